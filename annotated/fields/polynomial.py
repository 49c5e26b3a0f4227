"""The one-message sum-check: a polynomial, sent as coefficients, is both summed and evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields.modular import Modulus, add, mul
from annotated.fields.ring import Residues
from annotated.jit import Ints, Words, kernel_after


@with_field_docs
@dataclass(frozen=True)
class Polynomial:
    """The form of a polynomial in a proof.

    Variable i has degree at most `degrees[i]` and is summed over the subgroup of order `orders[i]`.
    Coefficients come from the constant term upwards, with the last variable changing fastest.
    """

    name: str
    """That of its section, and of its check."""
    orders: tuple[int, ...]
    """For each variable, the order of the subgroup that it is summed over."""
    degrees: tuple[int, ...]
    """For each variable, the bound on its degree."""

    @classmethod
    def of_products(cls, name: str, orders: Sequence[int], factors: int = 2) -> "Polynomial":
        """The form of a sum of products in which each variable occurs in `factors` extensions."""
        return cls(name, tuple(orders), tuple(factors * (t - 1) for t in orders))

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of coefficients."""
        return tuple(degree + 1 for degree in self.degrees)

    @cached_property
    def size(self) -> int:
        """The number of coefficients."""
        return prod(self.shape)

    def total(self, coefficients: Residues) -> Residues:
        """The sum over the subgroups, in which X^e vanishes unless the order divides e."""
        surviving = coefficients[tuple(slice(None, None, t) for t in self.orders)]
        return surviving.reshape(-1).sum() * prod(self.orders)


@kernel_after(12_000)
def absorb(
    sums: Words, monomials: Words, coefficients: Words, point: Words, start: int, form: Ints, m: Modulus
) -> None:
    """Add coefficients, from position `start`, to the value and the total in `sums`.

    `monomials[i]` is the current monomial cut to its first i + 1 variables. `form` has the orders, the
    sizes, and room for the exponents.
    """
    orders, sizes, exponents, last = form[0], form[1], form[2], len(point) - 1
    for axis in range(last, -1, -1):
        exponents[axis] = start % sizes[axis]
        start //= sizes[axis]
    for coefficient in coefficients:
        sums[0] = add(sums[0], mul(coefficient, monomials[last], m), m)
        remainders = 0
        for axis in range(last + 1):
            remainders |= exponents[axis] & (orders[axis] - 1)
        if remainders == 0:
            sums[1] = add(sums[1], coefficient, m)
        axis = last
        while axis > 0 and exponents[axis] == sizes[axis] - 1:
            exponents[axis] = 0
            axis -= 1
        exponents[axis] += 1
        monomial = mul(monomials[axis], point[axis], m)
        for later in range(axis, last + 1):
            monomials[later] = monomial


class Evaluation:
    """A polynomial's value at a point and its total, kept in constant space as its coefficients arrive.

    A false polynomial has the true value at a random point with probability at most sum(degrees) / p,
    by the Schwartz-Zippel lemma.
    """

    def __init__(self, form: Polynomial, point: Sequence[Residues]) -> None:
        self._ring = ring = point[0].ring
        self._form = np.array([form.orders, form.shape, form.shape], np.int64)
        self._domain_size = prod(form.orders)
        self._point = Residues(ring, np.stack([coordinate.words for coordinate in point], axis=1))
        self._monomials = Residues(ring, np.ones_like(self._point.words))
        self._sums = ring.zeros(2)
        self._position = 0

    def absorb(self, coefficients: Residues) -> None:
        self._ring.each(
            absorb, self._sums, self._monomials, coefficients, self._point, self._position, self._form
        )
        self._position += len(coefficients)

    @property
    def value(self) -> Residues:
        return self._sums[0]

    @property
    def total(self) -> Residues:
        return self._sums[1] * self._domain_size
