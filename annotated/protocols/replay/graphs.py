"""Components, independent sets, matchings and orders from a labelled replay."""

from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.problems.graphs.witnesses import ACYCLIC, COMPONENTS, MATCHING, MIS, TOPOSORT
from annotated.protocols import Costs, Lazy, Receiver
from annotated.protocols.parts.groups import Walk
from annotated.protocols.parts.multisets import EqualMultisets, MultisetSketch, refuse_repeats
from annotated.protocols.replay.labelled import LabelledEdges, LabelledReplay, ReplayVerifier
from annotated.streams.column import Mask
from annotated.transcripts import Table


class ComponentVerifier(ReplayVerifier["ComponentsByReplay"]):
    def conclude(self, proof: Receiver) -> int:
        self._depths, self._roots = MultisetSketch(self.scheme.depths, self.memory), 0
        self.read_graph(proof)
        self._depths.check(proof, "a parent is not one level above its child")
        return self._roots

    def take_vertices(self, proof: Receiver, ids: Ints, labels: Ints, notes: Ints) -> None:
        (parents, depths, children), below = notes, labels != ids
        proof.require("range", depths[below].all(), "a vertex at depth 0 is not a root")
        self.take_edges(proof, LabelledEdges(ids[below], parents[below], labels[below], labels[below]))
        self._depths.remove([ids, depths], children)
        self._depths.add([parents[below], depths[below] - 1])
        self._roots += int((~below).sum())
        proof.emit(ids, labels)


class ComponentsByReplay(LabelledReplay):
    """The label is the component's root. No edge joins two labels, so a component has at most one root. Every
    other vertex has a neighbour one level up, so it has at least one.
    """

    problem = COMPONENTS
    verifier = ComponentVerifier
    prover = Lazy(".graph_provers:ComponentReplayProver")
    rule = "split", "an edge joins two components"
    counts_isolated = True

    @property
    def notes(self) -> dict[str, int]:
        return dict.fromkeys(("parent", "depth", "children"), self.task.n)

    def allows(self, edges: LabelledEdges) -> Mask:
        return np.equal(edges.tail_labels, edges.head_labels)

    @cached_property
    def depths(self) -> EqualMultisets:
        return EqualMultisets("depths", (self.task.n, self.task.n), self.task.n)

    def own_costs(self) -> Costs:
        return self.depths.costs()


class IndependentSetVerifier(ReplayVerifier["MisByReplay"]):
    def conclude(self, proof: Receiver) -> int:
        self._members = 0
        self.read_graph(proof)
        return self._members

    def take_vertices(self, proof: Receiver, ids: Ints, labels: Ints, notes: Ints) -> None:
        outside = labels == 0
        to_members = LabelledEdges(ids[outside], notes[0][outside], labels[outside], labels[outside] + 1)
        self.take_edges(proof, to_members)
        self._members += int(labels.sum())
        proof.emit(ids[~outside])


class MisByReplay(LabelledReplay):
    """The label is 1 for a member. Every other vertex names a neighbour that is one."""

    problem = MIS
    verifier = IndependentSetVerifier
    prover = Lazy(".graph_provers:MisReplayProver")
    rule = "independent", "two members are adjacent"
    counts_isolated = True
    label_bound = 2

    @property
    def notes(self) -> dict[str, int]:
        return {"neighbour": self.task.n}

    def allows(self, edges: LabelledEdges) -> Mask:
        return edges.tail_labels + edges.head_labels < 2


class MatchingReplayVerifier(ReplayVerifier["MatchingByReplay"]):
    def conclude(self, proof: Receiver) -> int:
        self._mates, self._size = MultisetSketch(self.scheme.mates, self.memory), 0
        self.read_graph(proof)
        self._mates.check(proof, "a vertex is not its mate's mate")
        return self._size

    def take_vertices(self, proof: Receiver, ids: Ints, labels: Ints, notes: Ints) -> None:
        (mates, mate_labels), barrier = notes, self.task.n
        lower, matched_within = ids < mates, (mates != ids) & (mate_labels == labels)
        tight = np.where(labels == barrier, mate_labels != barrier, matched_within | (labels == ids))
        proof.require("tight", tight.all(), "the matching does not meet the upper bound")
        self._mates.add([ids, mates])
        self._mates.remove([mates, ids])
        self.take_edges(proof, LabelledEdges(ids[lower], mates[lower], labels[lower], mate_labels[lower]))
        self.labels.add([mates[~lower], mate_labels[~lower]])
        self._size += int(lower.sum())
        proof.emit(ids[lower], mates[lower])


class MatchingByReplay(LabelledReplay):
    """The label is n in the Tutte-Berge barrier U, and otherwise names the vertex's part. No edge joins two parts.

    Each vertex of U is matched outside U. In a part, only the vertex that it is named after need not be matched
    within it. So the matching has |U| + Σ ⌊|part| / 2⌋ edges or more, and no matching has more than that.
    """

    problem = MATCHING
    verifier = MatchingReplayVerifier
    prover = Lazy(".graph_provers:MatchingReplayProver")
    rule = "split", "an edge joins two parts"
    effort = 1.2

    @property
    def label_bound(self) -> int:
        return self.task.n + 1

    @property
    def notes(self) -> dict[str, int]:
        """An unmatched vertex is its own mate."""
        return {"mate": self.task.n, "its label": self.label_bound}

    def allows(self, edges: LabelledEdges) -> Mask:
        in_barrier = np.maximum(edges.tail_labels, edges.head_labels) == self.task.n
        allowed: Mask = in_barrier | (edges.tail_labels == edges.head_labels)
        return allowed

    @cached_property
    def mates(self) -> EqualMultisets:
        return EqualMultisets("mates", (self.task.n, self.task.n), 2)

    def own_costs(self) -> Costs:
        return self.mates.costs() + Costs.of_checks("tight")


class OrderReplayVerifier(ReplayVerifier["OrderReplay"]):
    def conclude(self, proof: Receiver) -> bool:
        (self._cyclic,), n = proof.record(self.scheme.verdict), self.task.n
        walk, place = Walk(), 0
        for (vertices,) in proof.records(self.scheme.order, 1 if self._cyclic else n, n):
            refuse_repeats(proof, self.labels.name, vertices)
            self.labels.add([vertices, np.arange(place, place := place + len(vertices))])
            if self._cyclic:
                self.claim(proof, *walk.extend(vertices))
            proof.emit(vertices)
        self.claim(proof, *walk.close())
        self.read_graph(proof)
        return not self._cyclic

    def take_edges(self, proof: Receiver, edges: LabelledEdges) -> None:
        if self._cyclic:  # the other arcs only show that those of the cycle are in the stream
            self.labels.add([edges.heads, edges.head_labels])
            self.claim(proof, edges.tails, edges.heads, copies=edges.copies)
        else:
            super().take_edges(proof, edges)


class OrderReplay(LabelledReplay):
    """The proof lists an order or a cycle. The label is a vertex's place in that list, so none comes twice."""

    verifier = OrderReplayVerifier
    prover = Lazy(".graph_provers:ToposortReplayProver")
    rule = "forwards", "an arc does not point forwards"
    counts_isolated = True
    keeps_loops = True
    verdict = Table("cyclic", (2,), columns=("cyclic",))

    def allows(self, edges: LabelledEdges) -> Mask:
        return edges.tail_labels < edges.head_labels

    @cached_property
    def order(self) -> Table:
        return Table("order", (self.task.n,), columns=("vertex",))

    def own_costs(self) -> Costs:
        n = self.task.n
        return Costs.of_records(self.verdict, 1) + Costs.of_records(self.order, max(0, n - 1), n)


class ToposortByReplay(OrderReplay):
    problem = TOPOSORT


class AcyclicByReplay(OrderReplay):
    problem = ACYCLIC
