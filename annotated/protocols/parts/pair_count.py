"""Counting the edges among pairs of vertices that sets describe, at any h·v = n² (Lemmas 4.3.5 and 4.3.6).

If K(u, v) says how often the pair is counted, the count is the total of

    P(X1, X2) = Σ_{y1, y2} K̃(X1, y1, X2, y2) ã(X1, y1, X2, y2).

The thesis multiplies each set into ã as it arrives. Keeping a sketch of K instead takes the same time, and
lets edges be deleted after the sets have gone by, as the simple-graph step does.
"""

from dataclasses import dataclass
from math import log2

from annotated.fields import Extension, Grid, Polynomial, Residues
from annotated.fields.extension import BLOCK
from annotated.fields.quadratic import add_ordered_pairs
from annotated.fields.ring import blocks
from annotated.jit import Ints
from annotated.protocols.costs import Costs
from annotated.protocols.memory import Memory
from annotated.protocols.verifier import Receiver


@dataclass(frozen=True)
class PairCount:
    """A list of grouped vertices pairs each with the earlier ones `within` its group, or else in earlier groups."""

    name: str
    grid: Grid
    within: bool

    @property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products(self.name, [self.grid.t] * 2)

    def costs(self, edges: int, pairs: int) -> Costs:
        """With both sketches, for about this many edges and counted pairs."""
        t, s = self.grid.t, self.grid.s
        basis = Costs.of_basis(self.grid, s * s)
        work = (
            min(s * s, 2 * edges) * t * t * (9 * log2(t) + 40) + 4 * pairs + 1e6 * min(s, 2 * edges) + s * s
        )
        own = Costs(cells=2 * s * (s + 1), words=1, work=work, prover_cells=4 * t * t * (s + 8))
        return Costs.of_polynomial(self.polynomial) + basis + basis + own


class EdgeSketch:
    """ã(r1, ·, r2, ·), with the head's column first."""

    def __init__(self, count: PairCount, memory: Memory) -> None:
        self.count = count
        self.r1, self.r2 = (memory.basis(f"{count.name}.r{i}", count.grid, count.grid.s**2) for i in (1, 2))
        self.a = memory.extension(f"{count.name}.edges", self.r2, self.r1)

    def add(self, tails: Ints, heads: Ints, deltas: Ints | None) -> None:
        self.a.add([heads, tails], deltas)


class PairSketch:
    """K̃(r1, ·, r2, ·)."""

    def __init__(self, edges: EdgeSketch, memory: Memory) -> None:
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
        columns, last = self._count.grid.columns(vertices), int(self._group[0])
        state = self._k.values, self._sets, last
        tails.ring.each(add_ordered_pairs, *state, groups, columns, tails, heads, self._count.within)
        self._group[0] = groups[-1]

    def add_pairs(self, tails: Ints, heads: Ints) -> None:
        self._k.add([heads, tails])

    def count(self, proof: Receiver) -> Residues:
        """Read and check the polynomial, and return the count."""
        k, a = self._k.values.reshape(-1), self._edges.a.values.reshape(-1)
        expected = sum(((k[block] * a[block]).sum() for block in blocks(len(k), BLOCK)), k.ring(0))
        return proof.polynomial(
            self._count.polynomial, [self._edges.r1.point, self._edges.r2.point], expected
        )

    def require_count(self, proof: Receiver, count: int, detail: str) -> None:
        """The check named `name`-sum, which a scheme that calls this must declare."""
        proof.require(f"{self._count.name}-sum", self.count(proof).equals(count), detail)
