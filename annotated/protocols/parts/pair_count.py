"""Counting the edges among pairs of vertices that sets describe, at any h·v = n² (Lemmas 4.3.5 and 4.3.6).

If K(u, v) says how often the pair is counted, the count is the total of

    P(X1, X2) = Σ_{y1, y2} K̃(X1, y1, X2, y2) ã(X1, y1, X2, y2).

The thesis multiplies each set into ã as it arrives. Keeping a sketch of K instead takes the same time, and
lets edges be deleted after the sets have gone by, as the simple-graph step does.
"""

from dataclasses import dataclass
from math import log2

import numpy as np

from annotated.fields import Extension, Grid, Polynomial, Residues
from annotated.fields.extension import inner_product
from annotated.fields.modular import Modulus, add, mul
from annotated.fields.quadratic import add_ordered_pairs
from annotated.jit import Ints, Words, kernel
from annotated.protocols import Memory, Receiver
from annotated.protocols.core.costs import Costs, calls

# Multiplying one pair by one edge takes the prover about as long as this many vectorised products.
TERM_WORK = 20
_CALLS_A_COLUMN = 100
# For the verifier, one pair on its own takes about as long as this many elements of a row.
_PAIR_CELLS = 16


@dataclass(frozen=True)
class PairCount:
    """A list of grouped vertices pairs each with the earlier ones `within` its group, or else in earlier groups."""

    name: str
    grid: Grid
    within: bool

    @property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products(self.name, [self.grid.t] * 2)

    @property
    def cell_work(self) -> float:
        """To transform and multiply the two tables of one pair of columns: so much a level, and so much to copy."""
        return self.grid.t**2 * (9 * log2(self.grid.t) + 40)

    def costs(self, edges: int, pairs: int) -> Costs:
        """With both sketches, for about this many edges and counted pairs, spread evenly over the columns."""
        t, s = self.grid.t, self.grid.s
        basis, cells = Costs.of_basis(self.grid, s * s), min(s * s, 2 * edges)
        work, held = cells * self.cell_work, 4 * t * t * (s + 8)
        by_terms = TERM_WORK * pairs * (1 + edges / s**2) + 4 * self.cell_work
        if self.within and by_terms < work:
            work, held = by_terms, 64 * t * t
        work += 4 * pairs + calls(_CALLS_A_COLUMN * min(s, 2 * edges)) + s * s
        own = Costs(cells=2 * s * (s + 1), words=1, work=work, prover_cells=held)
        return Costs.of_polynomial(self.polynomial) + basis + basis + own


@kernel
def _add_short_groups(k: Words, bounds: Ints, columns: Ints, tails: Words, heads: Words, m: Modulus) -> None:
    """Sketch one by one the pairs within each of the runs of records that `bounds` gives."""
    for group in range(len(bounds)):
        for j in range(bounds[group, 0], bounds[group, 1]):
            row = k[columns[j]]
            for i in range(bounds[group, 0], j):
                row[columns[i]] = add(row[columns[i]], mul(tails[i], heads[j], m), m)


class AdjacencySketch:
    """ã(r1, ·, r2, ·), with the head's column first. It has one name whatever is counted, so questions can share it."""

    def __init__(self, count: PairCount, memory: Memory) -> None:
        self.count = count
        self.r1, self.r2 = (memory.basis(f"graph.r{i}", count.grid, count.grid.s**2) for i in (1, 2))
        self.a = memory.extension("graph.edges", self.r2, self.r1)

    def add(self, tails: Ints, heads: Ints, deltas: Ints | None) -> None:
        self.a.add([heads, tails], deltas)


class PairSketch:
    """The pairs over which edges are counted, as K̃(r1, ·, r2, ·). A group is a run of equal `groups`."""

    def __init__(self, edges: AdjacencySketch, memory: Memory) -> None:
        self._edges, self._count = edges, edges.count
        self._k: Extension = memory.extension(f"{self._count.name}.pairs", edges.r2, edges.r1)
        self._sets = memory.zeros(f"{self._count.name}.sets", 2, self._count.grid.s)
        self._group = memory.integers(f"{self._count.name}.group", 1)

    def add(
        self, vertices: Ints, groups: Ints, as_tail: Ints | None = None, as_head: Ints | None = None
    ) -> None:
        """Continue the list. A vertex counts `as_tail` times as the earlier of a pair and `as_head` as the later."""
        if not len(vertices):
            return
        tails, heads = (
            basis.at(vertices) if times is None else basis.at(vertices) * times
            for basis, times in ((self._edges.r1, as_tail), (self._edges.r2, as_head))
        )
        columns, ring = self._count.grid.columns(vertices), tails.ring
        opens = np.diff(groups, prepend=self._group) != 0
        runs, self._group[0] = np.cumsum(opens), groups[-1]
        # A record costs a whole row, which is a waste on a short group that is all here.
        if self._count.within:
            starts = np.flatnonzero(opens)
            short = np.diff(starts) * _PAIR_CELLS < 2 * self._count.grid.s
            bounds = np.column_stack([starts[:-1], starts[1:]])[short]
            ring.each(_add_short_groups, self._k.values, bounds, columns, tails, heads)
            rest = np.flatnonzero(np.concatenate([[True], ~short, [True]])[runs])
            runs, columns, tails, heads = runs[rest], columns[rest], tails[rest], heads[rest]
        within = self._count.within
        ring.each(add_ordered_pairs, self._k.values, self._sets, 0, runs, columns, tails, heads, within)

    def add_pairs(self, tails: Ints, heads: Ints) -> None:
        """Count these single pairs as well."""
        self._k.add([heads, tails])

    def count(self, proof: Receiver) -> Residues:
        """Read and check the polynomial, and return the count."""
        expected = inner_product(self._k.values, self._edges.a.values)
        point = [self._edges.r1.point, self._edges.r2.point]
        return proof.polynomial(self._count.polynomial, point, expected)

    def require_count(self, proof: Receiver, count: int, detail: str) -> None:
        """The check named `name`-sum, which a scheme that calls this must declare."""
        proof.require(f"{self._count.name}-sum", self.count(proof).equals(count), detail)
