"""Maximum matching in general graphs, by Edmonds' blossom algorithm.

A phase grows alternating trees breadth first from all unmatched vertices at once. A vertex is even
or odd by the length of its alternating path to the root. An edge between even vertices of one tree
closes an odd cycle, a blossom, and every vertex on it becomes even. An edge between even vertices
of two trees completes an augmenting path; those two trees retire and the others grow on.

Blossoms are never expanded. Following Gabow and Tarjan, they are sets in a union-find structure,
and an odd vertex that turns even records the edge responsible, its bridge, which is enough to
rematch along its path. A phase takes nearly linear time. There are at most n/2 + 1 phases, and
usually few, since each finds many disjoint paths.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints, kernel_after, subroutine
from annotated.solvers.adjacency import Adjacency

_NONE = -1
_EVEN = 0
_ODD = 1


class _Forest(NamedTuple):
    """The state of one phase. All but `queue` are indexed by vertex."""

    parity: Ints
    root: Ints
    parent: Ints  # the even vertex from which an odd one was reached
    blossom: Ints  # union-find links, which lead to the base of the outermost blossom
    bridge: Ints  # both ends of the edge that turned an odd vertex even
    visitor: Ints  # the last search for a common base that passed here
    retired: NDArray[np.bool_]  # set at a root once its tree holds an augmenting path
    queue: Ints  # the even vertices, in order of discovery

    @classmethod
    def rooted_at(cls, roots: Ints, n: int) -> "_Forest":
        parity, root, parent, visitor, queue = np.full((5, n), _NONE, np.int64)
        parity[roots] = _EVEN
        root[roots] = roots
        queue[: len(roots)] = roots
        blossom = np.arange(n, dtype=np.int64)
        bridge = np.full((n, 2), _NONE, np.int64)
        return cls(parity, root, parent, blossom, bridge, visitor, np.zeros(n, np.bool_), queue)


def maximum_matching(graph: Adjacency) -> tuple[Ints, NDArray[np.bool_]]:
    """Return `(mate, barrier)` for an undirected graph; `mate` is -1 at unmatched vertices.

    `barrier` marks the Gallai–Edmonds set A: the vertices that every maximum matching covers and
    that have a neighbour which some maximum matching misses. It proves the matching M maximum by
    the Tutte–Berge equality 2|M| = n + |A| − odd(G − A), where odd counts components of odd size.
    """
    mate = np.full(graph.n, _NONE, np.int64)
    _match_greedily(graph.offsets, graph.heads, np.argsort(graph.degrees, kind="stable"), mate)

    pending = np.empty((graph.n, 2), np.int64)
    while True:
        roots = np.flatnonzero(mate == _NONE)
        forest = _Forest.rooted_at(roots, graph.n)
        path_ends = _grow(graph.offsets, graph.heads, mate, forest, len(roots), pending)
        if not path_ends:
            return mate, forest.parity == _ODD
        _rematch(mate, forest.parent, forest.bridge, pending, path_ends)


@kernel_after(40_000)
def _match_greedily(offsets: Ints, heads: Ints, by_degree: Ints, mate: Ints) -> None:
    """Pair off low degrees first: they have the fewest other chances, so little is left to augment."""
    for vertex in by_degree:
        if mate[vertex] != _NONE:
            continue
        choice, least_degree = _NONE, len(heads) + 1
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            neighbour = heads[entry]
            if mate[neighbour] == _NONE and offsets[neighbour + 1] - offsets[neighbour] < least_degree:
                choice, least_degree = neighbour, offsets[neighbour + 1] - offsets[neighbour]
        if choice != _NONE:
            mate[vertex] = choice
            mate[choice] = vertex


@kernel_after(30_000)
def _grow(offsets: Ints, heads: Ints, mate: Ints, forest: _Forest, queued: int, pending: Ints) -> int:
    """Run a phase, list each edge that joins two trees in `pending` both ways, and count the rows."""
    parity, root, parent, blossom, bridge, visitor, retired, queue = forest
    scanned = path_ends = 0
    while scanned < queued:
        tail = queue[scanned]
        scanned += 1
        if retired[root[tail]]:
            continue
        for entry in range(offsets[tail], offsets[tail + 1]):
            head = heads[entry]
            if parity[head] == _NONE:
                parity[head], parity[mate[head]] = _ODD, _EVEN
                root[head] = root[mate[head]] = root[tail]
                parent[head] = tail
                queue[queued] = mate[head]
                queued += 1
            elif parity[head] == _ODD or retired[root[head]]:
                continue
            elif root[head] != root[tail]:
                retired[root[tail]] = retired[root[head]] = True
                pending[path_ends, 0] = pending[path_ends + 1, 1] = tail
                pending[path_ends, 1] = pending[path_ends + 1, 0] = head
                path_ends += 2
                break
            elif _base(blossom, tail) != _base(blossom, head):
                new_base = _common_base(mate, parent, blossom, visitor, tail, head, entry)
                for end in (tail, head):
                    base = _base(blossom, end)
                    while base != new_base:
                        odd = mate[base]
                        blossom[base] = blossom[odd] = new_base
                        bridge[odd, 0], bridge[odd, 1] = tail, head
                        parity[odd] = _EVEN
                        queue[queued] = odd
                        queued += 1
                        base = _base(blossom, parent[odd])
    return path_ends


@subroutine
def _base(blossom: Ints, vertex: int) -> int:
    """The base of the outermost blossom around `vertex`, found with path halving."""
    while blossom[vertex] != vertex:
        blossom[vertex] = blossom[blossom[vertex]]
        vertex = blossom[vertex]
    return vertex


@subroutine
def _common_base(
    mate: Ints, parent: Ints, blossom: Ints, visitor: Ints, climber: int, other: int, search: int
) -> int:
    """The first base on the paths to the root from both of two even vertices of one tree.

    They climb in turn, so the cost is proportional to the new blossom and not to the tree's depth.
    `search` is unique within the phase, so the marks in `visitor` need no clearing.
    """
    while True:
        if climber != _NONE:
            base = _base(blossom, climber)
            if visitor[base] == search:
                return base
            visitor[base] = search
            climber = _NONE if mate[base] == _NONE else parent[mate[base]]
        climber, other = other, climber


@kernel_after(30_000)
def _rematch(mate: Ints, parent: Ints, bridge: Ints, pending: Ints, height: int) -> None:
    """Give each even vertex on the stack `pending` its new mate, and flip its path to the root.

    This is Gabow's rematching procedure. A vertex that turned even in a blossom reaches the root
    across its bridge, so both ends of the bridge are flipped: one as far as that vertex, the other
    onwards to the root.
    """
    while height:
        height -= 1
        vertex, new_mate = pending[height, 0], pending[height, 1]
        old_mate = mate[vertex]
        mate[vertex] = new_mate
        if old_mate == _NONE or mate[old_mate] != vertex:  # the root, or a stretch already flipped
            continue
        if bridge[vertex, 0] == _NONE:
            mate[old_mate] = parent[old_mate]
            pending[height, 0], pending[height, 1] = parent[old_mate], old_mate
            height += 1
        else:
            pending[height, 0] = pending[height + 1, 1] = bridge[vertex, 0]
            pending[height, 1] = pending[height + 1, 0] = bridge[vertex, 1]
            height += 2
