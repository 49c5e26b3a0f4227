"""NumPy's .npy files, read block by block and never unpickled."""

import io
import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from annotated.streams.chunk import Kind
from annotated.streams.column import Column, Locate, from_array, index_locator
from annotated.streams.detection.cells import SAMPLE_ROWS
from annotated.streams.formats.base import FileReader
from annotated.streams.formats.loaded_table import WholeTable, check_cells
from annotated.streams.limits import MAX_COLUMNS, MAX_LINE_BYTES, shown
from annotated.streams.objects.arrays import array_batch, select_in_array
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.sources.source import Source

MAGIC = b"\x93NUMPY"

_BLOCK_BYTES = 1 << 20


class NpyReader(FileReader):
    def __init__(self, source: Source, kind: Kind, reading: Reading) -> None:
        super().__init__(source, kind, reading, "npy")
        shape, by_column, self._dtype, self._offset = _read_header(self)
        self._row_shape = shape[1:]
        self._row_bytes = math.prod(self._row_shape) * self._dtype.itemsize
        if not 0 < self._row_bytes <= MAX_LINE_BYTES or math.prod(self._row_shape) > MAX_COLUMNS:
            raise self.error(
                f"its shape is {shape}, but a row must have 1 to {MAX_COLUMNS:,} columns "
                f"and at most {MAX_LINE_BYTES >> 20} MiB; --format edge-index reads a row of tails above a row of heads"
            )
        self._selection = select_in_array(self, shape, self._dtype, self._top(shape))
        self.description = f".npy ({self._dtype.name} of shape {shape})"
        self.working_bytes += 8 * max(_BLOCK_BYTES, self._row_bytes)
        self.max_records = self._length = shape[0]
        self._by_column = by_column and len(shape) == 2
        if self._by_column:
            source.make_seekable("it is stored column by column")
        if source.plain_size is not None:
            self._check_size(source.plain_size - self._offset)

    def batches(self, size: int) -> Iterator[Batch]:
        size = max(min(size, _BLOCK_BYTES // self._row_bytes), 1)
        with self.source.open() as file:
            file.read(self._offset)
            for start in range(0, self._length, size):
                count, locate = min(size, self._length - start), index_locator(self.name, start)
                if self._by_column:
                    yield self._selection.batch(partial(self._column, file, start, count, locate), locate)
                    continue
                data = bytearray(file.read(count * self._row_bytes))
                if len(data) < count * self._row_bytes:
                    self._check_size(start * self._row_bytes + len(data))
                rows = np.frombuffer(data, self._dtype).reshape(count, *self._row_shape)
                yield array_batch(self._selection, rows, locate)
            if not self._by_column:  # reaching the end also checks an archive's checksum
                self._check_size(self._length * self._row_bytes + len(file.read(1)))

    def _top(self, shape: tuple[int, ...]) -> NDArray[Any] | None:
        """The first rows of an array with named fields, as evidence on which of them are the ends."""
        if not self._dtype.names or len(shape) != 1:
            return None
        count = min(shape[0], SAMPLE_ROWS, _BLOCK_BYTES // self._row_bytes)
        data = self.source.head(self._offset + count * self._row_bytes)[self._offset :]
        return np.frombuffer(data, self._dtype, len(data) // self._row_bytes)

    def _check_size(self, size: int) -> None:
        if size > self._length * self._row_bytes:
            raise self.error("more data follows the array; save one array to a file")
        self.check_count(size // self._row_bytes, self._length, "row")

    def _column(self, file: IO[bytes], start: int, count: int, locate: Locate, index: int) -> Column:
        file.seek(self._offset + (index * self._length + start) * self._dtype.itemsize)
        return from_array(
            np.frombuffer(bytearray(file.read(count * self._dtype.itemsize)), self._dtype), locate
        )


def load_npy(reader: FileReader) -> WholeTable:
    shape, by_column, dtype, offset = _read_header(reader)
    if len(shape) != 2 or dtype.kind not in "iubfSU" or not dtype.itemsize:
        raise reader.error(f"it holds {shown(dtype)} of shape {shape}, not a table of numbers or labels")
    size = math.prod(shape) * dtype.itemsize
    check_cells(reader, max(*shape, math.prod(shape), size // 8))
    with reader.source.open() as file:
        file.read(offset)
        data = bytearray(file.read(size + 1))
    if len(data) != size:
        raise reader.error("it is cut off, or more data follows the array")
    return (), np.frombuffer(data, dtype).reshape(shape, order="F" if by_column else "C")


def _read_header(reader: FileReader) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether the array is stored column by column, its type, and where it starts."""
    head = io.BytesIO(reader.source.head(1 << 16))
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy_format.read_magic(head)
            read = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
            shape, by_column, dtype = read(head)
    except Exception:  # NumPy lets through whatever its parser of Python literals raises
        raise reader.error("it is not an .npy file, or its header is damaged") from None
    if major > 3 or min(shape, default=0) < 0 or dtype.shape:
        raise reader.error("its .npy header is damaged, or of an unknown version")
    if dtype.hasobject:
        raise reader.error("it holds pickled objects, which are not read; save integers or strings")
    return shape, by_column, dtype, head.tell()
