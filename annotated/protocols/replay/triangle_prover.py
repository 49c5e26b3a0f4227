"""The prover of triangles by replay."""

from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.pairs import PairList, send_pair_count
from annotated.protocols.replay.prover import ReplayProver
from annotated.protocols.replay.triangles import TrianglesByReplay
from annotated.streams.column import Mask
from annotated.streams.edge_keys import edge_keys


class SparseProver(ReplayProver[TrianglesByReplay]):
    def solve(self) -> Ints:
        degrees = np.bincount(self.edges[:2].ravel(), minlength=self.task.n)
        return np.minimum(degrees, self.scheme.label_bound - 1)[None]

    def oriented(self, kept: Mask) -> Ints:
        """The edges, turned round unless `kept`, and sorted again."""
        u, v, copies = self.edges
        tails, heads = np.where(kept, u, v), np.where(kept, v, u)
        return np.array([tails, heads, copies]).take(
            np.argsort(edge_keys(tails, heads, directed=True)), axis=1
        )

    @cached_property
    def replayed(self) -> Ints:
        return self.oriented(self.witness[0][self.edges[0]] <= self.witness[0][self.edges[1]])

    def replay(self, proof: Sender) -> None:
        super().replay(proof)
        scheme, (tails, heads, copies) = self.scheme, self.replayed
        counts = copies if self.task.multigraph else np.ones_like(copies)
        listed = PairList(scheme.spread(heads), tails, counts, counts)
        send_pair_count(proof, self.ring, scheme.count, (*scheme.cells_of(tails, heads), counts), listed)
