"""The headers of Parquet's pages. They bound what a page unpacks to, and pyarrow does not show them."""

import os
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

_DICTIONARY_PAGE = 2
# By the type of a page: the field with its own header, and that header's field for the encoding.
_FIELDS = {0: (5, 2), _DICTIONARY_PAGE: (7, 2), 3: (8, 4)}
_DAMAGED = "the header of a page cannot be read"


class Page(NamedTuple):
    is_dictionary: bool
    encoding: int
    values: int
    size: int
    """In bytes, once it is decompressed."""


def pages_of(file: IO[bytes], chunk: Any) -> Iterator[Page]:
    """The pages of one column in one row group, given pyarrow's metadata for that. Damage is an `OSError`."""
    at, left = chunk.data_page_offset, chunk.num_values
    if chunk.has_dictionary_page and (0 < chunk.dictionary_page_offset < at or not at):
        at = chunk.dictionary_page_offset
    while left > 0:
        try:
            file.seek(at)
            header = _struct(file)
            kind, size, stored = header[1], header[2], header[3]
            own, encoding = _FIELDS.get(kind, (0, 0))
            page = own and Page(
                kind == _DICTIONARY_PAGE, header[own][encoding], header[own][1], max(size, stored)
            )
            if min(stored, size, *page or ()) < 0:
                raise OSError(_DAMAGED)
        except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
            raise OSError(_DAMAGED) from None
        at = file.tell() + stored
        if page:
            left -= 0 if page.is_dictionary else page.values
            yield page


def _unsigned(file: IO[bytes]) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = file.read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise OSError(_DAMAGED)


def _signed(file: IO[bytes]) -> int:
    value = _unsigned(file)
    return (value >> 1) ^ -(value & 1)


def _struct(file: IO[bytes]) -> dict[int, Any]:
    """The integers and structs of a struct in Thrift's compact protocol, by their field numbers."""
    fields: dict[int, Any] = {}
    number = 0
    while byte := file.read(1)[0]:
        number, kind = number + (byte >> 4) if byte >> 4 else _signed(file), byte & 15
        if kind in (4, 5, 6):
            fields[number] = _signed(file)
        elif kind == 12:
            fields[number] = _struct(file)
        elif kind == 8:  # bytes
            file.seek(_unsigned(file), os.SEEK_CUR)
        elif kind not in (1, 2):  # true and false; a page's header has no other type
            raise OSError(_DAMAGED)
    return fields
