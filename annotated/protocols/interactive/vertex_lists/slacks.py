"""That every arc x → y has up(x) + weight ≥ down(y).

The difference is the arc's slack, and the prover says how many arcs have each. At a random τ, the sum of τ^slack over
the arcs is one term, τ^up(x) · τ^weight · τ^-down(y). A negative slack gives a power that the histogram cannot have,
and since no count is negative nothing cancels it. The powers are never reduced, so none can wrap.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotated.fields import Residues
from annotated.fields.tensors import Tensor
from annotated.jit import Ints
from annotated.protocols import Costs, Task
from annotated.protocols.interactive.base import fresh_points
from annotated.protocols.interactive.vertex_lists.claims import CODE_BITS, Claim, Coins, Listed, Term
from annotated.protocols.interactive.vertex_lists.listing import Listing, VertexListScheme
from annotated.transcripts import Table

_DIGIT_BITS = 57
"""In the code of a weight that is no positive integer. Its places follow, and then a set bit."""


@dataclass(frozen=True)
class Slacks:
    task: Task
    top: int
    """up + weight is below this, and down is not above it."""
    weighted: bool = False
    """If not, every weight counts as 0."""

    @cached_property
    def repeats(self) -> int:
        """How many τ there are. They are fresh, so more of them need no larger sketch."""
        return fresh_points(self.task.security, 2 * self.top, spare=2, roomy=46)

    @property
    def most(self) -> int:
        return min(self.top, 2 * self.task.size.updates)

    @cached_property
    def table(self) -> Table:
        bounds = max(1, self.top), max(1, 2 * self.task.size.mass)
        return Table("slacks", bounds, bits=8, columns=("slack", "arcs - 1"))

    def claims(self, taus: Residues, ups: Ints, downs: Ints, leaving: Ints) -> Mapping[str, Claim]:
        """Only for the arcs whose tail has 1 and not 0 in `leaving`. All powers are raised by `top`."""
        claims = {}
        for index in range(self.repeats):
            tau = taus[index]
            term = Term(tau.powers(ups) * leaving, tau.powers(self.top - downs), by_code=self._powers(tau))
            claims[f"slacks {index}"] = Claim([term], tau.ring(0))
        return claims

    def _powers(self, tau: Residues) -> list[Tensor]:
        """They add up to τ^weight at the weight's code, with the weight in units of the last decimal place."""
        if not self.weighted:
            return []
        size, doubling = self.task.size, 1 << np.arange(CODE_BITS).clip(max=CODE_BITS - 2)
        one = tau**10**size.places
        tensors = [Tensor.of_monomials(one.powers(doubling))]
        tensors[0].unset[-1], tensors[0].factors[-1] = one, 0
        for places in range(not size.zero_weights, size.places + 1):
            tensor = Tensor.of_monomials((tau**10 ** (size.places - places)).powers(doubling))
            marks = (64 + places) >> np.arange(CODE_BITS - _DIGIT_BITS) & 1
            tensor.unset[_DIGIT_BITS:], tensor.factors[_DIGIT_BITS:] = 1 - marks, marks
            tensors.append(tensor)
        return tensors

    def values(self, taus: Residues, slacks: Ints, surplus: Ints) -> Mapping[str, Residues]:
        """What a part of the histogram adds to each claim."""
        return {
            f"slacks {index}": (taus[index].powers(self.top + slacks) * (surplus + 1)).sum()
            for index in range(self.repeats)
        }

    def costs(self) -> Costs:
        usual = min(self.most // 2, 4 * max(8, self.task.size.max_weight * self.weighted))
        tests = Costs(repeated=((2 * self.top, self.repeats),), cells=3 * self.repeats)
        return Costs.of_records(self.table, usual, self.most) + tests


class SlackScheme(VertexListScheme):
    """Its first note gives up and down, and its first coins are the τ. The histogram follows the list."""

    @property
    @abstractmethod
    def slacks(self) -> Slacks: ...

    @abstractmethod
    def potentials(self, notes: Ints) -> tuple[Ints, Ints, Ints]:
        """Up, down, and 1 where the arcs that leave a vertex matter."""

    @property
    def coins(self) -> int:
        return self.slacks.repeats

    def relaxed(self, rows: Listed, coins: Coins) -> Mapping[str, Claim]:
        return self.slacks.claims(coins.own, *self.potentials(rows.notes[0]))

    def read_slacks(self, listing: Listing) -> None:
        for slacks, surplus in listing.proof.records(self.slacks.table, 0, self.slacks.most):
            for name, value in self.slacks.values(listing.coins.own, slacks, surplus).items():
                listing.add_value(name, value)

    def own_costs(self) -> Costs:
        return self.slacks.costs()
