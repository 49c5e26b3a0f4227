"""Algorithm 3 of the thesis, from Chakrabarti, Ghosh and Stoeckl, "Adversarially Robust Coloring for Graph Streams".

A vertex of degree d takes a colour (d, p), with p from a short random list of its own for that degree. An edge is
kept if its ends' lists meet at some degree that both may yet have. Answers show only lists that are past.

The thesis recolours one end of a new edge. The other then keeps a colour of a lower degree, at which the edge's
lists were not compared, and may come to clash. Here every vertex has a colour of its present degree.
"""

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators.coloring.base import Colorer, Unlucky, product
from annotated.estimators.constants.coloring import constants_of
from annotated.estimators.context import Edges
from annotated.estimators.sketches.hashing import below, mix
from annotated.estimators.sketches.keys import KeySet
from annotated.fields.modular import Word
from annotated.jit import Ints, kernel
from annotated.solvers import Adjacency
from annotated.streams.edge_keys import ends

MAX_DEGREE = 46_000
"""Beyond it, 2d² colours do not fit in 32 bits."""


@kernel
def _listed(vertex: int, degree: int, place: int, key: Word) -> int:
    return below(mix(np.uint64(vertex << 32 | degree << 16 | place), key), 2 * degree * degree)


@kernel
def _may_clash(
    keep: NDArray[np.bool_], tails: Ints, heads: Ints, degrees: Ints, lengths: Ints, listed: Ints, key: Word
) -> bool:
    """Count the edges in and mark those to keep. Returns whether every degree still has a list."""
    for i in range(len(tails)):
        tail, head = tails[i], heads[i]
        degrees[tail] += 1
        degrees[head] += 1
        if max(degrees[tail], degrees[head]) >= len(lengths):
            return False
        met = False
        for degree in range(max(degrees[tail], degrees[head]), len(lengths)):
            for place in range(lengths[degree]):
                listed[place] = _listed(tail, degree, place, key)
            for place in range(lengths[degree]):
                color = _listed(head, degree, place, key)
                for other in range(lengths[degree]):
                    met |= listed[other] == color
            if met:
                break
        keep[i] = met
    return True


@kernel
def _choose(colors: Ints, offsets: Ints, heads: Ints, degrees: Ints, lengths: Ints, key: Word) -> bool:
    for vertex in range(len(colors)):
        degree, free = degrees[vertex], degrees[vertex] == 0
        for place in range(lengths[degree]):
            colors[vertex], free = _listed(vertex, degree, place, key), True
            for entry in range(offsets[vertex], offsets[vertex + 1]):
                other = heads[entry]
                free &= not (other < vertex and degrees[other] == degree and colors[other] == colors[vertex])
            if free:
                break
        if not free:
            return False
    return True


class PaletteColorer(Colorer):
    """At most 3Δ³ colours against an adaptive adversary, for insertions only. Repeats count towards Δ.

    An update takes time in proportion to `max_degree`. The lists are hash values, and are not stored.
    """

    def __init__(
        self, n: int, max_degree: int, *, failure: float = 0.05, paper: bool = False, seed: int | None = None
    ) -> None:
        super().__init__(n)
        if not 1 <= max_degree <= MAX_DEGREE:
            raise InputError(f"the palettes take a maximum degree from 1 to {MAX_DEGREE:,}")
        self._key = np.random.default_rng(seed).integers(2**64, dtype=np.uint64)
        lengths = constants_of(n, paper=paper, failure=failure).list_lengths(max_degree)
        self._lengths = np.concatenate([[0], lengths])
        self._degrees, self._kept = np.zeros(n, np.int64), KeySet()
        self._measure()

    @property
    def nbytes(self) -> int:
        return self._lengths.nbytes + self._degrees.nbytes + self._kept.nbytes

    def add(self, edges: Edges) -> None:
        keep, listed = np.zeros(len(edges), bool), np.empty(self._lengths.max(), np.int64)
        if not _may_clash(keep, edges.tails, edges.heads, self._degrees, self._lengths, listed, self._key):
            raise InputError(
                f"a vertex has more than the promised {len(self._lengths) - 1:,} edges; raise --max-degree"
            )
        self._kept.add(edges.keys[keep])
        self._measure()

    def colors(self) -> Ints:
        if self._degrees.max(initial=0) >= len(self._lengths):
            raise InputError("the promised maximum degree was exceeded, so the colouring is lost")
        graph = Adjacency.of(self.n, *ends(self._kept.keys()), directed=False)
        colors = np.zeros(self.n, np.int64)
        self._measure(graph.offsets.nbytes + graph.heads.nbytes + colors.nbytes)
        if not _choose(colors, graph.offsets, graph.heads, self._degrees, self._lengths, self._key):
            raise Unlucky("a vertex found every colour of its list taken")
        return product(self._degrees, colors)
