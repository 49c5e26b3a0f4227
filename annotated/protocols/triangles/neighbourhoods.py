"""Triangles as the edges inside neighbourhoods, at any h·v = n² (section 4.3.6)."""

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from annotated.jit import Ints
from annotated.protocols.costs import Costs
from annotated.protocols.parts.graph import GraphVerifier
from annotated.protocols.parts.multisets import Balance, BalanceSketch
from annotated.protocols.parts.pair_count import EdgeSketch, PairCount, PairSketch
from annotated.protocols.parts.support import Support
from annotated.protocols.problem import Task
from annotated.protocols.replay.labelled import Edges, LabelledReplay, Mask, ReplayVerifier
from annotated.protocols.scheme import Lazy, Shape, row_counts
from annotated.protocols.triangles.base import TriangleScheme
from annotated.protocols.verifier import Receiver
from annotated.streams import Chunk


class NeighbourhoodScheme(TriangleScheme):
    @cached_property
    def count(self) -> PairCount:
        return PairCount("triangles", self.grid, within=True)

    @property
    def cells(self) -> int:
        return self.grid.s**2

    def own_costs(self) -> Costs:
        edges = self.task.size.updates
        return self.count.costs(edges, 4 * edges * edges // max(1, self.task.n))


class SparseVerifier(ReplayVerifier["Sparse"]):
    def conclude(self, proof: Receiver) -> int:
        self._edges, self._last = EdgeSketch(self.scheme.count, self.memory), -1
        self._pairs = PairSketch(self._edges, self.memory)
        self.read_graph(proof)
        return self._pairs.count(proof).integer()

    def take_vertices(self, proof: Receiver, ids: Ints, labels: Ints, notes: Ints) -> None:
        pass

    def take_edges(self, proof: Receiver, edges: Edges) -> None:
        super().take_edges(proof, edges)
        keys = edges.tails * self.task.n + edges.heads
        increasing = (np.diff(keys, prepend=self._last) > 0).all()
        proof.require("replay-order", increasing, "the replay is not strictly sorted")
        self._last = int(keys[-1])
        counts = edges.copies if self.task.multigraph else None
        self._edges.add(*self.scheme.cells_of(edges.tails, edges.heads), counts)
        self._pairs.add(self.scheme.spread(edges.heads), edges.tails, counts, counts)


class Sparse(LabelledReplay, NeighbourhoodScheme):
    """The prover replays each edge from the end with the lower label, or of equal labels the lower id.

    A triangle is one edge among the heads of its first vertex. Any labels will do, and degrees leave at most
    m^1.5 pairs of heads. The replay shows the net counts, so it does the simple-graph step's work as well.
    """

    name = "sparse"
    source = "Theorem 4.3.12"
    formula = "[n + m + t^2, s^2]"
    verifier = SparseVerifier
    prover = Lazy("annotated.protocols.triangles.provers:SparseProver")
    rule = "upwards", "an edge is replayed from its later end"
    effort = 3

    @classmethod
    def shapes(cls, task: Task) -> list[Shape]:
        return [{"t": t} for t in row_counts(task.n)]

    @property
    def needs_support(self) -> bool:
        return False

    @property
    def label_bound(self) -> int:
        return min(self.task.n, 2**16)

    def allows(self, edges: Edges) -> Mask:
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
        return self.count.costs(edges, edges * edges // max(1, n)) + Costs(
            checks=(("replay-order", 0),), span=self.bound
        )


class AdjacencyVerifier(GraphVerifier["AdjacencyLists"]):
    def setup(self) -> None:
        super().setup()
        self.edges = EdgeSketch(self.scheme.count, self.memory)
        self.pairs = PairSketch(self.edges, self.memory)
        self.symmetry = BalanceSketch(self.scheme.symmetry, self.memory)

    def update(self, chunk: Chunk, step: int) -> None:
        owners, neighbours = (ids[chunk.ids[0] != chunk.ids[1]] for ids in chunk.ids)
        self.pairs.add(neighbours, owners)
        self.symmetry.add([owners, neighbours])
        self.symmetry.remove([neighbours, owners])
        super().update(chunk, step)

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        self.edges.add(*self.scheme.arcs(u, v, deltas))

    def conclude(self, proof: Receiver) -> int:
        self.symmetry.check(proof, "some edge is in only one adjacency list")
        return (self.pairs.count(proof) * self.ring.reciprocal(3)).integer()


class AdjacencyLists(NeighbourhoodScheme):
    """The stream's own lists are the sets. A triangle lies in the list of each of its three vertices."""

    name = "adjacency"
    source = "Theorem 4.3.13"
    formula = "[t^2, s^2]"
    verifier = AdjacencyVerifier
    prover = Lazy("annotated.protocols.triangles.provers:AdjacencyProver")
    ordered = True
    on_request = True
    reading: ClassVar[dict[str, Any]] = {"adjacency": True}

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return (
            "reads adjacency lists, which have no deltas" if task.size.deletions else super().unsuitable(task)
        )

    @cached_property
    def symmetry(self) -> Balance:
        """The reader checks that the lists agree, but by a public checksum, which a chosen input can defeat."""
        return Balance("triangles", (self.task.n, self.task.n), self.task.size.mass)

    def own_costs(self) -> Costs:
        return super().own_costs() + self.symmetry.costs()

    @cached_property
    def support(self) -> Support | None:
        """A repeat within a list cannot be taken out of the sets afterwards, so there must be none."""
        support = super().support
        return support and replace(support, repeats=False)

    def edges(self, u: Ints, v: Ints, deltas: Ints) -> tuple[Ints, Ints, Ints]:
        """Each edge is in two lists; that of its lower end stands for it."""
        return u[u < v], v[u < v], deltas[u < v]
