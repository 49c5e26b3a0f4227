"""Rough degrees of the simple graph, however often its edges repeat."""

import numpy as np
from numpy.typing import NDArray

from annotated.estimators.context import Edges
from annotated.estimators.sketches.hashing import mix
from annotated.fields.modular import ONE, Word
from annotated.jit import Ints, kernel, leading_zeros

_REGISTERS = 8
_BIAS = 0.63
_BLOCK = 1 << 14


@kernel
def _note(registers: NDArray[np.uint8], slots: Ints, owners: Ints, others: Ints, key: Word) -> None:
    for i in range(len(slots)):
        word = mix(np.uint64(owners[i] << 32 | others[i]), key)
        place, rank = word % np.uint64(_REGISTERS), np.uint8(leading_zeros(word | ONE) + ONE)
        registers[slots[i], place] = max(registers[slots[i], place], rank)


class RoughDegrees:
    """For each vertex a HyperLogLog of its neighbours, in 8 bytes, which is off by about 40%.

    The figure for a vertex depends on the key and its neighbours alone, and not on who else is counted.
    """

    def __init__(self, vertices: int | NDArray[np.int32], key: np.uint64) -> None:
        """`vertices` are ascending, or are the number of all."""
        self._key, self._vertices = key, None if isinstance(vertices, int) else vertices
        count = vertices if isinstance(vertices, int) else len(vertices)
        self._registers = np.zeros((count, _REGISTERS), np.uint8)

    @property
    def nbytes(self) -> int:
        return self._registers.nbytes + (0 if self._vertices is None else self._vertices.nbytes)

    def add(self, edges: Edges) -> None:
        for owners, others in ((edges.tails, edges.heads), (edges.heads, edges.tails)):
            if self._vertices is None:
                _note(self._registers, owners, owners, others, self._key)
            elif len(self._vertices):
                slots = np.searchsorted(self._vertices, owners.astype(np.int32))
                counted = self._vertices.take(slots, mode="clip") == owners
                _note(self._registers, slots[counted], owners[counted], others[counted], self._key)

    def of(self, vertices: NDArray[np.integer]) -> NDArray[np.float32]:
        slots = (vertices if self._vertices is None else np.searchsorted(self._vertices, vertices)).ravel()
        degrees = np.empty(len(slots), np.float32)
        for start in range(0, len(slots), _BLOCK):
            ranks = self._registers[slots[start : start + _BLOCK]]
            harmonic = _BIAS * _REGISTERS**2 / np.exp2(-ranks.astype(np.float32)).sum(axis=1)
            empty = np.count_nonzero(ranks == 0, axis=1)
            few = _REGISTERS * np.log(_REGISTERS / np.maximum(empty, 1))
            degrees[start : start + _BLOCK] = np.where(
                (empty > 0) & (harmonic < 2.5 * _REGISTERS), few, harmonic
            )
        return degrees.reshape(vertices.shape)
