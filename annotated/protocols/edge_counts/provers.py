"""The prover of edge counts."""

from itertools import pairwise
from typing import Any

import numpy as np

from annotated.protocols.edge_counts.schemes import EdgeCount
from annotated.protocols.multipass.chains import Chain
from annotated.protocols.prover import Sender
from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.pairs import PairList, send_pair_count


def send_overlap(proof: Sender, prover: GraphProver[Any]) -> None:
    """Prove the count inside U ∩ W, one pair of sets at a time. A pair goes only through the arcs that it can use."""
    scheme, (vertices, numbers, sides) = prover.scheme, prover.data[1].ids
    chain, arcs = Chain(prover.ring, scheme.grid, scheme.overlap), scheme.arcs(*prover.edges)
    order, values = np.argsort(arcs[0]), chain.zeros()
    starts = np.searchsorted(scheme.grid.columns(arcs[0][order]), np.arange(scheme.grid.s + 1))
    for start, stop in pairwise(np.flatnonzero(np.diff(numbers, prepend=-1, append=-1))):
        members, side = vertices[start:stop], sides[start:stop]
        both = chain.vector(members[side == 0]) * chain.vector(members[side == 1])
        if len(both.occupied):
            near = np.concatenate([order[starts[y] : starts[y + 1]] for y in both.occupied])
            values += chain.values(both, (arcs[0][near], arcs[1][near], arcs[2][near]), both)
    proof.polynomial(scheme.overlap, chain.coefficients(values))


class EdgeCountProver(GraphProver[EdgeCount]):
    def conclude(self, proof: Sender) -> None:
        vertices, numbers, sides = self.data[1].ids
        listed = PairList(vertices, numbers, *self.scheme.roles(sides))
        send_pair_count(proof, self.ring, self.scheme.count, self.scheme.arcs(*self.edges), listed)
        if self.scheme.unordered:
            send_overlap(proof, self)
