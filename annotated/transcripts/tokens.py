"""The model of a packed column: each value becomes a token, which is worth coding, and low bits, which are not.

A mode turns a value into a magnitude and a mark. The token holds the mark, and the magnitude's length and top two
bits. docs/file-formats.md is the specification.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Words, kernel_after, leading_zeros, scratch, subroutine

Tokens: TypeAlias = NDArray[np.uint16]

RAW, CONSTANT, LITERAL, DIFFERENCE, RECENT, BESIDE, BYTES = range(7)
_CLASSES = 130
_FIRST_BYTE = 2 * _CLASSES
TOKENS = _FIRST_BYTE + 256
_SAMPLE = 1 << 9
_SLOTS = 1 << 12

_LOW_BITS = [0] * 8 + [kind // 2 - 2 for kind in range(8, _CLASSES)]
_LEAST = [kind if kind < 8 else (2 + kind % 2) << bits for kind, bits in enumerate(_LOW_BITS)]
LOW_BITS = np.array(2 * _LOW_BITS + [0] * 256, np.uint8)
"""How many bits of its magnitude a token leaves out."""
LEAST = np.array(2 * _LEAST + list(range(256)), np.uint64)
"""The magnitude of a token, if those bits are zero."""


@subroutine
def bit_length(value: int | np.uint64) -> int:
    return 64 - int(np.int64(leading_zeros(np.uint64(value))))


@subroutine
def _log2(count: int) -> int:
    """In 256ths, and linear between powers of two: all machines must agree on it."""
    whole = bit_length(count) - 1
    return 256 * (whole - 1) + (count << 8 >> whole)


@subroutine
def _model(mode: int, length: int, values: Words, left: Words, tokens: Tokens, magnitudes: Words) -> None:
    """Fill the first `length` tokens and magnitudes. The loops are apart so that most of them vectorise."""
    for i in range(length):
        tokens[i], magnitudes[i] = 0, values[i]
    if mode == BYTES:
        for i in range(length):
            tokens[i] = _FIRST_BYTE + np.int64(values[i])
        return
    if mode == DIFFERENCE:
        for i in range(length - 1):
            before, value = values[i], values[i + 1]
            tokens[i + 1], magnitudes[i + 1] = (
                _CLASSES * (value < before),
                max(value, before) - min(value, before),
            )
    elif mode != LITERAL:
        first = second = third = np.uint64(0)
        remembered = scratch(_SLOTS, np.uint64)
        for i in range(length):
            value = values[i]
            rank = 4 if value == left[i] else 5
            rank = 1 if value == first else 2 if value == second else 3 if value == third else rank
            if mode == BESIDE:
                slot = left[i] % np.uint64(_SLOTS)
                rank, remembered[slot] = 0 if value == remembered[slot] else rank, value
            if value != first:
                first, second, third = value, first, third if value == second else second
            tokens[i], magnitudes[i] = _CLASSES * (rank < 5), np.uint64(rank) if rank < 5 else value
    for i in range(length):
        bits = bit_length(magnitudes[i] | np.uint64(8))
        kind = 2 * bits - 2 + np.int64(magnitudes[i] >> np.uint64(bits - 2))
        tokens[i] += np.int64(magnitudes[i]) if magnitudes[i] < np.uint64(8) else kind


@kernel_after(20_000, per_call=200)
def tokenise(values: Words, left: Words, tokens: Tokens, magnitudes: Words) -> int:
    """Try each mode on the first values, fill `tokens` and `magnitudes` by the cheapest, and return it.

    `left` is the column before this one.
    """
    varying = union = np.uint64(0)
    for i in range(len(values)):
        varying |= values[i] ^ values[0]
        union |= values[i]
    if not varying:
        return CONSTANT
    best, least_cost, length = LITERAL, 1 << 62, min(len(values), _SAMPLE)
    for mode in range(LITERAL, 1 + (BYTES if union < 256 else BESIDE)):
        _model(mode, length, values, left, tokens, magnitudes)
        cost, counts = 0, scratch(TOKENS, np.int64)
        for i in range(length):
            counts[tokens[i]] += 1
        for token in range(TOKENS):
            count = counts[token]
            if count > 0:
                cost += count * (_log2(length) - _log2(count) + 256 * int(np.int64(LOW_BITS[token])))
                cost += 256 * (bit_length(count) + 2) * length // len(values)  # its entry in the table
        if cost < least_cost:
            best, least_cost = mode, cost
    _model(best, len(values), values, left, tokens, magnitudes)
    return best


@kernel_after(30_000)
def restore(mode: int, values: Words, left: Words, tokens: Tokens) -> None:
    """Turn magnitudes into values, in place. Any tokens are safe, though `tokenise` might not give them."""
    first = second = third = np.uint64(0)
    remembered = scratch(_SLOTS, np.uint64)
    for i in range(len(values)):
        value, marked = values[i], tokens[i] >= _CLASSES
        if mode == DIFFERENCE:
            value = first = np.uint64(first - value if marked else first + value)
        elif RECENT <= mode <= BESIDE:
            rank, slot = np.int64(value), left[i] % np.uint64(_SLOTS)
            if marked:
                value = first if rank == 1 else second if rank == 2 else third if rank == 3 else left[i]
            if mode == BESIDE:
                value = remembered[slot] = remembered[slot] if marked and rank == 0 else value
            if value != first:
                first, second, third = value, first, third if value == second else second
        values[i] = value
