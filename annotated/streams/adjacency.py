"""Constant-memory checks that a stream of entries (owner, neighbour) is a graph's adjacency lists."""

import numpy as np

from annotated.jit import Ints, Words


def scrambled(words: Words) -> Words:
    """A fixed bijection of 64-bit words in which every input bit affects every output bit."""
    for multiplier in (0xD6E8FEB86659FD93, 0x9E3779B97F4A7C15):
        words = (words ^ (words >> np.uint64(32))) * np.uint64(multiplier)
    return words ^ (words >> np.uint64(32))


class Balance:
    """Whether every entry has its reverse. It catches mistakes; it is no defence against a forger."""

    def __init__(self) -> None:
        self._sum = 0

    def add(self, owners: Ints, neighbours: Ints, weights: Ints | None) -> None:
        salt = np.uint64(1) if weights is None else weights.view(np.uint64)
        for sign, one, other in ((1, owners, neighbours), (-1, neighbours, owners)):
            hashes = scrambled(scrambled(scrambled(one.view(np.uint64)) + salt) + other.view(np.uint64))
            self._sum = (self._sum + sign * int(hashes.sum())) % (1 << 64)

    @property
    def even(self) -> bool:
        return self._sum == 0
