"""Telling a text table's titles and header from its records."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from annotated.streams.detection.cells import NUMBER, counts_up
from annotated.streams.detection.dialects import Dialect
from annotated.streams.detection.ends import (
    ATTRIBUTE_NAMES,
    CONNECTORS,
    END_NAMES,
    LIKELY_END_NAMES,
    plain_name,
)
from annotated.streams.detection.evidence import HINT, PLAIN, SIGN, STATED, Candidate, choose
from annotated.streams.detection.sample import MOST_TITLES, Row
from annotated.streams.limits import MAX_COLUMNS, shown
from annotated.streams.reader import Origin
from annotated.streams.reading import Titles
from annotated.streams.selection import names_asked

_COLUMN_WORDS = re.compile(
    "("
    + "|".join([*ATTRIBUTE_NAMES, *(name for pair in END_NAMES + LIKELY_END_NAMES for name in pair)])
    + "|id|node|vertex|item|name|label|key|value|word|token|user|start|end|parent|child|left|right"
    + "|first|second|col|column|field|recipient|follower|followee)[12ab]?"
)
_LEADING_NUMBER = re.compile(rb'[\s"]*' + NUMBER.pattern + rb"(?![\w./:-])")
_YEAR = re.compile(rb"(1[89]|2[01])\d\d")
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

    @property
    def first_line(self) -> int:
        """Where the records begin."""
        return self.header.last_line + 1 if self.header else self.body[0].line if self.body else 1


def find_layout(reader: Origin, dialect: Dialect) -> Layout:
    """Refuses where a header could only be guessed. The titles do not depend on the `header` option."""
    reading, rows, delimiter = reader.reading, dialect.rows, dialect.delimiter
    if not rows:
        return Layout([], None, [], [], 0)
    comment = dialect.sample.last_comment(dialect.syntax(False))  # SNAP and NumPy name the columns there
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
    for top in (start - 1, start) if reading.header is not False else ():
        if 0 <= top < len(rows) - 1 and _lacks_row_name(reader, rows[top], rows[top + 1 :], delimiter):
            names = ["", *names_in(rows[top])]
            return Layout(rows[:top], rows[top], names, rows[top + 1 :], len(names))
    has_header = _is_header(reader, first, rest, dialect) if reading.header is None else reading.header
    if comment and (comment.line >= first.line or len(comment.cells) != width):
        comment = None
    if comment and reads_as_names(comment) and _is_number(first, 0):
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
        if comment and (reads_as_names(comment) or column_names_asked(reader)):
            return Layout(titles, None, [*names_in(comment), *[""] * width][:width], body, width)
        return Layout(titles, None, [], body, width)
    fits = first.width <= width <= len(first.cells)
    return Layout(titles, first, names_in(first)[:width] if fits else [], body, width)


def names_in(row: Row) -> list[str]:
    names = [cell.decode(errors="replace") for cell in row.cells]
    return [names[0].lstrip("#% "), *names[1:]]


def reads_as_names(row: Row) -> bool:
    names = [plain_name(name) for name in names_in(row) if name]
    known = sum(_COLUMN_WORDS.fullmatch(name) is not None for name in names)
    return bool(names) and known >= min(2, len(names))


def column_names_asked(reader: Origin) -> set[str]:
    return {name.casefold() for name in names_asked(reader.reading)}


def _is_number(row: Row, index: int) -> bool:
    return index < len(row.cells) and NUMBER.fullmatch(row.cells[index]) is not None


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Allows for a bad row or a footer, which must not hide that the rest are numbers."""
    width = min(max((len(row.cells) for row in rows), default=0), 64)
    return [
        index for index in range(width) if 3 * sum(_is_number(row, index) for row in rows) >= 2 * len(rows)
    ]


def _lacks_row_name(reader: Origin, row: Row, body: list[Row], delimiter: str) -> bool:
    """R and pandas print a table with its row names in front, and give that column no place in the header."""
    width = len(row.cells) + 1
    is_numbers = _is_number(row, 0) and row.text[:1] != b" "
    if row.marked or is_numbers or any(len(other.cells) != width for other in body[:3]):
        return False
    if row.text.count(b'"') == 2 * len(row.cells):
        return width > 2 or body[0].text.startswith(b'"')
    numbered = counts_up([other.cells[0] for other in body])
    if numbered and delimiter == " " and row.text[:1] == b" " and not body[0].text[:1].isspace():
        return True
    asked = column_names_asked(reader).intersection(name.casefold() for name in names_in(row))
    if _is_number(row, 0) or not (asked or (width > 2 and reads_as_names(row))):
        return False
    if numbered and (asked or not _is_number(body[0], 1)):
        return reader.reading.columns is None or bool(asked)
    unique = len({other.cells[0] for other in body}) == len(body)
    if reader.kind == "edges" and reader.reading.columns is None and unique:
        raise reader.error(
            f"{shown(row.text)} names one column fewer than the rows have, so the first may hold row names; "
            "say which hold the ends with --columns 2,3 or --columns 1,2",
            row.line,
        )
    return False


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
    named = [index for index in fitting if reads_as_names(rows[index])]
    if named:
        return named[-1]
    # Several rows that could be records are not passed over as titles.
    return fitting[0] if len(fitting) > 1 or fitting == [end - 1] else end


def _titles_above_names(rows: list[Row], width: int, delimiter: str) -> int:
    if width == 1:
        return 0
    headers = (index for index, row in enumerate(rows) if len(row.cells) >= width and reads_as_names(row))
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


def _all_connected(rows: list[Row]) -> bool:
    uses = Counter(cell for row in rows for cell in row.cells[:2])
    return len(rows) > 11 and all(any(uses[cell] > 1 for cell in row.cells[:2]) for row in rows)


def _may_be_later_headers(first: Row, again: list[Row], rest: list[Row], *, numbered: bool) -> bool:
    """Whether the rows that have the first row's labels `again` may head other files, and so say nothing of it."""
    if any(NUMBER.fullmatch(cell) for row in (first, *again) for cell in row.cells):
        return False
    pairs = {tuple(row.cells[:2]) for row in rest if row not in again and row.cells != first.cells}
    alone = (
        not any(pair[::-1] in pairs for pair in pairs) and len(first.cells[0]) > 1 and again[0] is not rest[0]
    )
    return numbered or (alone and all(sorted(row.cells) == sorted(first.cells) for row in again))


def _is_header(reader: Origin, first: Row, rest: list[Row], dialect: Dialect) -> bool:
    header = Candidate(True, "a header", "--header").weigh(HINT, True)
    record = Candidate(False, "a record", "--no-header").weigh(HINT, True)
    cells, names = first.cells, [name.casefold() for name in names_in(first)]
    whole_lines = reader.reading.format == "lines"
    numeric = [index for index in _numeric_columns(rest) if index < len(cells)] if rest else []
    numbers = [index for index in range(len(cells)) if _is_number(first, index)]
    shape, shapes = _shape(cells[0]), {_shape(row.cells[0]) for row in rest}
    built_alike = shape in shapes and re.search(rb"[9@/]", shape)  # an address, a code
    stem = cells[0].rstrip(b"0123456789")
    kin_below = stem != cells[0] and any(
        re.fullmatch(re.escape(stem) + rb"\d+", row.cells[0]) for row in rest
    )

    header.weigh(2 * STATED, column_names_asked(reader).intersection(names))
    shared = (reader.reading.titles or Titles()).names.intersection(names)  # with another piece's header
    header.weigh(2 * STATED, not numbers and len(shared) >= min(2, len(cells)))
    header.weigh(PLAIN, not numbers and shared and column_names_asked(reader))
    # pandas numbers the columns that have no name.
    header.weigh(2 * STATED, not cells[0] and counts_up(cells[1:], [0]))
    above_names = len(rest) > 1 and not any(_is_number(row, index) for row in rest for index in (0, 1))
    header.weigh(2 * STATED, len(cells) > 1 and counts_up(cells, [0]) and above_names)
    if rest and first.last_line + 1 in dialect.rules:
        header.weigh(SIGN if len(rest) > 1 and rest[0].last_line + 1 in dialect.rules else 2 * STATED, True)

    words_above_numbers = any(
        index not in numbers and cells[index].lower() not in _MISSING_VALUES for index in numeric
    )
    years = (
        bool(numbers and rest)
        and all(
            _YEAR.fullmatch(cells[index])
            and not any(_YEAR.fullmatch(b"".join(row.cells[index : index + 1])) for row in rest)
            for index in numbers
        )
        and (len(numbers) > 1 or reads_as_names(replace(first, cells=cells[:1])) or len(rest) > 9)
    )
    mixed = bool(numbers) and 0 not in numbers and (words_above_numbers or years)
    header.weigh(SIGN, mixed, "its numbers may name columns")

    labels = {cell for cell in cells[:2] if cell and cell not in CONNECTORS}
    again = [
        row for row in rest if labels.intersection(row.cells) and (row.cells != cells or len(labels) == 1)
    ]
    recurs = again and (
        len(labels) == 1 or not _may_be_later_headers(first, again, rest, numbered=0 in numeric)
    )
    record.weigh(STATED, recurs or (numbers and not mixed))

    if not numbers:
        known = reads_as_names(first) and not whole_lines and not kin_below
        letters = names[:2] in _LETTER_HEADERS and rest and (shape not in shapes or len(rest[0].cells[0]) > 3)
        header.weigh(PLAIN, words_above_numbers or known or letters)
        twins = len(cells) > 1 and re.fullmatch(r"(.{3,})[1a] \1[2b]", " ".join(names[:2]))
        initials = (
            len(cells) > 1 and all(len(c) == 1 for c in cells[:2]) and all(len(r.cells[0]) > 1 for r in rest)
        )
        if rest and not kin_below and (twins or initials):
            header.weigh(SIGN, True, "it is like a pair of column names")
        elif len(cells) > 1 and dialect.sample.complete and not built_alike:
            header.weigh(SIGN, _all_connected(rest), "every other row has a label that occurs again")
    spaced = dialect.delimiter == " " and not all(b"9" in other for other in shapes)
    record.usual = bool(whole_lines or not rest or built_alike or spaced or mixed)

    has_header = choose([header, record], shown(first.text), lambda cause: reader.error(cause, first.line))
    if not has_header and record.score < PLAIN and rest:
        if whole_lines and reads_as_names(first):
            reader.warn(f"read {shown(first.text)} on line {first.line} as an item; --header skips it")
        elif not whole_lines and not built_alike:
            reader.remark(f"read {shown(first.text)} on line {first.line} as a record; --header skips it")
    return has_header
