"""The options that say how an input is read."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from annotated.docstrings import with_field_docs

TABLE_FORMATS = ("edgelist", "csv", "tsv", "jsonl")
LOG_FORMATS = ("log", "zeek", "iis")
DOCUMENT_FORMATS = ("graphml", "gml", "gexf", "pajek", "graph6", "sparse6")
GRAPH_FORMATS = ("snap", "konect", "dimacs", "mtx", "metis", "matrix", "adjlist", "sif", "lgl", "edge-index",
                 *DOCUMENT_FORMATS)  # fmt: skip
ITEM_FORMATS = ("lines", "tokens")
BINARY_FORMATS = ("npy", "parquet")
FORMATS = TABLE_FORMATS + LOG_FORMATS + GRAPH_FORMATS + ITEM_FORMATS + BINARY_FORMATS


class Titles(BaseModel):
    """What the first piece with a header calls the columns that are read, and a few of its others."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    columns: tuple[str, ...] = ()
    delta_column: str = ""
    weight_column: str = ""
    others: tuple[str, ...] = ()

    @property
    def names(self) -> set[str]:
        """All of them, in lower case."""
        names = (*self.columns, self.delta_column, self.weight_column, *self.others)
        return {name.casefold() for name in names if name}

    def __bool__(self) -> bool:
        return bool(self.names)


@with_field_docs
class Reading(BaseModel):
    """How to read an input. None leaves the choice to its content; `open_stream` checks the values.

    A column is a name or a number from 1.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    n: int | None = Field(
        default=None, title="N", description="Ids are the integers 0..N-1, for N such as 1000 or 2^64."
    )
    format: str | None = Field(
        default=None,
        title="NAME",
        description=f"The input's format, if its content is not to decide: {', '.join(FORMATS)}.",
    )
    tokens: bool = Field(
        default=False, description="Labels are exact text, and each word of an item file is an item."
    )
    delta_column: str | int | None = Field(
        default=None, title="C", description="The column of signed counts; a negative one deletes."
    )
    weight_column: str | int | None = Field(
        default=None,
        title="C",
        description="The column of edge weights, or none to ignore those of the format.",
    )
    columns: tuple[str | int, ...] | None = Field(
        default=None,
        title="C[,C]",
        description="The item's column, or the two ends': names, or numbers from 1.",
    )
    header: bool | None = Field(default=None, description="Whether the first row names the columns.")
    delimiter: str | None = Field(
        default=None, title="CHAR", description="The field separator: a character, tab or space."
    )
    quotes: bool | None = Field(default=None, description="Whether a double quote encloses a field.")
    encoding: str | None = Field(
        default=None, title="NAME", description="The text's encoding, such as cp1252."
    )
    comments: bool | None = Field(
        default=None, description="Whether lines that start with # or % are comments."
    )
    missing: Literal["skip", "keep"] | None = Field(
        default=None,
        title="skip|keep",
        description="What to do with a record whose label is empty, NA or null.",
    )
    directed: bool = False
    """Arcs are wanted: an edge that the format calls undirected is delivered in both directions."""
    weighted: bool = False
    """Weights are wanted wherever the format itself says that there are some."""
    adjacency: bool = False
    """Every entry (owner, neighbour) of every adjacency list is wanted, list by list."""
    titles: Titles | None = Field(default=None, exclude_if=lambda titles: not titles)
    """The names by which columns are matched with other pieces'. Opening fills in what is empty, unless it is None."""
