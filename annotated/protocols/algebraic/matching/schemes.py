"""Maximum matching (section 4.3.5).

A matching shows a lower bound. For the upper bound the prover names a barrier U and splits the other vertices
into parts with no edge between them: no matching then has more than |U| + Σ ⌊|part| / 2⌋ edges, and by the
Tutte-Berge formula some split meets that. The parts need not be shown to be connected.
"""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar, Protocol, TypeVar

import numpy as np

from annotated.fields import Polynomial
from annotated.fields.ntt import power_of_two
from annotated.fields.quadratic import triple_product
from annotated.jit import Ints
from annotated.problems.graphs.witnesses import MATCHING
from annotated.protocols import Combining, Formula, Receiver, Task, register, term
from annotated.protocols.core.costs import Costs, calls, id_bits, sorted_bits
from annotated.protocols.core.scheme import Lazy, Shape, row_counts
from annotated.protocols.parts.graph import GraphScheme, GraphVerifier
from annotated.protocols.parts.groups import Grouping
from annotated.protocols.parts.multisets import EachOnce, EachOnceSketch
from annotated.protocols.parts.witness import CountingScheme, CountingVerifier, EdgeClaims
from annotated.transcripts import Table


class MatchingScheme(GraphScheme):
    problem = MATCHING
    combining = Combining.LINEAR
    can_halve = True
    needs_support = True
    marked: ClassVar[bool] = False
    identity = """
        By Tutte and Berge, a matching is maximum just if it has |U| + Σ ⌊|part| / 2⌋ edges, for some barrier U and
        some split of the other vertices into parts with no edge between them."""
    meanings = """matching: The matched pairs, which must be edges and share no vertex.
        barrier: The vertices of U.
        parts: The parts of two vertices or more, one after the other."""

    def __init__(self, task: Task, shape: Shape) -> None:
        super().__init__(task, shape)
        bits = id_bits(task.n) + sorted_bits(task.n // 3, task.n)
        self.matching = Table("matching", (task.n, task.n), bits, columns=("vertex", "mate"))
        self.barrier = Table("barrier", (task.n,), sorted_bits(task.n // 5, task.n), columns=("vertex",))
        self.parts = Table("parts", (task.n, 2), columns=("vertex", "continues"))  # of two vertices or more
        self.matched_once = EachOnce("matched-once", task.n, self.marked)
        # A repeat only loosens the bound.
        self.partition = EachOnce("partition", task.n, self.marked, once=False)

    def costs(self) -> Costs:
        n = self.task.n
        size = min(n // 2, self.task.size.updates) * 3 // 4
        return (
            super().costs()
            + Costs.of_records(self.matching, size, n // 2)
            + Costs.of_records(self.barrier, size // 2, n)
            + Costs.of_records(self.parts, size, n)
            + self.matched_once.costs(max(0, n - 2 * size - 1))
            + self.partition.costs(max(0, n - 3 * size // 2 - 1))
            + EdgeClaims.costs(self)
            + Costs.of_checks("tight")
        )


class Split(Protocol):
    """Takes the vertices outside the barrier with their parts, and counts the edges between parts."""

    def add(self, vertices: Ints, groups: Ints) -> None: ...
    def require_count(self, proof: Receiver, count: int, detail: str) -> None: ...


AnyMatchingScheme = TypeVar("AnyMatchingScheme", bound=MatchingScheme)


class MatchingVerifier(GraphVerifier[AnyMatchingScheme]):
    @abstractmethod
    def new_split(self) -> Split: ...

    def conclude(self, proof: Receiver) -> int:
        size = self._lower_bound(proof)
        proof.require("tight", size == self._upper_bound(proof), "the matching does not meet the upper bound")
        return size

    def _lower_bound(self, proof: Receiver) -> int:
        edges, roll = EdgeClaims(self), EachOnceSketch(self.scheme.matched_once, self.memory, proof)
        for u, v in proof.records(self.scheme.matching, 0, min(self.task.n // 2, self.scheme.most_present)):
            edges.add(u, v)
            roll.add(np.concatenate([u, v]))
            proof.emit(u, v)
        for _unmatched in roll.rest():
            pass
        edges.check(proof)
        return edges.count

    def _upper_bound(self, proof: Receiver) -> int:
        roll, groups = EachOnceSketch(self.scheme.partition, self.memory, proof), Grouping(proof)
        split, listed, bound = self.new_split(), 0, 0
        most = min(self.task.n, 3 * self.scheme.most_present)  # three of these add at least 1 to the bound
        for (vertices,) in proof.records(self.scheme.barrier, 0, most):
            roll.add(vertices)
            listed = bound = listed + len(vertices)
        for vertices, continues in proof.records(self.scheme.parts, 0, most - listed):
            numbers, places, _ = groups.follow(vertices, continues)
            roll.add(vertices)
            split.add(vertices, numbers)
            bound += int((places & 1).sum())
        for singles in roll.rest():
            split.add(singles, groups.follow(singles, np.zeros_like(singles)).numbers)
        split.require_count(proof, 0, "an edge joins two parts")
        return bound


class TraceSplit:
    """With L(c, u) = 1 if u is in part c, sketches L twice and the union H of the parts once."""

    def __init__(self, verifier: "TraceMatchingVerifier") -> None:
        self._scheme, self._r, self._a = verifier.scheme, verifier.r, verifier.a
        self._own = verifier.memory.extension("own", self._r[0], self._r[1])
        self._others = verifier.memory.extension("others", self._r[0], self._r[2])
        self._union = verifier.memory.extension("union", self._r[2])

    def add(self, vertices: Ints, groups: Ints) -> None:
        self._own.add([groups, vertices])
        self._others.add([groups, vertices], np.full_like(vertices, -1))
        self._union.add([vertices])

    def require_count(self, proof: Receiver, count: int, detail: str) -> None:
        others, union = self._others.values, self._union.values
        for y in range(len(others)):  # a row at a time, so that no copy of the sketch is made
            others[y] += union
        expected = triple_product(self._own.values, self._a.values, others, row=union)
        total = proof.polynomial(self._scheme.polynomial, [r.point for r in self._r], expected)
        proof.require("split-sum", total.equals(2 * count), detail)


class TraceMatchingVerifier(MatchingVerifier["TraceMatching"]):
    def setup(self) -> None:
        super().setup()
        self.r = [self.memory.basis(f"r{i}", self.scheme.grid, self.scheme.cells) for i in (1, 2, 3)]
        self.a = self.memory.extension("a", self.r[1], self.r[2])
        self.halvable = [self.a.values]

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        tails, heads, deltas = self.scheme.arcs(u, v, deltas)
        self.a.add([tails, heads], deltas)

    def new_split(self) -> Split:
        return TraceSplit(self)


@register
class TraceMatching(MatchingScheme):
    """Twice the number of edges between parts is Σ_{c, u, v} L(c, u) A(u, v) (H(v) - L(c, v))."""

    name = "trace"
    source = "Theorem 4.3.7"
    formula = Formula(term(n=1) + term(t=3), term(s=2))
    verifier = TraceMatchingVerifier
    prover = Lazy(".provers:TraceMatchingProver")
    meanings = """a: The adjacency matrix, extended at two of the secret points: ã(r2, y2, r3, y3).
        split: That sum, where L(c, u) marks the vertices of part c and H those of all parts. Its total must be 0."""

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products("split", [self.grid.t] * 3)

    def own_costs(self) -> Costs:
        points, basis = power_of_two(2 * self.grid.t - 1), Costs.of_basis(self.grid, self.cells)
        side = points * self.grid.s
        # A product of matrices, their extensions, and two calls for each pair of points.
        work = side**3 + 8 * side**2 * points + calls(2 * points**2)
        own = Costs(cells=3 * self.cells + self.grid.s, work=work, prover_cells=6 * side**2)
        split = Costs.of_polynomial(self.polynomial) + Costs.of_checks("split-sum")
        return split + basis + basis + basis + own + Costs(span=self.task.n**2)


class PairVerifier(CountingVerifier["FrugalMatching"], MatchingVerifier["FrugalMatching"]):
    def new_split(self) -> Split:
        return self.new_pairs()


@register
class FrugalMatching(MatchingScheme, CountingScheme):
    """The edges between parts are one count over pairs."""

    name = "frugal"
    source = "Theorem 4.3.8"
    formula = Formula(term(n=1) + term(t=2), term(s=2))
    verifier = PairVerifier
    prover = Lazy(".provers:BarrierProver")
    count_name = "split"
    within = False

    def own_costs(self) -> Costs:
        return self.required_count_costs()


@register
class LaconicMatching(FrugalMatching):
    """A verifier that marks the vertices is told only the O(k) of them that a matching of k edges concerns."""

    name = "laconic"
    source = "Theorem 4.3.11"
    formula = Formula(term(k=1) + term(t=2), term(n=1) + term(s=2))
    marked = True

    @classmethod
    def shapes(cls, task: Task) -> list[Shape]:
        return [{"t": t} for t in row_counts(task.n) if t == 1 or t * t <= task.n]
