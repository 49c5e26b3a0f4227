"""Components, independent sets, matchings and orders from a list of the vertices."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.problems.graphs.witnesses import ACYCLIC, COMPONENTS, MATCHING, MIS, TOPOSORT
from annotated.protocols.core.scheme import Lazy
from annotated.protocols.interactive.vertex_lists.claims import Claim, Coins, Listed, Term, confined, counted
from annotated.protocols.interactive.vertex_lists.listing import Listing, VertexListScheme
from annotated.protocols.interactive.vertex_lists.slacks import Slacks, SlackScheme

BARRIER, SPARE, PARTS = range(3)
"""A vertex is in the barrier; or it names its part, by its place j; or it is in the part j, written PARTS + j."""


class Components(VertexListScheme):
    """The list goes by component, each from its root, which has depth 0.

    No edge joins two components, so a true one has at most one root. Every other vertex has a neighbour one level
    up, so it has at least one.
    """

    problem = COMPONENTS
    prover = Lazy(".witness_provers:ComponentProver")
    counts_isolated = True
    checks = "roots", "linked"

    @property
    def notes(self) -> Mapping[str, int]:
        return {"component": self.task.n, "depth": self.task.n, "edges up": self.task.size.mass + 1}

    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        components, depths, links = rows.notes
        split = confined(coins.own.ring(np.ones_like(depths)), components)
        return {"split": split, "linked": counted(rows, coins, depths + 1, depths, links)}

    def answer(self, listing: Listing) -> int:
        proof, roots, last = listing.proof, 0, np.zeros(1, np.int64)
        for rows in listing.pages():
            components, depths, links = rows.notes
            begun = np.cumsum(depths == 0)
            have_one = (components == roots + begun - 1).all()
            proof.require("roots", have_one, "a component has not just one root")
            proof.require("linked", links[depths > 0].all(), "a vertex has no neighbour nearer to its root")
            own = np.append(last, rows.ids[depths == 0])[begun]
            proof.emit(rows.ids, own)
            roots, last = roots + int(begun[-1]), own[-1:]
            if proof.naming.wanted and roots:
                proof.naming.keep(last.tolist())
        return roots


class IndependentSet(VertexListScheme):
    """Each vertex states how many edges it has to members. The members are those that state 0."""

    problem = MIS
    prover = Lazy(".witness_provers:IndependentSetProver")
    counts_isolated, joins = True, False

    @property
    def notes(self) -> Mapping[str, int]:
        return {"edges to members": self.task.size.mass + 1}

    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        (links,), marks = rows.notes, coins.mark(rows)
        members = marks.ring((links == 0).astype(np.int64))
        return {"linked": Claim([Term(members, marks)], (marks * links).sum())}

    def answer(self, listing: Listing) -> int:
        size = 0
        for rows in listing.pages():
            listing.proof.emit(members := rows.ids[rows.notes[0] == 0])
            size += len(members)
        return size


class Matching(VertexListScheme):
    """The list has the matched pairs first. No edge joins two parts of the graph without its barrier U.

    Each vertex of U is matched outside U. In a part, only the vertex that names it need not be matched within it.
    So the matching has |U| + Σ ⌊|part| / 2⌋ edges, and by Tutte and Berge no matching has more.
    """

    problem = MATCHING
    prover = Lazy(".witness_provers:MatchingProver")
    checks = "tight", "linked"

    @property
    def stated(self) -> Mapping[str, int]:
        return {"pairs": self.task.n // 2 + 1}

    @property
    def notes(self) -> Mapping[str, int]:
        return {"part": PARTS + self.task.n, "edges to the vertex before": self.task.size.mass + 1}

    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        kinds, links = rows.notes
        parts = np.where(kinds >= PARTS, kinds - PARTS, rows.places)
        split = confined(coins.own.ring((kinds != BARRIER).astype(np.int64)), parts)
        return {"split": split, "linked": counted(rows, coins, rows.places + 1, rows.places, links)}

    def answer(self, listing: Listing) -> int:
        proof, (pairs,) = listing.proof, listing.stated
        proof.require("range", 2 * pairs <= listing.count, "there are more pairs than the list has")
        for rows in listing.pages():
            (kinds, links), matched = rows.notes, max(0, 2 * pairs - int(rows.places[0]))
            first, second = kinds[:matched:2], kinds[1:matched:2]
            tight = np.where(first == BARRIER, second == SPARE, (first >= PARTS) & (second == first))
            meets = tight.all() and (kinds[matched:] == SPARE).all()
            proof.require("tight", meets, "the matching does not meet the upper bound")
            proof.require("linked", links[1:matched:2].all(), "a pair is no edge")
            proof.emit(rows.ids[:matched:2], rows.ids[1:matched:2])
        return pairs


class Ordering(SlackScheme):
    """The list goes by level, and every arc leads to a higher one. Or else it is a cycle, and nothing more."""

    prover = Lazy(".witness_provers:OrderingProver")
    counts_isolated = keeps_loops = True
    checks = "ascending", "linked"
    note_bits = 1

    @property
    def stated(self) -> Mapping[str, int]:
        return {"cyclic": 2}

    @property
    def notes(self) -> Mapping[str, int]:
        return {"level": self.task.n, "arcs from the vertex before": self.task.size.mass + 1}

    @cached_property
    def slacks(self) -> Slacks:
        return Slacks(self.task, self.task.n)

    def potentials(self, notes: Ints) -> tuple[Ints, Ints, Ints]:
        return self.task.n - 1 - notes, self.task.n - notes, np.ones_like(notes)

    def is_whole(self, stated: Sequence[int]) -> bool:
        return not stated[0]

    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        _, links = rows.notes
        if rows.stated[0]:
            following = (rows.places + 1) % max(1, rows.length)
            return {"linked": counted(rows, coins, following, rows.places, links)}
        return dict(self.relaxed(rows, coins))

    def answer(self, listing: Listing) -> bool:
        proof, (cyclic,), last = listing.proof, listing.stated, 0
        proof.require("range", listing.count >= cyclic, "the cycle is empty")
        for rows in listing.pages():
            levels, links = rows.notes
            proof.require("ascending", (np.diff(levels, prepend=last) >= 0).all(), "a level is out of order")
            proof.require("linked", not cyclic or links.all(), "a step of the cycle is no arc")
            proof.emit(rows.ids)
            last = int(levels[-1])
        if not cyclic:
            self.read_slacks(listing)
        return not cyclic


class Toposort(Ordering):
    problem = TOPOSORT


class Acyclic(Ordering):
    problem = ACYCLIC
