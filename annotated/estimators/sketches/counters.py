"""Counts of frequent keys, in 12 bytes a counter, and of any key, in 4 bytes a cell. Both widen past 2^32."""

import math

import numpy as np
from numpy.typing import NDArray

from annotated.estimators.sketches.hashing import below, mix, own
from annotated.estimators.sketches.keys import NOTHING
from annotated.fields.modular import Word
from annotated.jit import Ints, kernel

Counts = NDArray[np.uint32 | np.int64]
_NARROW = 2**32
_BLOCK = 1 << 13


@kernel
def _merge(
    keys: Ints, counts: Ints, old_keys: Ints, old_counts: Ints, new_keys: Ints, new_counts: Ints
) -> int:
    """Add two ascending lists. Returns the length of the sum."""
    old = size = 0
    for new in range(len(new_keys) + 1):
        while old < len(old_keys) and (new == len(new_keys) or old_keys[old] <= new_keys[new]):
            keys[size], counts[size] = old_keys[old], old_counts[old]
            old, size = old + 1, size + 1
        if new == len(new_keys):
            break
        if size and keys[size - 1] == new_keys[new]:
            counts[size - 1] += new_counts[new]
        else:
            keys[size], counts[size] = new_keys[new], new_counts[new]
            size += 1
    return size


class Counters:
    """The summary of Misra and Gries, merged with a chunk at a time. Unlike a hash table, it has no free slots.

    A key's count is at least its counter, and at most `lowered` more. That is at most 1/(size + 1) of the total.

    >>> counters = Counters(2)
    >>> counters.add(np.array([1, 2, 3, 7]), np.array([1, 2, 1, 9]))
    >>> counters.keys.tolist(), counters.counts.tolist(), counters.lowered
    ([2, 7], [1, 8], 1)
    """

    def __init__(self, size: int) -> None:
        self._size, self.keys, self.lowered = size, NOTHING, 0
        self._counts: Counts = np.empty(0, np.uint32)

    @property
    def nbytes(self) -> int:
        return self.keys.nbytes + self._counts.nbytes + 8

    @property
    def counts(self) -> Ints:
        return self._counts.astype(np.int64)

    def add(self, ascending: Ints, amounts: Ints) -> None:
        """Amounts are positive. Keys may repeat."""
        keys, counts = np.empty((2, len(self.keys) + len(ascending)), np.int64)
        size = _merge(keys, counts, self.keys, self.counts, own(ascending), own(amounts))
        keys, counts = keys[:size], counts[:size]
        cut = int(np.sort(counts)[-self._size - 1]) if size > self._size else 0
        kept = np.flatnonzero(counts > cut)
        self.keys, counts, self.lowered = keys[kept], counts[kept] - cut, self.lowered + cut
        self._counts = counts.astype(np.uint32) if counts.max(initial=0) < _NARROW else counts

    def of(self, keys: Ints) -> Ints:
        if not len(self.keys):
            return np.zeros(len(keys), np.int64)
        places = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[places] == keys, self._counts[places], 0).astype(np.int64)


@kernel
def _locate(places: Ints, keys: Ints, width: int, key: Word) -> None:
    """Each key's cell in each row of the flat table. Apart from `_raise_cells`, this loop vectorises."""
    for row in range(len(places)):
        salt, cells = mix(np.uint64(row), key), places[row]
        for i in range(len(keys)):
            cells[i] = row * width + below(mix(np.uint64(keys[i]), salt), width)


@kernel
def _raise_cells(table: Counts, places: Ints, amounts: Ints | None) -> None:
    for i in range(places.shape[1]):
        least = table[np.uint64(places[0, i])]
        for row in range(1, len(places)):
            least = min(least, table[np.uint64(places[row, i])])
        raised = np.int64(least) + (1 if amounts is None else amounts[i])
        for row in range(len(places)):
            cell = np.uint64(places[row, i])
            table[cell] = np.maximum(np.int64(table[cell]), raised)


class CountMin:
    """Cormode and Muthukrishnan's sketch, where an insertion raises only the cells that are least.

    An estimate is never too low. It is too high by over `error` of the total with probability `failure` at most.
    """

    def __init__(self, error: float, failure: float, key: np.uint64) -> None:
        self._table: Counts = np.zeros(self.shape(error, failure), np.uint32)
        self._key, self.total = key, 0

    @staticmethod
    def shape(error: float, failure: float) -> tuple[int, int]:
        depth = math.ceil(math.log(1 / failure))
        return depth, math.ceil(failure ** (-1 / depth) / error)

    @property
    def nbytes(self) -> int:
        return self._table.nbytes + 16

    def add(self, keys: Ints, amounts: Ints | None = None) -> None:
        self.total += len(keys) if amounts is None else int(amounts.sum())
        if self.total >= _NARROW:
            self._table = self._table.astype(np.int64, copy=False)
        for start in range(0, len(keys), _BLOCK):
            block = slice(start, start + _BLOCK)
            _raise_cells(
                self._table.ravel(),
                self._places(keys[block]),
                amounts if amounts is None else own(amounts[block]),
            )

    def estimate(self, item: int) -> int:
        return int(self._table.take(self._places(np.array([item]))).min())

    def _places(self, keys: Ints) -> Ints:
        places = np.empty((len(self._table), len(keys)), np.int64)
        _locate(places, own(keys), self._table.shape[1], self._key)
        return places
