"""What the first cells of a column are like."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Literal

from annotated.streams.missing import WORDS
from annotated.values.spelling import POWER, TEXT, spelling

SampleRows = Sequence[Sequence[bytes]]
"""The first rows of a table."""

SAMPLE_ROWS = 200
NUMBER = re.compile(rb"[+-]?(\d++[.,]?\d*+|\.\d++)([eE][+-]?\d++)?")
_MOMENT = re.compile(rb"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?|\d\d?[./]\d\d?[./]\d{4}( .*)?|\d\d?:\d\d(:[\d.,]+)?")

CellKind = Literal["integer", "fraction", "moment", "name"]


def is_integer(cell: bytes) -> bool:
    if len(cell) < 19 and cell.isdigit():
        return True
    form, _ = spelling(cell)
    return form != TEXT and (form != POWER or b"+" in cell)


def label_of(cell: bytes) -> int | bytes:
    """Equal for the spellings of one integer."""
    form, value = spelling(cell)
    return value if form <= POWER and is_integer(cell) else cell


def counts_up(cells: Sequence[bytes], firsts: Sequence[int] = (0, 1)) -> bool:
    """Whether the cells are a running number that starts with one of `firsts`."""
    if not cells or not isinstance(start := label_of(cells[0]), int) or start not in firsts:
        return False
    return all(label_of(cell) == value for value, cell in enumerate(cells, start))


def _kind(cell: bytes) -> CellKind:
    if is_integer(cell):
        return "integer"
    return "fraction" if NUMBER.fullmatch(cell) else "moment" if _MOMENT.fullmatch(cell) else "name"


class Profile:
    def __init__(self, sample: SampleRows, index: int) -> None:
        self.index = index
        self.cells = [row[index] if index < len(row) else b"" for row in sample]
        self.labels = list(map(label_of, self.cells))
        self.distinct = set(self.labels).difference(WORDS, [b""])
        self.integers = [label for label in self.labels if isinstance(label, int)]

    @cached_property
    def kind(self) -> CellKind | None:
        kinds = Counter(_kind(cell) for cell in self.cells if cell and cell not in WORDS)
        commonest = kinds.most_common(1)[0][0] if kinds else None
        has_fractions = commonest == "integer" and 5 * kinds["fraction"] > kinds["integer"]
        return "fraction" if has_fractions else commonest

    @property
    def constant(self) -> bool:
        return len(self.cells) > 1 and len(self.distinct) == 1

    @property
    def unique(self) -> bool:
        return len(self.distinct) == len(self.cells)

    @property
    def ascending(self) -> bool:
        return len(self.integers) == len(self.cells) and self.integers == sorted(self.integers)

    @property
    def running(self) -> bool:
        return len(self.integers) > 2 and counts_up(self.cells, self.integers[:1])

    def shared(self, other: "Profile") -> float:
        """The share of their labels that both columns have."""
        return len(self.distinct & other.distinct) / max(len(self.distinct | other.distinct), 1)

    def loops(self, other: "Profile") -> int:
        return sum(a == b for a, b in zip(self.labels, other.labels, strict=True))
