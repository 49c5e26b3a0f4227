"""Maximal independent sets."""

import numpy as np

from annotated.jit import Ints, kernel_after
from annotated.solvers.adjacency import Adjacency


def greedy_independent_set(graph: Adjacency) -> Ints:
    """Return `dominator` for the lexicographically first maximal independent set.

    Members have `dominator[v] == v`. Every other vertex names its least neighbour in the set,
    which shows that it cannot be added. The graph is undirected.
    """
    dominator = np.full(graph.n, -1, np.int64)
    _dominate(graph.offsets, graph.heads, dominator)
    return dominator


@kernel_after(40_000)
def _dominate(offsets: Ints, heads: Ints, dominator: Ints) -> None:
    for vertex in range(len(dominator)):
        if dominator[vertex] < 0:
            dominator[vertex] = vertex
            for entry in range(offsets[vertex], offsets[vertex + 1]):
                if dominator[heads[entry]] < 0:
                    dominator[heads[entry]] = vertex
