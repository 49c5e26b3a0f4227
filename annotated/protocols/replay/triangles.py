"""Triangles as the edges inside the neighbourhoods that a replay lists (Theorem 4.3.12)."""

import math

import numpy as np

from annotated.jit import Ints
from annotated.protocols import Costs, Formula, Receiver, term
from annotated.protocols.core.scheme import Lazy
from annotated.protocols.parts.pair_count import AdjacencySketch, PairSketch
from annotated.protocols.parts.triangles import NeighbourhoodScheme
from annotated.protocols.replay.labelled import LabelledEdges, LabelledReplay, ReplayVerifier
from annotated.streams.column import Mask


class SparseVerifier(ReplayVerifier["TrianglesByReplay"]):
    def conclude(self, proof: Receiver) -> int:
        self._edges, self._last = AdjacencySketch(self.scheme.count, self.memory), -1
        self._pairs = PairSketch(self._edges, self.memory)
        self.read_graph(proof)
        return self._pairs.count(proof).integer()

    def take_edges(self, proof: Receiver, edges: LabelledEdges) -> None:
        super().take_edges(proof, edges)
        keys = edges.tails * self.task.n + edges.heads
        increasing = (np.diff(keys, prepend=self._last) > 0).all()
        proof.require("replay-order", increasing, "the replay is not strictly sorted")
        self._last = int(keys[-1])
        counts = edges.copies if self.task.multigraph else None
        self._edges.add(*self.scheme.cells_of(edges.tails, edges.heads), counts)
        self._pairs.add(self.scheme.spread(edges.heads), edges.tails, counts, counts)


class TrianglesByReplay(LabelledReplay, NeighbourhoodScheme):
    """The prover replays each edge from the end with the lower label, or of equal labels the lower id.

    A triangle is one edge among the heads of its first vertex. Any labels will do, and degrees leave at most
    m^1.5 pairs of heads. The replay shows the net counts, so it does the simple-graph step's work as well.
    """

    name = "sparse"
    source = "Theorem 4.3.12"
    formula = Formula(term(n=1) + term(m=1) + term(t=2), term(s=2))
    verifier = SparseVerifier
    prover = Lazy(".graph_provers:SparseProver")
    rule = "upwards", "an edge is replayed from its later end"
    effort = 1.5
    most_rows = math.inf
    needs_support = False

    @property
    def label_bound(self) -> int:
        return min(self.task.n, 2**16)

    def allows(self, edges: LabelledEdges) -> Mask:
        return edges.tail_labels < edges.head_labels + (edges.tails < edges.heads)

    def spread(self, ids: Ints) -> Ints:
        """Places in the grid, with consecutive ids in different columns: hubs and communities often have such."""
        rows = ids // self.grid.s
        return (ids - rows * self.grid.s) * self.grid.t + rows

    def cells_of(self, u: Ints, v: Ints) -> tuple[Ints, Ints]:
        """An edge has its lower id first, as a pair from a sorted list has."""
        return self.spread(np.minimum(u, v)), self.spread(np.maximum(u, v))

    def own_costs(self) -> Costs:
        n = self.task.n
        edges = min(self.task.size.updates, n * n // 2)
        count = self.count.costs(edges, edges * edges // max(1, n))
        return count + Costs.of_checks("replay-order") + Costs(span=self.bound)
