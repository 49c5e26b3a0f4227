"""Bera, Chakrabarti and Ghosh, "Graph Coloring via Degeneracy in Streaming and Other Space-Conscious Models".

Vertices are hashed into 2^level blocks, the edges within blocks are kept, and each block gets its own palette.
The blocks of one level are halves of those before, so the thesis's parallel guesses share their edges.
"""

import copy
import math

import numpy as np

from annotated.estimators.coloring.base import Colorer, Unlucky
from annotated.estimators.coloring.greedy import color_blocks
from annotated.estimators.constants.coloring import constants_of
from annotated.estimators.context import Edges
from annotated.estimators.sketches.hashing import hashed, levels_of
from annotated.estimators.sketches.keys import NOTHING, KeySet
from annotated.estimators.sketches.recovery import SparseRecovery
from annotated.jit import Ints
from annotated.streams.edge_keys import ends

MAX_LEVEL = 31


def blocks_of(vertices: Ints, level: int, key: np.uint64) -> Ints:
    return (hashed(vertices, key) >> np.uint64(32) >> np.uint64(32 - level)).view(np.int64)


def shared_levels(tails: Ints, heads: Ints, key: np.uint64, most: int = MAX_LEVEL) -> Ints:
    """For each edge, the last level at which its ends share a block."""
    return levels_of(hashed(tails, key) ^ hashed(heads, key), most)


class PartitionColorer(Colorer):
    """Algorithm 1. It keeps about `budget` edges, and is not robust: its answers give its blocks away.

    >>> colorer = PartitionColorer(4, seed=1)
    >>> colorer.update([0, 1, 2, 3], [1, 2, 3, 0])
    >>> colorer.colors().tolist()
    [1, 0, 1, 0]
    """

    def __init__(
        self,
        n: int,
        budget: int | None = None,
        *,
        deletions: bool = False,
        max_edges: int | None = None,
        failure: float = 0.01,
        seed: int | None = None,
    ) -> None:
        """With `deletions`, a bound `max_edges` on the edges left at a query saves memory."""
        super().__init__(n, deletions=deletions)
        self._budget = max(budget or constants_of(n).edge_budget, 1)
        self._key = np.random.default_rng(seed).integers(2**64, dtype=np.uint64)
        self.level = 0
        self.negative = NOTHING
        """The keys of any edges that the last query found deleted more often than inserted."""
        self._store: KeySet | SparseRecovery = KeySet()
        if deletions:
            capacity, levels = self._shape(n, self._budget, max_edges)
            self._store = SparseRecovery(capacity, ~self._key, levels, failure)
        self._measure()

    @staticmethod
    def _shape(n: int, budget: int, max_edges: int | None) -> tuple[int, int]:
        """Each table takes the edges whose last level it is: half of those that the level keeps."""
        most = max(min(math.comb(n, 2), math.comb(n, 2) if max_edges is None else max_edges), 1)
        if most <= budget:
            return most, 1
        return (budget + 1) // 2, min((most // budget).bit_length() + 3, MAX_LEVEL + 1)

    @classmethod
    def sketch_bytes(cls, n: int, budget: int, max_edges: int | None) -> int:
        return SparseRecovery.bytes_for(*cls._shape(n, budget, max_edges))

    @property
    def nbytes(self) -> int:
        return self._store.nbytes

    def add(self, edges: Edges) -> None:
        if isinstance(self._store, SparseRecovery):
            levels = shared_levels(edges.tails, edges.heads, self._key, self._store.levels - 1)
            self._store.add(edges.keys, edges.deltas, levels)
            self._measure()
            return
        keys = self._within(edges.keys)
        while len(keys):
            room = max(self._budget - self._store.bound, self._budget // 8 + 1)
            self._store.add(keys[:room])
            keys = keys[room:]
            self._measure()
            while (
                self._store.bound > self._budget
                and len(self._store.keys()) > self._budget
                and self.level < MAX_LEVEL
            ):
                self.level += 1
                self._store, keys = KeySet(self._within(self._store.keys())), self._within(keys)

    def _within(self, keys: Ints) -> Ints:
        tails, heads = ends(keys)
        return keys[
            (hashed(tails, self._key) ^ hashed(heads, self._key)) <= np.uint64(2**64 - 1 >> self.level)
        ]

    def colors(self, *, last: bool = False) -> Ints:
        """With `last`, no update or query may follow, which spares a copy of the sketch."""
        extra = 0
        if isinstance(self._store, SparseRecovery):
            self.level, keys, counts = (self._store if last else copy.deepcopy(self._store)).recover()
            if self.level == self._store.levels:
                raise Unlucky("no level of the sketch could be read")
            self.negative, keys = keys[counts < 0], keys[counts > 0]
            extra = keys.nbytes + (0 if last else self.nbytes)
        else:
            keys = self._store.keys()
        colors, size = color_blocks(blocks_of(np.arange(self.n), self.level, self._key), keys)
        self._measure(extra + size)
        return colors
