"""Weights that change only at listed keys, of which there may be as many as an answer has rows.

The verifier adds up their extension as the list passes, at a point that it keeps secret until the sum-check.
"""

from typing import NamedTuple

import numpy as np

from annotated.fields.modular import ONE, ZERO, Modulus, add, mul, sub
from annotated.fields.ring import Residues, joined
from annotated.fields.sumcheck.folding import quadratic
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
        splits, places = _highest_differences(keys), np.arange(len(firsts))
        for bit in range(variables):
            is_first = np.r_[True, splits > bit][: len(places)]
            slots = 2 * np.cumsum(is_first) - 2 + (keys[bit // 64].view(np.int64)[places] >> bit % 64 & 1)
            if not is_first.all():
                places, splits, gaps = (
                    places[is_first],
                    splits[is_first[1:]],
                    gaps[np.flatnonzero(np.r_[is_first, True])],
                )
            pairs = ring.zeros(2 * len(places)), Residues(ring, gaps.words.repeat(2, axis=1)[:, 1:-1].copy())
            pairs[0][slots], pairs[1][slots] = values, weights
            r = yield quadratic(*pairs)
            values, weights = (each[::2] + (each[1::2] - each[::2]) * r for each in pairs)
        return values.sum().reshape(1)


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
