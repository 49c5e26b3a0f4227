"""The bits of a packed column: a table of how common each token is, then the tokens in about their entropy.

The coder is Duda's range variant of asymmetric numeral systems, with a state of 17 bits that is refilled a bit at a
time. It takes one step for a value, where an adaptive binary coder takes six. docs/file-formats.md is the
specification.
"""

import numpy as np

from annotated.jit import Ints, Words, kernel_after, scratch, subroutine
from annotated.transcripts.tokens import LEAST, LOW_BITS, TOKENS, Tokens, bit_length

_SHARE_BITS = 12
_SHARES = 1 << _SHARE_BITS
_STATE_BITS = 16
_LEAST_STATE = 1 << _STATE_BITS
_TABLE_BITS = 11
"""Every number in a table is shorter."""


def room(count: int) -> int:
    """The words that `encode` can write or `decode` can read for so many values, whatever the bits are."""
    return ((2 * TOKENS + 1) * 2 * _TABLE_BITS + _STATE_BITS + count * (_SHARE_BITS + 62)) // 64 + 2


@subroutine
def _put(words: Words, at: int, bits: int, value: np.uint64) -> int:
    """Write the low `bits` of a value, fewer than 64, at the end of all that is written. Returns the new end."""
    low = value & ((np.uint64(1) << np.uint64(bits)) - np.uint64(1))
    word, shift = np.uint64(at >> 6), np.uint64(at & 63)
    words[word] |= np.uint64(low << shift)
    words[word + np.uint64(1)] = low >> np.uint64(1) >> (np.uint64(63) - shift)
    return at + bits


@subroutine
def _get(words: Words, at: int, bits: int) -> int:
    word, shift = np.uint64(at >> 6), np.uint64(at & 63)
    both = words[word] >> shift | words[word + np.uint64(1)] << np.uint64(1) << (np.uint64(63) - shift)
    return int(np.int64(both)) & ((1 << bits) - 1)


@subroutine
def _put_number(words: Words, at: int, number: int) -> int:
    """A positive number: a zero for each bit below its leading one, a one, and those bits."""
    bits = bit_length(number) - 1
    return _put(words, at, 2 * bits + 1, np.uint64((2 * number + 1) << bits))


@subroutine
def _get_number(words: Words, at: int) -> tuple[int, int]:
    bits = 0
    while bits < _TABLE_BITS - 1 and not _get(words, at + bits, 1):
        bits += 1
    return 1 << bits | _get(words, at + bits + 1, bits), at + 2 * bits + 1


@subroutine
def _root(count: int) -> int:
    """Chance alone moves a count by about its root, so the table gives only that, rounded."""
    root = 0
    while root * (root + 1) < count:
        root += 1
    return root


@subroutine
def _share_out(roots: Ints, shares: Ints, starts: Ints) -> None:
    """Divide the shares among the tokens, by the squares of their `roots`. Some root must be positive."""
    spare, total, commonest = _SHARES, 0, 0
    for token in range(TOKENS):
        spare -= roots[token] > 0
        total += roots[token] * roots[token]
        commonest = token if roots[token] > roots[commonest] else commonest
    left_over = _SHARES
    for token in range(TOKENS):
        shares[token] = 1 + roots[token] * roots[token] * spare // total if roots[token] else 0
        left_over -= shares[token]
    shares[commonest] += left_over
    start = 0
    for token in range(TOKENS):
        starts[token] = start
        start += shares[token]


@kernel_after(30_000, per_call=200)
def encode(tokens: Tokens, magnitudes: Words, words: Words, shed: Ints) -> int:
    """Write one value or more to `words`, which are zero and have `room`, and return the number of bytes.

    `shed` is room for a word a value.
    """
    roots, shares, starts = scratch(TOKENS, np.int64), scratch(TOKENS, np.int64), scratch(TOKENS, np.int64)
    used, previous = 0, -1
    for i in range(len(tokens)):
        roots[tokens[i]] += 1
    for token in range(TOKENS):
        roots[token] = _root(roots[token])
        used += roots[token] > 0
    _share_out(roots, shares, starts)
    at, reciprocals = _put_number(words, 0, used), scratch(TOKENS, np.int64)
    for token in range(TOKENS):
        if roots[token]:
            at, previous = _put_number(words, _put_number(words, at, token - previous), roots[token]), token
            reciprocals[token] = (1 << 32) // shares[token] + 1  # exact for any state

    # The decoder undoes these steps, so they run backwards. Each notes its state and how many bits it sheds.
    state = _LEAST_STATE
    for i in range(len(tokens) - 1, -1, -1):
        share = shares[tokens[i]]
        bits = _SHARE_BITS + 1 - bit_length(share)
        bits -= state < share << (_STATE_BITS - _SHARE_BITS + bits)
        shed[np.uint64(i)] = state << 4 | bits
        state >>= bits
        state += (state * reciprocals[tokens[i]] >> 32) * (_SHARES - share) + starts[tokens[i]]
    at = _put(words, at, _STATE_BITS, np.uint64(state))
    for i in range(len(tokens)):
        bits, low_bits = shed[i] & 15, int(np.int64(LOW_BITS[tokens[i]]))
        if bits + low_bits < 64:
            both = np.uint64(magnitudes[i] << np.uint64(bits)) | np.uint64(shed[i] >> 4 & (1 << bits) - 1)
            at = _put(words, at, bits + low_bits, both)
        else:
            at = _put(words, _put(words, at, bits, np.uint64(shed[i] >> 4)), low_bits, magnitudes[i])
    return (at + 7) // 8


@kernel_after(30_000, per_call=200)
def decode(words: Words, length: int, tokens: Tokens, magnitudes: Words) -> bool:
    """Undo `encode`, and say whether it would write just these bytes. `words` have `room`, and are zero after them.

    Each step has one inverse, so it is enough that the table is right and that the last step ends where the
    encoder began.
    """
    roots, shares, starts = scratch(TOKENS, np.int64), scratch(TOKENS, np.int64), scratch(TOKENS, np.int64)
    (used, at), token = _get_number(words, 0), -1
    for _ in range(used):
        step, at = _get_number(words, at)
        token += step
        if token >= TOKENS:
            return False
        roots[token], at = _get_number(words, at)
    _share_out(roots, shares, starts)
    owners, counts = scratch(_SHARES, np.uint16), scratch(TOKENS, np.int64)
    for token in range(TOKENS):
        for slot in range(starts[token], starts[token] + shares[token]):
            owners[np.uint64(slot)] = token

    state, at = _LEAST_STATE | _get(words, at, _STATE_BITS), at + _STATE_BITS
    for i in range(len(tokens)):
        slot = state & (_SHARES - 1)
        tokens[i] = owner = owners[slot]
        state = shares[owner] * (state >> _SHARE_BITS) + slot - starts[owner]
        bits, low_bits = _STATE_BITS + 1 - bit_length(state), int(np.int64(LOW_BITS[owner]))
        state = state << bits | _get(words, at, bits)
        magnitudes[i] = LEAST[owner] | np.uint64(_get(words, at + bits, low_bits))
        at += bits + low_bits
        counts[owner] += 1
    canonical = state == _LEAST_STATE and (at + 7) // 8 == length and not _get(words, at, 7)
    for token in range(TOKENS):
        canonical &= roots[token] == _root(counts[token])
    return canonical
