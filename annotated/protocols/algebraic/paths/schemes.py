"""Shortest paths (section 4.3.7)."""

from functools import cached_property, partial

import numpy as np

from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.graphs.paths import SSSP, ST_PATH, usual_hops
from annotated.protocols import Combining, Costs, Formula, Lazy, Receiver, Task, register, term
from annotated.protocols.algebraic.paths.layers import LayerScheme, LayerVerifier
from annotated.protocols.algebraic.paths.weighted import FixedWeights, WeightUpdates
from annotated.protocols.parts import EdgeClaims, Walk
from annotated.protocols.parts.counted_edges import CountedClaims, CountedEdges
from annotated.protocols.parts.support import Support, SupportSketch
from annotated.transcripts import Table


class DistanceVerifier(LayerVerifier["DistancesByLayers"]):
    def conclude(self, proof: Receiver) -> int:
        def emit(distance: int, vertices: Ints) -> None:
            proof.emit(vertices, np.full_like(vertices, distance))

        self.start_search()
        emit(0, np.array([self.task.parameters.source]))
        distance = 1
        while self.grow(proof, partial(emit, distance)):  # at most n rounds, since the layers share n places
            distance += 1
        return self.reached


@register
class DistancesByLayers(LayerScheme):
    problem = SSSP
    name = "layers"
    source = "Theorem 4.3.22"
    formula = Formula(term(D=1, n=1, t=1), term(s=1))
    minds_repeats = False
    verifier = DistanceVerifier
    combining = Combining.LINEAR
    prover = Lazy(".provers:DistanceLayerProver")

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return "is for graphs without weights" if task.size.weighted else super().unsuitable(task)

    def own_costs(self) -> Costs:
        return self.round_costs(usual_hops(self.task) + 1, self.task.n)


register(FixedWeights)
register(WeightUpdates)


class PathVerifier(LayerVerifier["PathByLayers"]):
    def setup(self) -> None:
        super().setup()
        counted = self.scheme.counted
        self._counts = SupportSketch(counted.support, self.memory) if counted else None

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        super().add_edges(u, v, deltas)
        if self._counts:
            self._counts.add(self.scheme.pairs.keys(u, v), deltas)

    def conclude(self, proof: Receiver) -> Answer:
        self.start_search()
        limit, length = self.task.parameters.max_length, self._read_path(proof)
        if limit is not None and length is not None:
            self._require_distinct(proof, length + 1)
            return True
        self._rule_out(proof, limit if length is None else length - 1, head_start=length is None)
        return length if limit is None else False

    def _read_path(self, proof: Receiver) -> int | None:
        """The number of edges of the path in the proof, if there is one."""
        scheme, source, target = self.scheme, self.task.parameters.source, self.task.parameters.target
        counted = scheme.counted and self._counts and CountedClaims(scheme.counted, self._counts, self.memory)
        edges = counted or EdgeClaims(self)
        walk, self._visited = Walk(), self.ring(0)
        for vertices, *surplus in proof.records(scheme.path, 0, min(scheme.longest, scheme.most_present) + 1):
            tails, heads = walk.extend(vertices)
            if isinstance(edges, CountedClaims):
                first = len(vertices) - len(heads)
                proof.require("range", not surplus[0][:first].any(), "no edge leads to the first vertex")
                edges.add(proof, scheme.pairs.keys(tails, heads), surplus[0][first:] + 1)
            else:
                edges.add(tails, heads)
            self._visited += self.listed.of([vertices])
            proof.emit(vertices)
        joins = walk.ends.tolist() in ([], [source, target])
        # The search that rules out shorter paths would never meet a target that is the source itself.
        proof.require("ends", joins and (source != target or walk.vertices == 1), "the path has other ends")
        edges.check(proof)
        return walk.vertices - 1 if walk.vertices else None

    def _require_distinct(self, proof: Receiver, count: int) -> None:
        """A walk that need not be the shortest could turn back, so its vertices come again, strictly sorted."""
        last, detail = -1, "the path visits a vertex twice"
        for (vertices,) in proof.records(self.scheme.layer, count, count):
            proof.require("range", (np.diff(vertices, prepend=last) > 0).all(), detail)
            self._visited -= self.listed.of([vertices])
            last = vertices[-1]
        proof.require(self.listed.name, self._visited.equals(0), detail)

    def _rule_out(self, proof: Receiver, length: int | None, *, head_start: bool) -> None:
        """Show that no path has at most `length` edges, or with None that there is none at all."""

        def avoid_target(vertices: Ints) -> None:
            is_met = self.task.parameters.target in vertices
            proof.require("nearer", not is_met, "the target is nearer than claimed")

        # starting from more than the source only harms a liar, and one round shows a closed set
        if head_start:
            self.read_layer(proof, avoid_target)
        for _ in range(self.task.n if length is None else min(length, self.task.n)):
            if not self.grow(proof, avoid_target):
                break


@register
class PathByLayers(LayerScheme):
    """A path bounds the distance from above, and a search that has not met the target bounds it from below.

    At t = 1 this is the semi-streaming scheme of Theorem 4.3.18 and its two corollaries.
    """

    problem = ST_PATH
    name = "layers"
    source = "Theorem 4.3.18, Corollaries 4.3.19, 4.3.20 and 4.3.23"
    formula = Formula(term(K=1, n=1, t=1), term(s=1))
    verifier = PathVerifier
    combining = Combining.LINEAR
    prover = Lazy(".provers:PathLayerProver")
    meanings = """path: The path, with the net count of each of its edges.
        edges: Σ_y Ĩ(X, y) (B̃ - C̃)(X, y)², where I marks the path and C has those counts. Its total must be 0."""

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        weighted = task.size.weighted and task.parameters.max_length is None
        return "is for graphs without weights" if weighted else super().unsuitable(task)

    @property
    def needs_support(self) -> bool:
        # Repeats do no harm to the search. Only a negative count could hide an edge.
        return self.task.version == 1 or (self.task.size.deletions and not self.task.multigraph)

    @cached_property
    def counted(self) -> CountedEdges | None:
        """How the path's edges are shown to exist where there is no simple-graph step."""
        step = Support.within("simple", self.pairs.count, self.cells, self.task.size)
        return None if self.needs_support else CountedEdges(step, self.longest)

    @property
    def longest(self) -> int:
        limit = self.task.parameters.max_length
        return self.task.n - 1 if limit is None else int(min(limit, self.task.n - 1))

    @cached_property
    def path(self) -> Table:
        """A vertex and, where edges are counted, the copies less 1 of the edge that leads to it."""
        bounds = self.task.n, *[max(1, self.task.size.mass)] * bool(self.counted)
        return Table("path", bounds, columns=("vertex", "copies - 1"))

    def own_costs(self) -> Costs:
        hops = min(usual_hops(self.task), self.longest)
        witness = Costs.of_records(self.path, hops, self.longest + 1)
        witness += self.counted.costs() if self.counted else EdgeClaims.costs(self)
        return witness + Costs.of_checks("ends", "nearer") + self.round_costs(hops, self.longest + 1)
