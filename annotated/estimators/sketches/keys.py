"""Sets of integer keys in sorted arrays."""

import numpy as np
from numpy.typing import NDArray

from annotated.arrays import distinct
from annotated.estimators.sketches.hashing import below, hashed, mix, own
from annotated.jit import Ints, kernel
from annotated.protocols.core.data import net_counts

NOTHING: Ints = np.empty(0, np.int64)


def among(values: Ints, ascending: Ints) -> NDArray[np.bool_]:
    if not len(ascending):
        return np.zeros(len(values), bool)
    return np.asarray(ascending.take(np.searchsorted(ascending, values), mode="clip") == values)


def occurrences(values: NDArray[np.integer], ascending: Ints) -> Ints:
    return np.searchsorted(ascending, values, "right") - np.searchsorted(ascending, values)


@kernel
def _first_places(places: Ints, slots: Ints, wanted: Ints, keys: Ints) -> None:
    """`slots` is a hash table of the places in `wanted`."""
    for i in range(len(wanted) + len(keys)):
        key = wanted[i] if i < len(wanted) else keys[i - len(wanted)]
        slot = below(mix(np.uint64(key), np.uint64(0)), len(slots))
        while slots[slot] >= 0 and wanted[slots[slot]] != key:
            slot = slot + 1 if slot + 1 < len(slots) else 0
        if i < len(wanted):
            slots[slot] = i
        elif slots[slot] >= 0 and places[slots[slot]] < 0:
            places[slots[slot]] = i - len(wanted)


def first_places(wanted: Ints, keys: Ints) -> Ints:
    """Where each of the distinct `wanted` first comes in `keys`, or -1."""
    places = np.full(len(wanted), -1)
    _first_places(places, np.full(4 * len(wanted) + 1024, -1), own(wanted), own(keys))
    return places


def netted(keys: Ints, deltas: Ints) -> tuple[Ints, Ints]:
    """The keys whose deltas do not cancel, in order, and their sums."""
    return net_counts(keys, deltas).entries()


class KeySet:
    """A growing set. New keys wait until they are a quarter of the old, so that merging stays cheap."""

    def __init__(self, keys: Ints = NOTHING) -> None:
        self._merged = keys
        self._waiting: list[Ints] = []
        self.bound = len(keys)
        """At least the size of the set, and exact after `keys`."""

    @property
    def nbytes(self) -> int:
        return 8 * self.bound

    def add(self, keys: Ints) -> None:
        if len(keys):
            self._waiting.append(keys)
            self.bound += len(keys)
            if 4 * self.bound > 5 * len(self._merged):
                self.keys()

    def keys(self) -> Ints:
        if self._waiting:
            self._merged, self._waiting = distinct(np.concatenate([self._merged, *self._waiting])), []
            self.bound = len(self._merged)
        return self._merged


class BottomSample:
    """The `size` distinct keys of least hash value: a uniform sample of an insert-only stream's support.

    Each key is in it with probability `rate`, given the others' hash values.
    """

    def __init__(self, size: int, key: np.uint64, rate: float = 1.0) -> None:
        self._size, self._key = size, key
        self._highest = np.uint64(min(int(rate * 2**64), 2**64 - 1))
        self.keys = NOTHING

    @property
    def nbytes(self) -> int:
        return self.keys.nbytes + 16

    @property
    def rate(self) -> float:
        return (int(self._highest) + 1) / 2**64

    @property
    def whole(self) -> bool:
        return int(self._highest) == 2**64 - 1

    def add(self, keys: Ints) -> None:
        fresh = keys[hashed(keys, self._key) <= self._highest]
        if len(fresh):
            self.keys = distinct(np.concatenate([self.keys, fresh]))
        if len(self.keys) > self._size:
            values = hashed(self.keys, self._key)
            self._highest = np.partition(values, self._size)[self._size] - np.uint64(1)
            self.keys = self.keys[values <= self._highest]
