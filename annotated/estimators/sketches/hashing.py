"""Keyed hashing. It stands in for the papers' random functions, and is not cryptographic."""

from typing import cast

import numba
import numpy as np

from annotated.fields.modular import HALF_BITS, LOW_HALF, ONE, Word
from annotated.jit import Function, Ints, Words, kernel

_FIRST, _SECOND = np.uint64(0xD6E8FEB86659FD93), np.uint64(0x9E3779B97F4A7C15)


def inlined(function: Function) -> Function:
    """A helper that is copied into each kernel. A real call that is passed arrays costs more than its work."""
    return cast(Function, numba.njit(inline="always")(function))


@kernel
def mix(word: Word, key: Word) -> Word:
    """A bijection of words, for each key."""
    word = (word ^ key) * _SECOND
    word = (word ^ (word >> HALF_BITS)) * _FIRST + key
    word = (word ^ (word >> HALF_BITS)) * _FIRST
    return word ^ (word >> HALF_BITS)


@kernel
def below(word: Word, bound: int) -> int:
    """A hash value, scaled to 0..bound-1. The bound is at most 2^32."""
    return int(np.int64(((word >> HALF_BITS) * np.uint64(bound)) >> HALF_BITS))


@kernel
def _hash(out: Words, ids: Ints, key: Word) -> None:
    for i in range(len(ids)):
        out[i] = mix(np.uint64(ids[i]), key)


def hashed(ids: np.typing.NDArray[np.integer], key: Word) -> Words:
    out = np.empty(len(ids), np.uint64)
    _hash(out, own(ids), key)
    return out


def uniform(ids: np.typing.NDArray[np.integer], key: Word) -> np.typing.NDArray[np.float64]:
    """For each id, a number in [0, 1)."""
    return np.asarray((hashed(ids, key) >> np.uint64(11)).view(np.int64) * 2.0**-53, np.float64)


def levels_of(words: Words, most: int) -> Ints:
    """How many leading zeros each word has, up to `most`, which is at most 52."""
    exponents = np.frexp((words >> np.uint64(11)).view(np.int64))[1]
    return np.asarray(np.minimum(53 - exponents, most), np.int64)


@kernel
def _shuffle(out: Ints, ids: Ints, n: int, bits: int, key: Word) -> None:
    low_bits = np.uint64(bits // 2)
    low_mask, high_mask = (ONE << low_bits) - ONE, (ONE << np.uint64(bits - bits // 2)) - ONE
    for i in range(len(ids)):
        value = np.uint64(ids[i])
        while True:
            high, low = value >> low_bits, value & low_mask
            high ^= mix(low, key) & high_mask
            low ^= mix(high + LOW_HALF, key) & low_mask
            high ^= mix(low, ~key) & high_mask
            value = high << low_bits | low
            if value < np.uint64(n):
                break
        out[i] = value


def shuffled(ids: Ints, n: int, key: Word) -> Ints:
    """A permutation of 0..n-1 that takes no memory: a Feistel network, repeated until it lands in range.

    The ids sent below s are a sample of s, already numbered.
    """
    out = np.empty(len(ids), np.int64)
    _shuffle(out, own(ids), n, max(n - 1, 3).bit_length(), key)
    return out


def own(ids: np.typing.NDArray[np.integer]) -> Ints:
    """The one array type that kernels are compiled for."""
    return np.require(ids, np.int64, ["C", "W"])
