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


def sorting_order(keys: Ints, *ties: NDArray[np.integer]) -> Ints:
    """As `lexsort((*ties, keys))`. It is faster to sort words that hold a key's top bits and its place."""
    least, room = keys.min(initial=0), len(keys).bit_length()
    words = (keys - least).view(np.uint64)
    dropped = max(0, int(words.max(initial=0)).bit_length() + room - 64)
    words >>= np.uint64(dropped)
    words <<= np.uint64(room)
    words |= np.arange(len(keys), dtype=np.uint64)
    if (words[1:] < words[:-1]).any():
        words.sort()
    order: Ints = words.view(np.int64) & (1 << room) - 1
    if dropped or ties:
        is_tied = np.r_[False, words[1:] ^ words[:-1] < 1 << room, False][: len(keys) + 1]
        places = order[tied := np.flatnonzero(is_tied[1:] | is_tied[:-1])]
        order[tied] = places[np.lexsort([row[places] for row in (*ties, keys)])]
    return order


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
