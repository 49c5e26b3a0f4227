"""NumPy arrays in memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.column import Column, Locate, encoded, from_array, index_locator
from annotated.streams.detection.cells import SAMPLE_ROWS, SampleRows
from annotated.streams.detection.evidence import Candidate, choose
from annotated.streams.detection.shapes import (
    LAYOUTS,
    EdgeIndex,
    Grid,
    Matrix,
    choose_layout,
    edge_list_candidate,
    refuse_layouts,
    shape_candidates,
)
from annotated.streams.limits import MAX_COLUMNS
from annotated.streams.matrices import DenseMatrix
from annotated.streams.missing import Missing
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading
from annotated.streams.selection import Selection, select, select_in_empty
from annotated.streams.sources.batching import BATCH_BYTES, text_bytes

_SAMPLE_CELLS = 1 << 16


def sample_cells(columns: Iterable[Iterable[object]]) -> SampleRows:
    """Rows of cells, from the top of each column; fewer if they are long."""
    rows, size = [], 0
    for row in zip(*(map(encoded, column) for column in columns), strict=True):
        rows.append(row)
        if (size := size + text_bytes(row)) > BATCH_BYTES:
            break
    return rows


def select_in_array(
    reader: Reader, shape: tuple[int, ...], dtype: np.dtype[Any], top: NDArray[Any] | None = None
) -> Selection:
    """`top` is the first rows, where they are at hand."""
    if dtype.names and len(shape) == 1:
        guesses = reader.kind == "edges" and reader.reading.columns is None
        sample = (
            sample_cells(top[name][:SAMPLE_ROWS] for name in dtype.names)
            if guesses and top is not None
            else []
        )
        refuse_layouts(reader, dtype.names, sample, shape[0])
        return select(reader, len(dtype.names), dtype.names, sample)
    if shape == (0,):
        return select_in_empty(reader)
    if len(shape) not in (1, 2) or dtype.names or (reader.kind == "edges" and len(shape) == 1):
        needed = "(m,)" if reader.kind == "items" else "(m, 2)"
        raise reader.error(f"its shape is {shape}, but {reader.kind} need the shape {needed}")
    reading = reader.reading
    used = 2 + (reading.delta_column is not None) + (reading.weight_column is not None)
    if reader.kind == "edges" and reading.columns is None and shape[1] > used and shape[0] in (2, shape[1]):
        remedy = (
            "transpose a pair of rows or give --format edge-index"
            if shape[0] == 2
            else "give --format matrix"
        )
        raise reader.error(
            f"its shape is {shape}, but edges need the shape (m, 2); {remedy} for an array in memory or a text file, "
            "or pick two columns with --columns 1,2"
        )
    return select(reader, shape[1] if len(shape) == 2 else 1, strict=True)


def array_column(rows: NDArray[Any], locate: Locate, index: int) -> Column:
    if rows.dtype.names:
        rows = rows[rows.dtype.names[index]]
        if rows.ndim > 1:
            raise InputError(f"{locate(0)}: column {index + 1} holds arrays, not labels")
    return from_array(rows if rows.ndim == 1 else rows[:, index], locate)


def array_batch(selection: Selection, rows: NDArray[Any], locate: Locate) -> Batch:
    return selection.batch(partial(array_column, rows, locate), locate)


def other_batches(
    reader: Reader,
    grid: Grid,
    values: Callable[[], NDArray[Any]],
    labels: Sequence[object] = (),
) -> Callable[[int], Iterator[Batch]] | None:
    """A pass over a table in memory, if it is plainly an adjacency matrix or an edge index, or the user says so.

    `values` gives the whole table, and `labels` are a data frame's index.
    """
    reading, shape = reader.reading, None
    if reading.format in LAYOUTS:
        shape = choose_layout(grid, reading, reader.error)
    elif reading.format is None and reading.columns is None:
        edges: Candidate[Any] = edge_list_candidate(grid, reading, "--columns 1,2")
        shape = choose([edges, *shape_candidates(grid, reading)], "it", reader.error)
    if not isinstance(shape, Matrix | EdgeIndex):
        return None
    table, is_matrix = values(), isinstance(shape, Matrix)
    if shape.labelled and not labels:
        labels, table = table[:, 0].tolist(), table[:, 1:]

    def pairs(size: int) -> Iterator[Batch]:
        selection = Selection((0, 1), missing=Missing(reader))
        for rows in reader.batching.of_array(table.T, size):
            yield array_batch(selection, table.T[rows], index_locator(reader.name, rows.start))

    if isinstance(shape, Matrix):
        batches = DenseMatrix(reader, shape, table, labels).batches
    else:
        batches, reader.max_records = pairs, table.shape[1]
    reader.description = "adjacency matrix" if is_matrix else "edge index"
    reader.resolve(format="matrix" if is_matrix else "edge-index")
    return batches


class ArrayReader(Reader):
    def __init__(self, array: NDArray[Any], kind: Kind, reading: Reading) -> None:
        super().__init__("the array", kind, reading)
        self._other = None
        if np.ma.is_masked(array):
            if reading.missing is None:
                raise self.error("some values are masked; drop or fill them, or give --missing")
            array = np.where(np.ma.getmaskarray(array), None, np.asarray(array, object))  # type: ignore[call-overload]
        self._array = array = np.asarray(array)
        self.description = f"{array.dtype.name} of shape {array.shape}"
        self.own_size = array.nbytes
        self.has_types = array.dtype.kind in "fMV"
        self.max_records = len(array) if array.ndim else 0
        flat = kind == "edges" and array.ndim == 2 and not array.dtype.names and array.size > 0
        if flat and (reading.format in LAYOUTS or len(array) in (2, array.shape[1])):
            rows = array[: 2 if array.shape[1] > MAX_COLUMNS else sample_length(array.shape[1]), :MAX_COLUMNS]
            grid = Grid.below((), sample_cells(rows.T.tolist()), len(array))
            self._other = other_batches(self, grid, lambda: array)
        if not self._other:
            self._selection = select_in_array(self, array.shape, array.dtype, array)

    def batches(self, size: int) -> Iterator[Batch]:
        if self._other:
            yield from self._other(size)
            return
        for rows in self.batching.of_array(self._array, size):
            yield array_batch(self._selection, self._array[rows], index_locator(self.name, rows.start))


def sample_length(width: int) -> int:
    return min(max(_SAMPLE_CELLS // max(width, 1), 3), SAMPLE_ROWS)
