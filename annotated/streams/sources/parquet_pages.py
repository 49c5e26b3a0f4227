"""The headers of Parquet's pages, which bound what a page unpacks to.

pyarrow does not show them. It does show where a column's pages begin, but aborts the process if that part of the footer
is damaged. So both are read here. They are structs in Thrift's compact protocol, whose fields go by number.
"""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

_INTEGERS, _BYTES, _LIST, _STRUCT = (4, 5, 6), 8, 9, 12
_WIDTHS = {1: 1, 2: 1, 3: 1, 7: 8}  # of the other types: true, false, a byte and a float
_ROW_GROUPS = 4
_DICTIONARY_PAGE = 2
# By the type of a page: the field with its own header, and that header's field for the encoding.
_FIELDS = {0: (5, 2), _DICTIONARY_PAGE: (7, 2), 3: (8, 4)}


class Page(NamedTuple):
    is_dictionary: bool
    encoding: int
    values: int
    size: int
    """In bytes, once it is decompressed."""


class ColumnChunk(NamedTuple):
    start: int
    values: int
    size: int
    """In bytes, once it is decompressed."""


class RowGroup(NamedTuple):
    number: int
    rows: int
    chunks: list[ColumnChunk]


@contextmanager
def _damage_as_error() -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise OSError("its footer or the header of a page cannot be read") from None


def row_groups(file: IO[bytes], parquet: Any) -> Iterator[RowGroup]:
    """Those of a file that pyarrow has opened as `parquet`. Damage is an `OSError`."""
    with _damage_as_error():
        end = file.seek(-8, os.SEEK_END)
        size = int.from_bytes(file.read(4), "little")
        file.seek(end - size)
        footer = io.BytesIO(file.read(size))
        fields = _fields(footer)
        while (field := next(fields, (0, 0))) != (_ROW_GROUPS, _LIST):
            _value(footer, field[1])
        for number, group in zip(range(parquet.num_row_groups), _elements(footer), strict=True):
            chunks = [_chunk(group[1][place][3]) for place in range(parquet.metadata.num_columns)]
            yield RowGroup(number, int(group[3]), chunks)


def _chunk(fields: dict[int, Any]) -> ColumnChunk:
    values, size, start = (int(fields[number]) for number in (5, 6, 9))
    dictionary = int(fields[11]) if 11 in fields else 0
    return ColumnChunk(dictionary if 0 < dictionary < start or not start else start, values, size)


def pages_of(file: IO[bytes], chunk: ColumnChunk) -> list[Page]:
    with _damage_as_error():
        return list(_pages(file, chunk.start, chunk.values))


def _pages(file: IO[bytes], at: int, left: int) -> Iterator[Page]:
    while left > 0:
        file.seek(at)
        header = _value(file, _STRUCT)
        kind, size, stored = header[1], header[2], header[3]
        at = file.tell() + stored
        if stored < 0:
            raise ValueError
        if kind in _FIELDS:
            own, encoding = _FIELDS[kind]
            page = Page(kind == _DICTIONARY_PAGE, header[own][encoding], header[own][1], max(size, stored))
            if min(page) < 0:
                raise ValueError
            left -= 0 if page.is_dictionary else page.values
            yield page


def _unsigned(file: IO[bytes]) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = file.read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise ValueError


def _fields(file: IO[bytes]) -> Iterator[tuple[int, int]]:
    """The number and type of each field of a struct, whose value the caller reads. A truth value is in its type."""
    number = 0
    while byte := file.read(1)[0]:
        number = number + (byte >> 4) if byte >> 4 else _value(file, _INTEGERS[0])
        if byte & 15 not in (1, 2):
            yield number, byte & 15


def _elements(file: IO[bytes]) -> Iterator[Any]:
    count, kind = divmod(file.read(1)[0], 16)
    return (_value(file, kind) for _ in range(_unsigned(file) if count == 15 else count))


def _value(file: IO[bytes], kind: int) -> Any:
    """An integer, a list, or a struct as a dictionary. Anything else is skipped."""
    if kind in _INTEGERS:
        value = _unsigned(file)
        return (value >> 1) ^ -(value & 1)
    if kind == _STRUCT:
        return {number: _value(file, inner) for number, inner in _fields(file)}
    if kind == _LIST:
        return list(_elements(file))
    if kind == _BYTES:
        file.seek(_unsigned(file), os.SEEK_CUR)
    elif not file.read(_WIDTHS[kind]):
        raise ValueError
    return None
