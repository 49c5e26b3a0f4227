"""Parquet files, through pyarrow."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.column import Column, Locate, first_true, from_array, from_spans
from annotated.streams.formats.base import FileReader
from annotated.streams.limits import shown
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.selection import select
from annotated.streams.source import BLOCK_BYTES, Source

MAGIC = b"PAR1\x15"


class ParquetReader(FileReader):
    description = "Parquet"

    def __init__(self, source: Source, kind: Kind, reading: Reading) -> None:
        super().__init__(source, kind, reading, "parquet")
        try:
            import pyarrow.parquet
        except ImportError:
            raise self.error("reading Parquet needs pyarrow: install the extra 'parquet'") from None
        self._arrow = pyarrow
        self.make_seekable("Parquet is read from its end")
        with self._opened() as file:
            # pandas stores an index that is not a plain range as a last column.
            self._names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
            self._length: int = file.metadata.num_rows
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            self._group_bytes: int = max((group.total_byte_size for group in groups), default=0)
        self.max_records = self._length
        self._selection = select(self, len(self._names), self._names)
        if any(self._names.count(self._names[index]) > 1 for index in self._selection.used):
            raise self.error("two of its columns have the same name")

    @property
    def buffer_bytes(self) -> int:
        return super().buffer_bytes + 2 * self._group_bytes

    def batches(self, size: int) -> Iterator[Batch]:
        start = 0
        with self._opened() as file:
            names = [self._names[index] for index in self._selection.used]
            for records in file.iter_batches(size, columns=names, use_threads=False):
                if start + len(records) <= self._length:
                    locate = self._locator(start)
                    yield self._selection.batch(partial(self._column, records, locate), locate)
                start += len(records)
        self.check_count(start, self._length, "row")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with self.source.open() as file:
            try:
                yield self._arrow.parquet.ParquetFile(
                    file, buffer_size=BLOCK_BYTES, pre_buffer=False, page_checksum_verification=True
                )
            except (self._arrow.ArrowException, OSError, UnicodeError) as error:
                raise self.error(f"it is cut off, damaged or not Parquet: {shown(error, 120)}") from None

    def _locator(self, start: int) -> Locate:
        return lambda position: f"{self.name}, row {start + position + 1}"

    def _column(self, records: Any, locate: Locate, index: int) -> Column:
        types, name = self._arrow.types, self._names[index]
        array = records.column(name)
        if types.is_dictionary(array.type):
            array = array.dictionary_decode()
        if types.is_nested(array.type):
            raise self.error(f"the column {shown(name)} holds {shown(array.type)}, not labels or numbers")
        if array.null_count:
            bad = first_true(array.is_null().to_numpy(zero_copy_only=False)) or 0
            raise InputError(f"{locate(bad)}: the value in column {shown(name)} is missing")
        if types.is_string(array.type) or types.is_large_string(array.type) or types.is_decimal(array.type):
            array = array.cast(self._arrow.large_string())
            array.validate(full=True)
            _, offsets, text = array.buffers()
            bounds = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1].copy()
            return from_spans(np.frombuffer(bytearray(text or b""), np.uint8), bounds[:-1], bounds[1:])
        return from_array(array.to_numpy(zero_copy_only=False, writable=True), locate)
