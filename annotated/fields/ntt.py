"""The number-theoretic transform, on many columns side by side.

Values are kept in bit-reversed order. Then each block of butterflies has one twiddle factor and runs over
contiguous memory, and the cosets of a subgroup are consecutive runs of a larger one.
"""

import numpy as np

from annotated.fields import vectors
from annotated.fields.modular import Modulus, add, mul, sub
from annotated.fields.ring import Residues, Ring
from annotated.jit import Ints, Words, kernel_after


def power_of_two(least: int) -> int:
    """The smallest power of two that is at least `least`."""
    return 1 << max(least - 1, 0).bit_length()


def bit_reversal(size: int) -> Ints:
    order = np.zeros(1, np.int64)
    while len(order) < size:
        order = np.concatenate([2 * order, 2 * order + 1])
    return order


@kernel_after(4_000)
def _evaluate(data: Words, rows: int, coset: int, twiddles: Words, m: Modulus) -> None:
    """Turn `rows` rows of coefficients into values on one coset, by Cooley-Tukey butterflies."""
    count, half = 1, len(data) // 2
    while count < rows:
        for block in range(count):
            twiddle = twiddles[coset * count + block]
            pair = data[2 * block * half :]
            for i in range(half):
                top, bottom = np.uint64(i), np.uint64(i + half)
                kept, turned = pair[top], mul(pair[bottom], twiddle, m)
                pair[top], pair[bottom] = add(kept, turned, m), sub(kept, turned, m)
        count, half = 2 * count, half // 2


@kernel_after(4_000)
def _interpolate(data: Words, rows: int, twiddles: Words, m: Modulus) -> None:
    """Turn values into `rows` times the coefficients, by Gentleman-Sande butterflies."""
    count, half = rows // 2, len(data) // rows
    while count:
        for block in range(count):
            twiddle = twiddles[block]
            pair = data[2 * block * half :]
            for i in range(half):
                top, bottom = np.uint64(i), np.uint64(i + half)
                a, b = pair[top], pair[bottom]
                pair[top], pair[bottom] = add(a, b, m), mul(sub(a, b, m), twiddle, m)
        count, half = count // 2, 2 * half


class Domain:
    """Enough points to fix a polynomial of a given degree: the subgroup of `size` roots of unity.

    Methods work along the first axis. Position j holds the value at root^`order[j]`.
    """

    def __init__(self, ring: Ring, degree: int) -> None:
        self.ring = ring
        self.degree = degree
        self.size = power_of_two(degree + 1)
        self.order = bit_reversal(self.size)
        exponents = self.order[: max(1, self.size // 2)] // 2
        self._twiddles = ring.root(self.size).powers(exponents)
        self._inverse_twiddles = ring.root(self.size, -1).powers(exponents)

    def evaluate(self, coefficients: Residues) -> Residues:
        """Values at all the points, from coefficients."""
        values = self.ring.zeros(self.size, *coefficients.shape[1:])
        values[: len(coefficients)] = coefficients
        self.ring.each(_evaluate, values.reshape(-1), self.size, 0, self._twiddles)
        return values

    def interpolate(self, values: Residues, axes: int = 1) -> Residues:
        """Coefficients from values, along each of the first `axes` axes."""
        for axis in range(axes):
            swap = list(range(len(values.shape)))
            swap[0], swap[axis] = axis, 0
            scaled = values.transpose(*swap) * self.ring.reciprocal(self.size)
            self.ring.each(_interpolate, scaled.reshape(-1), self.size, self._inverse_twiddles)
            values = scaled[: self.degree + 1].transpose(*swap)
        return values

    def positions(self, t: int) -> Ints:
        """Where the points w^0, w^1, ... of the subgroup of order t lie. They fill the first t positions."""
        return self.order[:t] // (self.size // t)

    def extend(self, table: Residues) -> Residues:
        """Values here of the polynomials that take the value `table[x]` at w^x."""
        values = self.ring.empty(self.size, *table.shape[1:])
        values[self.positions(len(table))] = table
        self.complete(values, len(table))
        return values

    def extend_both(self, table: Residues) -> Residues:
        """`extend` along each of the first two axes."""
        swap = (1, 0, *range(2, len(table.shape)))
        return self.extend(self.extend(table.transpose(*swap)).transpose(*swap))

    def complete(self, values: Residues, t: int) -> None:
        """Given its first t rows, fill in the rest of a contiguous array, for polynomials of degree below t."""
        if t == self.size:
            return
        cosets = values.reshape(self.size // t, -1)
        last = cosets[-1]
        self.ring.each(vectors.multiples, last, cosets[0], self.ring.reciprocal(t))
        self.ring.each(_interpolate, last, t, self._inverse_twiddles)
        cosets[1:-1] = last
        for coset in range(1, len(cosets)):
            self.ring.each(_evaluate, cosets[coset], t, coset, self._twiddles)

    def lagrange(self, t: int) -> Residues:
        """The t by `size` table of the basis polynomials L_x of the subgroup of order t."""
        return self.extend(self.ring(np.eye(t, dtype=np.int64))).transpose(1, 0).copy()
