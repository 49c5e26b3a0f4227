"""Shortest paths from a list of the vertices, with any weights from 0 upwards.

Each vertex has a distance, and the source comes first with 0. No arc has a negative slack, so no distance is too
large. Arcs that have no slack, each from a vertex that is nearer or earlier in the list, show that none is too small.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.graphs.paths import SSSP, ST_PATH
from annotated.protocols import Formula, Lazy, Task, term
from annotated.protocols.core.costs import Costs, id_bits
from annotated.protocols.interactive.vertex_lists import Claim, Term, counted
from annotated.protocols.interactive.vertex_lists.claims import Coins, Listed, at, degree, limbs, monomials
from annotated.protocols.interactive.vertex_lists.layout import EDGES
from annotated.protocols.interactive.vertex_lists.listing import Listing
from annotated.protocols.interactive.vertex_lists.slacks import Slacks, SlackScheme
from annotated.streams.weights import weight_codes

MOST_UNITS = 2**56
"""Of a weight or a distance. The degree of the test of slacks must stay well below the prime."""


class Potentials(SlackScheme):
    formula = Formula(term(n=1) + term(different_slacks=1), term(log_n=1))

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.size.max_weight >= MOST_UNITS and getattr(task.parameters, "max_length", None) is None:
            return "takes weights below 2^56 units of their last decimal place; round them, or use --scheme replay"
        return super().unsuitable(task)

    @property
    def weighted(self) -> bool:
        return self.task.size.weighted

    @property
    def max_weight(self) -> int:
        return max(1, self.task.size.max_weight) if self.weighted else 1

    @cached_property
    def far(self) -> int:
        """Stands for the distance of a vertex that the source does not reach. Every other is less."""
        return min(max(0, self.task.n - 1) * self.max_weight + 1, MOST_UNITS)

    @cached_property
    def slacks(self) -> Slacks:
        return Slacks(self.task, self.far + self.max_weight, self.weighted)

    @property
    def coins(self) -> int:
        return self.slacks.repeats + limbs(self.far.bit_length())

    def potentials(self, notes: Ints) -> tuple[Ints, Ints, Ints]:
        """An arc from a vertex that is reached to one that is not has a negative slack, whatever its weight."""
        reached = notes < self.far
        downs = np.where(reached, notes, self.slacks.top)
        return notes + (not self.weighted), downs, reached.astype(np.int64)

    def from_parents(
        self, rows: Listed, coins: Coins, parents: Ints, distances: Ints, links: Ints, weights: Ints
    ) -> Claim:
        """That a row has `links` arcs of its weight from the place of its parent, which is nearer by just that."""
        by_distance = monomials(coins.own[self.slacks.repeats :])
        marks = coins.mark(rows) * (links > 0).astype(np.int64)
        codes = weight_codes(weights, self.task.size.places) if self.weighted else None
        term = Term(at(by_distance, distances), marks, (rows.places, parents), codes=codes)
        return Claim([term], (marks * links * at(by_distance, distances - weights)).sum())

    def own_costs(self) -> Costs:
        return super().own_costs() + Costs(checks=((EDGES, degree(self.far.bit_length())),))


class Distances(Potentials):
    """Without weights, a vertex states its arcs from the layer before. With them, it names one from a parent."""

    problem = SSSP
    prover = Lazy(".path_provers:DistanceProver")
    checks = "source", "linked"

    @property
    def notes(self) -> Mapping[str, int]:
        last_arc = {"weight": self.max_weight + 1, "parent": self.task.n} if self.weighted else {}
        return {"distance": self.far + 1, "arcs in": self.task.size.mass + 1} | last_arc

    @property
    def note_bits(self) -> float:
        return 3 + self.weighted * (id_bits(self.task.n) + id_bits(self.max_weight))

    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        distances, links, *last_arc = rows.notes
        if last_arc:
            linked = self.from_parents(rows, coins, last_arc[1], distances, links, last_arc[0])
        else:
            linked = counted(rows, coins, np.minimum(distances + 1, self.far), distances, links)
        return {"linked": linked, **self.relaxed(rows, coins)}

    def answer(self, listing: Listing) -> int:
        proof, reached = listing.proof, 0
        for rows in listing.pages():
            distances, links, *last_arc = rows.notes
            is_reached, is_linked = distances < self.far, links > 0
            if last_arc:
                proof.require("range", (last_arc[0] <= distances).all(), "an arc is longer than its path")
                is_linked &= last_arc[1] < rows.places
            proof.require("source", not distances[rows.places == 0].any(), "the source is not at distance 0")
            are_linked = is_linked[is_reached & (rows.places > 0)].all()
            proof.require("linked", are_linked, "a vertex has no arc to end its path")
            proof.emit(rows.ids[is_reached], distances[is_reached])
            reached += int(is_reached.sum())
        proof.require("source", listing.places.get("source") == 0, "the list does not begin with the source")
        self.read_slacks(listing)
        return reached


class Path(Potentials):
    """The list begins with the path or, if there is none, with its two ends. No distance need exceed the target's.

    With `max_length`, edges are counted and not weighed.
    """

    problem = ST_PATH
    prover = Lazy(".path_provers:PathProver")
    checks = "ends", "linked"

    @property
    def weighted(self) -> bool:
        return super().weighted and self.task.parameters.max_length is None

    @property
    def stated(self) -> Mapping[str, int]:
        return {"place of the target": max(1, self.task.n), "distance": self.far + 1}

    @property
    def notes(self) -> Mapping[str, int]:
        weight = {"weight": self.max_weight + 1} if self.weighted else {}
        return {"distance": self.far + 1, "arcs from the vertex before": self.task.size.mass + 1} | weight

    @property
    def note_bits(self) -> float:
        return 1 + id_bits(self.max_weight) / 2

    def _weights(self, rows: Listed) -> Ints:
        return np.asarray(rows.notes[2] if self.weighted else rows.notes[1] > 0, np.int64)

    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        (distances, links), before = rows.notes[:2], np.where(rows.places > 0, rows.places - 1, self.task.n)
        linked = self.from_parents(rows, coins, before, distances, links, self._weights(rows))
        return {"linked": linked, **self.relaxed(rows, coins)}

    def answer(self, listing: Listing) -> Answer:
        proof, (end, distance), limit = listing.proof, listing.stated, self.task.parameters.max_length
        exists = distance < self.far
        wanted = exists and (limit is None or distance <= limit)
        for rows in listing.pages():
            (distances, links), on_path = rows.notes[:2], rows.places <= end
            proof.require("range", (self._weights(rows) <= distances).all(), "an arc is longer than its path")
            fits = not distances[rows.places == 0].any() and (distances[rows.places == end] == distance).all()
            proof.require("ends", fits, "an end of the path is not at the distance claimed")
            are_arcs = not exists or links[on_path & (rows.places > 0)].all()
            proof.require("linked", are_arcs, "a step is no arc")
            if wanted:
                proof.emit(rows.ids[on_path])
        joins = listing.places == {"source": 0, "target": end}
        proof.require("ends", joins, "the path does not join the two vertices")
        self.read_slacks(listing)
        if limit is not None:
            return wanted
        return distance if exists else None
