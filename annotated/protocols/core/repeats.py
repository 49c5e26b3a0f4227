"""How long a list of surplus copies would be, estimated in fixed memory while a stream goes by."""

import numpy as np

from annotated.jit import Ints
from annotated.protocols.core.updates import deltas_of
from annotated.streams import Chunk
from annotated.streams.adjacency import scrambled
from annotated.streams.column import Mask

_SAMPLED_KEYS = 1 << 12


class Repeats:
    """Counts exactly those keys whose hash is small, and lowers that limit whenever they become too many.

    For undirected edges it also notes which way round each was written, since a proof can halve a stream that has
    its edges in both directions.
    """

    def __init__(self, *, undirected: bool) -> None:
        self._undirected, self._level = undirected, 0
        self._keys, self._counts = np.empty(0, np.int64), np.empty((2, 0), np.int64)

    def add(self, chunk: Chunk) -> None:
        first, last = chunk.ids[0], chunk.ids[-1]
        low, high = (np.minimum(first, last), np.maximum(first, last)) if self._undirected else (first, last)
        mixed = scrambled(scrambled(low.view(np.uint64) + np.uint64(1)) + high.view(np.uint64))
        keys = (mixed >> np.uint64(1)).view(np.int64)
        taken = np.flatnonzero(self._sampled(keys) & ((first != last) | (len(chunk.ids) == 1)))
        deltas = deltas_of(chunk)[taken]
        counts = np.hstack([self._counts, [deltas, np.where(first[taken] < last[taken], deltas, -deltas)]])
        self._keys, places = np.unique(np.concatenate([self._keys, keys[taken]]), return_inverse=True)
        self._counts = np.zeros((2, len(self._keys)), np.int64)
        for total, row in zip(self._counts, counts, strict=True):
            np.add.at(total, places, row)
        while len(self._keys) > _SAMPLED_KEYS:
            self._level += 1
            kept = self._sampled(self._keys)
            self._keys, self._counts = self._keys[kept], self._counts[:, kept]

    def _sampled(self, keys: Ints) -> Mask:
        return np.asarray(keys >> (63 - self._level) == 0)

    @property
    def estimate(self) -> int:
        counts, imbalances = self._counts
        listed = np.count_nonzero(counts > 1)
        if self._undirected:
            listed = min(listed, np.count_nonzero((imbalances != 0) | (counts > 2)))
        return int(listed) << self._level
