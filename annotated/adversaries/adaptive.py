"""The cheat that adapts to the challenges, round by round."""

from dataclasses import replace

import numpy as np

from annotated.fields import Folding, Residues, Ring
from annotated.protocols.core.prover import Rounds


class Adaptive(Folding):
    """Claims a total that is too large by `error`, and hides that in each round's polynomial.

    It adds a multiple of a polynomial with `roots` roots. If a challenge hits one, the claim has become true,
    and the prover is honest from then on. With d rounds that happens with probability 1 - (1 - roots/p)^d.
    """

    def __init__(self, honest: Folding, error: Residues, degree: int, roots: int) -> None:
        self._honest, self._error = honest, error
        shape = error.ring(np.arange(degree + 1) == 0)
        for root in range(1, roots + 1):
            raised = error.ring.zeros(degree + 1)
            raised[1:] = shape[:-1]
            shape = raised - shape * root
        self._shape = shape * (shape.sum() + shape[0]).inverse()  # its values at 0 and 1 add up to 1

    @classmethod
    def rounds(cls, honest: Rounds, error: int, *, roots: int | None = None) -> Rounds:
        """By default with as many roots as the degree allows, which is the best that a prover can do."""
        degree = honest.form.degree

        def start(ring: Ring) -> Folding:
            return cls(honest.start(ring), ring(error), degree, degree if roots is None else roots)

        return replace(honest, start=start)

    def polynomial(self) -> Residues:
        return self._honest.polynomial() + self._shape * self._error

    def bind(self, r: Residues) -> None:
        self._honest.bind(r)
        self._error *= (self._shape * r.powers(np.arange(len(self._shape)))).sum()
