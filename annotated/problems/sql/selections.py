"""What a server is asked to prove of a statement. This, and not the statement's text, goes into the query."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from annotated.transcripts.headers import Model

Unit: TypeAlias = Literal["year", "month", "day", "hour", "minute", "second"]


class Allowed(Model):
    """The cells of one column that pass a condition."""

    column: str
    null: bool = False
    ranges: tuple[tuple[int | None, int | None], ...] = ()
    """Ascending and apart, each without its upper end, where None is no bound. Numbers are in units of 10^-18,
    times in nanoseconds since 1970 in UTC, and booleans 0 and 1."""
    texts: tuple[str, ...] = ()
    """Ascending. None is empty, since an empty cell is NULL."""
    others: bool = False
    """Whether the texts that pass are all but those."""


Box: TypeAlias = tuple[Allowed, ...]
"""The rows that pass all of these, which are on different columns."""
Filter: TypeAlias = tuple[Box, ...]
"""The rows in any of these. No row is in two."""
EVERY_ROW: Filter = ((),)


class Part(Model):
    """A column, or a part of a time in the table's zone. It is NULL where the cell is."""

    column: str
    unit: Unit | None = None
    """The time is cut down to the start of this."""
    alone: bool = False
    """Whether it is that one field instead, as a number."""


class Sum(Model):
    """Σ of the product of some columns of numbers, where NULL is 0. With no factor it counts the rows."""

    kind: Literal["sum"] = "sum"
    where: Filter
    factors: tuple[str, ...] = ()


class Distinct(Model):
    """How many different values there are. `where` must leave out NULL if that is not to count."""

    kind: Literal["distinct"] = "distinct"
    where: Filter
    of: Part


class Rank(Model):
    """Of n values, the one at place max(1, ⌈share·n⌉) in order, or NULL if there is none. `where` leaves out NULL."""

    kind: Literal["rank"] = "rank"
    where: Filter
    column: str
    share: Annotated[Fraction, Field(ge=0, le=1)]


Aggregate: TypeAlias = Annotated[Sum | Distinct | Rank, Field(discriminator="kind")]


class TopGroups(Model):
    """Only the `k` groups with the most rows."""

    k: int = Field(ge=1, le=2**62)
    ties: bool = False
    """Whether every group that ties with the last is wanted too."""


class Selection(Model):
    """The rows that pass `where`, in groups, each with its number of rows and its aggregates.

    Without `groups` there is just one, which may be empty. An aggregate's own filter includes `where`.
    With `top` there are groups, and no aggregate is `Distinct`.
    """

    where: Filter = EVERY_ROW
    groups: tuple[Part, ...] = ()
    aggregates: tuple[Aggregate, ...] = ()
    top: TopGroups | None = None

    def fits(self, types: Mapping[str, str | None]) -> bool:
        """Whether it makes sense on columns of these types. A query may have been damaged, or made by anyone."""
        filters = [self.where, *(each.where for each in self.aggregates)]
        parts = [*self.groups, *(each.of for each in self.aggregates if isinstance(each, Distinct))]
        has_distinct = len(parts) > len(self.groups)
        factors = [name for each in self.aggregates if isinstance(each, Sum) for name in each.factors]
        ranked = [each.column for each in self.aggregates if isinstance(each, Rank)]
        return (
            all(types.get(allowed.column) for where in filters for box in where for allowed in box)
            and all(types.get(each.column) and (each.unit or not each.alone) for each in parts)
            and all(types.get(each.column) == "time" for each in parts if each.unit)
            and all(types.get(name) == "number" for name in factors)
            and all(types.get(name) in ("number", "time") for name in ranked)
            and not (self.top and (has_distinct or not self.groups))
        )
