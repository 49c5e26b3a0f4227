"""Triangle counting in any stream of insertions and deletions (section 4.3.2).

The frugal and laconic schemes count the triangles that each update closes,
T = Σ_j Δ_j <A_{j-1}(u_j, ·), A_{j-1}(v_j, ·)>, so their sketches are not linear, and their proofs depend on the order.
"""

from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from annotated.fields import Grid, Polynomial, Residues
from annotated.fields.ntt import power_of_two
from annotated.fields.quadratic import add_running_products, triple_product
from annotated.jit import Ints
from annotated.protocols import Combining, Formula, Lazy, Picked, Receiver, Takes, Task, register, term
from annotated.protocols.core.costs import Costs, calls
from annotated.protocols.parts import EqualMultisets, MultisetSketch
from annotated.protocols.parts.graph import GraphVerifier
from annotated.protocols.parts.pair_count import AdjacencySketch, PairSketch
from annotated.protocols.parts.triangles import NeighbourhoodScheme, TriangleScheme
from annotated.streams import Chunk


class StreamScheme(TriangleScheme):
    can_halve = True
    meanings = "triangles: The polynomial of the identity, whose total gives the answer."

    @property
    @abstractmethod
    def polynomial(self) -> Polynomial: ...

    def costs(self) -> Costs:
        return super().costs() + Costs.of_polynomial(self.polynomial)


class TraceVerifier(GraphVerifier["Trace"]):
    def setup(self) -> None:
        super().setup()
        self.r = [self.memory.basis(f"r{i}", self.scheme.grid, self.scheme.cells // 3) for i in (1, 2, 3)]
        sides = (0, 1), (1, 2), (0, 2)
        self.a = [self.memory.extension(f"a{i}{j}", self.r[i], self.r[j]) for i, j in sides]
        self.halvable = [sketch.values for sketch in self.a]

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        tails, heads, deltas = self.scheme.arcs(u, v, deltas)
        for a in self.a:
            a.add([tails, heads], deltas)

    def conclude(self, proof: Receiver) -> int:
        a, b, c = (sketch.values for sketch in self.a)
        expected = triple_product(a, b, c, self.memory.zeros("row", self.scheme.grid.s))
        total = proof.polynomial(self.scheme.polynomial, [r.point for r in self.r], expected)
        return (total * self.ring.reciprocal(6)).integer(self.scheme.least)


@register
class Trace(StreamScheme):
    """6T is the total of Σ_y ã(X1, y1, X2, y2) ã(X2, y2, X3, y3) ã(X3, y3, X1, y1)."""

    name = "trace"
    source = "Theorem 4.3.1"
    formula = Formula(term(t=3), term(s=2))
    verifier = TraceVerifier
    combining = Combining.LINEAR
    prover = Lazy(".provers:TraceProver")
    identity = "The trace of A³ counts each of the T triangles six times."
    meanings = """
        a01: The adjacency matrix, extended at two of the secret points: ã(r1, y1, r2, y2), with a row for each y1.
        a12: ã(r2, y2, r3, y3).
        a02: ã(r1, y1, r3, y3)."""

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products("triangles", [self.grid.t] * 3)

    @property
    def cells(self) -> int:
        return 3 * self.grid.s**2

    def own_costs(self) -> Costs:
        points = power_of_two(2 * self.grid.t - 1)
        side, basis = points * self.grid.s, Costs.of_basis(self.grid, self.cells // 3)
        # A product of matrices, of which symmetry leaves a sixth; the extension; a call for each pair of points.
        work = side**3 * min(1, 1 / 6 + 1 / points) + 4 * side**2 * points + calls(points**2)
        own = Costs(cells=self.cells + self.grid.s, work=work, prover_cells=3 * side**2)
        return basis + basis + basis + own


class RunningScheme(StreamScheme):
    combining = Combining.RESUMABLE
    takes = Takes.IN_ORDER
    identity = """
        An update j adds Δ_j copies of the edge u_j v_j, and closes a triangle for each common neighbour so far."""


AnyStreamScheme = TypeVar("AnyStreamScheme", bound=StreamScheme)


class RunningVerifier(GraphVerifier[AnyStreamScheme]):
    """Its sketch is cubic in the deltas, so twice the graph has eight times the triangles."""

    _times = 1

    def halve(self) -> None:
        self._times = 8

    def count(self, proof: Receiver, point: list[Residues], expected: Residues) -> int:
        total = proof.polynomial(self.scheme.polynomial, point, expected)
        return (total * self.ring.reciprocal(self._times)).integer(self.scheme.least)


class FrugalVerifier(RunningVerifier["Frugal"]):
    def setup(self) -> None:
        super().setup()
        grid = self.scheme.grid
        self.r = [self.memory.basis(f"r{i}", grid, grid.s) for i in (1, 2)]
        self.r.append(self.memory.basis("r3", self.scheme.third, 0))
        self.b = self.memory.zeros("b", 2 * grid.s, 1)  # b̃(r1, y, r3) for each y, then b̃(r2, y, r3)
        self.q = self.memory.zeros("q", 1)

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        grid, (r1, r2, r3) = self.scheme.grid, self.r
        y_u, y_v, only = grid.columns(u), grid.columns(v), np.zeros_like(u)
        first, second, to_u, to_v = r1.at(u), r2.at(v), r3.at(u) * deltas, r3.at(v) * deltas
        changes = [
            (y_u, only, first * to_v),
            (y_v, only, r1.at(v) * to_u),
            (grid.s + y_u, only, r2.at(u) * to_v),
            (grid.s + y_v, only, second * to_u),
        ]
        add_running_products(self.q, self.b, (y_u, grid.s + y_v), first * second * deltas, changes)

    def conclude(self, proof: Receiver) -> int:
        return self.count(proof, [r.point for r in self.r], self.q[0])


@register
class Frugal(RunningScheme):
    """T is the total of Σ_j Δ_j b̃_{j-1}(W1, y_u, V) b̃_{j-1}(W2, y_v, V) L_{x_u}(W1) L_{x_v}(W2)."""

    name = "frugal"
    source = "Theorem 4.3.2"
    formula = Formula(term(n=1, t=2), term(s=1))
    verifier = FrugalVerifier
    prover = Lazy(".provers:FrugalProver")
    meanings = """b: The adjacency matrix, extended: b̃(r1, y, r3) for each y, and then b̃(r2, y, r3).
        q: The identity's sum over the updates so far, at (W1, W2, V) = (r1, r2, r3)."""

    @cached_property
    def third(self) -> Grid:
        """A triangle's third vertex is a row of its own."""
        return Grid(self.task.n, power_of_two(self.task.n))

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products("triangles", [self.grid.t, self.grid.t, self.third.t])

    @property
    def cells(self) -> int:
        return 2 * self.grid.s

    def own_costs(self) -> Costs:
        t, basis = self.grid.t, Costs.of_basis(self.grid, self.grid.s)
        work = self.task.size.updates * 2 * self.third.t * (t * t + 6 * t + 1)
        return basis + basis + Costs.of_basis(self.third, 0) + Costs(cells=self.cells + 1, work=work)


class LaconicVerifier(RunningVerifier["Laconic"]):
    def setup(self) -> None:
        super().setup()
        grid = self.scheme.grid
        self.r = self.memory.basis("r", grid, self.scheme.cells // 2)
        self.a = self.memory.zeros("a", self.task.n, grid.s)  # ã(v, r, y)
        self.p = self.memory.zeros("p", 1)

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        grid, amounts = self.scheme.grid, self.ring(deltas)
        changes = [(u, grid.columns(v), self.r.at(v) * amounts), (v, grid.columns(u), self.r.at(u) * amounts)]
        add_running_products(self.p, self.a, (u, v), amounts, changes)

    def conclude(self, proof: Receiver) -> int:
        return self.count(proof, [self.r.point], self.p[0])


@register
class Laconic(RunningScheme):
    """T is the total of Σ_j Σ_y Δ_j ã_{j-1}(u_j, X, y) ã_{j-1}(v_j, X, y)."""

    name = "laconic"
    source = "Theorem 4.3.3"
    formula = Formula(term(t=1), term(n=1, s=1))
    verifier = LaconicVerifier
    prover = Lazy(".laconic_prover:LaconicProver")
    meanings = """a: For each vertex v, its row of the adjacency matrix, extended: ã(v, r, y).
        p: The identity's sum over the updates so far, at X = r."""

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products("triangles", [self.grid.t])

    @property
    def cells(self) -> int:
        return self.task.n * self.grid.s

    def prover_work(self, updates: int, wedges: float) -> tuple[float, float]:
        """That of walking the wedges, which are the pairs of updates that share an end, and that of a replay."""
        t, columns = self.grid.t, min(self.grid.s, 2 * updates)
        return 0.4 * updates * t + 4 * wedges, 1.5 * updates * t * columns

    def own_costs(self) -> Costs:
        updates = self.task.size.updates
        # Four times the wedges of a regular graph, since real degrees are uneven.
        work = min(self.prover_work(updates, 8 * updates**2 / max(1, self.task.n)))
        return Costs.of_basis(self.grid, self.cells // 2) + Costs(cells=self.cells + 1, work=work)


class AdjacencyVerifier(GraphVerifier["AdjacencyLists"]):
    """Triangles as the edges inside a stream's own adjacency lists, at any h·v = n² (section 4.3.6)."""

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


@register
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
