"""Shortest paths from a labelled replay, with any weights from 0 upwards.

A label is a distance. If the source has 0 and no edge offers its head a shorter way, then no label exceeds the
true distance. Edges that the proof names bound the distances from the other side. With a weight of 0 those could go
round in a cycle, so then each vertex also has its number of steps, and a parent must have one fewer.
"""

from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.graphs.paths import SSSP, ST_PATH, usual_hops
from annotated.protocols import Costs, Lazy, Receiver
from annotated.protocols.parts.multisets import EqualMultisets, MultisetSketch
from annotated.protocols.replay.labelled import LabelledEdges, LabelledReplay, ReplayVerifier
from annotated.streams.column import Mask
from annotated.transcripts import Table


class PotentialReplay(LabelledReplay):
    rule = "relaxed", "an edge gives a shorter way than the one claimed"

    @property
    def effort(self) -> float:  # type: ignore[override]
        return 3 if self.weighted else 1

    @property
    def weighted(self) -> bool:
        return self.task.size.weighted

    @cached_property
    def steps(self) -> EqualMultisets | None:
        return None if self.least_weight else EqualMultisets("steps", (self.task.n, self.task.n), self.task.n)

    def own_costs(self) -> Costs:
        return Costs.of_checks("source") + (self.steps.costs() if self.steps else Costs())

    @cached_property
    def far(self) -> int:
        """The label of a vertex that the source does not reach. Every distance is less."""
        return min(max(0, self.task.n - 1) * self.max_weight + 1, 2**63 - 1)

    @property
    def label_bound(self) -> int:
        return self.far + 1

    def allows(self, edges: LabelledEdges) -> Mask:
        # Labels are not negative, so their difference cannot overflow, where a label plus a weight could.
        tails, heads = edges.tail_labels, edges.head_labels
        rise, lost_tail, lost_head = heads - tails, tails == self.far, heads == self.far
        if self.task.directed:
            return np.asarray(lost_tail | ((rise <= edges.weights) & ~lost_head))
        return np.asarray((np.abs(rise) <= edges.weights) & (lost_tail == lost_head))


class DistanceReplayVerifier(ReplayVerifier["DistancesByReplay"]):
    def conclude(self, proof: Receiver) -> int:
        self._reached = 0
        self._steps = MultisetSketch(self.scheme.steps, self.memory) if self.scheme.steps else None
        self.read_graph(proof)
        if self._steps:
            self._steps.check(proof, "a parent is not one step before its child")
        return self._reached

    def take_vertices(self, proof: Receiver, ids: Ints, labels: Ints, notes: Ints) -> None:
        is_source, reached = ids == self.task.parameters.source, labels != self.scheme.far
        proof.require("source", not labels[is_source].any(), "the source is not at distance 0")
        below = reached & ~is_source
        parents = notes[0][below]
        weights = notes[1][below] + self.scheme.least_weight if self.scheme.weighted else 1
        nearer = labels[below] - weights
        proof.require("range", (nearer >= 0).all(), "a vertex is nearer than its last edge is long")
        self.labels.add([parents, nearer])
        self.claim(proof, parents, ids[below], weights)
        if self._steps:
            steps, children = notes[2:]
            proof.require("range", steps[below].all(), "a vertex is no step from the source")
            self._steps.remove([ids, steps], children)
            self._steps.add([parents, steps[below] - 1])
        self._reached += int(reached.sum())
        proof.emit(ids[reached], labels[reached])


class DistancesByReplay(PotentialReplay):
    """Each vertex reached names its last edge, whose tail is nearer by just its weight. That leads to the source."""

    problem = SSSP
    verifier = DistanceReplayVerifier
    prover = Lazy(".graph_provers:DistanceReplayProver")

    @property
    def notes(self) -> dict[str, int]:
        steps = dict.fromkeys(("steps", "children"), self.task.n) if self.steps else {}
        return {"parent": self.task.n, **self.weight_column, **steps}


class PathReplayVerifier(ReplayVerifier["PathByReplay"]):
    def conclude(self, proof: Receiver) -> Answer:
        (self._distance,), limit = proof.record(self.scheme.distance), self.task.parameters.max_length
        self._steps = MultisetSketch(self.scheme.steps, self.memory) if self.scheme.steps else None
        exists = self._distance != self.scheme.far
        wanted = exists and (limit is None or self._distance <= limit)
        if exists:
            self._read_path(proof, emit=wanted)
        else:
            list(proof.records(self.scheme.path, 0, 0))
        self.read_graph(proof)
        if self._steps:
            self._steps.check(proof, "the path visits a vertex twice")
        if limit is not None:
            return wanted
        return self._distance if exists else None

    def _read_path(self, proof: Receiver, *, emit: bool) -> None:
        """Each step is a vertex and the length so far."""
        last, taken = np.array([[self.task.parameters.source], [0]]), 0
        if emit:
            proof.emit(last[0])
        for block in proof.records(self.scheme.path, 0, self.task.n - 1):
            vertices, lengths = np.hstack([last, block])
            weights, last = np.diff(lengths), block[:, -1:].copy()
            in_range = (weights >= self.scheme.least_weight) & (weights <= self.scheme.max_weight)
            proof.require("range", in_range.all(), "no edge has the weight of a step")
            self.labels.add(list(block))
            if self._steps:
                self._steps.add([block[0], np.arange(taken + 1, (taken := taken + len(weights)) + 1)])
            self.claim(proof, vertices[:-1], vertices[1:], weights)
            if emit:
                proof.emit(block[0])
        arrives = last[:, 0].tolist() == [self.task.parameters.target, self._distance]
        proof.require("ends", arrives, "the path does not reach the target at the distance claimed")

    def take_vertices(self, proof: Receiver, ids: Ints, labels: Ints, notes: Ints) -> None:
        source, target = (
            labels[ids == self.task.parameters.source],
            labels[ids == self.task.parameters.target],
        )
        proof.require("source", not source.any(), "the source is not at distance 0")
        proof.require("target", (target == self._distance).all(), "the target is not at the distance claimed")
        if self._steps:
            on_path = (notes[0] > 0) & (ids != self.task.parameters.source)
            self._steps.remove([ids[on_path], notes[0][on_path]])


class PathByReplay(PotentialReplay):
    """A path shows that the target's label is reached. With `max_length`, edges are counted and not weighed.

    The path's edges are not replayed, so its lengths must be the labels: else they could hide a shorter way.
    """

    problem = ST_PATH
    verifier = PathReplayVerifier
    prover = Lazy(".graph_provers:PathReplayProver")

    @property
    def weighted(self) -> bool:
        return super().weighted and self.task.parameters.max_length is None

    @property
    def notes(self) -> dict[str, int]:
        """If a weight may be 0, the place on the path, or 0."""
        return {"place": self.task.n} if self.steps else {}

    @cached_property
    def distance(self) -> Table:
        return Table("distance", (self.label_bound,), columns=("distance",))

    @cached_property
    def path(self) -> Table:
        return Table("path", (self.task.n, self.far), columns=("vertex", "distance"))

    def own_costs(self) -> Costs:
        path = Costs.of_records(self.path, usual_hops(self.task), max(0, self.task.n - 1))
        checks = Costs.of_checks("ends", "target")
        return Costs.of_records(self.distance, 1) + path + checks + super().own_costs()
