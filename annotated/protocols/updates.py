"""Plain integer bookkeeping on a stream of updates."""

import numpy as np

from annotated.jit import Ints, Words, kernel
from annotated.streams import Chunk, Kind

_ODD = 0x9E3779B97F4A7C15 - 2**64


def deltas_of(chunk: Chunk) -> Ints:
    return np.ones(len(chunk), np.int64) if chunk.deltas is None else chunk.deltas


def exact_sum(values: Ints) -> int:
    """The sum of fewer than 2^31 integers, which NumPy alone could overflow."""
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())


@kernel
def _add_checksums(sums: Words, keys: Ints, deltas: Ints | None, start: int) -> None:
    content = order = np.uint64(0)
    for i in range(len(keys)):
        word = np.uint64((keys[i] + 1) * _ODD)
        word = (word ^ (word >> np.uint64(32))) * np.uint64(1 if deltas is None else deltas[i])
        content += word
        order += word * np.uint64(start + i + 1)
    sums[0] += content
    sums[1] += order


class Tally:
    """Counts a pass, with one checksum of its net content and one that also depends on its order.

    The checksums are public and catch mix-ups only. Soundness owes nothing to them.
    """

    def __init__(self, kind: Kind, *, directed: bool) -> None:
        self._unordered_ends = kind == "edges" and not directed
        self._sums = np.zeros(2, np.uint64)
        self.updates = self.mass = self.max_weight = 0

    @property
    def content(self) -> int:
        return int(self._sums[0])

    @property
    def order(self) -> int:
        return int(self._sums[1])

    def add(self, chunk: Chunk) -> None:
        keys, *others = (
            (np.minimum(*chunk.ids), np.maximum(*chunk.ids)) if self._unordered_ends else chunk.ids
        )
        if chunk.weights is not None:
            others.append(chunk.weights)
            self.max_weight = max(self.max_weight, int(chunk.weights.max()))
        for column in others:
            keys = keys * _ODD + column
        _add_checksums(self._sums, keys, chunk.deltas, self.updates)
        self.updates += len(chunk)
        self.mass += len(chunk) if chunk.deltas is None else exact_sum(np.abs(chunk.deltas))
