"""Triangles from a sorted list of the vertices. With S the simple graph by places, 6T = Σ S(x, y) S(y, z) S(z, x).

That sum-check leaves three values of the extension of S, and a second makes one of them. A third ties S to the
counts. The prover names a number K, and lists the edges with more copies. Let N be the counts with a random λ in the
place of each that is listed, and R(N) = (1 - N)(2 - N)···(K - N)(λ - N). Then N·R(N) is 0 everywhere only if the list
is true and every other count is in 0..K, and in that case R(N) = R(0)(1 - S).
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from math import isqrt
from operator import methodcaller

import numpy as np

from annotated.fields import Residues, SumCheck
from annotated.fields.hypercube import equality, weights
from annotated.fields.ring import joined
from annotated.fields.sumcheck.pace import Traffic
from annotated.fields.sumcheck.rounds import Stretch
from annotated.fields.sumcheck.steps import Dialogue, Draw, Reduction
from annotated.jit import Ints
from annotated.problems.graphs.triangles import TRIANGLES
from annotated.protocols import Costs, Formula, Lazy, term
from annotated.protocols.interactive.sums import triangles
from annotated.protocols.interactive.vertex_lists.claims import Claim, Coins, Listed
from annotated.protocols.interactive.vertex_lists.listing import Listing, VertexListScheme
from annotated.protocols.parts.graph import NO_NEGATIVE_COUNT
from annotated.transcripts import Table
from annotated.transcripts.headers import History

MOST_COPIES = 16
"""The largest K."""
LIMB_BITS = 56


class Triangles(VertexListScheme):
    problem = TRIANGLES
    source = "Cormode, Thaler and Yi; Thaler"
    formula = Formula(term(n=1) + term(edges_with_many_copies=1), term(log_n=1))
    prover = Lazy(".triangle_prover:TriangleProver")
    joins, variants = False, {2: triangles.TrianglesInRounds}
    meanings = """heavy: The edges with more than K copies.
        count: The number T of triangles.
        triangles: The sum-check of 6T = Σ S̃(x, y) S̃(y, z) S̃(z, x), for the simple graph S. It leaves three values of S̃.
        sides: The sum-check that turns those three into one.
        simple: The sum-check that ties S to the edges' counts."""

    @property
    def simple(self) -> bool:
        return not self.task.multigraph

    def promises(self, history: History) -> list[str]:
        return [NO_NEGATIVE_COUNT] * (self.may_be_negative(history) and not self.simple)

    @cached_property
    def signs(self) -> None:
        """The test of 0..K does that work."""

    @property
    def probed(self) -> int:
        return 2 * self.variables

    @property
    def stated(self) -> Mapping[str, int]:
        return {"K - 1": MOST_COPIES} if self.simple else {}

    @property
    def coins(self) -> int:
        return int(self.simple)

    def claims(self, rows: Listed, coins: Coins) -> dict[str, Claim]:
        return {}

    @property
    def bound(self) -> int:
        """On the count. Of all simple graphs with m edges, a clique has the most triangles."""
        size = self.task.size
        return (min(self.task.n, isqrt(2 * size.updates) + 1) if self.simple else size.mass) ** 3 // 6

    @property
    def least(self) -> int:
        return 0 if self.simple else self.task.least(self.bound)

    @property
    def span(self) -> int:
        return self.bound - self.least

    @cached_property
    def count(self) -> Table:
        """Above the least, in limbs."""
        limbs = self.span.bit_length() // LIMB_BITS + 1
        bounds = *[1 << LIMB_BITS] * (limbs - 1), (self.span >> LIMB_BITS * (limbs - 1)) + 1
        return Table("count", bounds, columns=("triangles",) * limbs)

    @cached_property
    def heavy(self) -> Table:
        bounds = self.task.n, self.task.n, max(1, self.task.size.mass)
        return Table("heavy", bounds, bits=self.variables + 8, columns=("place", "other place", "copies - 1"))

    def nodes(self, copies: int, listed: bool, coins: Coins) -> Residues:
        """The roots of R. Without a list, λ is not one."""
        return joined(coins.own.ring(np.arange(1, copies + 1)), coins.own[: int(listed)])

    def change(self, probe: Residues, coins: Coins, heavy: Ints) -> Residues:
        """What these records of the list add to the extension of the counts, to make it that of N."""
        (one, other, surplus), ends = heavy, probe.reshape(2, -1)
        both = weights(ends[0], one) * weights(ends[1], other)
        both += weights(ends[0], other) * weights(ends[1], one)
        changes: Residues = both * (coins.own.sum() - (surplus + 1))
        return changes.sum()

    def _forms(self, nodes: int) -> tuple[SumCheck, SumCheck, SumCheck]:
        places = self.variables
        return (
            triangles.trace_form(places),
            SumCheck("sides", 2 * places, 2, (Stretch(places),) * 2),
            SumCheck("simple", 2 * places, nodes + 2),
        )

    def dialogue(self, count: Residues, nodes: Residues) -> Dialogue[Reduction]:
        """Returns the last step, which must end at the probe. The witness has a method for each step."""
        trace, sides, simple = self._forms(len(nodes))
        point, values = yield Reduction(trace, count * 6, 3, lambda _, s: s.product(), methodcaller("trace"))
        corners, mix = point.reshape(3, -1), (yield Draw(1))[0].powers(np.arange(3))
        start = methodcaller("sides", corners, mix)
        step = Reduction(sides, (values * mix).sum(), 1, partial(_side, corners, mix), start)
        if not self.simple:
            return step
        point, values = yield step
        gamma = (yield Draw(1))[0]
        start = methodcaller("simple", point, nodes, gamma)
        return Reduction(simple, values[0] * nodes.product(), 1, partial(_simple, point, nodes, gamma), start)

    def answer(self, listing: Listing) -> int:
        proof, ring = listing.proof, listing.memory.ring
        for _ in listing.pages():
            pass
        change, listed = ring(0), False
        for block in proof.records(self.heavy, 0, self.task.size.updates) if self.simple else ():
            change, listed = change + self.change(listing.probe, listing.coins, block), True
        listing.reveal()
        (limbs,) = proof.replies(self.count, 1, 1, tested_by=listing.probe)
        count = sum(limb << LIMB_BITS * index for index, limb in enumerate(limbs[:, 0].tolist()))
        proof.require("range", count <= self.span, "no stream of this size has so many triangles")
        nodes = self.nodes(sum(listing.stated) + 1, listed, listing.coins)
        last = proof.play(self.dialogue(ring(count + self.least), nodes), listing.memory.fresh)
        listing.conclude(proof.reduce(last, listing.probe)[0] - change)
        return count + self.least

    def own_costs(self) -> Costs:
        (trace, sides, usual), most = self._forms(2), self._forms(MOST_COPIES + 1)[2]
        costs = (
            Costs.of_records(self.count, 1)
            + Costs.of_reductions([trace], [trace], stated=3, drawn=1)
            + Costs.of_reductions([sides], [sides], stated=1, drawn=int(self.simple))
            + Costs(
                checks=(("sides", 2),),
                cells=5 * self.variables + MOST_COPIES + 8,
                work=triangles.trace_work(self.task, self.variables),
                span=self.span,
            )
        )
        if not self.simple:
            return costs

        def planned(price: int) -> Traffic:
            """The prover chooses K, and a cap must hold for the largest, whose rounds have fewer variables."""
            return usual.traffic(price)._replace(trips=most.traffic(price).trips)

        last = Costs.of_reductions([usual], [most], stated=1, drawn=0)
        return (
            costs
            + Costs.of_records(self.heavy, 0, self.task.size.updates)
            + replace(last, priced=((most.name, planned, most.traffic),))
            + Costs(checks=(("simple", 2 * self.variables + MOST_COPIES + 4),))
        )


def _side(corners: Residues, mix: Residues, point: Residues, values: Residues) -> Residues:
    tail, head = point[: corners.shape[1]], point[corners.shape[1] :]
    sides = (mix[k] * equality(corners[k], tail) * equality(corners[(k + 1) % 3], head) for k in range(3))
    return sum(sides, mix.ring(0)) * values[0]


def _simple(z: Residues, nodes: Residues, gamma: Residues, point: Residues, values: Residues) -> Residues:
    """R(0) - R(N) + γ N R(N), weighted."""
    return equality(z, point) * (nodes.product() + (nodes - values[0]).product() * (gamma * values[0] - 1))
