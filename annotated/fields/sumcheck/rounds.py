"""The sum-check in many rounds (Lund, Fortnow, Karloff and Nisan), from the verifier's side.

The claim is that g sums to some total over {0, 1}^variables. In round j the prover sends g_j(X), the sum with
the variables before j set to the secret point, X in the place of variable j, and all later ones summed. It
must satisfy g_j(0) + g_j(1) = claim, which fixes its constant term, so that term is not sent. Only then is
r_j revealed, and g_j(r_j) is the next claim. The last claim must be g(r), which the verifier knows.

A round may take k variables. Its message is then a polynomial in all of them, of degree d in each, whose sum over
{0, 1}^k fixes its constant term. A false one agrees with the true one at the k challenges with probability at most
kd/p, as in k rounds, so the error does not depend on how the variables are grouped.

If the claim is on Σ_x eq(z, x) g(x), a message may leave out eq on its own variables and the earlier ones (Gruen,
"Some Improvements for the PIOP for ZeroCheck"). Its sum with the weights eq(z, ·) must be the claim, which again
fixes the constant term, and the last claim is on g alone.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields.ring import Residues, Ring
from annotated.fields.sumcheck.pace import Traffic, in_turn, message_widths, rounds_traffic

# A forked prover does (d + 1)^(k - 1) rounds' work for k variables, so it waits for a price so many times as high.
_FORKING = 32


class Stretch(NamedTuple):
    """Consecutive variables. No message has those of two stretches."""

    variables: int
    forked: bool = False
    """Whether the prover has no better way to several variables than `Folding.fork`."""


def outer(rows: Sequence[Residues]) -> Residues:
    """From a row for each variable to their products, in a message's order: the first variable changes fastest."""
    return reduce(lambda total, row: (row.reshape(-1, 1) * total).reshape(-1), rows)


def _means(ring: Ring, count: int, degree: int, z: Residues | None) -> Residues:
    """The mean of each monomial over {0, 1}^count, where a variable is 1 half of the time, or with the weight z."""
    is_set = np.minimum(np.arange(degree + 1), 1)
    return outer(
        [ring.reciprocal(2).powers(is_set)] * count
        if z is None
        else [z[j].powers(is_set) for j in range(count)]
    )


@with_field_docs
@dataclass(frozen=True)
class SumCheck:
    """The form of a sum-check, for a polynomial of at most `degree` in each of its variables.

    >>> from annotated.fields import Products, Ring, Vector, multilinear
    >>> ring, stream = Ring(), np.array([3, 1, 3, 0])
    >>> point = ring([1234, 5678])  # in earnest, secret and uniform
    >>> value = multilinear(point, stream) ** 2
    >>> prover = Products(ring, [Vector(np.bincount(stream))], [(0, 0)])
    >>> total = SumCheck.total(prover.polynomial())
    >>> SumCheck("F2", 2, 2).accepts(total, point, value, lambda: [prover.polynomial()[1:]], prover.bind)
    True
    >>> total.integer()
    6
    """

    name: str
    """That of its section, and of its check."""
    variables: int
    """At most one round for each."""
    degree: int
    """The bound on the degree in each variable."""
    stretches: tuple[Stretch, ...] = ()
    """By default all variables are one, and forked."""
    price: int = 0
    """Of a round trip, in field elements. If it is 0, both parties take the query's."""

    @property
    def size(self) -> int:
        """The coefficients that the prover sends in each lane, with one variable in each round."""
        return self.variables * self.degree

    def at(self, price: int) -> "SumCheck":
        """The form at this price, unless it has one."""
        return self if self.price or not price else replace(self, price=price)

    def _priced(self, price: int) -> list[tuple[int, int, int]]:
        stretches = self.stretches or [Stretch(self.variables, forked=True)]
        return [(length, self.degree, price // (_FORKING if forked else 1)) for length, forked in stretches]

    def rounds(self) -> list[slice]:
        """The variables of each round."""
        widths = (count for own in self._priced(self.price) for count in message_widths(*own))
        return [slice(*ends) for ends in pairwise(accumulate(widths, initial=0))]

    def traffic(self, price: int = 0) -> Traffic:
        """The coefficients and the rounds, at its own price or else this one."""
        return in_turn(*(rounds_traffic(*own) for own in self._priced(self.price or price)))

    @staticmethod
    def total(coefficients: Residues, count: int = 1, z: Residues | None = None) -> Residues:
        """The sum over {0, 1}^count of a round's whole polynomial, with the weights eq(z, ·) if `z` is given."""
        degree = round(len(coefficients) ** (1 / count)) - 1
        mean = (coefficients * _means(coefficients.ring, count, degree, z)).sum()
        return mean * 2**count if z is None else mean

    def accepts(
        self,
        total: Residues,
        point: Residues,
        value: Residues,
        receive: Callable[[], Iterable[Residues]],
        reveal: Callable[[Residues], None],
    ) -> bool:
        """Play every round, and tell whether `total` is proved for a polynomial with this `value` at `point`.

        `receive` gives the next round's coefficients from X upwards, in blocks. A false total passes with
        probability at most `size` / p in each lane, if the prover knew nothing of the point before.
        """
        claim = self.last_claim(total, point, receive, reveal)
        return claim is not None and claim.equals(value)

    def last_claim(
        self,
        total: Residues,
        point: Residues,
        receive: Callable[[], Iterable[Residues]],
        reveal: Callable[[Residues], None],
    ) -> Residues | None:
        """As `accepts`, but return what the polynomial must be at the point, or None if a round is malformed."""
        if point.shape != (self.variables,):
            raise ValueError(f"{self.name!r} needs a point with {self.variables} coordinates")
        claim: Residues | None = total
        for part in self.rounds():
            if claim is None or (claim := self.next_claim(claim, point[part], receive())) is None:
                return None
            for variable in range(part.start, part.stop):
                reveal(point[variable])
        return claim

    def next_claim(
        self, claim: Residues, r: Residues, message: Iterable[Residues], z: Residues | None = None
    ) -> Residues | None:
        """The message's value at `r`, with the constant that makes it sum to the claim; None if it is malformed."""
        ring, count, received = r.ring, len(r), 1
        exponents = np.arange(self.degree + 1)
        changes = outer([r[j].powers(exponents) for j in range(count)]) - _means(ring, count, self.degree, z)
        claim = claim * ring.reciprocal(2**count) if z is None else claim
        for block in message:
            if received + len(block) > len(changes):
                return None
            claim = claim + (block * changes[received : received + len(block)]).sum()
            received = received + len(block)
        return claim if received == len(changes) else None
