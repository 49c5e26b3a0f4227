"""Working out from its first lines how a text table is laid out: delimiter, titles and header."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

from annotated.errors import InputError
from annotated.streams.limits import MAX_COLUMNS, shown
from annotated.streams.reader import Reader
from annotated.streams.scanner import Scanner, Syntax
from annotated.streams.selection import END_NAMES, plain_name
from annotated.streams.spelling import POWER, TEXT, spelling
from annotated.streams.text import Text

MARKS = b"#%"
WHOLE_LINE = "\n"

_SAMPLE_LINES = 200
_SAMPLE_BYTES = 1 << 18
MOST_TITLES = 10

NUMBER = re.compile(rb"[+-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?")
_COLUMN_WORDS = re.compile(
    "("
    + "|".join(name for pair in END_NAMES for name in pair)
    + "|id|node|vertex|item|name|label|key|value|word|token|user|start|end|parent|child|left|right"
    + "|first|second|col|column|field|recipient|follower|followee|weight|count|delta|time|timestamp)[12ab]?"
)
_LETTER_HEADERS = (["u", "v"], ["i", "j"], ["v1", "v2"], ["x", "y"])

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


def take_sample(text: Text, comments: bool | None) -> Sample:
    """Sets aside the comments that are beyond doubt; "#name" may still be a label."""
    comment = re.compile(rb"\s*[#%]" if comments else rb"\s*(##|%%|[#%](\s|$))")
    lines: list[Line] = []
    preamble: list[Line] = []
    filled = size = 0
    with closing(text.lines()) as numbered:
        for number, line in numbered:
            if comments is not False and comment.match(line):
                if not filled and len(preamble) < 10 * _SAMPLE_LINES:
                    preamble.append((number, line))
                continue
            blank = not line.strip()
            if not blank or 0 < len(lines) < 10 * _SAMPLE_LINES:
                lines.append((number, line))
            filled += not blank
            size += len(line)
            if filled >= _SAMPLE_LINES or (size >= _SAMPLE_BYTES and filled > 2):
                return Sample(lines, preamble, complete=False)
    return Sample(lines, preamble, complete=True)


@dataclass(frozen=True)
class Row:
    line: int
    text: bytes
    cells: list[bytes]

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
    return spelling(cell)[0] not in (POWER, TEXT)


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
            rows.append(Row(number, text, cells))
    return rows


def find_delimiter(sample: Sample, candidates: str, comments: bool | None) -> str | None:
    """The candidate that splits most lines alike. A space stands for white space, and is the last resort."""
    lines = sample.filled
    lines = [line for line in lines if line[1].lstrip()[:1] not in (b"#", b"%")] or lines
    lines = lines[min(len(lines) // 2, MOST_TITLES) :][:40]
    scores: dict[str, tuple[float, int]] = {}
    for delimiter in candidates:
        if delimiter == " " or any(delimiter.encode() in line for _, line in lines):
            rows = split_lines(lines, table_syntax(delimiter, True, comments))
            widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
            if widths and (delimiter == " " or 2 * widths.total() > len(rows)):
                scores[delimiter] = max(widths.values()), sum(row.has_integers((0, 1)) for row in rows)
    best = max((key for key in scores if key != " "), key=scores.__getitem__, default=None)
    # Columns aligned with several tabs, or a decimal comma after two ids, are still split at white space.
    if " " in scores and (best is None or (scores[" "][1] > scores[best][1] and not _has_gap(lines, best))):
        return " "
    return best


def _has_gap(lines: Sequence[Line], delimiter: str) -> bool:
    """Whether an empty cell stands where other rows of the same width have an id."""
    rows = split_lines(lines, table_syntax(delimiter, True, None))
    return len({len(row.cells) for row in rows}) == 1 and any(row.has_integers((0, 1)) for row in rows)


@dataclass(frozen=True)
class Layout:
    titles: list[Row]
    header: Row | None
    names: list[str]
    body: list[Row]
    width: int
    """The cells that a row may fill."""


def find_layout(reader: Reader, rows: list[Row], delimiter: str, plain_lines: bool) -> Layout:
    """Tell titles and a header from the records, or refuse where that would be a guess."""
    reading = reader.reading
    id_count = 1 if reader.kind == "items" else 2
    unmarked = [row for row in rows if not row.marked] or rows
    typical = unmarked[min(len(unmarked) // 2, MOST_TITLES) :]
    width = Counter(len(row.cells) for row in reversed(typical)).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise reader.error(f"it has more columns than the limit of {MAX_COLUMNS:,}", typical[0].line)
    numeric = [
        index
        for index in range(min(width, 64))
        if 10 * sum(_is_number(row, index) for row in typical) >= 9 * len(typical)
    ]
    integer_ids = set(range(min(id_count, width))) <= set(numeric)
    if integer_ids and reading.comments is None:
        rows = [row for row in rows if not row.marked]

    start = _first_table_row(rows, width, numeric, integer_ids, id_count, delimiter)
    titles, first, rest = rows[:start], rows[start], rows[start + 1 :]
    if titles and reading.header is not False and _lacks_row_name(titles[-1], width):
        header = titles.pop()
        return Layout(titles, header, ["", *_names(header)], rows[start:], width)
    has_header = reading.header
    if has_header is None:
        has_header = _is_header(reader, first, rest, numeric, delimiter, plain_lines)
    body = rest if has_header else rows[start:]
    if delimiter == " ":
        width = next((row for row in body if not row.marked), first).width
    elif has_header:
        width = max([first.width, *(min(row.width, len(first.cells)) for row in body)])
    else:
        width = max(min(row.width, width) for row in body)
    if not has_header:
        return Layout(titles, None, [], body, width)
    fits = first.width <= width <= len(first.cells)
    return Layout(titles, first, _names(first)[:width] if fits else [], body, width)


def _is_number(row: Row, index: int) -> bool:
    return index < len(row.cells) and NUMBER.fullmatch(row.cells[index]) is not None


def _names(row: Row) -> list[str]:
    names = [cell.decode(errors="replace") for cell in row.cells]
    return [names[0].lstrip("#% "), *names[1:]]


def _lacks_row_name(row: Row, width: int) -> bool:
    """R's write.table numbers the rows, and gives that column no place in the header."""
    return len(row.cells) == width - 1 and row.text.count(b'"') == 2 * len(row.cells)


def _first_table_row(
    rows: list[Row], width: int, numeric: list[int], integer_ids: bool, id_count: int, delimiter: str
) -> int:
    """How many rows are titles: the next is the header or the first record."""
    lead = rows[: MOST_TITLES + 2]
    if integer_ids:
        # A row that starts with a number, or has one for an id, is a record even if it is a bad one.
        def is_record(row: Row) -> bool:
            return _is_number(row, 0) or (len(row.cells) == width and _is_number(row, id_count - 1))

        start = next((index for index, row in enumerate(lead) if is_record(row)), 0)
        if start and len(lead[start - 1].cells) >= width >= lead[start - 1].width >= min(width, id_count):
            start -= 1
        return start
    if delimiter == " ":
        # Names may hold spaces, so a row of another width is a title only above a header.
        headers = (
            index for index, row in enumerate(lead) if len(row.cells) == width and _reads_as_names(row)
        )
        start = next(headers, 0)
        return start if all(len(row.cells) != width for row in lead[:start]) else 0
    if width == 1:
        return 0
    start = next(
        (index for index, row in enumerate(lead) if row.width > 1 and not row.text.startswith(b"sep=")), 0
    )
    headers = (index for index, row in enumerate(lead) if len(row.cells) >= width and _reads_as_names(row))
    header = next(headers, start)
    return header if all(row.width < width for row in lead[:header]) else start


def _reads_as_names(row: Row) -> bool:
    names = [plain_name(name) for name in _names(row) if name]
    known = sum(_COLUMN_WORDS.fullmatch(name) is not None for name in names)
    return bool(names) and known >= min(2, len(names))


def _shape(cell: bytes) -> bytes:
    return re.sub(rb"[A-Za-z\x80-\xff]+", b"a", re.sub(rb"\d+", b"9", cell))


def _is_header(
    reader: Reader, first: Row, rest: list[Row], numeric: list[int], delimiter: str, plain_lines: bool
) -> bool:
    reading = reader.reading
    options = (*(reading.columns or ()), reading.delta_column, reading.weight_column)
    named = {option.casefold() for option in options if isinstance(option, str) and not option.isdigit()}
    names = [name.casefold() for name in _names(first)]
    if named & set(names):
        return True
    doubt = reader.error(
        f"{shown(first.text)} may be a header or a record; say which with --header or --no-header", first.line
    )
    if not first.cells[0] and first.cells[1:] == [b"%d" % index for index in range(len(first.cells) - 1)]:
        return True  # pandas numbers the columns that have no name
    labels = {cell for cell in first.cells[:2] if cell}
    recurs = any(labels.intersection(row.cells) for row in rest if row.cells != first.cells)
    if numeric and rest:
        if all(_is_number(first, index) or index >= first.width for index in numeric):
            return False
        if not any(_is_number(first, index) for index in range(len(first.cells))):
            return not recurs
        return False
    if recurs or any(_is_number(first, index) for index in range(len(first.cells))):
        return False
    if plain_lines:
        if _reads_as_names(first) and rest:
            reader.remark(f"read {shown(first.text)} on line {first.line} as an item; --header skips it")
        return False
    if _reads_as_names(first):
        return True
    shapes = {_shape(row.cells[0]) for row in rest}
    if (
        names[:2] in _LETTER_HEADERS
        and rest
        and (_shape(first.cells[0]) not in shapes or len(rest[0].cells[0]) > 3)
    ):
        return True
    if not rest or (_shape(first.cells[0]) in shapes and re.search(rb"[9@/]", _shape(first.cells[0]))):
        return False
    if delimiter != " " or all(b"9" in shape for shape in shapes):
        raise doubt
    reader.remark(f"read {shown(first.text)} on line {first.line} as a record; --header skips it")
    return False
