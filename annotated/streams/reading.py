"""The options that say how an input is read."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from annotated.docstrings import with_field_docs
from annotated.values.readings import ColumnReading
from annotated.values.rules import Rules, by_column, entries
from annotated.values.types import MOST_PLACES, Type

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


class Meaning(BaseModel):
    """What the first sketch took its labels and deltas to be. Later pieces, options and the server go by the same."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    labels: tuple[ColumnReading, ...] = Field(default=(), max_length=2)
    """The item's, or each end's. One without a type is compared as it is spelt."""
    amounts: ColumnReading = ColumnReading()
    """Of the deltas or the weights."""
    order: Literal["number", "time"] | None = None
    """What the keys are ordered as, if they are not integers."""
    places: int = Field(default=0, ge=0, le=MOST_PLACES)
    """Deltas are in units of the last of so many decimal places."""
    tidy: bool = False
    """Whether a table in Python had its text put in the normal form, as that of a file always is."""

    def label(self, place: int) -> ColumnReading:
        return self.labels[place] if place < len(self.labels) else ColumnReading()

    def with_type(self, place: int, type: Type | None) -> "Meaning":
        is_new = type and not self.label(place).type
        return self._with_label(place, ColumnReading(type=type)) if is_new else self

    def with_spelling(self, place: int, found: ColumnReading) -> "Meaning":
        """For the amounts if `place` is negative. The first spelling that is found is kept."""
        known = self.amounts if place < 0 else self.label(place)
        if known.decimal_mark or known.time_format or (place >= 0 and known.type != found.type):
            return self
        if place < 0:
            return self.model_copy(update={"amounts": ColumnReading(decimal_mark=found.decimal_mark)})
        return self._with_label(place, found)

    def _with_label(self, place: int, column: ColumnReading) -> "Meaning":
        places = range(max(len(self.labels), place + 1))
        labels = tuple(column if at == place else self.label(at) for at in places)
        return self.model_copy(update={"labels": labels})


def _option(value: str, description: str) -> Any:
    """One that is None unless it is given. Help shows the `value` after its flag."""
    return Field(default=None, title=value, description=description)


@with_field_docs
class Reading(BaseModel):
    """How to read an input. None leaves the choice to its content; `open_stream` checks the values.

    A column is a name or a number from 1.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    n: int | None = _option("N", "Ids are the integers 0..N-1, for N such as 1000 or 2^64.")
    format: str | None = _option(
        "NAME", f"The input's format, if its content is not to decide: {', '.join(FORMATS)}."
    )
    tokens: bool = Field(
        default=False, description="Labels are exact text, and each word of an item file is an item."
    )
    delta_column: str | int | None = _option("C", "The column of signed counts; a negative one deletes.")
    weight_column: str | int | None = _option(
        "C", "The column of edge weights, or none to ignore those of the format."
    )
    columns: tuple[str | int, ...] | None = _option(
        "C[,C]", "The item's column, the two ends', or those of a table: names, or numbers from 1."
    )
    header: bool | None = Field(default=None, description="Whether the first row names the columns.")
    delimiter: str | None = _option("CHAR", "The field separator: a character, tab or space.")
    quotes: bool | None = Field(default=None, description="Whether a double quote encloses a field.")
    encoding: str | None = _option("NAME", "The text's encoding, such as cp1252.")
    comments: bool | None = Field(
        default=None, description="Whether lines that start with # or % are comments."
    )
    missing: Literal["skip", "keep"] | None = _option(
        "skip|keep", "What to do with a record whose label is empty, NA or null."
    )
    type: str | tuple[str, ...] | Mapping[str, str] | None = _option(
        "[C=]TYPE", "Read a column's values as text, number, time or boolean."
    )
    time_format: str | tuple[str, ...] | Mapping[str, str] | None = _option(
        "[C=]FORM",
        "day-first, month-first, a pattern like %d/%m/%y, epoch, epoch-ms, epoch-us, epoch-ns or serial.",
    )
    zone: str | None = _option(
        "NAME",
        "The zone of times without one, and in which a day begins, such as Europe/Oslo; otherwise UTC.",
    )
    decimal_mark: Literal["point", "comma"] | None = _option(
        "point|comma", "Which sign is the decimal one, where 1,200 could be either."
    )
    null: str | tuple[str, ...] | None = _option(
        "WORD", "The words for a missing value, in place of NA, null and the like."
    )
    places: int | None = Field(
        default=None,
        ge=0,
        le=MOST_PLACES,
        title="N",
        description="Round the deltas to so many decimal places.",
    )
    directed: bool = False
    """Arcs are wanted: an edge that the format calls undirected is delivered in both directions."""
    weighted: bool = False
    """Weights are wanted wherever the format itself says that there are some."""
    adjacency: bool = False
    """Every entry (owner, neighbour) of every adjacency list is wanted, list by list."""
    titles: Titles | None = Field(default=None, exclude_if=lambda titles: not titles)
    """The names by which columns are matched with other pieces'. Opening fills in what is empty, unless it is None."""
    meaning: Meaning | None = None
    """None until a first sketch has settled it. A query without one labels its input `as_released`."""
    ordered: bool = Field(default=False, exclude=True)
    """The labels are to be compared."""
    as_released: bool = Field(default=False, exclude=True)
    """Labels are those of the format versions 1 and 2: a typed value as NumPy spells it, a quoted one trimmed."""

    @field_validator("type", "time_format", "null", mode="before")
    @classmethod
    def _as_entries(cls, given: Any, field: ValidationInfo) -> Any:
        return entries(given, listed=field.field_name != "time_format")

    def stored(self) -> dict[str, Any]:
        """For a query. Ids have one spelling under every rule, and so need no meaning of their own."""
        is_bare = self.as_released or (self.n is not None and self.meaning == Meaning())
        return self.model_dump(mode="json", exclude_defaults=True, exclude={"meaning"} if is_bare else None)

    @property
    def by_value(self) -> bool:
        """Whether a typed cell is labelled by its value, and a quoted one with its spaces."""
        return not self.as_released and self.n is None

    @property
    def rules(self) -> Rules:
        """What it says of the meaning of cells."""
        null = None if self.null is None else tuple(self.null)
        types, formats = by_column(self.type or ()), by_column(self.time_format or ())
        return Rules(types, formats, self.zone, null, self.decimal_mark, self.tokens)
