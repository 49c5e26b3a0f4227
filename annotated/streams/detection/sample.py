"""The first lines of a text, as rows of cells."""

import itertools
import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

from annotated.errors import InputError
from annotated.streams.detection.cells import SAMPLE_ROWS, is_integer
from annotated.streams.formats.scanner import Scanner, Syntax
from annotated.streams.limits import MAX_COLUMNS
from annotated.streams.sources.text import Text

MARKS = b"#%"

_SPANNED_LINES = 10_000  # blank lines and comments too: a METIS file may have millions in a row
_SAMPLE_BYTES = 1 << 18
MOST_TITLES = 10

Line = tuple[int, bytes]


@dataclass(frozen=True)
class Sample:
    """The first lines of a text. `lines` has no comment, and is `complete` if the text ends there."""

    lines: list[Line]
    preamble: list[Line]
    """The comments above the first other line."""
    complete: bool
    comments: list[Line]
    """The comments among the other lines."""

    @cached_property
    def filled(self) -> list[Line]:
        return [(number, line) for number, line in self.lines if line.strip()]

    @cached_property
    def unmarked(self) -> list[Line]:
        """The filled lines that cannot be comments; all of them, if that leaves none."""
        return [line for line in self.filled if line[1].lstrip()[:1] not in MARKS] or self.filled

    @cached_property
    def heading(self) -> list[Line]:
        """The lines that start with # or % above all others."""
        marked = itertools.takewhile(lambda line: line[1].lstrip()[:1] in MARKS, self.filled)
        return sorted([*self.preamble, *marked])

    def last_comment(self, syntax: Syntax) -> "Row | None":
        """The end of the `heading`, split as a row without its mark."""
        unmarked = [(number, line.lstrip().lstrip(MARKS)) for number, line in self.heading[-1:]]
        return next(iter(split_lines(unmarked, syntax)), None)


def take_sample(text: Text, comments: bool | None) -> Sample:
    """Sets aside the comments that are beyond doubt; "#name" may still be a label."""
    comment = re.compile(rb"\s*[#%]" if comments else rb"\s*(##|%%|[#%](\s|$))")
    lines: list[Line] = []
    preamble: list[Line] = []
    among: list[Line] = []
    filled = size = quotes = 0
    with closing(text.lines()) as numbered:
        for number, line in numbered:
            if lines and number - lines[0][0] > _SPANNED_LINES:
                return Sample(lines, preamble, False, among)
            if comments is not False and quotes % 2 == 0 and comment.match(line):
                if len(kept := among if filled else preamble) < 10 * SAMPLE_ROWS:
                    kept.append((number, line))
                continue
            blank = not line.strip()
            if lines or not blank:
                lines.append((number, line))
            filled += not blank
            size += len(line)
            quotes += line.count(b'"')  # inside a quoted field, nothing is a comment
            if filled >= SAMPLE_ROWS or (size >= _SAMPLE_BYTES and filled > 2):
                return Sample(lines, preamble, False, among)
    return Sample(lines, preamble, True, among)


@dataclass(frozen=True)
class Row:
    line: int
    text: bytes
    cells: list[bytes]
    last_line: int

    @cached_property
    def width(self) -> int:
        """Without the empty cells that spreadsheets add at the end."""
        return max((index + 1 for index, cell in enumerate(self.cells) if cell), default=0)

    @property
    def marked(self) -> bool:
        return self.text.lstrip()[:1] in (b"#", b"%")

    def has_integers(self, columns: Sequence[int]) -> bool:
        return all(index < len(self.cells) and is_integer(self.cells[index]) for index in columns)


def split_lines(lines: Sequence[Line], syntax: Syntax) -> list[Row]:
    """The lines as rows. One that cannot be split, such as a title with an odd quote, is one cell."""
    scanner, rows, index = Scanner("", syntax), [], 0
    block = b"".join(line + b"\n" for _, line in lines)
    if not (syntax.quotes and any(mark in block for mark in syntax.quote_marks)):
        split, _ = scanner.split(0, block)
        if len(split) == len(lines):  # each line is a row, so one look is enough
            return [
                Row(at, text, split.cells(row, MAX_COLUMNS + 1), at) for row, (at, text) in enumerate(lines)
            ]
    while index < len(lines):
        number, text = lines[index]
        cells, taken = [text], 1
        for count in range(1, min(len(lines) - index, 50) + 1):  # a quoted field may span lines
            try:
                split, rest = scanner.split(
                    1, b"".join(line + b"\n" for _, line in lines[index : index + count])
                )
            except InputError:
                break
            if not rest:
                cells, taken = split.cells(0, MAX_COLUMNS + 1) if len(split) else [], count
                break
        index += taken
        if cells:
            rows.append(Row(number, text, cells, lines[index - 1][0]))
    return rows
