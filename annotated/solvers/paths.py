"""Shortest paths from one source."""

import heapq

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints, kernel_after
from annotated.solvers.adjacency import Adjacency
from annotated.solvers.forest import breadth_first

_LONGEST = 2**63 - 1


def shortest_paths(graph: Adjacency, source: int, *, drop_far: bool = False) -> tuple[Ints, Ints]:
    """Return `(distance, parent)`: by breadth-first search, or by Dijkstra's algorithm if weighted.

    Both are -1 where there is no path, and the source is its own parent. Weights may be zero, and
    the parents still form a tree. A distance too large for int64 raises `InputError`, or with
    `drop_far` is treated as no path.
    """
    if not 0 <= source < graph.n:
        raise InputError(f"the source must be at least 0 and below {graph.n}, not {source}")
    if graph.weights is None:
        _, parent, distance = breadth_first(graph, np.array([source], np.int64), np.ones(graph.n, np.bool_))
        return distance, parent
    if (graph.weights < 0).any():
        raise InputError("weights must not be negative")

    distance, parent = np.full((2, graph.n), -1, np.int64)
    skipped_arcs = _dijkstra(graph.offsets, graph.heads, graph.weights, int(source), distance, parent)
    # An arc that overflows does no harm if its head was reached some other way.
    if skipped_arcs and not drop_far and (distance[graph.heads[distance[graph.tails] >= 0]] < 0).any():
        raise InputError("a distance does not fit in int64; use smaller weights")
    return distance, parent


@kernel_after(30_000)
def _dijkstra(offsets: Ints, heads: Ints, weights: Ints, source: int, distance: Ints, parent: Ints) -> bool:
    """Fill `distance` and `parent`, and return whether any arc was skipped to avoid overflow."""
    skipped_arcs = False
    distance[source] = 0
    parent[source] = source
    heap = [(0, source)]
    while heap:
        reach, tail = heapq.heappop(heap)
        if reach > distance[tail]:  # superseded by a shorter path
            continue
        for entry in range(offsets[tail], offsets[tail + 1]):
            head = heads[entry]
            if weights[entry] > _LONGEST - reach:
                skipped_arcs = True
            elif distance[head] < 0 or reach + weights[entry] < distance[head]:
                distance[head] = reach + weights[entry]
                parent[head] = tail
                heapq.heappush(heap, (distance[head], head))
    return skipped_arcs
