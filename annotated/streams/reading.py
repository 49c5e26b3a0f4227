"""The options that say how an input is read."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from annotated.docstrings import with_field_docs
from annotated.values.rules import Rules, by_column, entries

TABLE_FORMATS = ("edgelist", "csv", "tsv", "jsonl", "json")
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
        description="The item's column, the two ends', or those of a table: names, or numbers from 1.",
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
    type: str | tuple[str, ...] | Mapping[str, str] | None = Field(
        default=None, title="[C=]TYPE", description="Read a column's values as text, number, time or boolean."
    )
    time_format: str | tuple[str, ...] | Mapping[str, str] | None = Field(
        default=None,
        title="[C=]FORM",
        description="day-first, month-first, a pattern like %d/%m/%y, epoch, epoch-ms, epoch-us, epoch-ns or serial.",
    )
    zone: str | None = Field(
        default=None,
        title="NAME",
        description="The zone of times without one, and in which a day begins, such as Europe/Oslo; otherwise UTC.",
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        default=None,
        title="point|comma",
        description="Which sign is the decimal one, where 1,200 could be either.",
    )
    null: str | tuple[str, ...] | None = Field(
        default=None,
        title="WORD",
        description="The words for a missing value, in place of NA, null and the like.",
    )
    directed: bool = False
    """Arcs are wanted: an edge that the format calls undirected is delivered in both directions."""
    weighted: bool = False
    """Weights are wanted wherever the format itself says that there are some."""
    adjacency: bool = False
    """Every entry (owner, neighbour) of every adjacency list is wanted, list by list."""
    titles: Titles | None = Field(default=None, exclude_if=lambda titles: not titles)
    """The names by which columns are matched with other pieces'. Opening fills in what is empty, unless it is None."""

    @field_validator("type", "time_format", "null", mode="before")
    @classmethod
    def _as_entries(cls, given: Any, field: ValidationInfo) -> Any:
        return entries(given, listed=field.field_name != "time_format")

    @property
    def rules(self) -> Rules:
        """What it says of the meaning of cells."""
        null = None if self.null is None else tuple(self.null)
        types, formats = by_column(self.type or ()), by_column(self.time_format or ())
        return Rules(types, formats, self.zone, null, self.decimal_mark, self.tokens)
