"""The prover's side of a vector, some adjacency matrices and a vector, multiplied in a chain:

P(X_1, ..., X_j) = Σ_y f̃(X_1, y_1) ã(X_1, y_1, X_2, y_2) ... ã(X_{j-1}, y_{j-1}, X_j, y_j) g̃(X_j, y_j).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from annotated.fields import Domain, Extension, Grid, Polynomial, Residues, Ring
from annotated.fields.columns import sum_in_threads
from annotated.fields.modular import Modulus, add, mul
from annotated.fields.ring import blocks
from annotated.jit import Ints, Words, in_threads, kernel

_BLOCK_WORDS = 1 << 17


@dataclass(frozen=True)
class Columns:
    """For each column in `occupied`, a function's values at all points of the variables so far."""

    occupied: Ints
    values: Residues

    def __mul__(self, other: "Columns") -> "Columns":
        both, mine, theirs = np.intersect1d(self.occupied, other.occupied, True, return_indices=True)
        return Columns(both, self.values[mine] * other.values[theirs])


class _Hop(NamedTuple):
    occupied: Ints
    parts: list[slice]
    extended: Callable[[slice], Residues]
    """The values in one part of the columns. The axes are the new variable, the column, and the earlier ones."""


@kernel
def _gather(out: Words, values: Words, lagrange: Words, arcs: Ints, counts: Words, m: Modulus) -> None:
    """An arc is a column of `arcs`: its tail's row and slot in `values`, then its head's row and slot in `out`."""
    points = lagrange.shape[1]
    scaled = np.empty(points, np.uint64)
    for j in range(len(counts)):
        basis, source, target = lagrange[arcs[0, j]], values[arcs[1, j]], out[arcs[2, j], arcs[3, j]]
        for x in range(points):
            scaled[x] = mul(basis[x], counts[j], m)
        for start in range(0, len(source), points):
            for x in range(points):
                at = np.uint64(start + x)
                target[at] = add(target[at], mul(source[at], scaled[x], m), m)


class Chain:
    """Works out the values of a polynomial of the given form. Empty columns cost nothing."""

    def __init__(self, ring: Ring, grid: Grid, form: Polynomial) -> None:
        self._ring, self._grid, self._variables = ring, grid, len(form.degrees)
        self._domain = Domain(ring, form.degrees[0])

    @cached_property
    def _lagrange(self) -> Residues:
        return self._domain.lagrange(self._grid.t)

    def vector(self, vertices: Ints, counts: Ints | None = None) -> Columns:
        occupied, slots = np.unique(self._grid.columns(vertices), return_inverse=True)
        table = self._ring.zeros(self._grid.t, len(occupied))
        if not len(occupied):
            return Columns(occupied, self._ring.zeros(0, self._domain.size))
        Extension(table, [None, None]).add([self._grid.rows(vertices), slots], counts)
        return Columns(occupied, self._domain.extend(table).transpose(1, 0).copy())

    def zeros(self) -> Residues:
        return self._ring.zeros(self._domain.size**self._variables)

    def values(self, first: Columns, arcs: tuple[Ints, Ints, Ints], last: Columns) -> Residues:
        if self._variables == 1:
            return (first * last).values.transpose(1, 0).sum()
        for _ in range(self._variables - 2):
            first = self._advance(first, arcs)
        hop = self._hop(first, arcs, last.occupied)
        closing = last.values[np.searchsorted(last.occupied, hop.occupied)]

        def in_part(part: slice) -> Residues:
            return (hop.extended(part).transpose(2, 0, 1) * closing[part].transpose(1, 0)).sum().reshape(-1)

        return sum_in_threads(in_part, hop.parts, self.zeros())

    def coefficients(self, values: Residues) -> Residues:
        axes = self._variables
        return self._domain.interpolate(values.reshape(*[self._domain.size] * axes), axes)

    def _advance(self, columns: Columns, arcs: tuple[Ints, Ints, Ints]) -> Columns:
        hop = self._hop(columns, arcs)
        values = self._ring.empty(len(hop.occupied), columns.values.shape[1] * self._domain.size)

        def fill(part: slice) -> None:
            values[part] = hop.extended(part).transpose(1, 2, 0).reshape(part.stop - part.start, -1)

        in_threads(fill, hop.parts)
        return Columns(hop.occupied, values)

    def _hop(self, columns: Columns, arcs: tuple[Ints, Ints, Ints], wanted: Ints | None = None) -> _Hop:
        """`columns` times the matrix of `arcs`, in the `wanted` columns or in all."""
        ring, grid, earlier = self._ring, self._grid, columns.values.shape[1]
        kept = np.isin(grid.columns(arcs[0]), columns.occupied)
        if wanted is not None:
            kept &= np.isin(grid.columns(arcs[1]), wanted)
        order = np.flatnonzero(kept)[np.argsort(arcs[1][kept])]
        tails, heads, counts = (column[order] for column in arcs)
        occupied, slots = np.unique(grid.columns(heads), return_inverse=True)
        sources, lagrange = np.searchsorted(columns.occupied, grid.columns(tails)), self._lagrange

        def extended(part: slice) -> Residues:
            mine = slice(*np.searchsorted(slots, [part.start, part.stop]))
            places = [grid.rows(tails[mine]), sources[mine], grid.rows(heads[mine]), slots[mine] - part.start]
            table = ring.zeros(grid.t, part.stop - part.start, earlier)
            ring.each(_gather, table, columns.values, lagrange, np.array(places), ring(counts[mine]))
            return self._domain.extend(table)

        width = max(1, _BLOCK_WORDS // (earlier * self._domain.size))
        return _Hop(occupied, blocks(len(occupied), width), extended)
