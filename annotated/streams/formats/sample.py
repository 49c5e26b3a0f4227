"""The first lines of a text, as rows of cells, and the delimiter that splits them."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

from annotated.errors import InputError
from annotated.streams.limits import MAX_COLUMNS
from annotated.streams.scanner import Scanner, Syntax
from annotated.streams.spelling import POWER, TEXT, spelling
from annotated.streams.text import Text

MARKS = b"#%"
WHOLE_LINE = "\n"

_SAMPLE_LINES = 200
_SPANNED_LINES = 10_000  # blank lines and comments too: a METIS file may have millions in a row
_SCORED_LINES = 50
_SAMPLE_BYTES = 1 << 18
MOST_TITLES = 10

NUMBER = re.compile(rb"[+-]?(\d++[.,]?\d*+|\.\d++)([eE][+-]?\d++)?")

Line = tuple[int, bytes]


@dataclass(frozen=True)
class Sample:
    """The first lines of a text. `lines` has no comment, and is `complete` if the text ends there."""

    lines: list[Line]
    preamble: list[Line]
    """The comments above the first other line."""
    complete: bool

    @cached_property
    def filled(self) -> list[Line]:
        return [(number, line) for number, line in self.lines if line.strip()]

    def last_comment(self, delimiter: str) -> "Row | None":
        """The last line that starts with # or % above all others, split as a row without its mark."""
        marked = itertools.takewhile(lambda line: line[1].lstrip()[:1] in MARKS, self.filled)
        for number, line in sorted([*self.preamble, *marked])[-1:]:
            unmarked = [(number, line.lstrip().lstrip(MARKS))]
            return next(iter(split_lines(unmarked, table_syntax(delimiter, True, False))), None)
        return None


def take_sample(text: Text, comments: bool | None) -> Sample:
    """Sets aside the comments that are beyond doubt; "#name" may still be a label."""
    comment = re.compile(rb"\s*[#%]" if comments else rb"\s*(##|%%|[#%](\s|$))")
    lines: list[Line] = []
    preamble: list[Line] = []
    filled = size = quotes = 0
    with closing(text.lines()) as numbered:
        for number, line in numbered:
            if lines and number - lines[0][0] > _SPANNED_LINES:
                return Sample(lines, preamble, complete=False)
            if comments is not False and quotes % 2 == 0 and comment.match(line):
                if not filled and len(preamble) < 10 * _SAMPLE_LINES:
                    preamble.append((number, line))
                continue
            blank = not line.strip()
            if lines or not blank:
                lines.append((number, line))
            filled += not blank
            size += len(line)
            quotes += line.count(b'"')  # inside a quoted field, nothing is a comment
            if filled >= _SAMPLE_LINES or (size >= _SAMPLE_BYTES and filled > 2):
                return Sample(lines, preamble, complete=False)
    return Sample(lines, preamble, complete=True)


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


def is_integer(cell: bytes) -> bool:
    form, _ = spelling(cell)
    return form != TEXT and (form != POWER or b"+" in cell)


def table_syntax(delimiter: str, quotes: bool, comments: bool | None) -> Syntax:
    return Syntax(
        delimiter=None if delimiter == " " else delimiter.encode(),
        quotes=quotes,
        comments=MARKS if comments else b"",
        spaced_comments=MARKS if comments is None else b"",
        trailing_comments=delimiter == " " and comments is not False,
    )


def split_lines(lines: Sequence[Line], syntax: Syntax) -> list[Row]:
    """The lines as rows. One that cannot be split, such as a title with an odd quote, is one cell."""
    scanner, rows, index = Scanner("", syntax), [], 0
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


def find_delimiter(sample: Sample, candidates: str, comments: bool | None) -> str | None:
    """The candidate that splits most lines alike. A space stands for white space, and is the last resort."""
    lines = sample.filled
    lines = [line for line in lines if line[1].lstrip()[:1] not in (b"#", b"%")] or lines
    lines = lines[:_SCORED_LINES]
    below_titles = lines[min(len(lines) // 2, MOST_TITLES) :]
    scores: dict[str, tuple[int, int]] = {}
    for delimiter in candidates:
        if delimiter == " " or any(delimiter.encode() in line for _, line in lines):
            rows = split_lines(lines, table_syntax(delimiter, True, comments))
            split = [row for row in rows if len(row.cells) > 1]
            late = sum(row.last_line >= below_titles[0][0] for row in split)
            common = 2 * len(split) > len(rows) or 2 * late > len(below_titles)
            if split and (common or delimiter == " "):
                alike = max(Counter(len(row.cells) for row in split).values())
                scores[delimiter] = alike, sum(row.has_integers((0, 1)) for row in rows)
    best = max((key for key in scores if key != " "), key=scores.__getitem__, default=None)
    # Columns aligned with several tabs, or a decimal comma after two ids, are still split at white space.
    if " " in scores and (
        best is None or (scores[" "][1] > scores[best][1] and not _splits_cleanly(below_titles, best))
    ):
        return " "
    return best


def _splits_cleanly(lines: Sequence[Line], delimiter: str) -> bool:
    """Whether the rows have one width, and some row starts with a single word and a filled cell."""
    rows = split_lines(lines, table_syntax(delimiter, True, None))
    return len({len(row.cells) for row in rows}) == 1 and any(
        len(row.cells) > 1 and row.cells[1] and len(row.cells[0].split()) == 1 for row in rows
    )
