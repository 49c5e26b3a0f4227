"""Edge counts over vertex sets that come after the edges (Lemmas 4.3.5 and 4.3.6)."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from annotated.fields import Polynomial, Residues
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.graphs.edge_counts import CONFLICTS, CROSS_EDGES, INDEPENDENT_SET, INDUCED_EDGES
from annotated.protocols import Costs, Formula, Lazy, Receiver, Task, register, term
from annotated.protocols.algebraic.edge_counts.overlaps import OverlapSketch
from annotated.protocols.parts.chain_costs import chain_costs
from annotated.protocols.parts.graph import GraphScheme
from annotated.protocols.parts.witness import CountingScheme, CountingVerifier
from annotated.streams import Chunk


class VertexSetScheme(GraphScheme):
    """What the schemes for a graph and its vertex sets share, whichever input they read first."""

    identity = (
        """If K(u, v) says how often the sets count a pair, the edges among them number Σ K(u, v) A(u, v)."""
    )
    meanings = "overlap: The same sum for the pairs inside U ∩ W, of which half is taken off."

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.directed and task.problem.paired and task.parameters.unordered:
            return "takes --unordered only for an undirected graph, since an arc never counts twice"
        return super().unsuitable(task)

    @property
    def unordered(self) -> bool:
        return self.task.problem.paired and bool(self.task.parameters.unordered)

    @cached_property
    def overlap(self) -> Polynomial:
        """Its total counts the ordered pairs inside U ∩ W. Half of that was counted too much, not all of it."""
        return Polynomial.of_products("overlap", [self.grid.t] * 2, factors=3)

    @property
    @abstractmethod
    def bound(self) -> int:
        """On the absolute value of the count."""

    def answer(self, count: Residues) -> Answer:
        return count.integer(self.task.least(self.bound))

    def costs(self) -> Costs:
        return super().costs() + Costs(span=self.bound - self.task.least(self.bound))


class Independence(VertexSetScheme):
    """Whether the count inside the sets is zero."""

    minds_repeats = False

    def answer(self, count: Residues) -> bool:
        return count.equals(0)


class EdgeCountVerifier(CountingVerifier["EdgeCount"]):
    def setup(self) -> None:
        super().setup()
        self.pairs = self.new_pairs()
        self.overlaps = OverlapSketch(self.edges, self.memory) if self.scheme.unordered else None

    def update(self, chunk: Chunk, step: int) -> None:
        if step == 0:
            super().update(chunk, step)
        else:
            vertices, numbers, sides = chunk.ids
            self.pairs.add(vertices, numbers, *self.scheme.roles(sides))
            if self.overlaps:
                self.overlaps.add(vertices, numbers, sides)

    def conclude(self, proof: Receiver) -> Answer:
        count = self.pairs.count(proof)
        if self.overlaps:
            point = [self.edges.r1.point, self.edges.r2.point]
            overlap = proof.polynomial(self.scheme.overlap, point, self.overlaps.value())
            count -= overlap * self.ring.reciprocal(2)
        if self.scheme.problem.coloring:
            proof.details["proper"] = count.equals(0)
        return self.scheme.answer(count)


class EdgeCount(VertexSetScheme, CountingScheme):
    name = "sumcheck"
    formula = Formula(term(t=2), term(s=2))
    verifier = EdgeCountVerifier
    prover = Lazy(".provers:EdgeCountProver")
    count_name = "count"
    within = True
    can_halve = True

    @property
    def bound(self) -> int:
        """Each member of a set adds at most its degree."""
        edges, members = (size.mass for size in self.task.sizes)
        return members * (min(edges, 2 * self.task.n) if self.needs_support else edges)

    @property
    def needs_support(self) -> bool:
        return super(CountingScheme, self).needs_support  # there is no witness, so a multigraph needs no step

    def roles(self, sides: Ints) -> tuple[Ints | None, Ints | None]:
        """How often each member counts as a pair's tail, and as its head."""
        return None, None

    def own_costs(self) -> Costs:
        edges, members = (size.updates for size in self.task.sizes)
        costs = self.count.costs(edges, members * min(members, self.task.n) // 2)
        if self.unordered:
            costs += Costs(cells=OverlapSketch.cells(self.grid), words=1)
            costs += chain_costs(self.overlap, self.grid, 2 * edges, 1 + members // max(1, self.task.n))
        return costs


@register
class InducedEdges(EdgeCount):
    """Each member pairs with the earlier members of its set, so an edge inside the set counts once."""

    problem = INDUCED_EDGES
    source = "Lemma 4.3.5"

    def arcs(self, u: Ints, v: Ints, values: Ints) -> tuple[Ints, Ints, Ints]:
        # An arc is inside a set whichever of its ends is listed first.
        return np.concatenate([u, v]), np.concatenate([v, u]), np.concatenate([values, values])


@register
class IndependenceByPairs(Independence, InducedEdges):
    problem = INDEPENDENT_SET


@register
class Conflicts(InducedEdges):
    problem = CONFLICTS


@register
class CrossEdges(EdgeCount):
    """Each member of W pairs with all of U, which comes before it."""

    problem = CROSS_EDGES
    source = "Lemma 4.3.6"

    def roles(self, sides: Ints) -> tuple[Ints, Ints]:
        return 1 - sides, sides
