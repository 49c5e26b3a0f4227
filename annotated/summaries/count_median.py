"""The Count-Median sketch of Cormode and Muthukrishnan, "An Improved Data Stream Summary"."""

from collections.abc import Iterator
from functools import cache
from itertools import count
from math import comb

import numpy as np

from annotated.fields.modular import ONE, add, mul
from annotated.jit import Ints, kernel

SEEDS_PER_ROW = 3
_BLOCK = 1 << 9


@kernel
def _hash(cells: Ints, seeds: Ints, ids: Ints, width: int) -> None:
    """A random quadratic modulo the default prime, which makes any three items' buckets independent."""
    mask = np.uint64(width - 1)
    for row in range(len(seeds)):
        a, b, c = seeds[row, 0], mul(ONE, seeds[row, 1], None), mul(ONE, seeds[row, 2], None)
        for i in range(len(ids)):
            value = add(mul(add(mul(ids[i], a, None), b, None), ids[i], None), c, None)
            cells[row, i] = row * width + np.int64(value & mask)


def median_error(depth: int, miss: float) -> float:
    """The chance that most of an odd number of rows err, if each does with probability `miss`."""
    return sum(comb(depth, k) * miss**k * (1 - miss) ** (depth - k) for k in range(depth // 2 + 1, depth + 1))


@cache
def depth_for(error: float, miss: float) -> int:
    """The fewest rows, an odd number, whose `median_error` is at most `error`."""
    return next(depth for depth in count(1, 2) if median_error(depth, miss) <= error)


class CountMedian:
    """Each row adds every update to one bucket. An item's estimate is the median of its buckets.

    A row is off by more than c·‖f‖₁ / width with probability about 1/c at most. The sketch is linear, so
    updates that cancel leave no trace. Ids are not negative, and the sum of |delta| stays below 2^63.

    >>> seeds = np.random.default_rng(0).integers(2**63, size=(5, SEEDS_PER_ROW))
    >>> sketch = CountMedian(np.zeros((5, 64), np.int64), seeds)
    >>> sketch.add(np.array([7, 9, 7]), np.array([10, -4, 5]))
    >>> sketch.estimate(np.array([7, 8, 9])).tolist()
    [15, 0, -4]
    """

    def __init__(self, table: Ints, seeds: Ints) -> None:
        """Take up a contiguous `table` of depth by width, and `SEEDS_PER_ROW` random words for each row."""
        depth, width = table.shape
        if depth % 2 == 0 or width.bit_count() != 1 or seeds.shape != (depth, SEEDS_PER_ROW):
            raise ValueError("the depth must be odd, the width a power of two, and the seeds three a row")
        self.table = table
        self.seeds = seeds

    def add(self, ids: Ints, deltas: Ints | None = None, sign: int = 1) -> None:
        """Add each delta, by default 1, times `sign`."""
        for block, cells in self._cells(ids):
            amounts = sign if deltas is None else np.tile(sign * deltas[block], len(cells))
            np.add.at(self.table.reshape(-1), cells.reshape(-1), amounts)

    def estimate(self, ids: Ints) -> Ints:
        estimates, middle = np.empty(len(ids), np.int64), len(self.table) // 2
        for block, cells in self._cells(ids):
            estimates[block] = np.sort(self.table.take(cells.T))[:, middle]
        return estimates

    def _cells(self, ids: Ints) -> Iterator[tuple[slice, Ints]]:
        for start in range(0, len(ids), _BLOCK):
            block = slice(start, start + _BLOCK)
            cells = np.empty((len(self.table), len(ids[block])), np.int64)
            _hash(cells, self.seeds, ids[block], self.table.shape[1])
            yield block, cells
