"""The sum-check in many rounds (Lund, Fortnow, Karloff and Nisan), from the verifier's side.

The claim is that g sums to some total over {0, 1}^variables. In round j the prover sends g_j(X), the sum with
the variables before j set to the secret point, X in the place of variable j, and all later ones summed. It
must satisfy g_j(0) + g_j(1) = claim, which fixes its constant term, so that term is not sent. Only then is
r_j revealed, and g_j(r_j) is the next claim. The last claim must be g(r), which the verifier knows.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields.ring import Residues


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
    """The number of rounds."""
    degree: int
    """The bound on the degree in each variable."""

    @property
    def size(self) -> int:
        """The coefficients that the prover sends in each lane."""
        return self.variables * self.degree

    @staticmethod
    def total(coefficients: Residues) -> Residues:
        """g(0) + g(1) for a round's whole polynomial."""
        return coefficients.sum() + coefficients[0]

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
        claim, half = total, point.ring.reciprocal(2)
        for variable in range(self.variables):
            r, received = point[variable], 0
            claim = claim * half
            for block in receive():
                exponents = np.arange(received + 1, received + len(block) + 1)
                claim += (block * (r.powers(exponents) - half)).sum()
                received += len(block)
                if received > self.degree:
                    return None
            if received < self.degree:
                return None
            reveal(r)
        return claim
