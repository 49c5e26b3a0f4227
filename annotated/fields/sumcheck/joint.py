"""The prover's message for several variables at once: a sum of products, as a polynomial in all of them.

Sparse vectors are given by entries. The lowest `child_bits` of an entry's key say which factor it belongs to, and the
next bits are the variables. Entries that agree on all bits above the message's are a group, and must be adjacent.
A factor that a group lacks is constant there, so the group is evaluated only on the grid that its own degree needs.
"""

from math import factorial

import numpy as np

from annotated.fields.modular import HALF_BITS, LOW_HALF, ONE, ZERO, Modulus, Word, add, mul, sub
from annotated.fields.ring import Residues
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, kernel, subroutine

_GRID_WORDS = 1 << 11
# With less work than this, to sort groups by their degree costs more than it saves.
_LITTLE_WORK = 1 << 16


@kernel
def _groups(uppers: Words, starts: Ints, degrees: Ints, keys: Words, child_bits: int, bits: int) -> int:
    group, last, seen, degree = -1, ~ZERO, ZERO, 0
    for i in range(len(keys)):
        upper, child = keys[i] >> np.uint64(bits), ONE << (keys[i] & np.uint64((1 << child_bits) - 1))
        is_first = upper != last
        group, seen, degree = group + is_first, ZERO if is_first else seen, 0 if is_first else degree
        degree, seen, last, at = degree + (seen & child == ZERO), seen | child, upper, np.uint64(group)
        uppers[at], degrees[at], starts[at + ONE] = upper, degree, i + 1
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
def _add_products(out: Words, grids: Words, weights: Words, corners: Ints, side: int, m: Modulus) -> None:
    """Extend each factor from the corners to the whole grid, for a run of groups side by side, and multiply."""
    run, products = len(weights), np.empty(len(weights), np.uint64)
    for factor in range(len(grids)):
        grid, step, length = grids[factor], 2, run
        while step <= len(corners):
            for corner in range(0, len(corners), step):
                for point in range(side - 2):
                    start = corners[corner] * run + point * length
                    a, b, c = grid[start:], grid[start + length :], grid[start + 2 * length :]
                    for i in range(length):
                        c[i] = add(b[i], sub(b[i], a[i], m), m)
            step, length = 2 * step, side * length
    for point in range(len(out)):
        for i in range(run):
            products[i] = weights[i]
        for factor in range(len(grids)):
            row = grids[factor, point * run :]
            for i in range(run):
                products[i] = mul(products[i], row[i], m)
        low = high = ZERO
        for i in range(run):
            low, high = low + (products[i] & LOW_HALF), high + (products[i] >> HALF_BITS)
        out[point] = add(out[point], add(mul(ONE, low, m), mul(high, ONE << HALF_BITS, m), m), m)


@kernel
def _on_grid(
    out: Words,
    rows: Words,
    weights: Words,
    groups: tuple[Words, Ints, Ints],
    form: tuple[int, int, int, int],
    m: Modulus,
) -> None:
    (keys, starts, chosen), (child_bits, count, degree, absent) = groups, form
    corners, run = np.zeros(1 << count, np.int64), min(len(chosen), max(8, _GRID_WORDS // len(out)))
    for digit in range(1, len(corners)):
        corners[digit] = corners[digit >> 1] * (degree + 1) + (digit & 1)
    grids, own = np.empty((degree, len(out) * run), np.uint64), np.empty(run, np.uint64)
    slots, owners, blank = (
        np.zeros(1 << child_bits, np.uint64),
        np.full(1 << child_bits, -1),
        np.uint64(absent),
    )
    for first in range(0, len(chosen), run):
        own[:] = ZERO
        for factor in range(degree):
            for corner in corners:
                grids[factor, corner * run : (corner + 1) * run] = blank
        for place in range(min(run, len(chosen) - first)):
            group, used = chosen[first + place], ZERO
            own[place] = weights[np.uint64(group)] if len(weights) else ONE
            for entry in range(np.uint64(starts[group]), np.uint64(starts[group + 1])):
                child = keys[entry] & np.uint64(len(slots) - 1)
                is_new, digit = owners[child] != group, keys[entry] >> np.uint64(child_bits)
                slots[child], owners[child] = used if is_new else slots[child], group
                used += np.uint64(is_new)
                cell = np.uint64(corners[digit & np.uint64(len(corners) - 1)] * run + place)
                for row in range(np.uint64(len(rows))):
                    grids[slots[child] + row, cell] = add(rows[row, entry], blank, m)
        _add_products(out, grids, own, corners, degree + 1, m)


class Groups:
    """Of some entries, for a message with `count` variables."""

    def __init__(self, keys: Words, count: int, child_bits: int = 0) -> None:
        uppers, starts, degrees = np.empty_like(keys), *np.empty((2, len(keys) + 1), np.int64)
        found = _groups(uppers, starts, degrees, keys, child_bits, child_bits + count)
        self.uppers, self._starts, self._degrees = uppers[:found], starts, degrees[:found]
        self._keys, self._count, self._child_bits = keys, count, child_bits

    def product(self, rows: Residues, degree: int, weights: Residues | None = None) -> Residues:
        """The coefficients of the sum over the groups of the product of the rows, at most `degree` of them."""
        return self._sum(rows, weights, np.arange(len(self.uppers)), len(rows), degree, 0)

    def product_of_children(self, row: Residues, weights: Residues) -> Residues:
        """The same for the children. They are 1 where they have no entry, and entries and products are less 1."""
        most, rows = 1 << self._child_bits, row.reshape(1, -1)
        is_little = len(self.uppers) * most * (most + 1) ** self._count < _LITTLE_WORK
        total, least = row.ring.zeros((most + 1) ** self._count), 0
        for degree in (1 << bits for bits in range(self._child_bits * is_little, self._child_bits + 1)):
            chosen, least = np.flatnonzero((self._degrees > least) & (self._degrees <= degree)), degree
            total += self._sum(rows, weights, chosen, degree, most, 1)
        total[0] -= weights.sum()
        return total

    def _sum(
        self, rows: Residues, weights: Residues | None, chosen: Ints, degree: int, most: int, absent: int
    ) -> Residues:
        ring, count = rows.ring, self._count
        padded = ring.zeros(*[most + 1] * count)
        if len(chosen):
            values, form = ring.zeros((degree + 1) ** count), (self._child_bits, count, degree, absent)
            weights = ring.zeros(0) if weights is None else weights
            ring.each(_on_grid, values, rows, weights, (self._keys, self._starts, chosen), form)
            padded[(slice(degree + 1),) * count] = interpolated(values, degree, count).reshape(
                *[degree + 1] * count
            )
        return padded.reshape(-1)


@kernel
def _bind(
    out: Words, found: Words, factors: Words, keys: Words, row: Words, child_bits: int, m: Modulus
) -> None:
    """The last of `found` gets the number of entries that are left."""
    children, digits = np.uint64((1 << child_bits) - 1), np.uint64(len(factors) - 1)
    places, owners, count = np.zeros(1 << child_bits, np.uint64), np.full(1 << child_bits, ~ZERO), ZERO
    shift = np.uint64(child_bits + round(np.log2(len(factors))))
    for i in range(len(keys)):
        child, upper = keys[i] & children, keys[i] >> shift
        is_new, owners[child] = owners[child] != upper, upper
        places[child] = place = count if is_new else places[child]
        value = mul(row[i], factors[keys[i] >> np.uint64(child_bits) & digits], m)
        out[place], found[place] = (
            add(ZERO if is_new else out[place], value, m),
            upper << np.uint64(child_bits) | child,
        )
        count += np.uint64(is_new)
    found[-1] = count


def bound(
    keys: Words, rows: list[Residues], point: Residues, child_bits: int
) -> tuple[list[Residues], Words]:
    """The rows and the keys that are left when the lowest variables are set to `point`."""
    ring, factors = point.ring, Tensor.of_point(point).whole()
    found, outs = np.empty(len(keys) + 1, np.uint64), [ring.empty(len(keys)) for _ in rows]
    for out, row in zip(outs, rows, strict=True):
        ring.each(_bind, out, found, factors, keys, row.reshape(-1), child_bits)
    return [out[: int(found[-1])] for out in outs], found[: int(found[-1])]
