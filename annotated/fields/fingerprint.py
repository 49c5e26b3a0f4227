"""Fingerprints of multisets of integer records."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields.modular import HALF_BITS, LOW_HALF, ONE, ZERO, Modulus, Word, add, mul, times_integer
from annotated.fields.ring import Residues
from annotated.jit import Ints, Words, kernel_after, scratch, subroutine

_LIMB_BITS = 8
# Records whose terms stay in the nearest cache while every digit is multiplied in.
_RUN = 2048


@subroutine
def _times_digit(terms: Words, values: Ints, shift: int, mask: int, x: Word, m: Modulus) -> None:
    """Multiply each term by x to the power of a digit of three bits. A choice among registers vectorises."""
    x2 = mul(x, x, m)
    x3, x4 = mul(x2, x, m), mul(x2, x2, m)
    x5, x6, x7 = mul(x4, x, m), mul(x4, x2, m), mul(x4, x3, m)
    first, second, third = (mask & 1) << shift, (mask & 2) << shift, (mask & 4) << shift
    for i in range(len(terms)):
        odd, middle = values[i] & first != 0, values[i] & second != 0
        a, b, c, d = x if odd else ONE, x3 if odd else x2, x5 if odd else x4, x7 if odd else x6
        low, high = b if middle else a, d if middle else c
        terms[i] = mul(terms[i], high if values[i] & third else low, m)


@kernel_after(12_000, per_call=200)
def _add_monomials(out: Words, point: Words, records: Ints, counts: Ints, limbs: Ints, m: Modulus) -> None:
    """Bits on which a whole run agrees, as the high bits of sorted or small values do, are a common factor."""
    room = scratch(_RUN, np.uint64)
    for start in range(0, len(counts), _RUN):
        times = counts[start : start + _RUN]
        terms, common, varying = room[: len(times)], ONE, 0
        for i in range(len(times)):
            terms[i] = times_integer(ONE, times[i], m)
        for limb in range(len(limbs)):
            values, shift, x = records[limbs[limb, 0], start:], limbs[limb, 1], point[limb]
            if shift == 0:
                varying = 0
                for i in range(len(terms)):
                    varying |= values[i] ^ values[0]
            covered = 0
            for bit in range(shift, shift + limbs[limb, 2]):
                if bit >= covered and (varying >> bit) & 1:
                    covered = min(bit + 3, shift + limbs[limb, 2])
                    _times_digit(terms, values, bit, (1 << (covered - bit)) - 1, x, m)
                elif bit >= covered and (values[0] >> bit) & 1:
                    common = mul(common, x, m)
                x = mul(x, x, m)
        low = high = ZERO
        for i in range(len(terms)):
            low += terms[i] & LOW_HALF
            high += terms[i] >> HALF_BITS
        total = add(mul(common, low, m), mul(mul(common, high, m), ONE << HALF_BITS, m), m)
        out[0] = add(out[0], total, m)


@subroutine
def times_entries(terms: Words, table: Words, words: Words, shift: int, m: Modulus) -> None:
    """Multiply each term by the entry that some bits of its word pick. The products vectorise."""
    mask, bits, room = np.uint64(len(table) - 1), np.uint64(shift), scratch(_RUN, np.uint64)
    for start in range(0, len(terms), _RUN):
        run, own = terms[start : start + _RUN], words[start : start + _RUN]
        for i in range(len(run)):
            room[i] = table[(own[i] >> bits) & mask]
        for i in range(len(run)):
            run[i] = mul(run[i], room[i], m)


@kernel_after(12_000, per_call=200)
def _byte_monomials(terms: Words, point: Words, keys: Words, m: Modulus) -> None:
    powers, common = scratch(256, np.uint64), ONE
    for word in range(len(keys)):
        varying = ZERO
        for i in range(len(terms)):
            varying |= keys[word, i] ^ keys[word, 0]
        for byte in range(8):
            shift, powers[0] = np.uint64(8 * byte), ONE
            first, varies = (keys[word, 0] >> shift) & np.uint64(255), (varying >> shift) & np.uint64(255)
            for power in range(1, 256 if varies else np.int64(first) + 1):
                powers[power] = mul(powers[power - 1], point[8 * word + byte], m)
            if varies:
                times_entries(terms, powers, keys[word], 8 * byte, m)
            else:
                common = mul(common, powers[first], m)
    for i in range(len(terms)):
        terms[i] = mul(terms[i], common, m)


def byte_monomials(point: Residues, keys: Words) -> Residues:
    """For keys that have a row for each of their words, the monomials with a variable for each byte."""
    terms = Residues(point.ring, np.ones((len(point.words), keys.shape[1]), np.uint64))
    if len(terms):
        point.ring.each(_byte_monomials, terms, point.reshape(-1), np.ascontiguousarray(keys))
    return terms


def _limbs(bounds: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """The coordinate, shift and largest value of each limb."""
    return [
        (coordinate, shift, min((bound - 1) >> shift, 2**_LIMB_BITS - 1))
        for coordinate, bound in enumerate(bounds)
        for shift in range(0, max(bound - 1, 0).bit_length(), _LIMB_BITS)
    ]


@with_field_docs
@dataclass(frozen=True)
class Fingerprint:
    """Maps a record to a monomial, with a variable for each byte of each coordinate.

    Two multisets that differ get sums of monomials that differ, as polynomials of small `degree` however
    wide the coordinates are. Coordinate i must lie in 0..bounds[i]-1; one of 64 bits comes as its bit pattern.
    """

    bounds: tuple[int, ...]
    """Each coordinate lies below its bound."""

    @property
    def variables(self) -> int:
        """The length of the secret point."""
        return len(_layout(self.bounds))

    @property
    def degree(self) -> int:
        """The total degree, which over p is the error at one point."""
        return sum(largest for _, _, largest in _limbs(self.bounds))

    def of(self, point: Residues, records: Sequence[Ints], counts: Ints | None = None) -> Residues:
        """The fingerprint at `point` of the records, given column by column, each taken `counts` times."""
        value = point.ring.zeros(1)
        self.add(value, point, records, counts)
        return value[0]

    def add(
        self, value: Residues, point: Residues, records: Sequence[Ints], counts: Ints | None = None
    ) -> None:
        """Add that fingerprint to `value`, a row of one element. Last columns that are all zero may be left out."""
        columns = np.array(records, np.int64)
        counts = np.ones(columns.shape[1], np.int64) if counts is None else np.array(counts, np.int64)
        if counts.shape != columns.shape[1:] or len(point) != self.variables:
            raise ValueError("there must be a count for each record and an element for each variable")
        point.ring.each(_add_monomials, value, point, columns, counts, _layout(self.bounds[: len(columns)]))


@lru_cache(maxsize=64)
def _layout(bounds: tuple[int, ...]) -> Ints:
    """The coordinate, shift and width of each limb, as the kernel takes them."""
    limbs = [(coordinate, shift, largest.bit_length()) for coordinate, shift, largest in _limbs(bounds)]
    return np.array(limbs, np.int64).reshape(-1, 3)
