"""The options that say how an input is read."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

TABLE_FORMATS = ("edgelist", "csv", "tsv", "jsonl")
LOG_FORMATS = ("log", "zeek", "iis")
DOCUMENT_FORMATS = ("graphml", "gml", "gexf", "pajek", "graph6", "sparse6")
GRAPH_FORMATS = ("snap", "konect", "dimacs", "mtx", "metis", "matrix", "adjlist", "sif", "lgl", "edge-index",
                 *DOCUMENT_FORMATS)  # fmt: skip
ITEM_FORMATS = ("lines", "tokens")
BINARY_FORMATS = ("npy", "parquet")
FORMATS = TABLE_FORMATS + LOG_FORMATS + GRAPH_FORMATS + ITEM_FORMATS + BINARY_FORMATS


class Reading(BaseModel):
    """How to read an input. None leaves the choice to its content; `open_stream` checks the values.

    A column is a name or a number from 1.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    n: int | None = None
    """Ids are the integers 0..n-1, so no label table is needed."""
    format: str | None = None
    tokens: bool = False
    """Labels are compared as exact text, and an item file is split at white space."""
    delta_column: str | int | None = None
    weight_column: str | int | None = None
    columns: tuple[str | int, ...] | None = None
    """The item's column, or the tail's and the head's."""
    header: bool | None = None
    delimiter: str | None = None
    """One character. A space stands for any run of white space."""
    quotes: bool | None = None
    """Whether a double quote encloses a field, or is a character like any other."""
    encoding: str | None = None
    comments: bool | None = None
    """Whether every line that starts with # or % is a comment, or none is."""
    missing: Literal["skip", "keep"] | None = None
    """Whether a record with a missing label, such as an empty field or NA, is skipped or counted."""
    directed: bool = False
    """Arcs are wanted: an edge that the format calls undirected is delivered in both directions."""
    weighted: bool = False
    """Weights are wanted wherever the format itself says that there are some."""
    adjacency: bool = False
    """Every entry (owner, neighbour) of every adjacency list is wanted, list by list."""
