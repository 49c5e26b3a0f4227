"""Unsigned integers of any width, as arrays with a row for each of their words, the lowest first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints, Words, kernel_after

Codes = NDArray[Any]
"""Places in a list, in as few bytes as its length allows."""

_WORD = 2**64 - 1
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_MOST_CACHE_BITS = 18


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


@kernel_after(60_000)
def _code(codes: Codes, firsts: Codes, words: Words, cached: Words, known: Codes, shift: int) -> int:
    """A word keeps its code, plus one in `known`, until two others take the pair of slots that it hashes to."""
    count = 0
    for i in range(len(words)):
        word = words[i]
        slot = np.uint64(word * _MIXER) >> np.uint64(shift)
        if cached[slot] != word:
            other = slot ^ np.uint64(1)
            if cached[other] == word:
                slot = other
            else:
                cached[other], known[other], cached[slot], known[slot] = cached[slot], known[slot], word, 0
        if not known[slot]:
            firsts[count], known[slot], count = i, count + 1, count + 1
        codes[i] = known[slot] - 1
    return count


def coded(keys: Words) -> tuple[Words, Codes | None]:
    """Fewer keys and the place of each among them, unless few repeat. A key that is rare may be kept again.

    A cache is several times quicker than an exact table, and no keys can make it slow.
    """
    mixed, size = np.require(keys[0], requirements=["C", "W"]), keys.shape[1]
    for word in keys[1:]:
        mixed = mixed * _MIXER + word
    bits = min(size.bit_length() + 1, _MOST_CACHE_BITS)
    codes, firsts = np.empty(size, np.int32), np.empty(size, np.int32)
    count = _code(
        codes, firsts, mixed, np.zeros(1 << bits, np.uint64), np.zeros(1 << bits, np.int32), 64 - bits
    )
    if 4 * count <= 3 * size:
        found = keys[:, firsts[:count]]
        if np.array_equal(found[1:].take(codes, axis=1), keys[1:]):  # and so the first words agree too
            return np.ascontiguousarray(found), codes.astype(np.min_scalar_type(count))
    return np.require(keys, requirements=["C", "W"]), None
