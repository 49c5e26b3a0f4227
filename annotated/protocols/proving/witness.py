"""The prover that the witness-based graph provers start from."""

from functools import cached_property

from annotated.jit import Ints
from annotated.protocols.core.data import net_counts
from annotated.protocols.core.prover import Sender
from annotated.protocols.parts.graph import AnyGraphScheme
from annotated.protocols.parts.witness import EdgeClaims
from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.sums import send_sum
from annotated.solvers import Adjacency


class WitnessProver(GraphProver[AnyGraphScheme]):
    @cached_property
    def graph(self) -> Adjacency:
        u, v, _ = self.edges
        return Adjacency.of(self.task.n, u, v, directed=self.task.directed)

    @cached_property
    def arcs(self) -> tuple[Ints, Ints, Ints]:
        return self.scheme.arcs(*self.edges)

    def send_edge_claims(self, proof: Sender, tails: Ints, heads: Ints) -> None:
        claimed = net_counts(self.scheme.pairs.keys(tails, heads))
        send_sum(proof, self.ring, EdgeClaims.form(self.scheme), self.present, claimed, total=len(tails))
