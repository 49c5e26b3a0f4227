"""Unsigned integers of any width, as arrays with a row for each of their words, the lowest first."""

from collections.abc import Sequence

import numpy as np

from annotated.jit import Ints, Words

_WORD = 2**64 - 1


def words_for(bits: int) -> int:
    return max(1, -(-bits // 64))


def word_bounds(bits: int) -> tuple[int, ...]:
    """What each word of an integer of so many bits stays below."""
    return tuple(2 ** min(64, bits - first) for first in range(0, bits, 64))


def from_integers(integers: Sequence[int], bits: int) -> Words:
    rows = [[integer >> 64 * word & _WORD for integer in integers] for word in range(words_for(bits))]
    return np.array(rows, np.uint64)


def used_bits(keys: Words) -> int:
    """The bits that are set in any of them."""
    return sum(int(np.bitwise_or.reduce(row)) << 64 * word for word, row in enumerate(keys))


def bits_of(keys: Words, low: int, high: int) -> Words:
    """Bits low..high-1 of each. Those below 0 or beyond the last word are 0."""
    source, shift = divmod(low, 64)
    if 0 <= source < len(keys) and 0 < high - low <= 64 - shift:  # within one word, as most are
        field: Words = keys[source : source + 1] >> np.uint64(shift)
        return np.bitwise_and(field, np.uint64(_WORD >> 64 - (high - low)), out=field)
    picked = np.zeros((words_for(high - low), keys.shape[1]), np.uint64)
    for word, row in enumerate(picked):
        source, shift = divmod(low + 64 * word, 64)
        if 0 <= source < len(keys):
            np.right_shift(keys[source], np.uint64(shift), out=row)
        if shift and 0 <= source + 1 < len(keys) and 64 * (source + 1) < high:
            row |= keys[source + 1] << np.uint64(64 - shift)
    picked[-1] &= np.uint64(_WORD >> (64 * len(picked) - (high - low)))
    return picked


def side_by_side(*parts: tuple[Words, int]) -> Words:
    """Each part comes with its width, and the first is the lowest."""
    whole = np.zeros((words_for(sum(bits for _, bits in parts)), parts[0][0].shape[1]), np.uint64)
    start = 0
    for keys, bits in parts:
        if bits:
            moved = bits_of(keys, -(start % 64), bits)
            whole[start // 64 : start // 64 + len(moved)] |= moved
        start += bits
    return whole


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
