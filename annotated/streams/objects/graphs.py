"""NetworkX graphs and SciPy sparse matrices."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from annotated.streams.chunk import Kind
from annotated.streams.column import Column, encoded, from_array, from_objects
from annotated.streams.limits import shown
from annotated.streams.matrices import entry_locator
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading


class _GraphReader(Reader):
    lists_neighbours = True

    def __init__(self, name: str, kind: Kind, reading: Reading) -> None:
        super().__init__(name, kind, reading)
        if kind != "edges":
            raise self.error(f"it holds edges, but {kind} are needed")
        if reading.columns is not None:
            raise self.error("it has no columns to pick with --columns")


class NetworkXReader(_GraphReader):
    """Every node is a vertex. The delta and weight columns are names of edge attributes."""

    def __init__(self, graph: Any, kind: Kind, reading: Reading) -> None:
        super().__init__("the graph", kind, reading)
        self._graph = graph
        self.description = f"NetworkX {type(graph).__name__}"
        self.mirrored, self.states_direction = not graph.is_directed(), True
        if reading.adjacency and graph.is_directed():
            raise self.error("adjacency lists need an undirected graph; pass graph.to_undirected()")
        self._declare_nodes()
        edge_count = int(graph.number_of_edges())
        self.max_records = edge_count * (2 if reading.adjacency else 1)
        self._weight = reading.weight_column
        if self._weight is None and any("weight" in data for *_, data in graph.edges(data=True)):
            if reading.weighted:
                self._weight = "weight"
            else:
                self.remark("left the weights aside")
        self.has_deltas, self.has_weights = reading.delta_column is not None, self._weight is not None
        self.own_size = self.array_bytes(edge_count)

    def batches(self, size: int) -> Iterator[Batch]:
        entries = self._entries()
        while edges := list(itertools.islice(entries, size)):
            yield self._batch(*zip(*edges, strict=True))

    def _declare_nodes(self) -> None:
        if self.declare_labels(from_objects(list(self._graph)), "node").n != len(self._graph):
            seen: dict[bytes, object] = {}
            for node in self._graph:
                if (other := seen.setdefault(encoded(node), node)) is not node:
                    raise self.error(
                        f"the nodes {shown(repr(other))} and {shown(repr(node))} have the same label"
                    )

    def _entries(self) -> Iterator[tuple[Any, Any, Any]]:
        if not self.reading.adjacency:
            return (edge for edge in self._graph.edges(data=True))
        multiple = self._graph.is_multigraph()
        return (
            (owner, neighbour, data)
            for owner, neighbours in self._graph.adjacency()
            for neighbour, found in neighbours.items()
            for data in (found.values() if multiple else [found])
        )

    def _batch(self, tails: tuple[Any, ...], heads: tuple[Any, ...], data: tuple[Any, ...]) -> Batch:
        def locate(position: int) -> str:
            return f"{self.name}, edge from {shown(tails[position])} to {shown(heads[position])}"

        def attribute(key: object, default: int | None = None) -> Column:
            return from_objects([attributes.get(key, default) for attributes in data])

        # As in NetworkX, an edge without "weight" weighs 1; an attribute asked for by name must be there.
        default = 1 if self.reading.weight_column is None else None
        return Batch(
            (from_objects(tails), from_objects(heads)),
            locate,
            attribute(self.reading.delta_column).deltas(locate) if self.has_deltas else None,
            attribute(self._weight, default).weights(locate) if self.has_weights else None,
        )


class SparseReader(_GraphReader):
    """An adjacency matrix: each stored entry is an arc, and a symmetric matrix an undirected graph."""

    def __init__(self, matrix: Any, kind: Kind, reading: Reading) -> None:
        super().__init__("the sparse matrix", kind, reading)
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise self.error(f"its shape is {matrix.shape}, but an adjacency matrix is square")
        self.declare(matrix.shape[0], first=0)
        for option in (reading.delta_column, reading.weight_column):
            if option not in (None, 3, "3"):
                raise self.error(f"it has no column {shown(option)}; its values are column 3")
        # A copy, as summing repeated entries sorts in place. Zeros that only pad blocks or bands are no arcs.
        entries = matrix.tocoo(copy=True)
        if matrix.format in ("bsr", "dia"):
            entries.eliminate_zeros()
        entries.sum_duplicates()
        order = np.lexsort((entries.col, entries.row))
        rows, columns, values = entries.row[order], entries.col[order], entries.data[order]
        order = np.argsort(columns, kind="stable")
        symmetric = all(
            map(np.array_equal, (rows, columns, values), (columns[order], rows[order], values[order]))
        )
        if reading.adjacency and not symmetric:
            raise self.error("adjacency lists need a symmetric matrix")
        if symmetric and not (reading.directed or reading.adjacency):
            upper = rows <= columns
            rows, columns, values = rows[upper], columns[upper], values[upper]
        self._entries = rows, columns, values
        self.symmetric, self.states_direction = symmetric, not symmetric
        self.description = "symmetric adjacency matrix" if symmetric else "adjacency matrix"
        self.max_records, self.own_size = len(rows), sum(array.nbytes for array in self._entries)
        self.has_deltas = reading.delta_column is not None
        self.has_weights = reading.weight_column is not None or (reading.weighted and not self.has_deltas)
        if not (self.has_deltas or self.has_weights) and np.any(values != 1):
            self.remark("left the values aside: every stored entry is an edge")

    def batches(self, size: int) -> Iterator[Batch]:
        for start in range(0, len(self._entries[0]), size):
            rows, columns, values = (array[start : start + size] for array in self._entries)
            locate = entry_locator(self.name, rows, columns)
            ends = from_array(rows, locate), from_array(columns, locate)
            yield self.edge_batch(ends, partial(from_array, values, locate), locate)
