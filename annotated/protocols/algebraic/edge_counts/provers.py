"""The prover of edge counts."""

from typing import Any

import numpy as np

from annotated.fields import Grid
from annotated.protocols.algebraic.edge_counts.schemes import EdgeCount
from annotated.protocols.core.prover import Sender
from annotated.protocols.parts.chain_costs import chain_costs
from annotated.protocols.proving.chains import Chain
from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.pairs import PairList, send_pair_count


def send_overlap(proof: Sender, prover: GraphProver[Any]) -> None:
    """Prove the count inside U ∩ W, for each pair of sets that meet in some column."""
    scheme, grid, (vertices, numbers, sides) = prover.scheme, prover.scheme.grid, prover.data[1].ids
    places = numbers * grid.s + grid.columns(vertices)
    shared = np.intersect1d(places[sides == 0], places[sides == 1])
    meeting, arcs = np.unique(shared // grid.s), scheme.arcs(*prover.edges)
    # The planner knows neither how many pairs there are nor how much they overlap.
    columns = -(-len(shared) // max(1, len(meeting)))
    typical = Grid(columns * grid.t, grid.t), len(arcs[0]) * columns // grid.s
    prover.refuse_beyond_reach(chain_costs(scheme.overlap, *typical, chains=len(meeting)))
    chain, order = Chain(prover.ring, grid, scheme.overlap), np.argsort(arcs[0])
    starts, values = np.searchsorted(grid.columns(arcs[0][order]), np.arange(grid.s + 1)), chain.zeros()
    for start, stop in np.searchsorted(numbers, [meeting, meeting + 1]).T:
        members, side = vertices[start:stop], sides[start:stop]
        both = chain.vector(members[side == 0]) * chain.vector(members[side == 1])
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
