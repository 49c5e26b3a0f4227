"""Sparse vectors with keys of any width. Such keys have a row for each of their words, the lowest first."""

from typing import NamedTuple

import numpy as np

from annotated.fields import vectors
from annotated.fields.ring import Residues
from annotated.jit import Ints, Words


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


def compared(keys: Words, bound: Words) -> Ints:
    """For each key -1, 0 or 1, as it is below, at or above the bound, which may have a column for each."""
    signs = np.zeros(keys.shape[1], np.int64)
    for own, theirs in zip(keys, bound, strict=True):
        signs = np.where(own == theirs, signs, np.where(own < theirs, -1, 1))
    return signs


def runs_of(keys: Words) -> tuple[Ints, Ints]:
    """For each key the number of its run of equal keys, and where each run begins."""
    is_first = np.ones(keys.shape[1], np.bool_)
    is_first[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
    return np.cumsum(is_first) - 1, np.flatnonzero(is_first)


def ranked(values: Ints) -> tuple[Ints, Ints]:
    """Some ascending values that include these, which are not negative, and the place of each among them."""
    if (largest := int(values.max(initial=-1))) < len(values):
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
