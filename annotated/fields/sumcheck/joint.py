"""The prover's message for several variables at once: a sum of products, as a polynomial in all of them.

Sparse vectors are given by entries. The lowest `child_bits` of an entry's key say which factor it belongs to, and the
next bits are the variables. Entries that agree on all bits above the message's are a group, and must be adjacent.
A child that a group lacks is 1 there, so a group's work follows the number of children that it has.
"""

from math import factorial

import numpy as np
from numpy.typing import NDArray

from annotated.fields import vectors
from annotated.fields.fingerprint import times_entries
from annotated.fields.modular import ONE, ZERO, Modulus, Word, add, mul, sub
from annotated.fields.ring import Residues
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, kernel, subroutine

_SIDE_BY_SIDE, _RUN = 64, 1 << 11
Bytes = NDArray[np.uint8]


@kernel
def _groups(uppers: Words, starts: Ints, children: Bytes, keys: Words, child_bits: int, bits: int) -> int:
    group, last, seen, count = -1, ~ZERO, ZERO, ZERO
    for i in range(len(keys)):
        upper, child = keys[i] >> np.uint64(bits), ONE << (keys[i] & np.uint64((1 << child_bits) - 1))
        is_first = upper != last
        group, kept = group + is_first, np.uint64(is_first) - ONE  # a branch would be unpredictable
        count, seen = (count & kept) + np.uint64(seen & kept & child == ZERO), seen & kept | child
        last, at = upper, np.uint64(group)
        uppers[at], children[at], starts[at + ONE] = upper, count, i + 1
    starts[0] = 0
    return group + 1


@kernel
def _interpolate(values: Words, side: int, axes: int, inverse: Word, m: Modulus) -> None:
    """From values at 0..side-1 to coefficients, by Newton's differences. `inverse` is 1 / (side - 1)!."""
    for axis in range(axes):
        stride = side**axis
        for number in range(len(values) // side):
            line, scale = values[number // stride * stride * side + number % stride :: stride], inverse
            for order in range(1, side):
                for i in range(side - 1, order - 1, -1):
                    line[i] = sub(line[i], line[i - 1], m)
            for order in range(side - 1, -1, -1):
                line[order], scale = mul(line[order], scale, m), mul(scale, np.uint64(order), m)
                for i in range(order, side - 1):
                    line[i] = sub(line[i], mul(line[i + 1], np.uint64(order), m), m)


def interpolated(values: Residues, degree: int, axes: int) -> Residues:
    """In place, along the first so many variables."""
    values.ring.each(_interpolate, values, degree + 1, axes, values.ring.reciprocal(factorial(degree)))
    return values


@subroutine
def _multiply(product: Words, factor: Words, corners: Ints, degrees: Ints, degree: int, m: Modulus) -> None:
    """In place, a product of this degree by a multilinear factor. Each has a row for a monomial."""
    for term in range(degree * corners[-1], -1, -1):
        if degrees[term] <= degree:
            own = product[term]
            for corner in range(1, len(corners)):
                higher, other = product[term + corners[corner]], factor[corner]
                for i in range(_SIDE_BY_SIDE):
                    higher[i] = add(higher[i], mul(own[i], other[i], m), m)
            other = factor[0]
            for i in range(_SIDE_BY_SIDE):
                own[i] = mul(own[i], other[i], m)


@kernel
def _add_products(
    out: Words,
    rows: Words,
    constants: Words,
    weights: Words,
    groups: tuple[Words, Ints, Bytes, Ints],
    form: tuple[int, int, int],
    m: Modulus,
) -> None:
    """Multiply out the chosen groups, a column for each. They come with the fewest children first."""
    (keys, starts, children, chosen), (child_bits, count, side) = groups, form
    corners, degrees = np.zeros(1 << count, np.int64), np.zeros(len(out), np.int64)
    for digit in range(1, len(corners)):
        corners[digit] = corners[digit >> 1] * side + (digit & 1)
    for term in range(1, len(out)):
        degrees[term] = max(degrees[term // side], term % side)
    product = np.zeros(out.shape, np.uint64)
    factors = np.empty((len(constants), len(corners), _SIDE_BY_SIDE), np.uint64)
    slots, owners = np.zeros(1 << child_bits, np.uint64), np.full(1 << child_bits, -1)
    for first in range(0, len(chosen), _SIDE_BY_SIDE):
        run = chosen[first : first + _SIDE_BY_SIDE]
        degree = len(rows) * children[run[-1]]
        factors[:degree] = ZERO
        for place in range(len(run)):
            group, used = np.uint64(run[place]), ZERO
            product[0, place] = weights[group] if len(weights) else ONE
            for entry in range(np.uint64(starts[group]), np.uint64(starts[group + ONE])):
                child, digit = keys[entry] & np.uint64(len(slots) - 1), keys[entry] >> np.uint64(child_bits)
                is_new = np.uint64(owners[child] != run[place])
                slots[child] = slot = slots[child] & is_new - ONE | used & ZERO - is_new
                owners[child], used = run[place], used + is_new
                for row in range(np.uint64(len(rows))):
                    factors[slot + row, digit & np.uint64(len(corners) - 1), place] = rows[row, entry]
        for number in range(degree):
            factor, constant = factors[number], constants[number]
            for axis in range(count):  # from values to coefficients
                for digit in range(len(corners)):
                    high, low = factor[digit], factor[digit ^ 1 << axis]
                    for i in range(_SIDE_BY_SIDE if digit >> axis & 1 else 0):
                        high[i] = sub(high[i], low[i], m)
            low = factor[0]
            for i in range(_SIDE_BY_SIDE):
                low[i] = add(low[i], constant, m)
            _multiply(product, factor, corners, degrees, number, m)
        for term in range(degree * corners[-1] + 1):
            total, own = out[term], product[term]
            for i in range(_SIDE_BY_SIDE if degrees[term] <= degree else 0):
                total[i], own[i] = add(total[i], own[i], m), ZERO


@kernel
def _add_lone(out: Words, rows: Words, weights: Words, keys: Words, starts: Ints, m: Modulus) -> None:
    """By their digit, the products of the groups that have one entry."""
    for group in range(len(starts) - 1):
        entry, product = np.uint64(starts[group]), weights[group] if len(weights) else ONE
        for row in range(len(rows)):
            product = mul(product, rows[row, entry], m)
        digit = keys[entry] & np.uint64(len(out) - 1)
        out[digit] = add(out[digit], product * np.uint64(starts[group + 1] - starts[group] == 1), m)


class Groups:
    """Of some entries, for a message with `count` variables."""

    def __init__(self, keys: Words, count: int, child_bits: int = 0) -> None:
        uppers, starts = np.empty_like(keys), np.empty(len(keys) + 1, np.int64)
        children = np.empty(len(keys), np.uint8)
        found = _groups(uppers, starts, children, keys, child_bits, child_bits + count)
        self.uppers, self._starts, self._children = uppers[:found], starts[: found + 1], children[:found]
        self._keys, self._count, self._child_bits = keys, count, child_bits

    def product(self, rows: Residues, degree: int, weights: Residues | None = None) -> Residues:
        """The coefficients of the sum over the groups of the product of the rows, at most `degree` of them.

        All the groups of one entry that have the same digit count as a single group.
        """
        ring, digits = rows.ring, np.arange(1 << self._count)
        lone, nothing = ring.zeros(len(digits)), ring.zeros(len(rows))
        weights, crowded = (
            nothing[:0] if weights is None else weights,
            np.flatnonzero(np.diff(self._starts) > 1),
        )
        total = self._sum(rows, nothing, weights, crowded, degree)
        if len(crowded) < len(self.uppers):
            ring.each(_add_lone, lone, rows, weights, self._keys, self._starts)
            each = Groups((digits << self._count | digits).view(np.uint64), self._count)
            total += each._sum(ring(np.ones((len(rows), len(lone)), np.int64)), nothing, lone, digits, degree)
        return total

    def shifted_product(self, rows: Residues, constants: Residues, weights: Residues) -> Residues:
        """The same with a constant added to each row, or one to all children, and less the constants' product."""
        total = self._sum(rows, constants, weights, np.argsort(self._children, kind="stable"), len(constants))
        total[0] -= weights.sum() * constants.product()
        return total

    def product_of_children(self, row: Residues, weights: Residues) -> Residues:
        """The children are 1 where they have no entry, and entries and products are less 1."""
        ones = row.ring(np.ones(1 << self._child_bits, np.int64))
        return self.shifted_product(row.reshape(1, -1), ones, weights)

    def _sum(
        self, rows: Residues, constants: Residues, weights: Residues, chosen: Ints, degree: int
    ) -> Residues:
        sums = rows.ring.zeros((degree + 1) ** self._count, _SIDE_BY_SIDE)
        groups = self._keys, self._starts, self._children, chosen
        form = self._child_bits, self._count, degree + 1
        rows.ring.each(_add_products, sums, rows, constants, weights, groups, form)
        return sums.sum()


@kernel
def _merge(found: Words, places: Ints, keys: Words, child_bits: int, count: int) -> int:
    """List the keys without so many variables, and give each key its place in that list."""
    children, shift = np.uint64((1 << child_bits) - 1), np.uint64(child_bits + count)
    latest, end, start, last = np.zeros(1 << child_bits, np.uint64), ZERO, ZERO, ~ZERO
    for i in range(len(keys)):
        child, upper = keys[i] & children, keys[i] >> shift
        start, last, own = start if upper == last else end, upper, latest[child]
        end += np.uint64(own <= start)
        latest[child] = own = end if own <= start else own
        places[i], found[own - ONE] = own - ONE, upper << np.uint64(child_bits) | child
    return int(end)


@kernel
def _add_scaled(
    out: Words, places: Ints, row: Words, factors: Words, keys: Words, shift: int, m: Modulus
) -> None:
    for start in range(0, len(row), _RUN):
        values = row[start : start + _RUN].copy()
        times_entries(values, factors, keys[start:], shift, m)
        vectors.scatter(out, places[start : start + _RUN], values, m)


def bound(
    keys: Words, rows: list[Residues], point: Residues, child_bits: int
) -> tuple[list[Residues], Words]:
    """The rows and the keys that are left when the lowest variables are set to `point`."""
    ring, factors = point.ring, Tensor.of_point(point).whole()
    found, places = np.empty_like(keys), np.empty(len(keys), np.int64)
    found = found[: _merge(found, places, keys, child_bits, len(point))]
    outs = [ring.zeros(len(found)) for _ in rows]
    for out, row in zip(outs, rows, strict=True):
        ring.each(_add_scaled, out, places, row.reshape(-1), factors, keys, child_bits)
    return outs, found
