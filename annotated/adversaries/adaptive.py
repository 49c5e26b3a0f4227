"""The cheat that adapts to the challenges, round by round."""

from dataclasses import replace

import numpy as np

from annotated.fields import Folding, Residues, Ring, SumCheck
from annotated.protocols.core.prover import Rounds


class Adaptive(Folding):
    """Claims a total that is too large by `error`, and hides that in each round's polynomial.

    It adds a multiple of a polynomial with `roots` roots. If a challenge hits one, the claim has become true,
    and the prover is honest from then on. With d rounds that happens with probability 1 - (1 - roots/p)^d.
    """

    def __init__(self, honest: Folding, error: Residues, degree: int, roots: int) -> None:
        self._honest, self._error = honest, error
        shape = _with_roots(error.ring, degree, range(1, roots + 1))
        self._shape = self._next = shape * SumCheck.total(shape).inverse()

    @classmethod
    def rounds(cls, honest: Rounds, error: int, *, roots: int | None = None) -> Rounds:
        """By default with as many roots as the degree allows, which is the best that a prover can do."""
        degree = honest.form.degree

        def start(ring: Ring) -> Folding:
            return cls(honest.start(ring), ring(error), degree, degree if roots is None else roots)

        return replace(honest, start=start)

    def stray(self) -> None:
        """Make the first round's polynomial false, as often right as it can be, but leave its total true."""
        ring, degree = self._error.ring, len(self._shape) - 1
        self._next = _with_roots(ring, degree, range(degree))
        self._next[0] -= SumCheck.total(self._next) * ring.reciprocal(2)

    def polynomial(self) -> Residues:
        return self._honest.polynomial() + self._next * self._error

    def bind(self, r: Residues) -> None:
        self._honest.bind(r)
        self._error *= (self._next * r.powers(np.arange(len(self._next)))).sum()
        self._next = self._shape


def _with_roots(ring: Ring, degree: int, roots: range) -> Residues:
    coefficients = ring(np.arange(degree + 1) == 0)
    for root in roots:
        raised = ring.zeros(degree + 1)
        raised[1:] = coefficients[:-1]
        coefficients = raised - coefficients * root
    return coefficients
