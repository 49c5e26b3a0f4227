"""Edge counts in the space of a vector, for one set or one pair of sets (Theorem 4.4.1, Corollary 4.4.2).

The thesis's first pass looks only at the sets and its second only at the edges. The two are separate inputs
here, so each is read once, and the same scheme is the one-pass form of Proposition 4.4.3. Once the sets are
fixed the sketch is linear in the edges, and surplus copies can be deleted from it.
"""

from functools import cached_property

from annotated.errors import InputError
from annotated.fields import Polynomial, Residues
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.graphs.edge_counts import CROSS_EDGES, INDEPENDENT_SET, INDUCED_EDGES
from annotated.protocols import Costs, Formula, Lazy, Picked, Receiver, term
from annotated.protocols.algebraic.edge_counts.schemes import Independence, VertexSetScheme
from annotated.protocols.parts.chain_costs import chain_costs
from annotated.protocols.parts.graph import GraphVerifier
from annotated.streams import Chunk


class SetsFirstVerifier(GraphVerifier["SetsFirst"]):
    def setup(self) -> None:
        super().setup()
        grid, unordered = self.scheme.grid, self.scheme.unordered
        self.r = [self.memory.basis(f"r{i}", grid, grid.s) for i in (1, 2)]
        # U at the tail's point and W at the head's. For U ∩ W, each is needed at the other point too.
        self.sets = {
            (side, end): self.memory.extension(f"{'UW'[side]}{end + 1}", self.r[end])
            for side, end in [(0, 0), (1, 1), *[(0, 1), (1, 0)] * unordered]
        }
        self.values = self.memory.zeros("values", 1 + unordered)
        self.line = self.memory.integers("line", 1)
        self.halvable = [self.values]

    def update(self, chunk: Chunk, step: int) -> None:
        if step:
            super().update(chunk, step)
            return
        vertices, numbers, sides = chunk.ids
        self.line[0] = self.line[0] or numbers[0] + 1
        if numbers[-1] + 1 != self.line[0]:
            one = "pair of sets" if self.task.problem.paired else "set"
            raise InputError(f"the scheme sets-first takes one {one}; for several, leave out --scheme")
        for (side, _), sketch in self.sets.items():
            sketch.add([vertices[sides == side] if self.task.problem.paired else vertices])

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        *ends, deltas = self.scheme.counted(u, v, deltas)

        def at(side: int, end: int) -> Residues:
            return self.sets[side, end].values[self.scheme.grid.columns(ends[end])]

        terms = self.r[0].at(ends[0]) * self.r[1].at(ends[1]) * deltas * at(0, 0) * at(1, 1)
        self.values[0] += terms.sum()
        if self.scheme.unordered:
            self.values[1] += (terms * at(0, 1) * at(1, 0)).sum()

    def conclude(self, proof: Receiver) -> Answer:
        point = [r.point for r in self.r]
        count = proof.polynomial(self.scheme.polynomial, point, self.values[0])
        if self.scheme.unordered:
            count -= proof.polynomial(self.scheme.overlap, point, self.values[1]) * self.ring.reciprocal(2)
        return self.scheme.answer(count)


class SetsFirst(VertexSetScheme):
    name = "sets-first"
    source = "Corollary 4.4.2, Proposition 4.4.3"
    formula = Formula(term(n=1, t=1), term(s=1), multigraph=term(t=2))
    verifier = SetsFirstVerifier
    prover = Lazy(".provers:SetsFirstProver")
    picked = Picked.ON_REQUEST
    can_halve = True
    schedule = 1, 0
    meanings = """U?|W?: The indicator of that set, extended at the secret point of that number.
        values: Σ Ũ(r1, y_u) W̃(r2, y_v) L_u(r1) L_v(r2) over the edges u v, where L is the Lagrange basis of the rows.
        line: The number of the sets' line, plus 1.
        count: Σ Ũ(X, y1) ã(X, y1, Y, y2) W̃(Y, y2) over y1 and y2."""

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products("count", [self.grid.t] * 2)

    @property
    def cells(self) -> int:
        return (4 if self.unordered else 2) * self.grid.s

    @property
    def bound(self) -> int:
        return 2 * self.task.size.mass

    def counted(self, u: Ints, v: Ints, counts: Ints) -> tuple[Ints, Ints, Ints]:
        """Inside one set, one direction of an edge is enough."""
        return self.arcs(u, v, counts) if self.task.problem.paired else (u, v, counts)

    def own_costs(self) -> Costs:
        basis = Costs.of_basis(self.grid, self.grid.s)
        costs = basis + basis + Costs(cells=self.cells + 1 + self.unordered, words=1)
        for form in [self.polynomial, *[self.overlap] * self.unordered]:
            costs += chain_costs(form, self.grid, 2 * self.task.size.updates)
        return costs


class CrossSetsFirst(SetsFirst):
    problem = CROSS_EDGES
    source = "Theorem 4.4.1, Proposition 4.4.3"


class InducedSetsFirst(SetsFirst):
    problem = INDUCED_EDGES


class IndependentSetsFirst(Independence, SetsFirst):
    problem = INDEPENDENT_SET
    formula = Formula(term(t=2), term(s=1), ", and n t more to check deletions")
