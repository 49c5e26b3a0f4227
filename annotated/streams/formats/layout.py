"""Telling a text table's titles and header from its records."""

import re
from collections import Counter
from dataclasses import dataclass

from annotated.streams.formats.sample import MOST_TITLES, NUMBER, Row
from annotated.streams.limits import MAX_COLUMNS, shown
from annotated.streams.reader import Reader
from annotated.streams.selection import ATTRIBUTE_NAMES, END_NAMES, plain_name

_COLUMN_WORDS = re.compile(
    "("
    + "|".join([*ATTRIBUTE_NAMES, *(name for pair in END_NAMES for name in pair)])
    + "|id|node|vertex|item|name|label|key|value|word|token|user|start|end|parent|child|left|right"
    + "|first|second|col|column|field|recipient|follower|followee)[12ab]?"
)
_LEADING_NUMBER = re.compile(rb'[\s"]*' + NUMBER.pattern + rb"(?![\w./:-])")
_LETTER_HEADERS = (["u", "v"], ["i", "j"], ["v1", "v2"], ["x", "y"])
_MISSING_VALUES = (b"", b"na", b"n/a", b"nan", b"null", b"none", b"inf", b"-inf", b"?")


@dataclass(frozen=True)
class Layout:
    titles: list[Row]
    header: Row | None
    names: list[str]
    body: list[Row]
    width: int
    """The cells that a row may fill."""


def find_layout(reader: Reader, rows: list[Row], delimiter: str, comment: Row | None) -> Layout:
    """Refuses where a header could only be guessed. The titles do not depend on the `header` option.

    `comment` is the last one above the rows, without its mark: SNAP and NumPy name the columns there.
    """
    reading = reader.reading
    id_count = 1 if reader.kind == "items" else 2
    unmarked = [row for row in rows if not row.marked] or rows
    typical = unmarked[min(len(unmarked) // 2, MOST_TITLES) :]
    width = Counter(len(row.cells) for row in reversed(typical)).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise reader.error(f"it has more columns than the limit of {MAX_COLUMNS:,}", typical[0].line)
    ids = set(range(min(id_count, width)))
    numbered = not reading.tokens and any(
        ids <= set(_numeric_columns(part)) for part in (typical, typical[-1:])
    )
    if numbered:
        rows = unmarked if reading.comments is None else rows
        start = _titles_above_numbers(rows[: MOST_TITLES + 2], width, id_count)
    else:
        start = _titles_above_names(rows[: MOST_TITLES + 2], width, delimiter)

    titles, first, rest = rows[:start], rows[start], rows[start + 1 :]
    if titles and reading.header is not False and _lacks_row_name(titles[-1], width):
        return Layout(titles[:-1], titles[-1], ["", *_names_in(titles[-1])], rows[start:], width)
    has_header = _is_header(reader, first, rest, delimiter) if reading.header is None else reading.header
    if comment and (comment.line >= first.line or len(comment.cells) != width):
        comment = None
    if comment and _reads_as_names(comment) and _is_number(first, 0):
        has_header = False  # --header can only have meant the comment
    stray = next((row for row in titles if not row.marked and not row.text.startswith(b"sep=")), None)
    if stray and not (has_header or numbered):
        raise reader.error(
            f"{shown(stray.text)} is not a row of the table; if it is a title, start it with '# '", stray.line
        )
    body = rest if has_header else rows[start:]
    if delimiter == " ":
        width = next((row for row in body if not row.marked), first).width
    elif has_header:
        width = max([first.width, *(min(row.width, len(first.cells)) for row in body)])
    else:
        width = max(min(row.width, width) for row in body)
    if not has_header:
        if comment and (_reads_as_names(comment) or _column_names_asked(reader)):
            return Layout(titles, None, _names_in(comment)[:width], body, width)
        return Layout(titles, None, [], body, width)
    fits = first.width <= width <= len(first.cells)
    return Layout(titles, first, _names_in(first)[:width] if fits else [], body, width)


def _names_in(row: Row) -> list[str]:
    names = [cell.decode(errors="replace") for cell in row.cells]
    return [names[0].lstrip("#% "), *names[1:]]


def _reads_as_names(row: Row) -> bool:
    names = [plain_name(name) for name in _names_in(row) if name]
    known = sum(_COLUMN_WORDS.fullmatch(name) is not None for name in names)
    return bool(names) and known >= min(2, len(names))


def _column_names_asked(reader: Reader) -> set[str]:
    reading = reader.reading
    options = (*(reading.columns or ()), reading.delta_column, reading.weight_column)
    return {option.casefold() for option in options if isinstance(option, str) and not option.isdigit()}


def _is_number(row: Row, index: int) -> bool:
    return index < len(row.cells) and NUMBER.fullmatch(row.cells[index]) is not None


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Allows for a bad row or a footer, which must not hide that the rest are numbers."""
    width = min(max((len(row.cells) for row in rows), default=0), 64)
    return [
        index for index in range(width) if 3 * sum(_is_number(row, index) for row in rows) >= 2 * len(rows)
    ]


def _lacks_row_name(row: Row, width: int) -> bool:
    """R's write.table numbers the rows, and gives that column no place in the header."""
    return len(row.cells) == width - 1 > 1 and row.text.count(b'"') == 2 * len(row.cells)


def _titles_above_numbers(rows: list[Row], width: int, id_count: int) -> int:
    def is_record(row: Row) -> bool:  # a bad one too, which must be reported and not skipped
        return (
            _is_number(row, 0)
            or bool(_LEADING_NUMBER.match(row.text))
            or (len(row.cells) == width and _is_number(row, id_count - 1))
        )

    end = next((index for index, row in enumerate(rows) if is_record(row)), 0)
    fitting = [
        index for index in range(end) if len(rows[index].cells) >= width >= rows[index].width >= id_count
    ]
    named = [index for index in fitting if _reads_as_names(rows[index])]
    if named:
        return named[-1]
    # Several rows that could be records are not passed over as titles.
    return fitting[0] if len(fitting) > 1 or fitting == [end - 1] else end


def _titles_above_names(rows: list[Row], width: int, delimiter: str) -> int:
    if width == 1:
        return 0
    headers = (index for index, row in enumerate(rows) if len(row.cells) >= width and _reads_as_names(row))
    header = next(headers, 0)
    above = [row for row in rows[:header] if not row.marked]
    if delimiter == " ":  # names may hold spaces, so a row of another width is a title only above a header
        return header if all(len(row.cells) != width for row in above) else 0
    numeric = _numeric_columns(rows[header + 1 :])
    if header and (
        all(row.width < width for row in above)
        or (numeric and not any(_is_number(row, numeric[0]) for row in rows[: header + 1]))
    ):
        return header
    return next((index for index, row in enumerate(rows) if row.width > 1 or _has_gaps(row, width)), 0)


def _has_gaps(row: Row, width: int) -> bool:
    """Whether a row with one filled cell could be a record that lacks a label, such as "alice,"."""
    return len(row.cells) == width == 2 and b" " not in row.cells[0] and row.cells[0] != b"sep="


def _shape(cell: bytes) -> bytes:
    return re.sub(rb"[A-Za-z\x80-\xff]+", b"a", re.sub(rb"\d+", b"9", cell))


def _is_header(reader: Reader, first: Row, rest: list[Row], delimiter: str) -> bool:
    names = [name.casefold() for name in _names_in(first)]
    if _column_names_asked(reader).intersection(names):
        return True
    if not first.cells[0] and first.cells[1:] == [b"%d" % index for index in range(len(first.cells) - 1)]:
        return True  # pandas numbers the columns that have no name
    labels = {cell for cell in first.cells[:2] if cell}
    if any(_is_number(first, index) for index in range(len(first.cells))) or any(
        labels.intersection(row.cells) for row in rest if row.cells != first.cells or len(labels) == 1
    ):
        return False
    numeric = [index for index in _numeric_columns(rest) if index < len(first.cells)]
    if any(first.cells[index].lower() not in _MISSING_VALUES for index in numeric):
        return True
    if reader.reading.format == "lines":
        if _reads_as_names(first) and rest:
            reader.remark(f"read {shown(first.text)} on line {first.line} as an item; --header skips it")
        return False
    if _reads_as_names(first):
        return True
    if not rest:
        return False
    shape, shapes = _shape(first.cells[0]), {_shape(row.cells[0]) for row in rest}
    if names[:2] in _LETTER_HEADERS and (shape not in shapes or len(rest[0].cells[0]) > 3):
        return True
    if shape in shapes and re.search(rb"[9@/]", shape):  # built like the others: an address, a code
        return False
    if delimiter != " " or all(b"9" in other for other in shapes):
        raise reader.error(
            f"{shown(first.text)} may be a header or a record; say which with --header or --no-header",
            first.line,
        )
    reader.remark(f"read {shown(first.text)} on line {first.line} as a record; --header skips it")
    return False
