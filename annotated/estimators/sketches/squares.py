"""Alon, Matias and Szegedy's estimator of the second moment, with the buckets of Thorup and Zhang."""

import statistics

import numpy as np

from annotated.estimators.sketches.hashing import below, mix, own
from annotated.fields.modular import ONE, Word
from annotated.jit import Ints, kernel

VARIANCE = 2.0
"""Of a row of one bucket, over the square of the moment. A row of w buckets has 1/w of it."""


@kernel
def _add(buckets: Ints, keys: Ints, deltas: Ints | None, key: Word) -> None:
    for row in range(len(buckets)):
        salt = mix(np.uint64(row), key)
        for i in range(len(keys)):
            word = mix(np.uint64(keys[i]), salt)
            sign = 1 - 2 * np.int64(word & ONE)
            buckets[row, below(word, buckets.shape[1])] += sign if deltas is None else sign * deltas[i]


class SquareSketch:
    """Each row adds every update, with a random sign, to one bucket. Rows are combined by their median.

    One row is not enough where failure must be rare: two of a few heavy keys share a bucket too often.
    """

    def __init__(self, rows: int, width: int, key: np.uint64) -> None:
        self._buckets, self._key = np.zeros((rows, width), np.int64), key

    @property
    def nbytes(self) -> int:
        return self._buckets.nbytes

    def add(self, keys: Ints, deltas: Ints | None) -> None:
        _add(self._buckets, own(keys), deltas if deltas is None else own(deltas), self._key)

    def moment(self) -> int:
        exact = (row[row != 0].astype(object) for row in self._buckets)
        return statistics.median_low(int(row @ row) for row in exact)
