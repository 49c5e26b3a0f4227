"""Topological orders, and the cycles that rule them out."""

import numpy as np

from annotated.jit import Ints, kernel_after
from annotated.solvers.adjacency import Adjacency

_UNSEEN = -1
_FINISHED = -2


def order_or_cycle(graph: Adjacency) -> tuple[bool, Ints]:
    """Return `(True, a topological order)` or `(False, a simple directed cycle in arc order)`.

    Tarjan's depth-first method: an arc back into the current path closes a cycle, and if there is
    none, the reverse of the finishing order is topological. A loop is a cycle of one vertex.
    """
    vertices = np.empty(graph.n, np.int64)
    place = np.full(graph.n, _UNSEEN, np.int64)
    acyclic, start, stop = _depth_first(graph.offsets, graph.heads, graph.offsets.copy(), place, vertices)
    return acyclic, vertices[start:stop]


@kernel_after(40_000)
def _depth_first(
    offsets: Ints, heads: Ints, next_entry: Ints, place: Ints, vertices: Ints
) -> tuple[bool, int, int]:
    """Return whether the graph is acyclic, and the range of `vertices` that holds the witness.

    The current path grows from the front of `vertices` and the finished vertices from the back.
    `place` gives the index of each vertex on the path.
    """
    unfinished = len(vertices)
    for root in range(len(vertices)):
        if place[root] != _UNSEEN:
            continue
        vertices[0] = root
        place[root] = 0
        length = 1
        while length:
            tail = vertices[length - 1]
            if next_entry[tail] == offsets[tail + 1]:
                length -= 1
                unfinished -= 1
                vertices[unfinished] = tail
                place[tail] = _FINISHED
                continue
            head = heads[next_entry[tail]]
            next_entry[tail] += 1
            if place[head] == _UNSEEN:
                vertices[length] = head
                place[head] = length
                length += 1
            elif place[head] != _FINISHED:
                return False, place[head], length
    return True, 0, len(vertices)
