"""Products with a factor for each bit of a key, for keys of any width.

Such keys have a row for each of their words, the lowest first.
"""

from typing import NamedTuple

import numpy as np

from annotated.fields.fingerprint import times_entries
from annotated.fields.modular import ONE, ZERO, Modulus, add, mul
from annotated.fields.ring import Residues, blocks
from annotated.jit import Words, kernel_after, scratch

_TABLE_BITS = 11  # a table that stays in the nearest cache
_LONG, _RUN = 1 << 13, 1 << 16


@kernel_after(30_000)
def _fill(table: Words, unset: Words, factors: Words, m: Modulus) -> None:
    table[0] = ONE
    for bit in range(len(unset)):
        low, high, without, given = table[: 1 << bit], table[1 << bit : 2 << bit], unset[bit], factors[bit]
        for x in range(len(low)):
            high[x] = mul(low[x], given, m)
        for x in range(len(low)):
            low[x] = mul(low[x], without, m)


@kernel_after(60_000, per_call=200)
def _at(terms: Words, unset: Words, factors: Words, keys: Words, first: int, m: Modulus) -> None:
    """Bits on which all keys agree, as the high bits of integers do, are a common factor."""
    width = _TABLE_BITS if len(terms) > _LONG else 6
    table, common = np.empty(1 << width, np.uint64), ONE
    for word in range(first // 64, -(-len(unset) // 64)):
        own, varying = keys[word], ZERO
        for i in range(len(own)):
            varying |= own[i] ^ own[0]
        bit, end = max(first, 64 * word), min(len(unset), 64 * word + 64)
        while bit < end:
            if not (varying >> np.uint64(bit % 64)) & ONE or unset[bit] == factors[bit]:
                common = mul(common, factors[bit] if (own[0] >> np.uint64(bit % 64)) & ONE else unset[bit], m)
                bit += 1
                continue
            stop = min(bit + width, end)
            _fill(table, unset[bit:stop], factors[bit:stop], m)
            times_entries(terms, table[: 1 << (stop - bit)], own, bit % 64, m)
            bit = stop
    for i in range(len(terms) if common != ONE else 0):
        terms[i] = mul(terms[i], common, m)


class Tensor(NamedTuple):
    """The vector whose entry x is the product of `factors` over the set bits of x, and of `unset` over the others."""

    unset: Residues
    factors: Residues

    @classmethod
    def of_point(cls, point: Residues) -> "Tensor":
        """χ_x(point), the weights of the multilinear extension."""
        return cls(1 - point, point)

    @classmethod
    def of_monomials(cls, variables: Residues) -> "Tensor":
        return cls(variables * 0 + 1, variables)

    def part(self, bits: slice) -> "Tensor":
        return Tensor(self.unset[bits], self.factors[bits])

    def __mul__(self, other: "Tensor") -> "Tensor":  # type: ignore[override]
        return Tensor(self.unset * other.unset, self.factors * other.factors)

    def at(self, keys: Words, *, first: int = 0) -> Residues:
        """The entries at these keys, without the factors of the bits below `first`."""
        ring = self.unset.ring
        terms = Residues(ring, np.ones((len(ring.fields), keys.shape[1]), np.uint64))
        self.weigh(terms, keys, first)
        return terms

    def weigh(self, terms: Residues, keys: Words, first: int = 0) -> None:
        """Multiply each term, in place, by that entry."""
        rows = self.unset.reshape(-1), self.factors.reshape(-1)
        # Many tables are applied to a run while it is in the cache.
        size = _RUN if len(self.unset) - first > _TABLE_BITS else max(1, len(terms))
        for run in blocks(len(terms) if len(self.unset) else 0, size):
            terms.ring.each(_at, terms[run], *rows, np.ascontiguousarray(keys[:, run]), first)

    def whole(self) -> Residues:
        """Every entry."""
        table = self.unset.ring.empty(1 << len(self.unset))
        table.ring.each(_fill, table, self.unset.reshape(-1), self.factors.reshape(-1))
        return table

    def extension(self, point: Residues) -> Residues:
        """Its multilinear extension at a point."""
        return (self.unset + (self.factors - self.unset) * point).product()


@kernel_after(12_000, per_call=500)
def _linear(sums: Words, units: Words, keys: Words, m: Modulus) -> None:
    table = scratch(256, np.uint64)
    for start in range(0, len(units), 8):
        bits = min(8, len(units) - start)
        for bit in range(bits):
            for x in range(1 << bit):
                table[(1 << bit) + x] = add(table[x], units[start + bit], m)
        own, shift, mask = keys[start // 64], np.uint64(start % 64), np.uint64((1 << bits) - 1)
        for i in range(len(sums)):
            sums[i] = add(sums[i], table[(own[i] >> shift) & mask], m)


def linear(units: Residues, keys: Words) -> Residues:
    """For each key, the sum of the units of its set bits."""
    sums = units.ring.zeros(keys.shape[1])
    units.ring.each(_linear, sums, units.reshape(-1), np.ascontiguousarray(keys))
    return sums
