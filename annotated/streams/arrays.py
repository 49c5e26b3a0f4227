"""NumPy arrays and data frames in memory."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.column import Column, Locate, first_true, from_array
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading
from annotated.streams.selection import Selection, select


def index_locator(name: str, start: int) -> Locate:
    return lambda position: f"{name}, index {start + position}"


def select_in_array(reader: Reader, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Selection:
    if dtype.names and len(shape) == 1:
        return select(reader, len(dtype.names), dtype.names)
    if shape == (0,):
        return select_in_empty(reader)
    if len(shape) not in (1, 2) or dtype.names or (reader.kind == "edges" and len(shape) == 1):
        wanted = "(m,)" if reader.kind == "items" else "(m, 2)"
        raise reader.error(f"its shape is {shape}, but {reader.kind} need the shape {wanted}")
    if (
        reader.kind == "edges"
        and reader.reading.columns is None
        and shape[1] > 4
        and shape[0] in (2, shape[1])
    ):
        raise reader.error(
            f"its shape is {shape}, but edges need the shape (m, 2); transpose a pair of rows, "
            "pass an adjacency matrix as a SciPy sparse array, or pick two columns with --columns"
        )
    return select(reader, shape[1] if len(shape) == 2 else 1, strict=True)


def select_in_empty(reader: Reader) -> Selection:
    """An input without records has whatever columns the options ask for."""
    reader.has_deltas = reader.reading.delta_column is not None
    reader.has_weights = reader.reading.weight_column is not None
    return Selection(())


def array_column(rows: NDArray[Any], locate: Locate, index: int) -> Column:
    if rows.dtype.names:
        rows = rows[rows.dtype.names[index]]
        if rows.ndim > 1:
            raise InputError(f"{locate(0)}: column {index + 1} holds arrays, not labels")
    return from_array(rows if rows.ndim == 1 else rows[:, index], locate)


def array_batch(selection: Selection, rows: NDArray[Any], locate: Locate) -> Batch:
    return selection.batch(partial(array_column, rows, locate), locate)


class ArrayReader(Reader):
    def __init__(self, array: NDArray[Any], kind: Kind, reading: Reading) -> None:
        super().__init__("the array", kind, reading)
        if np.ma.is_masked(array):
            raise self.error("some values are masked; drop or fill them")
        self._array = np.asarray(array)
        self._selection = select_in_array(self, array.shape, array.dtype)
        self.description = f"{array.dtype.name} of shape {array.shape}"
        self.max_records = len(array)

    @property
    def size_bytes(self) -> int:
        return self._array.nbytes

    def batches(self, size: int) -> Iterator[Batch]:
        for start in range(0, len(self._array), size):
            yield array_batch(
                self._selection, self._array[start : start + size], index_locator(self.name, start)
            )


class FrameReader(Reader):
    """A pandas data frame or series, or a frame of another library whose columns have `to_numpy`."""

    description = "table"

    def __init__(self, frame: Any, kind: Kind, reading: Reading) -> None:
        super().__init__("the data frame", kind, reading)
        if not hasattr(frame, "columns"):
            frame = frame.to_frame()
        names = list(getattr(frame, "column_names", frame.columns))
        self._selection = select(self, len(names), [str(name) for name in names])
        self._columns = {
            index: frame.iloc[:, index].array if hasattr(frame, "iloc") else frame[names[index]]
            for index in self._selection.used
        }
        self.max_records = self._length = len(frame)

    @property
    def size_bytes(self) -> int | None:
        return sum(getattr(column, "nbytes", 0) for column in self._columns.values()) or None

    def batches(self, size: int) -> Iterator[Batch]:
        for start in range(0, self._length, size):
            locate = index_locator(self.name, start)
            yield self._selection.batch(partial(self._column, slice(start, start + size), locate), locate)

    def _column(self, rows: slice, locate: Locate, index: int) -> Column:
        part = self._columns[index][rows]
        if hasattr(part, "isna") and (bad := first_true(np.asarray(part.isna()))) is not None:
            raise InputError(f"{locate(bad)}: a value is missing")
        return from_array(np.asarray(part.to_numpy() if hasattr(part, "to_numpy") else part), locate)
