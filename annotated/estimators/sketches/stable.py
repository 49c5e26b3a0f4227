"""The l1 sketch of Indyk, "Stable Distributions, Pseudorandom Generators, Embeddings, and Data Stream Computation"."""

import numpy as np

from annotated.estimators.sketches.hashing import mix
from annotated.estimators.sketches.keys import netted
from annotated.fields.modular import Word
from annotated.jit import Ints, kernel

SCALE = 2**12
MAX_NORM = 2**44
"""Up to here, too few sums wrap round to move the median."""
MAX_ITEMS = 2**28
"""The variables have 32 random bits, so their tail ends. A sum of more than these would show it."""

_ONE, _STEP = np.float32(1), np.float32(2.0**-31)
_ODD, _OTHER_ODD = np.uint32(0x9E3779B1), np.uint32(0x85EBCA6B)
# tan(πx/2)·(1 − x²)/x as a quadratic in x², to four digits. Unlike tan, this vectorises.
_C0, _C1, _C2 = (np.float32(SCALE * c) for c in (1.5707963, -0.27991, -0.017647))


@kernel
def _add(sums: Ints, ids: Ints, deltas: Ints, key: Word) -> None:
    for i in range(len(ids)):
        word, delta = mix(np.uint64(ids[i]), key), deltas[i]
        low, high = np.uint32(word), np.uint32(word >> np.uint64(32))
        for row in range(len(sums)):
            bits = np.uint32(np.uint32(row) * _ODD + low)
            bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(16)) ^ high) * _OTHER_ODD)
            bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(15))) * _ODD)
            # The distance from the pole, which a float holds precisely where the variable is large.
            signed = np.float32(np.int32(np.int32(bits) | 1)) * _STEP
            gap = abs(signed)
            x = _ONE - gap
            square = x * x
            sums[row] += delta * np.int64(x * (_C0 + square * (_C1 + square * _C2)) / (signed * (_ONE + x)))


class L1Sketch:
    """Sums of the counts times Cauchy variables. The median of their sizes is near the l1 norm.

    The variables are rounded to integers, so that a deletion cancels its insertion exactly.
    """

    def __init__(self, rows: int, key: np.uint64) -> None:
        self.sums, self._key = np.zeros(rows, np.int64), key

    @property
    def nbytes(self) -> int:
        return self.sums.nbytes

    def add(self, ids: Ints, deltas: Ints) -> None:
        _add(self.sums, *netted(ids, deltas), self._key)

    def norm(self) -> float:
        return float(np.median(np.abs(self.sums))) / SCALE

    def column(self, item: int) -> Ints:
        """What one insertion of `item` adds to the sums."""
        other = L1Sketch(len(self.sums), self._key)
        other.add(np.array([item]), np.ones(1, np.int64))
        return other.sums
