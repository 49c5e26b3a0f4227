"""The edges of an adjacency matrix, whether it comes as text or as an array."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.adjacency import Balance
from annotated.streams.column import Column, Locate, first_true, from_array, from_objects, relocated
from annotated.streams.detection.shapes import Matrix
from annotated.streams.limits import shown
from annotated.streams.reader import Batch, Reader

ASYMMETRY = "its matrix is not symmetric"


class Vertices:
    """The labels of a matrix's columns, which it declares on the reader."""

    def __init__(self, reader: Reader, n: int, names: Sequence[object] | None) -> None:
        self.n = n
        self.labels = Column(np.arange(n)) if names is None else from_objects(names)
        self._table = reader.declare_labels(self.labels, "label", exact=reader.reading.tokens)
        if self._table.n != n:
            raise reader.error("two vertices of the matrix have the same label")
        self._places = np.argsort(self._table.find(self.labels)[0])
        option = reader.reading.weight_column
        if option not in (None, 3, "3", "weight", "value"):
            raise reader.error(f"it has no column {shown(option)}; the entries of a matrix are column 3")
        reader.has_weights = reader.reading.weighted or option is not None

    def places(self, labels: Column, locate: Locate) -> Ints:
        """The columns that have these labels."""
        ids, absent = self._table.find(labels)
        if absent is not None:
            raise InputError(f"{locate(absent)}: no column has the row's label {shown(labels.spelt(absent))}")
        return self._places[ids]


class Entries:
    """One pass over the entries that are not zero. Unless arcs are wanted, a pair of vertices is given once."""

    def __init__(self, reader: Reader, vertices: Vertices) -> None:
        self._reader, self._vertices, self._balance = reader, vertices, Balance()
        self._rows_seen = np.zeros(vertices.n, np.int64)
        self._given = np.zeros((vertices.n, self.row_bytes(reader, vertices.n)), np.uint8)

    @staticmethod
    def row_bytes(reader: Reader, n: int) -> int:
        """A bit for each entry tells whether its mirror image came before. Two weights make two edges."""
        every = reader.reading.directed or reader.reading.adjacency or reader.has_weights
        return 0 if every or reader.symmetric else -(-n // 8)

    def note_rows(self, rows: Ints, locate: Locate) -> None:
        np.add.at(self._rows_seen, rows, 1)
        if (bad := first_true(self._rows_seen[rows] > 1)) is not None:
            raise InputError(f"{locate(bad)}: two rows of the matrix have this row's label")

    def batch(self, rows: Ints, columns: Ints, values: Callable[[Ints], Column], locate: Locate) -> Batch:
        """`values` gives the entries at some positions, and is called only if weights are wanted."""
        reader, kept = self._reader, np.arange(len(rows))
        self._balance.add(rows, columns, None)
        if self._given.size:
            np.bitwise_or.at(self._given, (rows, columns >> 3), (1 << (columns & 7)).astype(np.uint8))
            mirrored = self._given[columns, rows >> 3] >> (rows & 7) & 1
            # An image in this very batch is given by the one above the diagonal.
            here = np.isin(columns, rows[np.flatnonzero(np.diff(rows, prepend=-1))])
            kept = np.flatnonzero((mirrored == 0) | (here & (rows <= columns)))
        elif reader.symmetric and not (reader.reading.directed or reader.reading.adjacency):
            kept = np.flatnonzero(rows <= columns)
        locate, labels = relocated(locate, kept), self._vertices.labels
        weights = values(kept).weights(locate) if reader.has_weights else None
        return Batch((labels.take(rows[kept]), labels.take(columns[kept])), locate, weights=weights)

    def finish(self) -> None:
        if not self._balance.even:
            self._reader.hints_at_arcs = ASYMMETRY


def entry_locator(name: str, rows: Ints, columns: Ints) -> Locate:
    return lambda position: f"{name}, entry ({rows[position]}, {columns[position]})"


class DenseMatrix:
    """A matrix in memory, for the reader that holds it."""

    def __init__(self, reader: Reader, shape: Matrix, table: NDArray[Any], labels: Sequence[object]) -> None:
        self._reader = reader
        self._vertices = Vertices(reader, shape.n, shape.names or labels or None)
        if shape.keyed:
            places = self._vertices.places(from_objects(labels), lambda row: f"{reader.name}, index {row}")
            if np.any(np.sort(places) != np.arange(shape.n)):
                raise reader.error("two rows of the matrix have the same label")
            table = table[np.argsort(places)] if np.any(np.diff(places) < 0) else table
        try:
            table = table if table.dtype.kind in "iubf" else table.astype(np.float64)
        except (TypeError, ValueError):
            raise reader.error("the entries of an adjacency matrix must be numbers") from None
        if table.dtype.kind == "f" and not (finite := np.isfinite(table)).all():
            if reader.reading.missing != "skip":
                raise reader.error("an entry is missing or infinite; --missing skip reads it as no edge")
            table = np.where(finite, table, 0)
        self._table = table
        reader.max_records = int(np.count_nonzero(table))
        reader.symmetric = np.array_equal(table, table.T)
        reader.hints_at_arcs = None if reader.symmetric else ASYMMETRY

    def batches(self, size: int) -> Iterator[Batch]:
        entries, step = Entries(self._reader, self._vertices), max(size // self._vertices.n, 1)
        for start in range(0, self._vertices.n, step):
            rows, columns = np.nonzero(self._table[start : start + step])
            yield self._batch(entries, rows + start, columns)

    def _batch(self, entries: Entries, rows: Ints, columns: Ints) -> Batch:
        locate = entry_locator(self._reader.name, rows, columns)

        def values(kept: Ints) -> Column:
            return from_array(self._table[rows[kept], columns[kept]], relocated(locate, kept))

        return entries.batch(rows, columns, values, locate)
