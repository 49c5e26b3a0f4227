"""The rows of JSON Lines, and of a JSON array of records."""

import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, repeat
from types import NoneType
from typing import Any

import pyarrow as pa

from annotated.errors import InputError
from annotated.streams.column import numbered
from annotated.streams.formats.json_array import array_records, decoded
from annotated.streams.limits import shown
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
    first = 1
    for records in array_records(text, _DECODER):
        yield from _raws(piece, text, records, "record", range(first, first + len(records)))
        first += len(records)


def line_rows(piece: Piece, text: Text) -> Iterator[Raw]:
    """Of objects, or of arrays whose first may be a header."""
    names: list[str] | None = None
    for first, block in text.blocks():
        lines = {
            n: line for n, line in enumerate(block.split(b"\n"), first) if line.lstrip()[:1] not in b"#%"
        }
        numbers, records = list(lines), decoded(b"[%b]" % b"\n,".join(lines.values()), _DECODER)
        if records is None or len(records) != len(lines):
            records = [decoded(line, _DECODER) for line in lines.values()]
        if records and names is None:
            names = _header(piece, records[0]) if type(records[0]) is list else []
            if any(names):
                del numbers[0], records[0]
        if set(map(type, records)) != {dict} or names:
            for number, record in zip(numbers, records, strict=True):
                if not (
                    type(record) is list and 0 < len(record) == len(names or ())
                    if names
                    else type(record) is dict
                ):
                    like = f"an array of {len(names)} values" if names else "an object"
                    cause = f"{shown(lines[number])} is cut off, or is not {like} in JSON"
                    raise InputError(f"{text.source.name}, line {number}: {cause}")
            keys = [name or f"column{place}" for place, name in enumerate(names or (), 1)]
            records = [dict(zip(keys, record, strict=True)) for record in records]
        yield from _raws(piece, text, records, "line", numbers)


def _header(piece: Piece, first: list[Any]) -> list[str]:
    words = all(isinstance(cell, str) and cell[:1].isalpha() for cell in first) and len(set(first)) == len(
        first
    )
    if not (words if piece.reading.header is None else piece.reading.header):
        return [""] * len(first)
    piece.remark("took the first array as the header; --no-header reads it as a row")
    return list(map(spelt, first))


def _raws(piece: Piece, text: Text, records: list[Any], unit: str, numbers: Sequence[int]) -> Iterator[Raw]:
    size = max(1, _MOST_CELLS // max(1, len(set(chain.from_iterable(records)))))
    for start in range(0, len(records), size):
        part = records[start : start + size]
        locate = numbered(text.source.name, unit, numbers[start : start + size])
        try:
            found = _fields(part, "")  # a record that is null has no column of its own
            fields = [
                (f, values)
                for f, values in found
                if not (values.count(None) == len(values) and piece.has_fields(f))
            ]
            columns = {
                name: _cells(fields[at][1]) for name, at in piece.chosen([f for f, _ in fields]).items()
            }
        except RecursionError:
            raise piece.error("its records are nested too deeply") from None
        yield Raw(columns, len(part), locate)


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
