"""Sketches and sums that are not linear in the stream."""

from collections.abc import Sequence

import numpy as np

from annotated.fields.modular import ZERO, Modulus, add, mul
from annotated.fields.ring import Residues
from annotated.jit import Ints, Words, kernel, kernel_after


@kernel_after(4_000)
def _running_products(
    total: Words, state: Words, rows: Ints, weights: Words, cells: Ints, amounts: Words, m: Modulus
) -> None:
    for j in range(len(weights)):
        left, right, product = rows[0, j], rows[1, j], ZERO
        for y in range(len(state[0])):
            product = add(product, mul(state[left, y], state[right, y], m), m)
        total[0] = add(total[0], mul(product, weights[j], m), m)
        for change in range(len(amounts)):
            row, y = cells[change, 0, j], cells[change, 1, j]
            state[row, y] = add(state[row, y], amounts[change, j], m)


def add_running_products(
    total: Residues,
    state: Residues,
    rows: tuple[Ints, Ints],
    weights: Residues,
    changes: Sequence[tuple[Ints, Ints, Residues]],
) -> None:
    """Multiply rows of a matrix that changes as the stream goes by.

    For each update j in turn, add weights[j] times the inner product of the two `rows` to `total[0]`. Then,
    for each change (row, column, amount), add amount[j] to state[row[j], column[j]].
    """
    cells = np.array([change[:2] for change in changes])
    amounts = Residues(state.ring, np.stack([change[2].words for change in changes], axis=1))
    state.ring.each(_running_products, total, state, np.array(rows), weights, cells, amounts)


@kernel
def block_traces(
    out: Words, row: Words, a: Words, b: Words, c: Words, i: int, j: int, first: int, m: Modulus
) -> None:
    """For matrices of s by s blocks, add Σ_{x,y,z} a[i,j][x,y] b[j,k][y,z] c[i,k][x,z] to out[k], k ≥ first.

    `row` is room for one row of a matrix.
    """
    s = len(row) // len(out)
    part = row[first * s :]
    for x in range(i * s, (i + 1) * s):
        for z in range(len(part)):
            part[z] = ZERO
        for y in range(j * s, (j + 1) * s):
            factor, other = a[x, y], b[y, first * s :]
            if factor:
                for z in range(len(part)):
                    part[z] = add(part[z], mul(other[z], factor, m), m)
        for k in range(first, len(out)):
            for z in range(k * s, (k + 1) * s):
                out[k] = add(out[k], mul(row[z], c[x, z], m), m)


def triple_product(a: Residues, b: Residues, c: Residues, row: Residues) -> Residues:
    """Σ a[x, y] b[y, z] c[x, z] for square matrices, with no more room than `row`."""
    out = a.ring.zeros(1)
    a.ring.each(block_traces, out, row, a, b, c, 0, 0, 0)
    return out[0]


@kernel
def add_ordered_pairs(
    pairs: Words,
    sets: Words,
    last: int,
    groups: Ints,
    columns: Ints,
    tails: Words,
    heads: Words,
    within: bool,
    m: Modulus,
) -> None:
    """Sketch the pairs (tail, head) of a list in which the tail comes earlier: in the same group, or in another.

    `sets[0]` sketches the tails that the next head pairs with, and `sets[1]` those that wait for their group
    to end. `last` is the group of the record before these.
    """
    ready, waiting = sets[0], sets[1]
    for i in range(len(groups)):
        if groups[i] != (groups[i - 1] if i else last):
            for y in range(len(ready)):
                ready[y] = ZERO if within else add(ready[y], waiting[y], m)
                waiting[y] = ZERO
        row, head = pairs[columns[i]], heads[i]
        if head:
            for y in range(len(ready)):
                row[y] = add(row[y], mul(ready[y], head, m), m)
        joined = ready if within else waiting
        joined[columns[i]] = add(joined[columns[i]], tails[i], m)
