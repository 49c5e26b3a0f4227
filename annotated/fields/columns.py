"""The prover's side of a sum over columns: P(X) = Σ_y term(f̃(X, y), g̃(X, y), ...)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import log2

import numpy as np

from annotated.arrays import distinct
from annotated.docstrings import with_field_docs
from annotated.fields import small_counts
from annotated.fields.extension import Grid
from annotated.fields.floats import ROW
from annotated.fields.modular import ONE, Modulus, add, mul, times_integer
from annotated.fields.ntt import Domain, power_of_two
from annotated.fields.primes import SMALLEST_PRIME
from annotated.fields.ring import Residues, Ring, blocks
from annotated.fields.vectors import scatter
from annotated.jit import Ints, Words, in_threads, kernel, kernel_after, thread_count

Term = Callable[..., Residues]

# A block of extended columns should stay in a core's cache, yet be wide enough for the vector unit.
_BLOCK_WORDS = 1 << 17
_LEAST_WIDTH = 16
_LARGEST_BLOCK_WORDS = 1 << 23
# One pair of entries, handled directly, takes about as long as this many vectorised products.
_PAIR_WORK = 10
# Floats are worth compiling for so many counts, and worth using while a block of rows stays in the cache.
_MANY_COUNTS, _MOST_FLOAT_ROWS = 1 << 18, 1 << 15


@with_field_docs
@dataclass(frozen=True)
class Vector:
    """Integers at increasing `keys`, and zero elsewhere. Without keys, `values` is the whole vector."""

    values: Ints
    """The integers."""
    keys: Ints | None = None
    """Where they lie, or None for 0, 1, 2 and so on."""

    def entries(self) -> tuple[Ints, Ints]:
        """Keys and values, for a whole vector those that are not zero."""
        if self.keys is not None:
            return self.keys, self.values
        keys = np.flatnonzero(self.values)
        return keys, self.values[keys].astype(np.int64, copy=False)


def require_vectors(vectors: Sequence[object]) -> None:
    for vector in vectors:
        if not isinstance(vector, Vector):
            raise TypeError(
                f"expected a Vector, not {type(vector).__name__}: use data.frequencies(signed=...), or Vector(counts)"
            )


def column_work(t: int, degree: int, vectors: int) -> float:
    """Field products to extend one column of each vector and apply a term of this degree."""
    return power_of_two(degree * (t - 1) + 1) * (vectors * (log2(t) * 0.75 + 2) + 2 * log2(degree + 1))


def product_work(grid: Grid, entries: int) -> float:
    """Field products for `product_polynomial`, if the entries are spread evenly over the columns."""
    occupied = max(1, min(grid.s, entries))
    column = min(_PAIR_WORK * (entries / occupied) ** 2, column_work(grid.t, 2, 2))
    return occupied * column + 8 * column_work(grid.t, 2, 2)


@kernel
def _load_whole(block: Words, values: Ints, positions: Ints, m: Modulus) -> None:
    """Put consecutive columns side by side, eight rows at a time so that both arrays are used in runs."""
    t, width = len(positions), block.shape[1]
    for first in range(0, t, 8):
        for y in range(width):
            for x in range(first, min(first + 8, t)):
                value = values[np.uint64(y * t + x)] if y * t + x < len(values) else 0
                small = 0 <= value < SMALLEST_PRIME
                block[np.uint64(positions[x]), y] = (
                    np.uint64(value) if small else times_integer(ONE, value, m)
                )


def _column_loader(ring: Ring, grid: Grid, domain: Domain, vectors: Sequence[Vector]) -> tuple[int, Term]:
    """The number of columns that may hold anything, and a function that extends a slice of them."""
    positions = domain.positions(grid.t)
    whole = all(vector.keys is None for vector in vectors)
    entries = [] if whole else [vector.entries() for vector in vectors]
    columns = [grid.columns(keys) for keys, _ in entries]
    occupied = distinct(np.concatenate(columns)) if columns else np.empty(0, np.int64)
    ranks = [np.searchsorted(occupied, column) for column in columns]

    def extended(index: int, block: slice) -> Residues:
        values = ring.empty(domain.size, block.stop - block.start)
        if whole:
            ring.each(_load_whole, values, vectors[index].values[block.start * grid.t :], positions)
        else:
            keys, counts = entries[index]
            inside = slice(*np.searchsorted(ranks[index], [block.start, block.stop]))
            values.words[:, : grid.t] = 0
            values[positions[grid.rows(keys[inside])], ranks[index][inside] - block.start] = counts[inside]
        domain.complete(values, grid.t)
        return values

    return grid.s if whole else len(occupied), extended


def sum_in_threads(term: Callable[[slice], Residues], parts: list[slice], zero: Residues) -> Residues:
    """A round of a few parts a thread bounds the partial sums held, and lets an interrupt through."""
    total, threads = zero, thread_count()
    for batch in blocks(len(parts), 64 * threads):
        shares = filter(None, (parts[batch][thread::threads] for thread in range(threads)))
        total = sum(in_threads(lambda share: sum(map(term, share), zero), shares), total)
    return total


def column_polynomial(ring: Ring, grid: Grid, term: Term, degree: int, vectors: Sequence[Vector]) -> Residues:
    """The coefficients of P, for a `term` of total degree `degree`. Empty columns cost nothing."""
    domain = Domain(ring, degree * (grid.t - 1))
    count, extended = _column_loader(ring, grid, domain, vectors)
    words = domain.size * len(ring.fields)
    width = max(1, min(max(_LEAST_WIDTH, _BLOCK_WORDS // words), _LARGEST_BLOCK_WORDS // words))

    def in_block(block: slice) -> Residues:
        return term(*(extended(index, block) for index in range(len(vectors)))).sum()

    of_empty = term(*[ring.zeros(1)] * len(vectors)) * (grid.s - count)
    values = sum_in_threads(in_block, blocks(count, width), ring.zeros(domain.size))
    return domain.interpolate(values + of_empty)


@kernel_after(800)
def _pair_up(
    sums: Words, f: Words, g: Words, f_rows: Ints, g_rows: Ints, partners: Ints, gaps: Words, m: Modulus
) -> None:
    """Add each product of two entries of one column to the diagonal `sums[0]` or to the crossings `sums[1]`."""
    mask = len(gaps) - 1
    for i in range(len(f)):
        a = f_rows[i]
        for j in range(partners[0, i], partners[1, i]):
            b, product = g_rows[j], mul(f[i], g[j], m)
            if a == b:
                sums[0, a] = add(sums[0, a], product, m)
            else:
                sums[1, a] = add(sums[1, a], mul(product, gaps[(a - b) & mask], m), m)
                sums[1, b] = add(sums[1, b], mul(product, gaps[(b - a) & mask], m), m)


def root_gaps(ring: Ring, t: int) -> Residues:
    """c(d) = 1 / (w^d - 1) for each d from 1 to t - 1, after a zero."""
    domain = Domain(ring, t - 1)
    gaps = domain.interpolate(ring(np.arange(t, 0, -1) % t)[domain.order])  # the transform of a ramp
    gaps[0] = 0
    return gaps


def from_fractions(diagonal: Residues, crossings: Residues) -> Residues:
    """The coefficients, along the first axis, of Σ_a diagonal[a] L_a² + crossings[a] Z L_a / t, with Z = X^t - 1.

    Every product of two basis polynomials has that form, since L_a L_b = Z (c(a - b) L_a + c(b - a) L_b) / t
    for a ≠ b. And L_a² = L_a + Z Q_a, where the coefficient of X^j in Q_a is (t - 1 - j) / t times that in L_a.
    """
    ring, (t, *others) = diagonal.ring, diagonal.shape
    domain = Domain(ring, t - 1)
    diagonal, crossings = (domain.interpolate(part[domain.order]) for part in (diagonal, crossings))
    falling = np.arange(t - 1, -1, -1).reshape(t, *[1] * len(others))
    quotient = (crossings + diagonal * falling) * ring.reciprocal(t)
    coefficients = ring.empty(2 * t, *others)
    coefficients[:t], coefficients[t:] = diagonal - quotient, quotient
    return coefficients[:-1]


def _same_column(grid: Grid, keys: Ints, others: Ints) -> Ints:
    """For each of the sorted keys, the first and one past the last of the others that share its column."""
    columns = grid.columns(keys)
    starts = np.flatnonzero(np.diff(columns, prepend=-1))
    bounds = np.searchsorted(grid.columns(others), [columns[starts], columns[starts] + 1])
    return np.repeat(bounds, np.diff(starts, append=len(keys)), axis=1)


def _sparse_product(ring: Ring, grid: Grid, f: Vector, g: Vector) -> Residues:
    """Σ_y f̃ g̃ pair by pair, in partial fractions."""
    (f_keys, f_values), (g_keys, g_values) = f.entries(), g.entries()
    partners, gaps = _same_column(grid, f_keys, g_keys), root_gaps(ring, grid.t)
    right, right_rows = ring(g_values), grid.rows(g_keys)
    if f is g:  # a square has each pair twice, and each entry with itself
        partners[1] = np.arange(len(f_keys))

    def pair_up(share: slice) -> Residues:
        sums, left, rows = ring.zeros(2, grid.t), ring(f_values[share]), grid.rows(f_keys[share])
        ring.each(_pair_up, sums, left, right, rows, right_rows, partners[:, share].copy(), gaps)
        return sums

    threads = thread_count() if len(f_keys) > max(grid.t, _BLOCK_WORDS // _LEAST_WIDTH) else 1
    first, *others = in_threads(pair_up, [slice(thread, None, threads) for thread in range(threads)])
    sums = sum(others, first)
    if f is g:
        sums += sums
        ring.each(scatter, sums[0], right_rows, right * right)
    return from_fractions(sums[0], sums[1])


def product_polynomial(ring: Ring, grid: Grid, f: Vector, g: Vector) -> Residues:
    """The coefficients of Σ_y f̃(X, y) g̃(X, y). A column with k entries costs min(k², t log t)."""

    def by_transform(f_part: Vector, g_part: Vector) -> Residues:
        if f is g:
            return column_polynomial(ring, grid, lambda column: column * column, 2, [f_part])
        return column_polynomial(ring, grid, lambda left, right: left * right, 2, [f_part, g_part])

    if f.keys is None and g.keys is None:
        worth_it = len(f.values) >= _MANY_COUNTS and grid.s >= ROW and 2 <= grid.t <= _MOST_FLOAT_ROWS
        parts = small_counts.fractions(root_gaps(ring, grid.t), f.values, g.values) if worth_it else None
        return by_transform(f, g) if parts is None else from_fractions(*parts)
    entries = f.entries(), g.entries()
    crowded, sparse = [], []
    for keys, values in entries:
        f_size, g_size = (np.diff(_same_column(grid, keys, others), axis=0)[0] for others, _ in entries)
        many = f_size * g_size > column_work(grid.t, 2, 2) / _PAIR_WORK
        crowded.append(Vector(values[many], keys[many]))
        sparse.append(Vector(values[~many], keys[~many]))
    coefficients = _sparse_product(ring, grid, sparse[0], sparse[0 if f is g else 1])
    return coefficients + by_transform(*crowded) if len(crowded[0].values) else coefficients
