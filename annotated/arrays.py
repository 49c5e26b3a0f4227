"""What NumPy has only in a slower form."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints

Integer = TypeVar("Integer", np.int64, np.uint64)


def distinct(values: NDArray[Integer]) -> NDArray[Integer]:
    """The sorted distinct values; several times faster than `np.unique`, which hashes."""
    values = np.sort(values)
    return np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]])


def ranks_within(groups: Ints) -> Ints:
    """For each entry, how many earlier ones have its group."""
    order, ranks = np.argsort(groups, kind="stable"), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def compacted(values: Ints) -> tuple[Ints, Ints]:
    """The values that occur, and each entry's rank among them."""
    present, ranks = np.unique(values, return_inverse=True)
    return present, ranks.reshape(values.shape)


def grouped(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """The stable order of keys below `count`, and where in it each key starts, with the end last."""
    order = np.argsort(keys.astype(np.min_scalar_type(count)), kind="stable")  # by radix, if short
    return order, np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))])
