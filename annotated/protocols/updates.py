"""Plain integer bookkeeping on a stream of updates."""

from functools import reduce

import numpy as np

from annotated.jit import Ints, kernel
from annotated.streams import Chunk, Kind
from annotated.streams.chunk import exact_sum

_ODD = 0x9E3779B97F4A7C15 - 2**64
_OTHER_ODD = 0x2545F4914F6CDD1D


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
