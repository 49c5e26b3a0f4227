"""Splitting text into rows of fields: the one scanner behind every text format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints, kernel_after, leading_zeros, subroutine
from annotated.streams.column import Column, Locate, Mask
from annotated.streams.limits import MAX_LINE_BYTES, counted, shown
from annotated.streams.sources.text import Text
from annotated.values.spelling import INTEGER, TEXT, Bytes, spell_fields
from annotated.values.words import address_of, places_of

# Classes of bytes. A field that is not quoted runs until a byte of class _BLANK or above.
_PLAIN, _QUOTE, _LOG_QUOTE, _OPENER, _PADDING, _BLANK, _DELIMITER, _SOLO, _NEWLINE = range(9)
# What a byte at the start of a line does: _SPACED starts a comment only before a blank or its own repeat.
_SPACED, _ALWAYS = 1, 2
_DONE, _OPEN_QUOTE, _AFTER_QUOTE = range(3)

_STAND_IN = b"\x1f"  # for a delimiter of several bytes

WHITE_SPACE = b" \t\v\f"


@dataclass(frozen=True)
class Syntax:
    """How lines split into fields."""

    delimiter: bytes | None = None
    """None for runs of `blanks`. A newline leaves each line whole."""
    blanks: bytes = WHITE_SPACE
    quotes: bool = False
    quote_marks: bytes = b'"'
    trims_quotes: bool = True
    """Blanks at the ends of a quoted field are dropped."""
    escapes: bool = False
    """Quotes are a log's: a backslash escapes, and a field ends with its line at the latest."""
    openers: bytes = b""
    """Brackets that keep a field whole until they are closed."""
    ignored: re.Pattern[bytes] | None = None
    """What is taken out of the text first. It never matches a newline."""
    comments: bytes = b""
    """Bytes that make a comment of any line that they start."""
    spaced_comments: bytes = b""
    """Bytes that do so only before white space or a repeat of themselves, as in "# note" and "##"."""
    trailing_comments: bool = False
    """A field that is a lone # ends its line."""
    solo: bytes = b""
    """Bytes that are a field of their own."""
    blank_rows: bool = False
    empty_rows: bool = False
    """A row whose fields are all empty is kept."""

    @cached_property
    def tables(self) -> tuple[Bytes, Bytes]:
        classes, marks = np.zeros(256, np.uint8), np.zeros(256, np.uint8)
        classes[list(self.blanks)] = _BLANK if self.delimiter is None else _PADDING
        classes[list(self.solo)] = _SOLO
        classes[list(self.openers)] = _OPENER
        if self.quotes:
            classes[list(self.quote_marks)] = _LOG_QUOTE if self.escapes else _QUOTE
        if self.delimiter:
            classes[ord(self.delimiter if len(self.delimiter) == 1 else _STAND_IN)] = _DELIMITER
        classes[ord("\n")] = _NEWLINE
        marks[list(self.spaced_comments)] = _SPACED
        marks[list(self.comments)] = _ALWAYS
        return classes, marks


@subroutine
def past_brackets(text: Bytes, at: int) -> int:
    """The offset after the bracket that closes the one at `at`, or of the line's end. Strings are Python's."""
    depth = quote = 0
    while text[at] != 10:
        byte = text[at]
        at += 1
        if quote:
            if byte == 92 and text[at] != 10:
                at += 1
            elif byte == quote:
                quote = 0
        elif byte == 34 or byte == 39:
            quote = byte
        else:
            depth += (byte == 40) + (byte | 32 == 123) - (byte == 41) - (byte | 32 == 125)
            if depth == 0:
                break
    return at


@kernel_after(200_000)
def _split_bare(
    text: Bytes, classes: Bytes, marks: Bytes, delimiter: int,
    starts: Ints, ends: Ints, values: Ints, forms: Bytes, firsts: Ints,
) -> tuple[int, int]:  # fmt: skip
    """As `_split`, while a field is all that lies between two delimiters, so that only its ends need a look.

    Stops before a row that may be empty or have a quote, padding or a comment. Returns the rows and the offset.
    """
    index, address, one = np.uint64, address_of(text), np.uint64(1)
    start = fields = rows = done = index(0)
    for at in range(0, len(text) - 63, 64):
        stops = places_of(address, at, delimiter) | places_of(address, at, 10)
        while stops:
            end, stops = index(at + 63) - leading_zeros(stops ^ (stops - one)), stops & (stops - one)
            value, place, byte = 0, start, text[start]
            if end == done or (start < end and classes[byte] | marks[byte] | classes[text[end - one]]):
                return int(np.int64(rows)), int(np.int64(done))
            while place < end and 48 <= text[place] <= 57:
                value, place = int(np.int64(value * 10 + (text[place] - 48))), place + one
            plain = start < place == end and end - start <= index(18 if byte > 48 else 1)
            starts[fields], ends[fields], values[fields] = start, end, value
            forms[fields] = INTEGER if plain else TEXT
            fields, start = fields + one, end + one
            if text[end] == 10:
                rows, done = rows + one, start
                firsts[rows] = fields
    return int(np.int64(rows)), int(np.int64(done))


@kernel_after(200_000)
def _split(
    text: Bytes, classes: Bytes, marks: Bytes, trailing_comments: bool, blank_rows: bool, empty_rows: bool,
    trims: bool, starts: Ints, ends: Ints, values: Ints, forms: Bytes, firsts: Ints, rows: int, at: int,
) -> tuple[int, int, int, int, int]:  # fmt: skip
    """Fill the arrays from `text`, which ends in a newline, after so many `rows`. Undo doubled quotes in place.

    Returns the rows, the comment lines, the newlines inside quotes, the offset at which it stopped, and why.
    Short runs of digits get their value here, which spares most files a second look. Unsigned indices avoid
    a test for wrapping.
    """
    index = np.uint64
    fields, comments, spanned = firsts[rows], 0, 0
    while at < len(text):
        row_start, filled, owed = at, False, False
        while True:
            byte = text[index(at)]
            kind = classes[byte]
            if kind == _BLANK or kind == _PADDING:  # noqa: SIM109
                at += 1
                continue
            if kind == _NEWLINE and not owed:
                break
            if marks[byte]:
                leads = fields == firsts[rows]
                spaced = text[at + 1] <= 32 or (leads and text[at + 1] == byte)
                if (
                    (spaced or marks[byte] == _ALWAYS)
                    if leads
                    else (spaced and trailing_comments and byte == 35)
                ):
                    while text[at] != 10:
                        at += 1
                    comments += leads
                    row_start = -1 if leads else row_start
                    break

            start, value, digits = at, 0, 0
            if kind == _PLAIN:
                while 48 <= byte <= 57:
                    value = int(np.int64(value * 10 + (byte - 48)))
                    at += 1
                    byte = text[index(at)]
                digits, end = at - start, at
                while classes[byte] < _BLANK:
                    at += 1
                    if classes[byte] != _PADDING:
                        end = at
                    byte = text[index(at)]
            elif kind == _QUOTE:
                start = end = at = at + 1
                while at < len(text) and (text[at] != byte or text[at + 1] == byte):
                    text[end] = text[at]
                    spanned += text[at] == 10
                    at += 1 + (text[at] == byte)
                    end += 1
                if at == len(text):
                    return rows, comments, spanned, row_start, _OPEN_QUOTE
                at += 1
                while classes[text[at]] == _PADDING:
                    at += 1
                if classes[text[at]] < _BLANK:
                    return rows, comments, spanned, at, _AFTER_QUOTE
                while trims and start < end and text[start] <= 32:
                    start += 1
                while trims and start < end and text[end - 1] <= 32:
                    end -= 1
            elif kind == _LOG_QUOTE:
                start = at = at + 1
                while text[at] != 10 and (text[at] != byte or classes[text[at + 1]] < _BLANK):
                    at += 1 + (text[at] == 92 and text[at + 1] != 10)
                end = at
                at += text[at] != 10
            elif kind == _OPENER:
                end = at = past_brackets(text, at)
                while classes[text[at]] < _BLANK:
                    at += 1
                    if classes[text[at - 1]] != _PADDING:
                        end = at
            else:  # a solo byte, or an empty field
                end = at = at + (kind == _SOLO)

            plain = (digits == end - start) & (digits <= 18) & ((digits == 1) | (text[index(start)] > 48))
            starts[index(fields)], ends[index(fields)], values[index(fields)] = start, end, value
            forms[index(fields)] = INTEGER if plain & (digits > 0) else TEXT
            fields += 1
            filled |= (end > start) | empty_rows
            owed = classes[text[index(at)]] == _DELIMITER
            at += owed
        at += 1
        if filled or (blank_rows and row_start >= 0):
            rows += 1
            firsts[rows] = fields
        fields = firsts[rows]
    return rows, comments, spanned, at, _DONE


@dataclass(frozen=True)
class Rows:
    """A block of text in fields. Row i has the `widths[i]` fields from `firsts[i]` on."""

    name: str
    line: int
    block: bytes
    fields: Column
    firsts: Ints
    widths: Ints
    comments: int
    spanning: bool = False
    """Whether a quoted field may span lines."""
    integers: bool = False
    """Whether every field is known to be a plain integer."""

    def __len__(self) -> int:
        return len(self.firsts)

    def only(self, rows: Mask | Ints | slice) -> "Rows":
        return Rows(self.name, self.line, self.block, self.fields, self.firsts[rows], self.widths[rows], 0)

    def column(self, fields: Ints) -> Column:
        """The given fields, in arrays of their own."""
        assert self.fields.forms is not None
        values = self.fields.values.take(fields)
        if self.integers or not (forms := self.fields.forms.take(fields)).any():
            return Column(values)
        starts, ends = self.fields.starts.take(fields), self.fields.ends.take(fields)
        spell_fields(self.fields.text, starts, ends, forms, values)
        return Column(values, forms, self.fields.text, starts, ends) if forms.any() else Column(values)

    def optional_column(self, index: int) -> Column:
        """With an empty cell for each row that ends before it."""
        present = self.widths > index
        column = self.column(self.firsts[present] + index)
        return column if present.all() else column.spread(present)

    def initials(self, fields: Ints) -> Bytes:
        """The first byte of each field; a quote for one that was quoted."""
        starts = self.fields.starts[fields]
        block = np.frombuffer(self.block, np.uint8)
        return np.where(block[starts - 1] == 34, np.uint8(34), block[starts])

    def cells(self, row: int, most: int) -> list[bytes]:
        first = int(self.firsts[row])
        fields = slice(first, first + min(self.widths[row], most))
        text, starts, ends = self.fields.text.data, self.fields.starts[fields], self.fields.ends[fields]
        return [bytes(text[start:end]) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]

    def filled_beyond(self, width: int) -> Ints:
        """How many fields each row has after its first `width`, not counting empty ones."""
        end = int(self.firsts[-1] + self.widths[-1])
        filled = np.concatenate([[0], np.cumsum(self.fields.ends[:end] > self.fields.starts[:end])])
        surplus: Ints = (
            filled[self.firsts + self.widths] - filled[self.firsts + np.minimum(self.widths, width)]
        )
        return surplus

    def text_of(self, row: int) -> bytes:
        """The line on which a row starts. The row must have a field."""
        start = self.fields.starts[self.firsts[row]]
        return self.block[self.block.rfind(b"\n", 0, start) + 1 : self.block.index(b"\n", start)]

    def line_of(self, field: int) -> int:
        return self.line + self.block.count(b"\n", 0, self.fields.starts[field])

    def locator(self, fields: Ints) -> Locate:
        return lambda position: f"{self.name}, line {self.line_of(fields[position])}"

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.locator(self.firsts)(row)}: {shown(self.text_of(row))} {cause}")

    def refuse(self, wrong: Mask, cause: str) -> None:
        """The first of the `wrong` rows, if there is one."""
        if wrong.any():
            raise self.error(int(wrong.argmax()), cause)

    def refuse_widths(self, wrong: Mask, instead: str) -> None:
        if wrong.any():
            self.refuse(wrong, f"has {counted(int(self.widths[wrong.argmax()]), 'field')}, where {instead}")


class Scanner:
    """Splits block after block. The rows of one block are valid until the next is split."""

    def __init__(self, name: str, syntax: Syntax) -> None:
        self._name, self._syntax = name, syntax
        self._numbers = np.empty((4, 0), np.int64)
        self._forms = np.empty(0, np.uint8)

    def split(self, line: int, block: bytes) -> tuple[Rows, bytes]:
        """The block's complete rows, and the rest of it from a row whose quote is still open."""
        if len(block) >= len(self._forms):
            room = len(block) + 4096
            self._numbers, self._forms = np.empty((4, room), np.int64), np.empty(room, np.uint8)
        starts, ends, values, firsts = self._numbers
        syntax = self._syntax
        plain = block = syntax.ignored.sub(b"", block) if syntax.ignored else block
        if syntax.delimiter and len(syntax.delimiter) > 1:
            plain = block.replace(syntax.delimiter, _STAND_IN.ljust(len(syntax.delimiter)))
        text = np.frombuffer(bytearray(plain), np.uint8)
        firsts[0], begun, arrays = 0, (0, 0), (starts, ends, values, self._forms, firsts)
        classes, marks = syntax.tables
        if syntax.delimiter and len(syntax.delimiter) == 1 and not syntax.solo:
            begun = _split_bare(text, classes, marks, ord(syntax.delimiter), *arrays)
        count, comments, spanned, stop, status = _split(
            text, classes, marks, syntax.trailing_comments, syntax.blank_rows, syntax.empty_rows,
            syntax.trims_quotes, *arrays, *begun,
        )  # fmt: skip
        if status == _AFTER_QUOTE:
            line += block.count(b"\n", 0, stop)
            raise InputError(
                f"{self._name}, line {line}: text follows a closing quote; "
                'a quote inside a quoted field is written twice (""), and --no-quotes reads quotes as text'
            )
        fields = Column(values, self._forms, text, starts, ends)
        widths = firsts[1 : count + 1] - firsts[:count]
        integers = not self._forms[: firsts[count]].any()
        rows = Rows(self._name, line, block, fields, firsts[:count], widths, comments, spanned > 0, integers)
        return rows, block[stop:]


def _joined(blocks: Iterator[tuple[int, bytes]], least: int) -> Iterator[tuple[int, bytes]]:
    for line, block in blocks:
        parts, size = [block], len(block)
        while size < least and (more := next(blocks, None)):
            parts.append(more[1])
            size += len(more[1])
        yield line, b"".join(parts)


def scan(
    text: Text, syntax: Syntax, first_line: int = 1, *, tokens: bool = False, least: int = 0
) -> Iterator[Rows]:
    """One pass over the rows from `first_line` on, in blocks of at `least` so many bytes."""
    name = text.source.name
    scanner, rest, rest_line = Scanner(name, syntax), b"", 0
    for line, block in _joined(text.blocks(tokens=tokens), least):
        if line < first_line:
            *skipped, block = block.split(b"\n", first_line - line)
            line += len(skipped)
        if rest:
            line, block = rest_line, rest + block
            text.longest_block = max(text.longest_block, len(block))
        rows, rest = scanner.split(line, block)
        if rest:
            rest_line = line + block.count(b"\n", 0, len(block) - len(rest))
        yield rows
        if len(rest) > MAX_LINE_BYTES:
            break
    if rest:
        raise InputError(
            f"{name}, line {rest_line}: a quote is opened and never closed; --no-quotes reads it as text"
        )
