"""The provers of walk counts, and of edge counts over sets that come first."""

from functools import cached_property

import numpy as np

from annotated.fields import Residues
from annotated.jit import Ints
from annotated.protocols.algebraic.edge_counts.provers import send_overlap
from annotated.protocols.algebraic.multipass.sets_first import SetsFirst
from annotated.protocols.algebraic.multipass.walks import WalkEdges, WalkScheme
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.chains import Chain
from annotated.protocols.proving.graph import GraphProver


class WalkProver(GraphProver[WalkScheme]):
    @property
    def sketched(self) -> tuple[Ints, Ints, Ints]:
        """The edges as the verifier's sketches hold them: with their repeats."""
        keys, counts = self.counts.entries()
        return (*self.scheme.pairs.ends(keys), counts)

    @cached_property
    def parts(self) -> WalkEdges:
        first, middle, last = parts = self.scheme.split(*self.sketched)
        if not self.scheme.pauses:
            return parts
        (source, target), everyone = self.scheme.ends, np.arange(self.task.n)
        tails, heads, counts = map(np.append, middle, (everyone, everyone, np.ones_like(everyone)))
        first = np.append(first[0], source), np.append(first[1], 1)
        last = np.append(last[0], target), np.append(last[1], 1)
        return WalkEdges(first, (tails, heads, counts), last)

    def coefficients(self) -> Residues:
        chain, (first, middle, last) = Chain(self.ring, self.scheme.grid, self.scheme.polynomial), self.parts
        return chain.coefficients(chain.values(chain.vector(*first), middle, chain.vector(*last)))

    def conclude(self, proof: Sender) -> None:
        proof.polynomial(self.scheme.polynomial, self.coefficients())


class RootedProver(WalkProver):
    @property
    def sketched(self) -> tuple[Ints, Ints, Ints]:
        return self.edges


class SetsFirstProver(GraphProver[SetsFirst]):
    def conclude(self, proof: Sender) -> None:
        scheme, (vertices, _, sides) = self.scheme, self.data[1].ids
        arcs, chain = scheme.counted(*self.edges), Chain(self.ring, scheme.grid, scheme.polynomial)
        first, second = (vertices[sides == side] if self.task.problem.paired else vertices for side in (0, 1))
        values = chain.values(chain.vector(first), arcs, chain.vector(second))
        proof.polynomial(scheme.polynomial, chain.coefficients(values))
        if scheme.unordered:
            send_overlap(proof, self)
