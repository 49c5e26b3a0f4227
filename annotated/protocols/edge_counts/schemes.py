"""Edge counts over vertex sets that come after the edges (Lemmas 4.3.5 and 4.3.6)."""

import numpy as np

from annotated.jit import Ints
from annotated.protocols.costs import Costs
from annotated.protocols.edge_counts.problems import CROSS_EDGES, INDUCED_EDGES
from annotated.protocols.parts.witness import CountingScheme, CountingVerifier
from annotated.protocols.registry import register
from annotated.protocols.scheme import Lazy
from annotated.protocols.verifier import Receiver
from annotated.streams import Chunk


class EdgeCountVerifier(CountingVerifier["EdgeCount"]):
    def setup(self) -> None:
        super().setup()
        self.pairs = self.new_pairs()

    def update(self, chunk: Chunk, step: int) -> None:
        if step == 0:
            super().update(chunk, step)
        else:
            vertices, numbers, sides = chunk.ids
            self.pairs.add(vertices, numbers, *self.scheme.roles(sides))

    def conclude(self, proof: Receiver) -> int:
        return self.pairs.count(proof).integer(self.task.least(self.scheme.bound))


class EdgeCount(CountingScheme):
    name = "sumcheck"
    formula = "[t^2, s^2]"
    verifier = EdgeCountVerifier
    prover = Lazy("annotated.protocols.edge_counts.provers:EdgeCountProver")
    count_name = "count"
    within = True

    @property
    def needs_support(self) -> bool:
        return not self.task.multigraph

    @property
    def bound(self) -> int:
        """Each member of a set adds at most its degree."""
        edges, members = (size.mass for size in self.task.sizes)
        return members * (edges if self.task.multigraph else min(edges, 2 * self.task.n))

    def roles(self, sides: Ints) -> tuple[Ints | None, Ints | None]:
        """How often each member counts as a pair's tail, and as its head."""
        return None, None

    def own_costs(self) -> Costs:
        edges, members = (size.updates for size in self.task.sizes)
        span = self.bound - self.task.least(self.bound)
        return self.count.costs(edges, members * min(members, self.task.n) // 2) + Costs(span=span)


@register
class InducedEdges(EdgeCount):
    """Each member pairs with the earlier members of its set, so an edge inside the set counts once."""

    problem = INDUCED_EDGES
    source = "Lemma 4.3.5"

    def arcs(self, u: Ints, v: Ints, values: Ints) -> tuple[Ints, Ints, Ints]:
        # An arc is inside a set whichever of its ends is listed first.
        return np.concatenate([u, v]), np.concatenate([v, u]), np.concatenate([values, values])


@register
class CrossEdges(EdgeCount):
    """Each member of W pairs with all of U, which comes before it."""

    problem = CROSS_EDGES
    source = "Lemma 4.3.6"

    def roles(self, sides: Ints) -> tuple[Ints, Ints]:
        return 1 - sides, sides
