"""Sets of rows, as reduced decision diagrams over the columns.

Equal sets are one number, so aggregates that agree are proved once. The paths of a diagram are boxes that do not
overlap. Cells that a column's extent rules out have no branch, so a condition that is certain vanishes.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from annotated.problems.sql.expressions.nodes import type_of
from annotated.problems.sql.language import limits
from annotated.problems.sql.selections import Allowed, Box, Filter
from annotated.values.clocks import EARLIEST
from annotated.values.types import MOST_PLACES, TIME_PLACES, Extent

RowSet: TypeAlias = int
NONE, ALL = 0, 1


class _Split(NamedTuple):
    column: int
    null: RowSet
    marks: tuple[Any, ...]
    """Ascending. Each is a text, or the first value of a range in the units of the column's `SqlType`."""
    branches: tuple[RowSet, ...]
    """For all other texts or for the values below the first mark, and then for each mark."""


def domain(column: Extent) -> tuple[int, int]:
    """The least and the greatest value that a column other than text may have."""
    type = type_of(column)
    if column.type == "boolean":
        return 0, 1
    return EARLIEST * 10**type.places if column.type == "time" else -type.bound, type.bound


class Diagrams:
    def __init__(self, columns: Sequence[Extent]) -> None:
        self.columns = columns
        self.places = {column.name: at for at, column in enumerate(columns)}
        self._splits = [_Split(len(columns), leaf, (), (leaf,)) for leaf in (NONE, ALL)]
        self._numbers: dict[_Split, RowSet] = {}
        self._choices: dict[tuple[RowSet, RowSet, RowSet], RowSet] = {}
        self._steps = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        limits.STEPS.check(self._steps)

    def present(self, name: str) -> RowSet:
        return self._split(self.places[name], NONE, [], [ALL])

    def texts(self, name: str, texts: Iterable[str]) -> RowSet:
        column = self.places[name]
        marks = sorted(text for text in texts if 0 < len(text.encode()) <= self.columns[column].longest)
        return self._split(column, NONE, marks, [NONE, *[ALL] * len(marks)])

    def between(self, name: str, ranges: Iterable[tuple[int, int]]) -> RowSet:
        """The ranges lack their upper ends, and do not overlap."""
        column = self.places[name]
        least, greatest = domain(self.columns[column])
        ends = sorted(end for start, stop in ranges if start < stop for end in (start, stop))
        branches = {least: NONE} | {
            max(end, least): 1 - at % 2 for at, end in enumerate(ends) if end <= greatest
        }
        return self._split(column, NONE, list(branches)[1:], list(branches.values()))

    def both(self, left: RowSet, right: RowSet) -> RowSet:
        return self._choice(left, right, NONE)

    def without(self, left: RowSet, right: RowSet) -> RowSet:
        return self._choice(right, NONE, left)

    def joined(self, sets: Sequence[RowSet], *, every: bool) -> RowSet:
        """The rows in every set, or in any. By halves, since a long chain would be copied at each link."""
        if len(sets) < 2:
            return sets[0] if sets else int(every)
        left, right = self.joined(sets[::2], every=every), self.joined(sets[1::2], every=every)
        return self.both(left, right) if every else self._choice(left, ALL, right)

    def filter(self, rows: RowSet) -> Filter:
        boxes = tuple(islice(self._boxes(rows), limits.BOXES.most + 1))
        limits.BOXES.check(len(boxes))
        return boxes

    def _split(self, column: int, null: RowSet, marks: Sequence[Any], branches: Sequence[RowSet]) -> RowSet:
        self.spend(20 + len(branches))
        extent = self.columns[column]
        kept = [
            at for at in range(len(marks)) if branches[at + 1] != branches[0 if extent.type == "text" else at]
        ]
        null = null if extent.nulls else branches[0]
        if not kept and null == branches[0]:
            return null
        split = _Split(
            column, null, tuple(marks[at] for at in kept), (branches[0], *(branches[at + 1] for at in kept))
        )
        number = self._numbers.setdefault(split, len(self._splits))
        if number == len(self._splits):
            self._splits.append(split)
        return number

    def _choice(self, test: RowSet, then: RowSet, otherwise: RowSet) -> RowSet:
        """The rows of `then` that are in `test`, and those of `otherwise` that are not."""
        if test <= ALL or then == otherwise:
            return then if test else otherwise
        if (then, otherwise) == (ALL, NONE):
            return test
        if (key := (test, then, otherwise)) not in self._choices:
            splits = [self._splits[rows] for rows in key]
            column = min(split.column for split in splits)
            marks = sorted({mark for split in splits if split.column == column for mark in split.marks})
            sides = zip(*(self._branches(rows, column, marks) for rows in key), strict=True)
            null, *branches = (self._choice(*side) for side in sides)
            self._choices[key] = self._split(column, null, marks, branches)
        return self._choices[key]

    def _branches(self, rows: RowSet, column: int, marks: Sequence[Any]) -> list[RowSet]:
        """For NULL, and then as in a `_Split` with these marks."""
        split = self._splits[rows]
        if split.column != column:
            return [rows] * (len(marks) + 2)
        places = [bisect_right(split.marks, mark) for mark in marks]
        if self.columns[column].type == "text":
            places = [
                at * (at != bisect_left(split.marks, mark)) for at, mark in zip(places, marks, strict=True)
            ]
        return [split.null, *(split.branches[at] for at in (0, *places))]

    def _boxes(self, rows: RowSet) -> Iterator[Box]:
        if rows <= ALL:
            yield from [()] * rows
            return
        split = self._splits[rows]
        for branch in dict.fromkeys([*split.branches, split.null]):
            if branch != NONE:
                allowed = self._allowed(split, branch)
                yield from ((allowed, *box) for box in self._boxes(branch))

    def _allowed(self, split: _Split, branch: RowSet) -> Allowed:
        self.spend(len(split.branches) // 8)
        column = self.columns[split.column]
        null, chosen = column.nulls and split.null == branch, [each == branch for each in split.branches]
        if column.type == "text":
            texts = tuple(
                mark for mark, passes in zip(split.marks, chosen[1:], strict=True) if passes != chosen[0]
            )
            return Allowed(column=column.name, null=null, texts=texts, others=chosen[0])
        places = {"number": MOST_PLACES, "time": TIME_PLACES}.get(column.type or "", 0) - type_of(
            column
        ).places
        ends = [None, *(mark * 10**places for mark in split.marks), None]
        ranges = tuple((ends[at], ends[at + 1]) for at, passes in enumerate(chosen) if passes)
        return Allowed(column=column.name, null=null, ranges=ranges)
