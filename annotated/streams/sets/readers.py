"""Families of vertex sets, from a file or from Python."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.column import Mask, first_true, from_objects, numbered
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.scanner import WHITE_SPACE, Rows, Syntax
from annotated.streams.limits import counted, shown
from annotated.streams.objects.iterables import ElementReader, is_label
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.sets.lines import pieces
from annotated.streams.sources.text import Text


class SetFileReader(TextReader):
    """One set a line, or one pair `U | W` a line."""

    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, "sets", reading, None)
        self._syntax = Syntax(
            blanks=WHITE_SPACE + b",",
            quotes=True,
            comments=b"#%" if reading.comments else b"",
            spaced_comments=b"#%" if reading.comments is None else b"",
            trailing_comments=reading.comments is not False,
            solo=b"|",
        )
        self.paired, self._one_set = self._opening()
        self.description = "pairs of vertex sets" if self.paired else "vertex sets"

    def _opening(self) -> tuple[bool, bool | None]:
        """Whether the first line is a pair, and whether the file is one set, if its first lines can tell."""
        members = 0
        for rows, _, is_open in pieces(self.text, self._syntax, looking=True):
            if not len(rows):
                continue
            if _bars(rows, _fields(rows.only(slice(1)))).any():
                return True, False
            members += int(rows.widths[0])
            if len(rows) > 1 or not is_open:
                return False, None if members == 1 and (rows.widths[1:] == 1).all() else False
        return False, False

    def _has_only_single_labels(self) -> bool:
        """It takes a pass to know, and it decides how every line is numbered."""
        if not self.repeatable:
            self.keep()
            self.remark("kept in a temporary file, to see whether every line holds one label")
        carried = 0
        for rows, continues, _ in pieces(self.text, self._syntax):
            widths = rows.widths.copy()
            widths[:1] += carried * continues
            if (widths > 1).any():
                return False
            carried = int(widths[-1:].sum())
        return True

    def batches(self, size: int) -> Iterator[Batch]:
        if self._one_set is None:
            self._one_set = self._has_only_single_labels()
        count = carried = 0
        for rows, continues, is_open in pieces(self.text, self._syntax):
            if not len(rows):
                continue
            count -= continues
            fields, row_of = _fields(rows), np.repeat(np.arange(len(rows)), rows.widths)
            bars = _bars(rows, fields)
            in_row = np.bincount(row_of[bars], minlength=len(rows))
            in_row[0] += carried * continues
            wrong = in_row != self.paired
            wrong[-1] &= not is_open or in_row[-1] > self.paired
            if (bad := first_true(wrong)) is not None:
                fault = f"is {'not ' * self.paired}a pair U | W, unlike the first line"
                raise rows.error(bad, "has more than one |" if in_row[bad] > 1 else fault)
            sides = (np.cumsum(bars) + carried * continues - row_of * self.paired)[~bars]
            numbers = np.zeros_like(sides) if self._one_set else row_of[~bars] + count
            yield Batch((rows.column(fields[~bars]),), rows.locator(fields[~bars]), places=(numbers, sides))
            count, carried = count + len(rows), int(in_row[-1])
        sets = counted(count, "pair" if self.paired else "set")
        self.remark("every line holds one label, so the file is one set" if self._one_set else sets, "sets")


def _fields(rows: Rows) -> Ints:
    return np.arange(rows.firsts[0], rows.firsts[-1] + rows.widths[-1])


def _bars(rows: Rows, fields: Ints) -> Mask:
    """Which of these fields are the | of a pair."""
    starts = rows.fields.starts[fields]
    bars = (rows.fields.text[starts] == ord("|")) & (rows.fields.ends[fields] == starts + 1)
    # A quoted bar is a label. It has a quote on both sides, and so has the bar in "a"|"b".
    block = np.frombuffer(rows.block, np.uint8)
    between_quotes = np.flatnonzero(bars & (block[starts - 1] == ord('"')))
    for field in between_quotes:
        line_start = rows.block.rfind(b"\n", 0, starts[field]) + 1
        bars[field] = rows.block.count(b'"', line_start, starts[field]) % 2 == 0
    return np.asarray(bars)


class SetObjectReader(ElementReader):
    """An iterable of sets, an iterable of pairs of sets, or one set."""

    def __init__(self, elements: Iterable[Any], reading: Reading) -> None:
        super().__init__("the sets", elements, "sets", reading)
        # The elements of a Python set that are tuples can only be labels, such as a grid's nodes.
        self._single = bool(self.first) and (
            is_label(self.first[0])
            or (isinstance(elements, set | frozenset) and isinstance(self.first[0], tuple))
        )
        self.paired = bool(self.first) and not self._single and _is_pair(self.first[0])
        self.description = "pairs of vertex sets" if self.paired else "vertex sets"

    def convert(self, elements: Iterator[Any], size: int) -> Iterator[Batch]:
        members: list[Any] = []
        runs: list[tuple[int, int, int]] = []
        number = -1
        for number, element in enumerate([elements] if self._single else elements):
            if is_label(element) or _is_pair(element) != self.paired:
                wanted = "a pair of sets" if self.paired else "a plain set"
                raise InputError(
                    f"{self.name}, set {number + 1}: {shown(element)} is not {wanted}, as the first is"
                )
            for side, part in enumerate(element if self.paired else [element]):
                left = iter(part)
                while more := list(itertools.islice(left, size)):
                    members += more
                    runs.append((number, side, len(more)))
                    if len(members) >= size:
                        yield self._batch(members, runs)
                        members, runs = [], []
        self.remark(counted(number + 1, "pair" if self.paired else "set"), "sets")
        if members:
            yield self._batch(members, runs)

    def _batch(self, members: list[Any], runs: list[tuple[int, int, int]]) -> Batch:
        numbers, sides, lengths = np.array(runs, np.int64).T
        places = np.repeat(numbers, lengths), np.repeat(sides, lengths)
        return Batch((from_objects(members),), numbered(self.name, "set", places[0] + 1), places=places)


def _is_pair(element: Any) -> bool:
    return (
        isinstance(element, Sequence | np.ndarray)
        and len(element) == 2
        and not any(is_label(part) for part in element)
    )
