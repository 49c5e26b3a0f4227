"""Triangles as the edges inside a stream's own adjacency lists, at any h·v = n² (section 4.3.6)."""

from functools import cached_property
from typing import Any, ClassVar

from annotated.jit import Ints
from annotated.protocols import Costs, Formula, Lazy, Picked, Receiver, Takes, Task, term
from annotated.protocols.parts import EqualMultisets, GraphVerifier, MultisetSketch
from annotated.protocols.parts.pair_count import AdjacencySketch, PairSketch
from annotated.protocols.parts.triangles import NeighbourhoodScheme
from annotated.streams import Chunk


class AdjacencyVerifier(GraphVerifier["AdjacencyLists"]):
    def setup(self) -> None:
        super().setup()
        self.edges = AdjacencySketch(self.scheme.count, self.memory)
        self.pairs = PairSketch(self.edges, self.memory)
        self.symmetry = MultisetSketch(self.scheme.symmetry, self.memory)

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
    formula = Formula(term(t=2), term(s=2))
    verifier = AdjacencyVerifier
    prover = Lazy(".provers:AdjacencyProver")
    takes = Takes.IN_ORDER
    picked = Picked.ON_REQUEST
    reading: ClassVar[dict[str, Any]] = {"adjacency": True}
    # A repeat within a list cannot be taken out of the sets afterwards.
    refuses_repeats = " within a list; pass --multigraph to count repeats, or take another scheme"

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.size.deletions:
            return "reads adjacency lists, which have no deltas"
        return super().unsuitable(task)

    @cached_property
    def symmetry(self) -> EqualMultisets:
        """The reader checks that the lists agree, but by a public checksum, which a chosen input can defeat."""
        return EqualMultisets("triangles", (self.task.n, self.task.n), self.task.size.mass)

    def own_costs(self) -> Costs:
        return super().own_costs() + self.symmetry.costs()

    def edges(self, u: Ints, v: Ints, deltas: Ints) -> tuple[Ints, Ints, Ints]:
        """Each edge is in two lists; that of its lower end stands for it."""
        return u[u < v], v[u < v], deltas[u < v]
