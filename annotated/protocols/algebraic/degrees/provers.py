"""The prover of the degrees."""

import numpy as np

from annotated.protocols.algebraic.degrees.schemes import Degrees
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.graph import GraphProver


class DegreeProver(GraphProver[Degrees]):
    def conclude(self, proof: Sender) -> None:
        tails, _, counts = self.scheme.arcs(*self.edges)
        degrees = np.zeros(self.task.n, np.int64)
        np.add.at(degrees, tails, counts)
        proof.records(self.scheme.degrees, degrees)
