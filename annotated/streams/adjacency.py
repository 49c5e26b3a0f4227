"""Constant-memory checks that a stream of entries (owner, neighbour) is a graph's adjacency lists."""

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints, Words
from annotated.streams.chunk import Chunk
from annotated.streams.column import first_true
from annotated.streams.reader import Batch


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


class ListCheck:
    """Accepts a list of edges as adjacency lists if its owners ascend and every entry has its reverse."""

    _REMEDY = "use a METIS file, or list every edge in both directions, sorted by the first column"

    def __init__(self, name: str) -> None:
        self._name, self._owner, self._balance = name, 0, Balance()

    def add(self, piece: Chunk, batch: Batch) -> None:
        owners, neighbours = piece.ids
        if (bad := first_true(np.diff(owners, prepend=self._owner) < 0)) is not None:
            raise InputError(f"{batch.locate(bad)}: these are not adjacency lists; {self._REMEDY}")
        self._owner = int(owners[-1])
        self._balance.add(owners, neighbours, piece.weights)

    def finish(self) -> None:
        if not self._balance.even:
            raise InputError(f"{self._name}: some edge is in only one adjacency list; {self._REMEDY}")
