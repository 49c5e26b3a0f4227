"""Triangles as the edges inside neighbourhoods, at any h·v = n² (section 4.3.6)."""

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from annotated.jit import Ints
from annotated.protocols.costs import Costs
from annotated.protocols.parts.graph import GraphVerifier
from annotated.protocols.parts.pair_count import EdgeSketch, PairCount, PairSketch
from annotated.protocols.parts.replay import Replay, ReplaySketch
from annotated.protocols.parts.support import Support
from annotated.protocols.problem import Task
from annotated.protocols.scheme import Lazy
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


class SparseVerifier(GraphVerifier["Sparse"]):
    def setup(self) -> None:
        super().setup()
        self.replay = ReplaySketch(self.scheme.replay, self.memory)

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        self.replay.add([u, v], deltas)

    def conclude(self, proof: Receiver) -> int:
        edges = EdgeSketch(self.scheme.count, self.memory)
        pairs = PairSketch(edges, self.memory)
        for (u, v), copies in self.replay.read(proof):
            counts = copies if self.task.multigraph else None
            edges.add(u, v, counts)
            pairs.add(v, u, counts, counts)
        return pairs.count(proof).integer()


class Sparse(NeighbourhoodScheme):
    """The prover replays the edges u < v in order, so each vertex's higher neighbours come together.

    A triangle is one edge among the higher neighbours of its lowest vertex. The replay shows the net counts,
    so it does the simple-graph step's work as well.
    """

    name = "sparse"
    source = "Theorem 4.3.12"
    formula = "[m + t^2, s^2]"
    verifier = SparseVerifier
    prover = Lazy("annotated.protocols.triangles.provers:SparseProver")

    @property
    def needs_support(self) -> bool:
        return False

    @cached_property
    def replay(self) -> Replay:
        return Replay("replay", (self.task.n, self.task.n), self.task.size)

    def own_costs(self) -> Costs:
        return super().own_costs() + self.replay.costs()


class AdjacencyVerifier(GraphVerifier["AdjacencyLists"]):
    def setup(self) -> None:
        super().setup()
        self.edges = EdgeSketch(self.scheme.count, self.memory)
        self.pairs = PairSketch(self.edges, self.memory)

    def update(self, chunk: Chunk, step: int) -> None:
        owners, neighbours = (ids[chunk.ids[0] != chunk.ids[1]] for ids in chunk.ids)
        self.pairs.add(neighbours, owners)
        super().update(chunk, step)

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        self.edges.add(*self.scheme.arcs(u, v, deltas))

    def conclude(self, proof: Receiver) -> int:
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
    def support(self) -> Support | None:
        """A repeat within a list cannot be taken out of the sets afterwards, so there must be none."""
        support = super().support
        return support and replace(support, repeats=False)

    def edges(self, u: Ints, v: Ints, deltas: Ints) -> tuple[Ints, Ints, Ints]:
        """Each edge is in two lists; that of its lower end stands for it."""
        return u[u < v], v[u < v], deltas[u < v]
