"""An expression with its names resolved and its type known."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from annotated.values.clocks import LATEST
from annotated.values.types import Extent

Kind = Literal["integer", "decimal", "double", "text", "boolean", "date", "time", "null"]
NUMBERS, TIMES = ("integer", "decimal", "double"), ("date", "time")


class SqlType(NamedTuple):
    """Integers, decimals and times are *exact*: whole numbers of units of 10^-places, at most `bound` in size.

    A time counts seconds since 1970 in UTC, and a date is the time at which it starts in the table's zone.
    """

    kind: Kind
    places: int = 0
    bound: int = 0

    @property
    def exact(self) -> bool:
        return self.kind in ("integer", "decimal", *TIMES)


BOOLEAN, DOUBLE, TEXT, UNTYPED = SqlType("boolean"), SqlType("double"), SqlType("text"), SqlType("null")
COUNT, DATE = SqlType("integer", 0, 2**63 - 1), SqlType("date", 0, LATEST)
UNWRITTEN = "this expression"


def time_type(places: int) -> SqlType:
    return SqlType("time", places, LATEST * 10**places)


def type_of(column: Extent) -> SqlType:
    if column.type == "number":
        kind: Kind = "decimal" if column.places else "integer"
        return SqlType(kind, column.places, 10 ** (column.digits + column.places) - 1)
    if column.type == "time":
        return time_type(column.places) if column.clock else DATE
    return SqlType(column.type or "null")


@dataclass(frozen=True)
class Node:
    """`evaluating` says what each `op` means. Nodes are equal if they compute the same thing in the same way."""

    op: str
    type: SqlType
    args: tuple["Node", ...] = ()
    value: Any = None
    reads: frozenset[str] = field(default=frozenset(), compare=False)
    """Which of "column" and "aggregate" it was written with, even if they were folded away."""
    size: int = field(default=1, compare=False)
    depth: int = field(default=1, compare=False)
    source: object = field(default=UNWRITTEN, compare=False)
    """Prints as the user's SQL."""

    @property
    def constant(self) -> bool:
        return self.op == "constant"

    @property
    def null(self) -> bool:
        return self.constant and self.value is None

    def is_literal(self, *kinds: str) -> bool:
        """Whether it is a constant of one of these kinds, and not NULL."""
        return self.constant and self.type.kind in kinds and not self.null

    def columns(self) -> Iterator["Node"]:
        if self.op == "column":
            yield self
        for arg in self.args:
            yield from arg.columns()
