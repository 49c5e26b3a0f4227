"""A packed block of a list: its columns one after another, each in whichever mode suits it.

Given values have one encoding. The reader holds a proof to that: it makes each of the writer's choices again.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from annotated.errors import Rejected
from annotated.jit import Words
from annotated.transcripts.entropy import decode, encode, room
from annotated.transcripts.tokens import CONSTANT, RAW, Tokens, restore, tokenise

LEAST_RECORDS = 8
"""A shorter block is not packed."""
MOST_COLUMNS = 16
"""Nor is a wider list, so that no frame can ask for a large block."""
USUAL_TABLE_BYTES = 12
"""What a column is expected to take besides its values."""
_LENGTH_BYTES = 2


def pack(widths: Sequence[int], columns: Words) -> bytes:
    """The bytes of a block. They exceed its raw length by at most one for each column."""
    rows = [
        np.arange(columns.shape[1], dtype=np.uint64),
        *(np.ascontiguousarray(row, np.uint64) for row in columns),
    ]
    return b"".join(map(_pack_column, widths, rows[1:], rows))


def unpack(widths: Sequence[int], count: int, take: Callable[[int], bytes]) -> Words:
    """Read a block of `count` records. `take` is asked for no byte beyond it."""
    columns, left = np.empty((len(widths), count), np.uint64), np.arange(count, dtype=np.uint64)
    for width, values in zip(widths, columns, strict=True):
        _unpack_column(width, values, left, take)
        left = values
    return columns


def _pack_column(width: int, values: Words, left: Words) -> bytes:
    count, (mode, tokens, magnitudes) = len(values), _modelled(values, left)
    if mode == CONSTANT:
        return bytes([CONSTANT]) + int(values[0]).to_bytes(width, "little")
    words = np.zeros(room(count), np.uint64)
    length = encode(tokens, magnitudes, words, np.empty(count, np.int64))
    if not _shrinks(length, count, width):
        return bytes([RAW]) + _low_bytes(values, width).tobytes()
    return bytes([mode]) + length.to_bytes(_LENGTH_BYTES, "little") + words.view(np.uint8)[:length].tobytes()


def _unpack_column(width: int, values: Words, left: Words, take: Callable[[int], bytes]) -> None:
    count, (mode,) = len(values), take(1)
    if mode == CONSTANT:
        values[:] = int.from_bytes(take(width), "little")
    elif mode == RAW:
        values[:] = 0
        _low_bytes(values, width)[:] = np.frombuffer(take(count * width), np.uint8).reshape(count, width)
        _require(_pack_column(width, values, left)[0] == RAW)
    else:
        length = int.from_bytes(take(_LENGTH_BYTES), "little")
        _require(_shrinks(length, count, width))
        words, tokens = np.zeros(room(count), np.uint64), np.empty(count, np.uint16)
        words.view(np.uint8)[:length] = np.frombuffer(take(length), np.uint8)
        _require(decode(words, length, tokens, values))
        restore(mode, values, left, tokens)
        due_mode, due_tokens, _ = _modelled(values, left)
        _require(mode == due_mode and tokens.tobytes() == due_tokens.tobytes())
        _require(not int(values.max()) >> (8 * width))


def _modelled(values: Words, left: Words) -> tuple[int, Tokens, Words]:
    tokens, magnitudes = np.empty(len(values), np.uint16), np.empty(len(values), np.uint64)
    return tokenise(values, left, tokens, magnitudes), tokens, magnitudes


def _shrinks(length: int, count: int, width: int) -> bool:
    return _LENGTH_BYTES + length < count * width


def _low_bytes(values: Words, width: int) -> NDArray[np.uint8]:
    return values.view(np.uint8).reshape(-1, 8)[:, :width]


def _require(holds: bool) -> None:
    if not holds:
        raise Rejected("layout", "a packed block is damaged, or not written in its one canonical way")
