"""The prover of a maximal independent set."""

from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.protocols.algebraic.independent_sets.schemes import Stars
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.witness import WitnessProver
from annotated.solvers import greedy_independent_set


class StarProver(WitnessProver[Stars]):
    @cached_property
    def stars(self) -> Ints:
        """The list's two columns: the vertices, and 0 for a member or 1 for a neighbour of the last member."""
        dominator = greedy_independent_set(self.graph)
        outside = dominator != np.arange(self.task.n)
        order = np.argsort(2 * dominator + outside, kind="stable")
        return np.array([order, outside[order]])

    def conclude(self, proof: Sender) -> None:
        vertices, continues = self.stars
        members, outside = vertices[continues == 0], continues == 1
        proof.records(self.scheme.stars, vertices, continues)
        self.send_edge_claims(proof, members[np.cumsum(~outside) - 1][outside], vertices[outside])
        self.send_count(proof, members, np.zeros_like(members), total=0)
