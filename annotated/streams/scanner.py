"""Splitting text into rows of fields: the one kernel behind every text format."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints, kernel
from annotated.streams.column import Column, Locate, Mask
from annotated.streams.limits import MAX_LINE_BYTES, shown
from annotated.streams.spelling import INTEGER, TEXT, Bytes, spell_fields
from annotated.streams.text import Text

# Classes of bytes. A field that is not quoted runs until a byte of class _BLANK or above.
_PLAIN, _QUOTE, _PADDING, _BLANK, _DELIMITER, _SOLO, _NEWLINE = range(7)
# What a byte at the start of a line does: _SPACED starts a comment only before a blank or its own repeat.
_SPACED, _ALWAYS = 1, 2
_DONE, _OPEN_QUOTE, _AFTER_QUOTE = range(3)

WHITE_SPACE = b" \t\v\f"


@dataclass(frozen=True)
class Syntax:
    """How lines split into fields."""

    delimiter: bytes | None = None
    """None for runs of `blanks`. A newline leaves each line whole."""
    blanks: bytes = WHITE_SPACE
    quotes: bool = False
    comments: bytes = b""
    """Bytes that make a comment of any line that they start."""
    spaced_comments: bytes = b""
    """Bytes that do so only before white space or a repeat of themselves, as in "# note" and "##"."""
    trailing_comments: bool = False
    """A field that is a lone # ends its line."""
    solo: bytes = b""
    """Bytes that are a field of their own."""
    blank_rows: bool = False

    @cached_property
    def tables(self) -> tuple[Bytes, Bytes]:
        classes, marks = np.zeros(256, np.uint8), np.zeros(256, np.uint8)
        classes[list(self.blanks)] = _BLANK if self.delimiter is None else _PADDING
        classes[list(self.solo)] = _SOLO
        classes[ord('"')] = _QUOTE if self.quotes else _PLAIN
        classes[list(self.delimiter or b"")] = _DELIMITER
        classes[ord("\n")] = _NEWLINE
        marks[list(self.spaced_comments)] = _SPACED
        marks[list(self.comments)] = _ALWAYS
        return classes, marks


@kernel
def _split(
    text: Bytes, classes: Bytes, marks: Bytes, trailing_comments: bool, blank_rows: bool,
    starts: Ints, ends: Ints, values: Ints, forms: Bytes, firsts: Ints,
) -> tuple[int, int, int, int]:  # fmt: skip
    """Fill the arrays from `text`, which ends in a newline, and undo doubled quotes in place.

    Returns the rows, the comment lines, the offset at which it stopped, and why. Short runs of digits get
    their value here, which spares most files a second look. Unsigned indices avoid a test for wrapping.
    """
    index = np.uint64
    at = fields = rows = comments = 0
    firsts[0] = 0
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
            if kind == _QUOTE:
                start = end = at = at + 1
                while at < len(text) and (text[at] != 34 or text[at + 1] == 34):
                    text[end] = text[at]
                    at += 1 + (text[at] == 34)
                    end += 1
                if at == len(text):
                    return rows, comments, row_start, _OPEN_QUOTE
                at += 1
                while classes[text[at]] == _PADDING:
                    at += 1
                if classes[text[at]] < _BLANK:
                    return rows, comments, at, _AFTER_QUOTE
                while start < end and text[start] <= 32:
                    start += 1
                while start < end and text[end - 1] <= 32:
                    end -= 1
            elif kind == _SOLO:
                end = at = at + 1
            else:
                while 48 <= byte <= 57:
                    value = value * 10 + (byte - 48)
                    at += 1
                    byte = text[index(at)]
                digits, end = at - start, at
                while classes[byte] < _BLANK:
                    at += 1
                    if classes[byte] != _PADDING:
                        end = at
                    byte = text[index(at)]

            plain = (digits == end - start) & (digits <= 18) & ((digits == 1) | (text[index(start)] > 48))
            starts[index(fields)], ends[index(fields)], values[index(fields)] = start, end, value
            forms[index(fields)] = INTEGER if plain & (digits > 0) else TEXT
            fields += 1
            filled |= end > start
            owed = classes[text[index(at)]] == _DELIMITER
            at += owed
        at += 1
        if filled or (blank_rows and row_start >= 0):
            rows += 1
            firsts[rows] = fields
        fields = firsts[rows]
    return rows, comments, at, _DONE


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

    def __len__(self) -> int:
        return len(self.firsts)

    def only(self, rows: Mask | slice) -> "Rows":
        return Rows(self.name, self.line, self.block, self.fields, self.firsts[rows], self.widths[rows], 0)

    def column(self, fields: Ints) -> Column:
        """The given fields, in arrays of their own."""
        assert self.fields.forms is not None
        values, forms = self.fields.values.take(fields), self.fields.forms.take(fields)
        if not forms.any():
            return Column(values)
        starts, ends = self.fields.starts.take(fields), self.fields.ends.take(fields)
        spell_fields(self.fields.text, starts, ends, forms, values)
        return Column(values, forms, self.fields.text, starts, ends) if forms.any() else Column(values)

    def initials(self, fields: Ints) -> Bytes:
        """The first byte of each field; a quote for one that was quoted."""
        starts = self.fields.starts[fields]
        block = np.frombuffer(self.block, np.uint8)
        return np.where(block[starts - 1] == 34, np.uint8(34), block[starts])

    def cells(self, row: int, most: int) -> list[bytes]:
        first = int(self.firsts[row])
        return [self.fields.spelt(first + offset) for offset in range(min(self.widths[row], most))]

    def line_of(self, field: int) -> int:
        return self.line + self.block.count(b"\n", 0, self.fields.starts[field])

    def locator(self, fields: Ints) -> Locate:
        return lambda position: f"{self.name}, line {self.line_of(fields[position])}"

    def error(self, row: int, cause: str) -> InputError:
        """An error that quotes a row, which must have a field."""
        start = self.fields.starts[self.firsts[row]]
        text = self.block[self.block.rfind(b"\n", 0, start) + 1 : self.block.index(b"\n", start)]
        return InputError(f"{self.locator(self.firsts)(row)}: {shown(text)} {cause}")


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
        text, syntax = np.frombuffer(bytearray(block), np.uint8), self._syntax
        count, comments, stop, status = _split(
            text, *syntax.tables, syntax.trailing_comments, syntax.blank_rows,
            starts, ends, values, self._forms, firsts,
        )  # fmt: skip
        if status == _AFTER_QUOTE:
            line += block.count(b"\n", 0, stop)
            raise InputError(
                f"{self._name}, line {line}: text follows a closing quote; "
                'a quote inside a quoted field is written twice ("")'
            )
        fields = Column(values, self._forms, text, starts, ends)
        widths = firsts[1 : count + 1] - firsts[:count]
        return Rows(self._name, line, block, fields, firsts[:count], widths, comments), block[stop:]


def scan(text: Text, syntax: Syntax, first_line: int = 1, *, tokens: bool = False) -> Iterator[Rows]:
    """One pass over the rows from `first_line` on."""
    name = text.source.name
    scanner, rest, rest_line = Scanner(name, syntax), b"", 0
    for line, block in text.blocks(tokens=tokens):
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
        raise InputError(f"{name}, line {rest_line}: a quote is opened and never closed")
