"""Weights that change only at listed keys, of which there may be as many as an answer has rows.

The verifier adds up their extension as the list passes, at a point that it keeps secret until the sum-check.
"""

from typing import NamedTuple

import numpy as np

from annotated.fields.modular import ONE, ZERO, Modulus, add, mul, sub
from annotated.fields.ring import Residues, joined
from annotated.fields.sumcheck.folding import Rebinding, quadratic
from annotated.fields.sumcheck.keys import merged
from annotated.fields.sumcheck.scripted import Rounds
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, kernel


@kernel
def _below(values: Words, point: Words, keys: Words, m: Modulus) -> None:
    """The extension of the indicator of the keys below each of these."""
    for bit in range(len(point)):
        r, rest, own = point[bit], sub(ONE, point[bit], m), keys[bit // 64]
        for i in range(len(values)):
            is_set = (own[i] >> np.uint64(bit % 64)) & ONE
            values[i] = add(mul(values[i], r if is_set else rest, m), rest if is_set else ZERO, m)


class Thresholds(NamedTuple):
    """The weight of x is the sum of `below` over the keys above x, and of `at` over those equal to it."""

    keys: Words
    below: Residues
    at: Residues

    def extension(self, point: Residues) -> Residues:
        lower = point.ring.zeros(len(self.below))
        point.ring.each(_below, lower, point.reshape(-1), np.ascontiguousarray(self.keys))
        return (self.below * lower + self.at * Tensor.of_point(point).at(self.keys)).sum()

    def rounds(self, variables: int, keys: Words, values: Residues) -> Rounds:
        """The prover of Σ_x weight(x) f(x), for a sparse f. Returns the extension of f at the point.

        Between two neighbouring keys of either kind the weight is constant, so it is kept for those gaps too.
        """
        ring, keys = values.ring, np.hstack([keys, self.keys])
        order, own, theirs = np.lexsort(keys), values * 0, self.at * 0
        rows = joined(values, theirs), joined(own, self.below), joined(own, self.at)
        firsts, (values, below, weights) = merged(keys[:, order], [row[order] for row in rows])
        keys, gaps = keys[:, order[firsts]], ring.zeros(len(firsts) + 1)
        ring.each(_sums_from, gaps, below.reshape(-1))
        weights += gaps[1:]
        yield (folding := _AmongGaps(keys, values, weights, gaps)), variables
        return folding.values.sum().reshape(1)


class _AmongGaps(Rebinding):
    def __init__(self, keys: Words, values: Residues, weights: Residues, gaps: Residues) -> None:
        self._keys, self._splits, self._places = keys, _highest_differences(keys), np.arange(len(values))
        self.values, self._gaps, self._bit = values, gaps, 0
        self._pair_up(weights)

    def _pair_up(self, weights: Residues) -> None:
        bit, ring, places = self._bit, weights.ring, self._places
        is_first = np.r_[True, self._splits > bit][: len(places)]
        word = self._keys[bit // 64 % len(self._keys)]
        slots = 2 * np.cumsum(is_first) - 2 + (word.view(np.int64)[places] >> bit % 64 & 1)
        if not is_first.all():
            self._places, self._splits = places[is_first], self._splits[is_first[1:]]
            self._gaps = self._gaps[np.flatnonzero(np.r_[is_first, True])]
        between = Residues(ring, self._gaps.words.repeat(2, axis=1)[:, 1:-1].copy())
        self._pairs = ring.zeros(len(between)), between
        self._pairs[0][slots], self._pairs[1][slots] = self.values, weights

    def polynomial(self) -> Residues:
        return quadratic(*self._pairs)

    def bind(self, r: Residues) -> None:
        self.values, weights = (each[::2] + (each[1::2] - each[::2]) * r for each in self._pairs)
        self._bit += 1
        self._pair_up(weights)


@kernel
def _sums_from(sums: Words, terms: Words, m: Modulus) -> None:
    for i in range(len(terms) - 1, -1, -1):
        sums[i] = add(sums[i + 1], terms[i], m)


def _highest_differences(keys: Words) -> Ints:
    """The highest bit in which each key differs from the next."""
    found = np.zeros(max(0, keys.shape[1] - 1), np.int64)
    for half in range(2 * len(keys)):  # a float holds half a word exactly
        differences = (
            np.bitwise_xor(keys[half // 2, 1:], keys[half // 2, :-1]) >> np.uint64(half % 2 * 32)
        ).astype(np.uint32)
        found = np.where(differences, 32 * half + np.frexp(differences)[1] - 1, found)
    return found
