"""The rows of JSON Lines, and of a JSON array of records."""

import json
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, repeat
from types import NoneType
from typing import Any

import pyarrow as pa

from annotated.errors import InputError
from annotated.streams.column import Locate, relocated
from annotated.streams.formats.json_records import array_blocks, check_widths, line_blocks
from annotated.streams.sources.text import Text
from annotated.streams.tables.raw import Piece, Raw
from annotated.values.buffers import STRING, strings_of
from annotated.values.converter import ANY, RawCells
from annotated.values.texts import spelt

_MOST_CELLS = 1 << 20
# Python and pandas write NaN for a missing value.
_DECODER = json.JSONDecoder(
    parse_float=Decimal, parse_constant=lambda word: None if word == "NaN" else Decimal(word)
)


def array_rows(piece: Piece, text: Text) -> Iterator[Raw]:
    for records, locate in array_blocks(text, _DECODER):
        yield from _raws(piece, records, locate)


def line_rows(piece: Piece, text: Text) -> Iterator[Raw]:
    """Of objects, or of arrays whose first may be a header."""
    keys: list[str] = []
    for records, locate in line_blocks(text.blocks(), text.source.name, None, _DECODER):
        start = 0
        if type(records[0]) is list:
            if not (keys or records[0]):
                raise InputError(f"{locate(0)}: the array is empty; write one row a line")
            if not keys:
                names = _header(piece, records[0])
                keys, start = (
                    [name or f"column{place}" for place, name in enumerate(names, 1)],
                    int(any(names)),
                )
            check_widths(records, len(keys), locate, "row")
            records = [dict(zip(keys, record, strict=True)) for record in records]
        yield from _raws(piece, records[start:], relocated(locate, range(start, len(records))))


def _header(piece: Piece, first: list[Any]) -> list[str]:
    words = all(isinstance(cell, str) and cell[:1].isalpha() for cell in first)
    words = words and len(set(first)) == len(first)
    if not (words if piece.reading.header is None else piece.reading.header):
        return [""] * len(first)
    piece.remark("took the first array as the header; --no-header reads it as a row")
    return list(map(spelt, first))


def _raws(piece: Piece, records: list[Any], locate: Locate) -> Iterator[Raw]:
    size = max(1, _MOST_CELLS // max(1, len(set(chain.from_iterable(records)))))
    for start in range(0, len(records), size):
        part = records[start : start + size]
        try:
            # A record that is null has no column of its own.
            fields = [
                (path, values)
                for path, values in _fields(part, "")
                if not (values.count(None) == len(values) and piece.has_fields(path))
            ]
            chosen = piece.chosen([path for path, _ in fields])
            columns = {name: _cells(fields[at][1]) for name, at in chosen.items()}
        except RecursionError:
            raise piece.error("its records are nested too deeply") from None
        yield Raw(columns, len(part), relocated(locate, range(start, len(records))))


def _fields(records: list[Any], prefix: str) -> Iterator[tuple[str, list[Any]]]:
    """Each key's dotted path, and its values."""
    for key in dict.fromkeys(chain.from_iterable(records)):
        values = list(map(dict.get, records, repeat(key)))
        kinds = set(map(type, values)) - {NoneType}
        if dict in kinds:
            yield from _fields([value if type(value) is dict else {} for value in values], f"{prefix}{key}.")
            values = [None if type(value) is dict else value for value in values]
        if kinds != {dict}:
            yield prefix + key, values


def _cells(values: list[Any]) -> RawCells:
    """JSON has no times, so a string may be one. It is a number only among numbers."""
    kinds = set(map(type, values)) - {NoneType}
    try:
        if kinds == {str}:
            return RawCells(pa.array(values, STRING), ("time",))
        if kinds <= {int} or kinds == {bool}:
            return RawCells(pa.array(values, pa.bool_() if bool in kinds else pa.int64()))
    except (OverflowError, UnicodeError):
        pass
    spell = str if kinds <= {int, Decimal} else spelt
    return RawCells(strings_of([None if value is None else spell(value) for value in values]), ANY)
