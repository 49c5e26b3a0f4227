"""The prover of edge counts."""

from annotated.protocols.edge_counts.schemes import EdgeCount
from annotated.protocols.prover import Sender
from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.pairs import PairList, send_pair_count


class EdgeCountProver(GraphProver[EdgeCount]):
    def conclude(self, proof: Sender) -> None:
        vertices, numbers, sides = self.data[1].ids
        listed = PairList(vertices, numbers, *self.scheme.roles(sides))
        send_pair_count(proof, self.ring, self.scheme.count, self.scheme.arcs(*self.edges), listed)
