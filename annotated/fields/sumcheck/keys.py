"""Sparse vectors with keys of any width. The keys are integers as `wide` has them."""

from typing import NamedTuple

import numpy as np

from annotated.fields import vectors
from annotated.fields.ring import Residues
from annotated.jit import Ints, Words
from annotated.wide import runs_of


class Sparse(NamedTuple):
    """Some vectors with the same keys: a row of integers for each. A key may come more than once."""

    keys: Words
    counts: Ints


class Stage(NamedTuple):
    """The bits start..stop-1, which lie in one word."""

    start: int
    stop: int

    @property
    def size(self) -> int:
        return 1 << (self.stop - self.start)

    def digits(self, keys: Words) -> Ints:
        digits: Ints = (keys[self.start // 64].view(np.int64) >> self.start % 64) & (self.size - 1)
        return digits

    def later(self, keys: Words) -> Words:
        """The words from that of this stage on, without this stage's bits and the earlier ones."""
        later = keys[self.start // 64 :].copy()
        later[0] >>= np.uint64(self.start % 64 + self.stop - self.start)
        return later


def ranked(values: Ints) -> tuple[Ints, Ints]:
    """Some ascending values that include these, which are not negative, and the place of each among them."""
    if (largest := int(values.max(initial=-1))) < 4 * len(values):
        return np.arange(largest + 1), values
    return np.unique(values, return_inverse=True)


def summed(values: Residues, cells: Ints, length: int) -> Residues:
    """The sum of the values in each of so many cells."""
    sums = values.ring.zeros(length)
    values.ring.each(vectors.scatter, sums, cells, values.reshape(-1))
    return sums


def merged(keys: Words, rows: list[Residues]) -> tuple[Ints, list[Residues]]:
    """Where each run of equal keys begins, and its sum in each row."""
    runs, firsts = runs_of(keys)
    return firsts, rows if len(firsts) == len(runs) else [summed(row, runs, len(firsts)) for row in rows]
