"""The lines of a file of sets as rows of fields, in bounded pieces however long a line is."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annotated.errors import InputError
from annotated.streams.formats.scanner import Rows, Scanner, Syntax
from annotated.streams.limits import MAX_LINE_BYTES
from annotated.streams.sources.text import Text

# A field of our own at each cut shows whether a comment has swallowed the rest, and keeps # from leading a line.
_MARK = b" _ "
_OPENING_QUOTE = re.compile(rb'.*[\s,|]"', re.DOTALL)


class Piece(NamedTuple):
    rows: Rows
    continues: bool
    """Whether its first row goes on with the last row of the piece before."""
    is_open: bool
    """Whether its last row may go on in the next piece."""


def _blocks(text: Text, looking: bool) -> Iterator[tuple[int, bytes, bool]]:
    """Each block with its line, and whether it was cut within a line."""
    before = None
    with closing(text.blocks(looking=looking, tokens=True, separators=b" \t,")) as blocks:
        for line, block in blocks:
            if before:
                yield *before, line == before[0]
            before = line, block
    if before:
        yield *before, False


def pieces(text: Text, syntax: Syntax, *, looking: bool = False) -> Iterator[Piece]:
    scanner = Scanner(text.source.name, syntax)
    rest, rest_line, continues, in_comment = b"", 0, False, False
    for line, block, is_cut in _blocks(text, looking):
        if in_comment:
            if in_comment := is_cut:
                continue
            line, block = line + 1, block.partition(b"\n")[2]
        line, block = (rest_line, rest + block) if rest else (line, block)
        whole = block[:-1] if is_cut else block
        for end in _ends(whole) if is_cut else [len(whole)]:
            marked = _MARK * continues + whole[:end] + (_MARK + b"\n") * is_cut
            rows, unclosed = scanner.split(line, marked)
            if not (unclosed and is_cut):
                break
        else:  # no place to cut: wait for more
            rest, rest_line = whole, line
            _refuse_unclosed(text, rest_line, len(rest) > MAX_LINE_BYTES)
            continue
        rest = whole[end:] or unclosed
        rest_line = line + marked.count(b"\n", 0, len(marked) - len(unclosed)) - is_cut
        _refuse_unclosed(text, rest_line, len(rest) > MAX_LINE_BYTES)
        if continues and not len(rows) and unclosed:
            rest = whole
            continue
        last = int(rows.firsts[-1] + rows.widths[-1]) - 1 if len(rows) else -1
        is_open = is_cut and last >= 0 and rows.fields.ends[last] == len(marked) - 2
        firsts, widths = rows.firsts.copy(), rows.widths.copy()
        firsts[:1] += continues
        widths[:1] -= continues
        widths[-1:] -= is_open
        starts_late = is_open and not widths[-1] and not (continues and len(rows) == 1)
        rows = replace(rows, firsts=firsts, widths=widths).only(slice(-1 if starts_late else None))
        yield Piece(rows, continues, bool(is_open and not starts_late))
        continues, in_comment = bool(is_open and not starts_late), is_cut and not is_open
    _refuse_unclosed(text, rest_line, bool(rest))


def _ends(text: bytes) -> Iterator[int]:
    """Where to try cutting: at the end or, if that is inside quotes, before they open."""
    yield len(text)
    if opening := _OPENING_QUOTE.match(text):
        yield opening.end() - 1


def _refuse_unclosed(text: Text, line: int, unclosed: bool | np.bool_) -> None:
    if unclosed:
        raise InputError(f"{text.source.name}, line {line}: a quote is opened and never closed")
