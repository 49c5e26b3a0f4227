"""Breadth-first spanning forests."""

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.jit import Ints, kernel_after
from annotated.solvers.adjacency import Adjacency


def spanning_forest(graph: Adjacency, keep: NDArray[np.bool_] | None = None) -> tuple[Ints, Ints, Ints]:
    """Return `(order, parent, depth)` for the undirected subgraph induced by the mask `keep`.

    `order` lists the kept vertices component by component, each in breadth-first order from its
    least vertex. That root is its own parent. Vertices not kept have parent and depth -1.
    """
    keep = np.ones(graph.n, np.bool_) if keep is None else np.ascontiguousarray(keep, np.bool_)
    if keep.shape != (graph.n,):
        raise InputError(f"keep must have one entry for each of the {graph.n} vertices")
    return breadth_first(graph, np.arange(graph.n, dtype=np.int64)[keep], keep)


def breadth_first(graph: Adjacency, roots: Ints, keep: NDArray[np.bool_]) -> tuple[Ints, Ints, Ints]:
    """Grow a tree through kept vertices from each root that no earlier tree has reached."""
    order, parent, depth = np.full((3, graph.n), -1, np.int64)
    reached = _grow_trees(graph.offsets, graph.heads, roots, keep, order, parent, depth)
    return order[:reached], parent, depth


@kernel_after(40_000)
def _grow_trees(
    offsets: Ints, heads: Ints, roots: Ints, keep: NDArray[np.bool_], order: Ints, parent: Ints, depth: Ints
) -> int:
    scanned = reached = 0  # order[scanned:reached] is the queue
    for root in roots:
        if parent[root] >= 0:
            continue
        parent[root] = root
        depth[root] = 0
        order[reached] = root
        reached += 1
        while scanned < reached:
            tail = order[scanned]
            scanned += 1
            for entry in range(offsets[tail], offsets[tail + 1]):
                head = heads[entry]
                if parent[head] < 0 and keep[head]:
                    parent[head] = tail
                    depth[head] = depth[tail] + 1
                    order[reached] = head
                    reached += 1
    return reached
