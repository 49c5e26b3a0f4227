"""Families of vertex sets, from a file or from Python."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.chunk import Chunk
from annotated.streams.column import Locate, first_true, from_objects
from annotated.streams.formats.base import TextReader
from annotated.streams.iterables import ElementReader, is_label
from annotated.streams.labels import distinct
from annotated.streams.limits import MAX_SET_SIZE, counted, shown
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading
from annotated.streams.scanner import WHITE_SPACE, Rows, Scanner, Syntax, scan
from annotated.streams.text import Text

_TOO_LARGE = f"a set has more members than the limit of {MAX_SET_SIZE:,}"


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
        scanner = Scanner(self.name, self._syntax)
        with closing(text.lines()) as lines:
            for number, line in lines:
                if line.strip() and len(rows := scanner.split(number, line + b"\n")[0]):
                    self.paired = bool(_bars(rows).any())
                    break
        self.description = "pairs of vertex sets" if self.paired else "vertex sets"

    def batches(self, size: int) -> Iterator[Batch]:
        count = 0
        for rows in scan(self.text, self._syntax):
            if not len(rows):
                continue
            bars = _bars(rows)
            bars_in_row = np.add.reduceat(bars, rows.firsts)
            if (bad := first_true(bars_in_row != self.paired)) is not None:
                if bars_in_row[bad] > 1:
                    raise rows.error(bad, "has more than one |")
                raise rows.error(bad, f"is {'not ' * self.paired}a pair U | W, unlike the first line")
            row_of = np.repeat(np.arange(len(rows)), rows.widths)
            sides = np.cumsum(bars) - row_of * self.paired
            members = np.flatnonzero(bars == 0)
            yield Batch(
                (rows.column(members),),
                rows.locator(members),
                places=(row_of[members] + count, sides[members]),
            )
            count += len(rows)


def _bars(rows: Rows) -> Ints:
    """1 for each field that is the | of a pair, else 0."""
    fields = np.arange(rows.widths.sum())
    starts = rows.fields.starts[fields]
    bars = (rows.fields.text[starts] == ord("|")) & (rows.fields.ends[fields] == starts + 1)
    # A quoted bar is a label. It has a quote on both sides, and so has the bar in "a"|"b".
    block = np.frombuffer(rows.block, np.uint8)
    between_quotes = np.flatnonzero(bars & (block[starts - 1] == ord('"')))
    for field in between_quotes:
        line_start = rows.block.rfind(b"\n", 0, starts[field]) + 1
        bars[field] = rows.block.count(b'"', line_start, starts[field]) % 2 == 0
    return np.asarray(bars, np.int64)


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

    def locator(self, batch: Batch, start: int) -> Locate:
        return self._locator(batch.places[0])

    def _locator(self, numbers: Ints) -> Locate:
        return lambda position: f"{self.name}, set {numbers[position] + 1}"

    def convert(self, elements: Iterator[Any], size: int) -> Iterator[Batch]:
        members: list[Any] = []
        runs: list[tuple[int, int, int]] = []
        for number, element in enumerate([elements] if self._single else elements):
            if is_label(element) or _is_pair(element) != self.paired:
                wanted = "a pair of sets" if self.paired else "a plain set"
                raise InputError(
                    f"{self.name}, set {number + 1}: {shown(element)} is not {wanted}, as the first is"
                )
            for side, part in enumerate(element if self.paired else [element]):
                before = len(members)
                members.extend(itertools.islice(part, MAX_SET_SIZE + 1))
                if len(members) - before > MAX_SET_SIZE:
                    raise self.error(_TOO_LARGE)
                runs.append((number, side, len(members) - before))
            if len(members) + len(runs) >= size:
                yield self._batch(members, runs)
                members, runs = [], []
        if members:
            yield self._batch(members, runs)

    def _batch(self, members: list[Any], runs: list[tuple[int, int, int]]) -> Batch:
        numbers, sides, lengths = np.array(runs, np.int64).T
        places = np.repeat(numbers, lengths), np.repeat(sides, lengths)
        return Batch((from_objects(members),), self._locator(places[0]), places=places)


def _is_pair(element: Any) -> bool:
    return (
        isinstance(element, Sequence | np.ndarray)
        and len(element) == 2
        and not any(is_label(part) for part in element)
    )


class SetAssembler:
    """Drops repeats within a side, and makes one set of a file that has one label on every line."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.peak_bytes = 0
        """The most that had to be held at once: the largest side, or the run of one-label lines."""

    def assemble(self, pieces: Iterable[Chunk]) -> Iterator[Chunk]:
        """`pieces` must end where sets end."""
        singles: list[Chunk] | None = (
            [] if isinstance(self._reader, SetFileReader) and not self._reader.paired else None
        )
        held = sets = 0
        for piece in pieces:
            sets = int(piece.ids[1][-1]) + 1
            if singles is not None and sets == held + len(piece):
                singles.append(piece)
                held = sets
                self.peak_bytes = 24 * held
                if held > MAX_SET_SIZE:
                    raise self._reader.error(_TOO_LARGE)
                continue
            yield from singles or ()
            singles = None
            yield self._without_repeats(piece)
        if singles:
            vertices = np.concatenate([piece.ids[0] for piece in singles])
            yield self._without_repeats(Chunk((vertices, np.zeros_like(vertices), np.zeros_like(vertices))))
            self._reader.remark("every line holds one label, so the file is one set", "sets")
        else:
            self._reader.remark(counted(sets, "pair" if self._reader.paired else "set"), "sets")

    def _without_repeats(self, piece: Chunk) -> Chunk:
        vertices, numbers, sides = piece.ids
        groups = np.cumsum(np.diff(2 * numbers + sides, prepend=-1) != 0)
        self.peak_bytes = max(self.peak_bytes, 8 * int(np.bincount(groups).max()))
        keys = groups << 32 | vertices
        if len(distinct(keys)) == len(keys):
            return piece
        firsts = np.sort(np.unique(keys, return_index=True)[1])
        return Chunk(tuple(ids[firsts] for ids in piece.ids))
