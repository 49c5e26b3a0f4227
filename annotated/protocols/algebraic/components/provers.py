"""The prover of the number of components."""

from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.protocols.algebraic.components.schemes import Forest
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.witness import WitnessProver
from annotated.solvers import spanning_forest


class ForestProver(WitnessProver[Forest]):
    @cached_property
    def forest(self) -> Ints:
        """Three rows: the vertices tree by tree, their parents and their depths."""
        order, parent, depth = spanning_forest(self.graph)
        return np.array([order, parent[order], depth[order]])

    def conclude(self, proof: Sender) -> None:
        vertices, parents, depths = self.forest
        below = depths > 0
        children = np.bincount(parents[below], minlength=self.task.n)[vertices]
        proof.records(self.scheme.forest, vertices, parents, depths, children)
        self.send_edge_claims(proof, parents[below], vertices[below])
        self.send_count(proof, vertices, np.cumsum(~below), total=0)
