"""Plain integer bookkeeping on a stream of updates."""

from functools import reduce

import numpy as np

from annotated.jit import Ints, kernel
from annotated.streams import Chunk, Kind
from annotated.streams.chunk import exact_sum

_ODD = 0x9E3779B97F4A7C15 - 2**64
_OTHER_ODD = 0x2545F4914F6CDD1D
# 2 MiB of counters, which fit in the buffer, and stop where the product of two still fits in a word.
_CEILING_BITS, _CEILING_HASHES, _CEILING_CAP = 18, 3, 2**31


def deltas_of(chunk: Chunk) -> Ints:
    return np.ones(len(chunk), np.int64) if chunk.deltas is None else chunk.deltas


@kernel
def _checksums(keys: Ints, deltas: Ints | None, start: int) -> tuple[np.uint64, np.uint64]:
    content = order = np.uint64(0)
    for i in range(len(keys)):
        word = np.uint64((keys[i] + 1) * _ODD)
        word = (word ^ (word >> np.uint64(32))) * np.uint64(1 if deltas is None else deltas[i])
        content += word
        order += word * np.uint64(start + i + 1)
    return content, order


class Tally:
    """Counts a pass, and takes checksums that add up over its pieces.

    `content` covers the net counts, blind to directions and weights; `detail` sees those too, as far as the
    task does; `order` covers the order. They are public and catch mix-ups only. Soundness owes nothing to them.
    """

    def __init__(self, kind: Kind, *, directed: bool) -> None:
        self._edges, self._directed = kind == "edges", directed
        self.updates = self.mass = self.max_weight = self.content = self.detail = self.order = 0
        self.deleted = False

    def add(self, chunk: Chunk) -> None:
        keys = _mixed((np.minimum(*chunk.ids), np.maximum(*chunk.ids)) if self._edges else chunk.ids)
        content, order = _checksums(keys, chunk.deltas, self.updates)
        detail = content
        if self._directed or chunk.weights is not None:
            keys = _mixed(chunk.ids) if self._directed else keys
            if chunk.weights is not None:
                keys = keys + (chunk.weights - 1) * _OTHER_ODD
                self.max_weight = max(self.max_weight, int(chunk.weights.max()))
            detail, _ = _checksums(keys, chunk.deltas, 0)
        self.content = (self.content + int(content)) % 2**64
        self.detail = (self.detail + int(detail)) % 2**64
        self.order = (self.order + int(order)) % 2**64
        self.updates += len(chunk)
        self.deleted |= chunk.deltas is not None and bool(chunk.deltas.min(initial=0) < 0)
        self.mass += len(chunk) if chunk.deltas is None else exact_sum(np.abs(chunk.deltas))

    def followed_by(self, other: "Tally") -> "Tally":
        """Take in the tally of the next piece."""
        self.order = (self.order + other.order + self.updates * other.content) % 2**64
        self.content, self.detail = (
            (self.content + other.content) % 2**64,
            (self.detail + other.detail) % 2**64,
        )
        self.updates, self.mass = self.updates + other.updates, self.mass + other.mass
        self.max_weight = max(self.max_weight, other.max_weight)
        return self


def _mixed(columns: tuple[Ints, ...]) -> Ints:
    return reduce(lambda keys, column: keys * _ODD + column, columns)


@kernel
def _raise_counters(counters: Ints, keys: Ints, amounts: Ints) -> None:
    """Count-Min with conservative update: the least of a key's counters never falls short of its total."""
    places = np.empty(_CEILING_HASHES, np.uint64)
    for i in range(len(keys)):
        word, least = np.uint64(keys[i]), _CEILING_CAP
        for row in range(_CEILING_HASHES):
            word = (word ^ (word >> np.uint64(32))) * np.uint64(_OTHER_ODD) + np.uint64(1)
            places[row] = word >> np.uint64(64 - _CEILING_BITS)
            least = min(least, counters[places[row]])
        for place in places:
            counters[place] = max(counters[place], min(least + amounts[i], _CEILING_CAP))


class WeightCeiling:
    """A certain bound on the sum of any one edge's weights, from a fixed number of counters.

    Only increases count. Edges that share counters make the bound larger, and never false.
    """

    def __init__(self, *, directed: bool) -> None:
        self._directed, self._counters = directed, np.zeros(1 << _CEILING_BITS, np.int64)

    def add(self, chunk: Chunk) -> None:
        ends = chunk.ids if self._directed else (np.minimum(*chunk.ids), np.maximum(*chunk.ids))
        amounts = np.clip(deltas_of(chunk), 0, _CEILING_CAP) * (ends[0] != ends[1])
        if chunk.weights is not None:
            amounts *= np.minimum(chunk.weights, _CEILING_CAP)
        _raise_counters(self._counters, _mixed(ends), amounts)

    @property
    def bound(self) -> int | None:
        largest = int(self._counters.max())
        return largest if largest < _CEILING_CAP else None
