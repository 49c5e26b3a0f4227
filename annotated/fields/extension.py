"""Low-degree extensions of arrays, evaluated at one point while the array streams past (Fact 4.1.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields import vectors
from annotated.fields.modular import ONE, Modulus, Word, add, mul, sub
from annotated.fields.ring import Residues, blocks
from annotated.jit import Ints, Words, kernel, kernel_after, scratch

# Verifiers work through their own arrays this many elements at a time, so that no temporary grows.
BLOCK = 1 << 12
_RUN = 1 << 10


def inner_product(a: Residues, b: Residues) -> Residues:
    """Of two sketches of one shape, a block at a time."""
    a, b = a.reshape(-1), b.reshape(-1)
    return sum(((a[block] * b[block]).sum() for block in blocks(len(a), BLOCK)), a.ring(0))


@with_field_docs
@dataclass(frozen=True)
class Grid:
    """The ids 0..n-1 in t rows and s columns: id i lies in row x = i mod t and column y = i div t.

    Row x stands for w^x, where w generates the subgroup of order t, a power of two.
    """

    n: int
    """The number of ids."""
    t: int
    """The number of rows."""

    @property
    def s(self) -> int:
        """The number of columns."""
        return max(1, -(-self.n // self.t))

    @property
    def shift(self) -> int:
        """The base-2 logarithm of t."""
        return self.t.bit_length() - 1

    def rows(self, ids: Ints) -> Ints:
        """The row of each id."""
        return ids & (self.t - 1)

    def columns(self, ids: Ints) -> Ints:
        """The column of each id."""
        return ids >> self.shift


@kernel_after(2_000)
def _lagrange(
    out: Words, rows: Ints, point: Word, inverse_root: Word, scale: Word, bits: int, m: Modulus
) -> None:
    room = scratch(_RUN, np.uint64)
    for start in range(0, len(out), _RUN):
        x, values = rows[start:], out[start:]
        count, step = min(len(values), _RUN), inverse_root
        for i in range(count):
            room[i], values[i] = point, scale
        for bit in range(bits):
            for i in range(count):
                room[i] = mul(room[i], step if (x[i] >> bit) & 1 else ONE, m)
            step = mul(step, step, m)
        for _ in range(bits):
            for i in range(count):
                values[i] = mul(values[i], add(room[i], ONE, m), m)
                room[i] = mul(room[i], room[i], m)


@kernel
def _lagrange_table(out: Words, points: Words, inverse_roots: Words, scale: Word, m: Modulus) -> None:
    """All rows, at two products each. The factor 1 + z^k repeats every t/k rows, and halfway z^k changes sign.

    `points` and `inverse_roots` are r and 1/w to the powers k = t/2, t/4, ..., 1.
    """
    out[0] = scale
    for level in range(len(points)):
        low, high, power = out[: 1 << level], out[1 << level :], points[level]
        for x in range(len(low)):
            high[x], power = power, mul(power, inverse_roots[level], m)
        for x in range(len(low)):
            term = mul(low[x], high[x], m)
            low[x], high[x] = add(low[x], term, m), sub(low[x], term, m)


class Basis:
    """The Lagrange basis of a grid's rows at the point r.

    With z = r w^-x, L_x(r) = (z^t - 1) / (t (z - 1)) = (1 + z)(1 + z²)...(1 + z^(t/2)) / t. The product needs
    no inversion, so it holds as well when r is itself a node, and every point of the field can be the secret.

    If a `table` of t elements is given, it is filled and used. Otherwise values are worked out on demand.
    """

    def __init__(self, grid: Grid, point: Residues, table: Residues | None = None) -> None:
        self.grid = grid
        self.point = point
        self.table = table
        if table is not None:
            for block in blocks(grid.t, BLOCK):
                table[block] = self._work_out(np.arange(block.start, block.stop))

    def at(self, ids: Ints) -> Residues:
        """L_x(r) for the row x of each id."""
        rows, table = self.grid.rows(ids), self.table_for(len(ids))
        return self._work_out(rows) if table is None else table[rows]

    def table_for(self, count: int) -> Residues | None:
        """The kept table or, for more ids than rows, one that is a smaller temporary than the ids themselves."""
        ring, t = self.point.ring, self.grid.t
        if self.table is not None or count <= t:
            return self.table
        if t <= _RUN:  # too short to be worth compiling another kernel for
            return self._work_out(np.arange(t))
        table, halves = ring.empty(t), t >> np.arange(1, self.grid.shift + 1)
        powers = self.point.powers(halves), ring.root(t, -1).powers(halves)
        ring.each(_lagrange_table, table, *powers, ring.reciprocal(t))
        return table

    def _work_out(self, rows: Ints) -> Residues:
        ring, t = self.point.ring, self.grid.t
        values = ring.empty(len(rows))
        ring.each(_lagrange, values, rows, self.point, ring.root(t, -1), ring.reciprocal(t), self.grid.shift)
        return values


@kernel
def _count(values: Words, table: Words, ids: Ints, shift: int, m: Modulus) -> None:
    mask, bits = np.uint64(len(table) - 1), np.uint64(shift)
    for i in range(len(ids)):
        item = np.uint64(ids[i])
        values[item >> bits] = add(values[item >> bits], table[item & mask], m)


class Extension:
    """`values[y_1, ..., y_k]` is f̃(r_1, y_1, ..., r_k, y_k), for an array f with one id on each axis.

    Each axis has a `Basis`, or None to stay whole, so that its ids index `values` directly.
    """

    def __init__(self, values: Residues, axes: Sequence[Basis | None]) -> None:
        self.values = values
        self.axes = tuple(axes)

    def add(self, ids: Sequence[Ints], deltas: Ints | Residues | None = None) -> None:
        """Add each delta, by default 1, to the entry that `ids` names. Ids must lie on their axes."""
        if len(ids) != len(self.axes) or np.ndim(ids[0]) != 1:
            raise TypeError(
                f"the ids are a tuple such as chunk.ids, with an array for each axis, here {len(self.axes)}"
            )
        ring, first = self.values.ring, self.axes[0]
        if len(self.axes) == 1 and deltas is None and first is not None:
            table = first.table_for(len(ids[0]))
            if table is not None:
                ring.each(_count, self.values, table, ids[0], first.grid.shift)
                return
        amounts = None if deltas is None else ring(deltas)
        cells = np.zeros(len(ids[0]), np.int64)
        for basis, axis_ids, length in zip(self.axes, ids, self.values.shape, strict=True):
            cells *= length
            cells += axis_ids if basis is None else basis.grid.columns(axis_ids)
            if basis is not None:
                amounts = basis.at(axis_ids) if amounts is None else amounts * basis.at(axis_ids)
        if amounts is None:
            amounts = ring(np.ones_like(cells))
        ring.each(vectors.scatter, self.values.reshape(-1), cells, amounts)
