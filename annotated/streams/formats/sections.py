"""Tables that were joined end to end, each below a header of its own."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annotated.jit import Ints, kernel_after
from annotated.streams.detection.dialects import Dialect
from annotated.streams.detection.later_headers import are_labels, is_later_header, words_of
from annotated.streams.detection.layout import Layout, names_in
from annotated.streams.detection.sample import Row, split_lines
from annotated.streams.formats.scanner import Rows
from annotated.streams.limits import MAX_COLUMNS, shown
from annotated.streams.reader import Origin, Reader
from annotated.streams.selection import Selection
from annotated.values.spelling import INTEGER, Bytes

_SLOTS = 1 << 16
_MOST_ALARMS = 100


class Section(NamedTuple):
    """The columns of the rows below one header."""

    selection: Selection
    width: int


class Seam(NamedTuple):
    """A later header, by the first row of its block that is not above it."""

    row: int
    line: int
    names: list[str]
    is_row: bool = False


def comment_seam(rows: Rows, offset: int, names: list[str]) -> Seam:
    row = int(np.searchsorted(rows.fields.starts[rows.firsts], offset))
    return Seam(row, rows.line + rows.block.count(b"\n", 0, offset), names)


def runs(rows: Rows, seams: Iterable[Seam], enter: Callable[[Seam], None]) -> Iterator[Rows]:
    """The rows between the seams. Each seam is entered once those above it have been handled."""
    start = 0
    for seam in sorted(seams):
        if start < seam.row:
            yield rows.only(slice(start, seam.row))
        start = seam.row + seam.is_row
        enter(seam)
    if start < len(rows):
        yield rows.only(slice(start, None)) if start else rows


class Sections:
    """Follows the columns, by name, through one pass."""

    def __init__(self, reader: Reader, first: Section, names: Sequence[str]) -> None:
        self._reader, self._first, self._names = reader, first, list(names)
        self.current = first

    def enter(self, seam: Seam) -> None:
        if seam.names == self._names:
            self.current = self._first
            self._reader.remark("skipped the header where it appears again")
            return
        selection = self._first.selection
        if not all(selection.names[index] for index in selection.used):
            raise self._reader.error("the header changes here, and a column in use has no name", seam.line)
        self.current = Section(selection.below(seam.names), len(seam.names))
        note = f"matched the columns by name below another header, on line {seam.line}"
        if seam.is_row:
            self._reader.warn(f"{note}; if that is a record, give the first header other names", "header")
        else:
            self._reader.remark(note, "header")


@kernel_after(4 * _SLOTS)
def _count_names(
    text: Bytes, starts: Ints, ends: Ints, forms: Bytes, firsts: Ints, widths: Ints, numbered: bool,
    lengths: Ints, slots: Bytes, counts: Ints,
) -> None:  # fmt: skip
    """At most how many fields of each row are names; none if it has an integer, unless columns are `numbered`.

    `lengths` has, for each first byte, a bit for each length of a name, and `slots` marks the names' hashes.
    """
    index = np.uint64
    for row in range(len(firsts)):
        count, first = 0, index(firsts[row])
        for field in range(first, first + index(widths[row])):
            start, end = starts[field], ends[field]
            if forms[field] == INTEGER and not numbered:
                count = 0
                break
            if lengths[text[index(start)]] >> ((end - start) & 31) & 1:
                slot = 0
                for at in range(start, end):
                    slot = (slot * 257 + (text[at] | 32) * 31 + (slot >> 8)) & (_SLOTS - 1)
                count += slots[slot]
        counts[row] = count


class HeaderWatch:
    """Finds the later headers of a text table during one pass.

    `typed` says that a row of words cannot be a record, so that one known name shows a header.
    """

    def __init__(self, reader: Origin, dialect: Dialect, layout: Layout, *, typed: bool) -> None:
        self._reader, self._dialect, self._layout, self._typed = reader, dialect, layout, typed
        self._lengths, self._slots = np.zeros(256, np.int64), np.zeros(_SLOTS, np.uint8)
        self._words: set[bytes] = set()
        self._learn(first := layout.header.cells if layout.header else [])
        records = (
            row for row in layout.body if not is_later_header(row.cells, first, self._words, typed=typed)
        )
        self._ambiguous = layout.width > 1 and bool(first) and are_labels(self._words, records)
        self._has_warned, self._alarms = False, 0

    def _learn(self, cells: Sequence[bytes]) -> None:
        for word in words_of(cells) - self._words:
            slot = 0
            for byte in word:
                slot = (slot * 257 + (byte | 32) * 31 + (slot >> 8)) & (_SLOTS - 1)
            self._lengths[[word[0], word.upper()[0]]] |= 1 << (len(word) & 31)
            self._slots[slot] = 1
            self._words.add(word)

    def seams(self, rows: Rows, *, commented: bool) -> list[Seam]:
        seams = list(self._in_rows(rows))
        lines = {seam.line for seam in seams}
        in_comments = self._in_comments(rows) if commented else ()
        return seams + [seam for seam in in_comments if seam.line not in lines]

    def _in_comments(self, rows: Rows) -> Iterator[Seam]:
        """Where the first header is a comment, as NumPy and SNAP write it."""
        header = self._layout.header
        if not self._layout.names or (header and not header.marked):
            return
        names = set(self._layout.names)
        for match in re.finditer(rb"^[ \t]*[#%][#% ]*(.+)", rows.block, re.MULTILINE):
            if self._layout.names[0].encode() in match[1]:
                for row in split_lines([(0, match[1])], self._dialect.syntax(False)):
                    if names == set(names_in(row)):
                        yield comment_seam(rows, match.start(), names_in(row))

    @property
    def _seeks_doubts(self) -> bool:
        """Among words, a few names can do no more than draw the warning, and may be common values."""
        return self._typed or not (self._ambiguous or self._has_warned or self._alarms > _MOST_ALARMS)

    def _in_rows(self, rows: Rows) -> Iterator[Seam]:
        header, fields = self._layout.header, rows.fields
        if header is None or rows.integers or not len(rows):
            return
        assert fields.forms is not None
        counts, numbered, done = np.empty(len(rows), np.int64), any(map(bytes.isdigit, header.cells)), 0
        named = len(words_of(header.cells))
        fewest = 2 if len(header.cells) == 1 else 1  # the header of a plain list is as good an item as any
        while True:
            state = len(self._words), self._seeks_doubts
            _count_names(
                fields.text, fields.starts, fields.ends, fields.forms, rows.firsts, rows.widths, numbered,
                self._lengths, self._slots, counts,
            )  # fmt: skip
            least = 1 if self._seeks_doubts else (np.minimum(rows.widths, named) // 2 + 1).clip(fewest)
            for index in (done + np.flatnonzero((counts >= least)[done:])).tolist():
                if seam := self._seam(rows, index, header):
                    yield seam
                if state != (len(self._words), self._seeks_doubts):  # other rows below are of interest now
                    done = index + 1
                    break
            else:
                return

    def _seam(self, rows: Rows, index: int, header: Row) -> Seam | None:
        row = Row(0, b"", rows.cells(index, MAX_COLUMNS), 0)
        cells = row.cells[: max(row.width, min(len(row.cells), len(header.cells)))]
        verdict = is_later_header(cells, header.cells, self._words, typed=self._typed)
        if verdict is False:
            self._alarms += 1
            return None
        if verdict and not self._ambiguous:
            self._learn(cells)
            names = names_in(replace(row, cells=cells))
            if cells == header.cells:
                names = self._layout.names
            elif len(self._layout.names) > len(header.cells):  # the rows' names have no title
                names = ["", *names]
            return Seam(index, rows.line_of(rows.firsts[index]), names, is_row=True)
        if verdict and cells == header.cells:
            raise rows.error(index, "may be a record, or the header again; give the first header other names")
        if not self._has_warned and (verdict or not self._ambiguous):
            self._has_warned = True
            self._reader.warn(
                f"read {shown(rows.text_of(index))} on line {rows.line_of(rows.firsts[index])} as a record; "
                "if it is the header of another file, name the files one by one"
            )
        return None
