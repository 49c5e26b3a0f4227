"""The linear cell under every sketch that takes deletions.

A cell holds the sums, modulo the default prime, of delta, of delta times a hash of the row, and of delta times
each word of the row. If one row is left in it, the quotients give that row, and the hash confirms it.
"""

import numpy as np

from annotated.estimators.sketches.hashing import inlined, mix
from annotated.fields.modular import DEFAULT_PRIME, ONE, ZERO, Word, add, mul
from annotated.jit import Words, kernel

_PRIME, _INVERTING = np.uint64(DEFAULT_PRIME), np.uint64(DEFAULT_PRIME - 2)
_HALF_PRIME = np.uint64(DEFAULT_PRIME // 2)


@inlined
def row_hash(rows: Words, index: Word, first: int, key: Word) -> Word:
    """Of `rows[index, first:]`."""
    value = ZERO
    for column in range(first, rows.shape[1]):
        value = mix(value + rows[index, column], key)
    return value


@inlined
def add_row(cells: Words, slot: int, rows: Words, index: Word, amount: Word, check: Word) -> None:
    """The cell is the last columns of `cells[slot]`. `amount` is the delta in the field, and `check` the hash."""
    first = cells.shape[1] - rows.shape[1] - 2
    cells[slot, first] = add(cells[slot, first], amount, None)
    cells[slot, first + 1] = add(cells[slot, first + 1], mul(amount, check, None), None)
    for column in range(rows.shape[1]):
        term = mul(amount, rows[index, column], None)
        cells[slot, first + 2 + column] = add(cells[slot, first + 2 + column], term, None)


@kernel
def lone_row(cells: Words, slot: int, rows: Words, index: Word, key: Word) -> int:
    """If the cell holds one row, write it to `rows[index]` and return its count; otherwise return 0."""
    first = cells.shape[1] - rows.shape[1] - 2
    count = cells[slot, first]
    if count == ZERO:
        return 0
    inverse, square, exponent = ONE, count, _INVERTING if count != ONE else ZERO
    while exponent:
        if exponent & ONE:
            inverse = mul(inverse, square, None)
        square, exponent = mul(square, square, None), exponent >> ONE
    for column in range(rows.shape[1]):
        rows[index, column] = mul(inverse, cells[slot, first + 2 + column], None)
    if mul(count, row_hash(rows, index, 0, key), None) != cells[slot, first + 1]:
        return 0
    return int(np.int64(count) if count <= _HALF_PRIME else -np.int64(_PRIME - count))
