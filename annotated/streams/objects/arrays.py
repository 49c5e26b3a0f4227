"""NumPy arrays and data frames in memory."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.column import Column, Locate, encoded, from_array, relocated
from annotated.streams.detection.cells import SAMPLE_ROWS, Cells
from annotated.streams.detection.evidence import Candidate, choose
from annotated.streams.detection.shapes import (
    EdgeIndex,
    Grid,
    Matrix,
    choose_layout,
    edge_list_candidate,
    shape_candidates,
)
from annotated.streams.limits import MAX_COLUMNS
from annotated.streams.matrices import DenseMatrix
from annotated.streams.missing import Missing
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading
from annotated.streams.selection import Selection, grid_of, select, select_columns
from annotated.streams.sources.batching import BATCH_BYTES, Batching, array_text_bytes, has_text, text_bytes

_SAMPLE_CELLS = 1 << 16


def index_locator(name: str, start: int) -> Locate:
    return lambda position: f"{name}, index {start + position}"


def sample_cells(columns: Iterable[Iterable[object]]) -> Cells:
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
        wanted = top is not None and reader.kind == "edges" and reader.reading.columns is None
        columns = [top[name][:SAMPLE_ROWS] for name in dtype.names] if top is not None and wanted else []
        return select(reader, len(dtype.names), dtype.names, sample=sample_cells(columns), rows=shape[0])
    if shape == (0,):
        return select_in_empty(reader)
    if len(shape) not in (1, 2) or dtype.names or (reader.kind == "edges" and len(shape) == 1):
        needed = "(m,)" if reader.kind == "items" else "(m, 2)"
        raise reader.error(f"its shape is {shape}, but {reader.kind} need the shape {needed}")
    if (
        reader.kind == "edges"
        and reader.reading.columns is None
        and shape[1]
        > 2 + (reader.reading.delta_column is not None) + (reader.reading.weight_column is not None)
        and shape[0] in (2, shape[1])
    ):
        raise reader.error(
            f"its shape is {shape}, but edges need the shape (m, 2); "
            + (
                "transpose a pair of rows or give --format edge-index"
                if shape[0] == 2
                else "give --format matrix"
            )
            + " for an array in memory or a text file, or pick two columns with --columns 1,2"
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


def other_shape(reader: Reader, grid: Grid) -> Matrix | EdgeIndex | None:
    """What a table in memory is, if it is plainly not a list of edges, or the user says so."""
    reading = reader.reading
    if reading.format in ("matrix", "edge-index"):
        return choose_layout(grid, reading, reader.error)
    edges = edge_list_candidate(grid, reading, "--columns 1,2")
    if reading.format is not None or reading.columns is not None:
        return None
    candidates: list[Candidate[Any]] = [edges, *shape_candidates(grid, reading)]
    shape = choose(candidates, "it", reader.error)
    return shape if isinstance(shape, Matrix | EdgeIndex) else None


class _TableInMemory(Reader):
    """Lists records, unless `_take_shape` finds it to be an adjacency matrix or an edge index."""

    _selection: Selection
    _other: Callable[[int], Iterator[Batch]] | None = None

    def __init__(self, name: str, kind: Kind, reading: Reading) -> None:
        super().__init__(name, kind, reading)
        self._batching = Batching()

    @property
    def buffer_bytes(self) -> int:
        return super().buffer_bytes + self._batching.buffer_bytes

    def _take_shape(
        self, grid: Grid, values: Callable[[], NDArray[Any]], labels: Sequence[object] = ()
    ) -> bool:
        """`values` gives the whole table, and `labels` are a data frame's index."""
        shape = other_shape(self, grid)
        if isinstance(shape, Matrix):
            table = values()
            if shape.labelled and not labels:
                labels, table = table[:, 0].tolist(), table[:, 1:]
            self._other = DenseMatrix(self, shape, table, labels).batches
            self.description = "adjacency matrix"
        elif shape:
            table = values()[:, shape.labelled and not labels :]
            self._other = partial(self._pairs, table)
            self.description, self.max_records = "edge index", table.shape[1]
        if shape:
            format = "matrix" if isinstance(shape, Matrix) else "edge-index"
            self.reading = self.reading.model_copy(update={"format": format})
        return shape is not None

    def _pairs(self, table: NDArray[Any], size: int) -> Iterator[Batch]:
        selection = Selection((0, 1), missing=Missing(self))
        for rows in self._batching.of_array(table.T, size):
            yield array_batch(selection, table.T[rows], index_locator(self.name, rows.start))

    def batches(self, size: int) -> Iterator[Batch]:
        return self._other(size) if self._other else self._records(size)

    @abstractmethod
    def _records(self, size: int) -> Iterator[Batch]: ...


class ArrayReader(_TableInMemory):
    def __init__(self, array: NDArray[Any], kind: Kind, reading: Reading) -> None:
        super().__init__("the array", kind, reading)
        if np.ma.is_masked(array):
            if reading.missing is None:
                raise self.error("some values are masked; drop or fill them, or give --missing")
            array = np.where(np.ma.getmaskarray(array), None, np.asarray(array, object))  # type: ignore[call-overload]
        self._array = array = np.asarray(array)
        self.description = f"{array.dtype.name} of shape {array.shape}"
        self.max_records = len(array) if array.ndim else 0
        flat = kind == "edges" and array.ndim == 2 and not array.dtype.names and array.size > 0
        if flat and (reading.format in ("matrix", "edge-index") or len(array) in (2, array.shape[1])):
            rows = array[: 2 if array.shape[1] > MAX_COLUMNS else sample_length(array.shape[1]), :MAX_COLUMNS]
            if self._take_shape(grid_of((), sample_cells(rows.T.tolist()), len(array)), lambda: array):
                return
        self._selection = select_in_array(self, array.shape, array.dtype, array)

    @property
    def size_bytes(self) -> int:
        return self._array.nbytes

    def _records(self, size: int) -> Iterator[Batch]:
        for rows in self._batching.of_array(self._array, size):
            yield array_batch(self._selection, self._array[rows], index_locator(self.name, rows.start))


def sample_length(width: int) -> int:
    return min(max(_SAMPLE_CELLS // max(width, 1), 3), SAMPLE_ROWS)


class FrameReader(_TableInMemory):
    """A pandas data frame or series, or a frame of another library whose columns have `to_numpy`."""

    description = "table"

    def __init__(self, frame: Any, kind: Kind, reading: Reading) -> None:
        super().__init__("the data frame", kind, reading)
        self._frame = frame = frame if hasattr(frame, "columns") else frame.to_frame()
        self._keys = list(getattr(frame, "column_names", frame.columns))
        self.max_records = self._length = len(frame)
        self._columns: dict[int, Any] = {}
        names = [str(name) for name in self._keys]
        sample: Cells = ()
        if kind == "edges" and (reading.columns is None or reading.format in ("matrix", "edge-index")):
            columns = list(map(self._whole, range(len(names))))
            top = next(self._slices(columns, sample_length(len(names))), slice(0))
            sample = sample_cells(_values(column[top]) for column in columns)
            if sample and self._is_other_shape(names, sample):
                return
        self._selection = select_columns(self, len(names), names, sample)
        self._columns = {index: self._whole(index) for index in self._selection.used}

    @property
    def size_bytes(self) -> int | None:
        return sum(getattr(column, "nbytes", 0) for column in self._columns.values()) or None

    def _is_other_shape(self, names: list[str], sample: Cells) -> bool:
        index = self._frame.index if hasattr(self._frame, "iloc") and self._length == len(names) else ()
        labels = list(index) if set(index) == set(self._keys) else []
        if labels:
            names = ["", *names]
            sample = [[encoded(label), *row] for label, row in zip(labels, sample, strict=False)]
        grid = Grid([[encoded(name) for name in names], *sample], self._length + 1, header=True)
        columns = range(len(self._keys))
        return self._take_shape(
            grid, lambda: np.column_stack([_values(self._whole(i)) for i in columns]), labels
        )

    def _whole(self, index: int) -> Any:
        frame = self._frame
        return frame.iloc[:, index].array if hasattr(frame, "iloc") else frame[self._keys[index]]

    def _slices(self, columns: Iterable[Any], size: int) -> Iterator[slice]:
        texts = [column for column in columns if has_text(_values(column[:1]))]

        def weigh(rows: slice) -> int:
            return sum(array_text_bytes(_values(column[rows])) for column in texts)

        return self._batching.slices(self._length, size, weigh if texts else None)

    def _records(self, size: int) -> Iterator[Batch]:
        for rows in self._slices(self._columns.values(), size):
            locate = index_locator(self.name, rows.start)
            yield self._selection.batch(partial(self._column, rows, locate), locate)

    def _column(self, rows: slice, locate: Locate, index: int) -> Column:
        part = self._columns[index][rows]
        # The gaps are taken out first, since integers with gaps would come as floats.
        if hasattr(part, "isna") and (gaps := np.asarray(part.isna())).any():
            part = part[~gaps]
        elif getattr(part, "null_count", 0) and hasattr(part, "drop_null"):
            gaps, part = np.asarray(part.is_null()), part.drop_null()
        else:
            return from_array(_values(part), locate)
        return from_array(_values(part), relocated(locate, np.flatnonzero(~gaps))).spread(~gaps)


def _values(column: Any) -> NDArray[Any]:
    values = np.asarray(column.to_numpy() if hasattr(column, "to_numpy") else column)
    return values.astype(object) if values.dtype.kind == "U" else values
