"""The polynomial of a product of three matrices round a triangle."""

from itertools import permutations

import numpy as np

from annotated.fields import Domain, Grid, Residues, Ring
from annotated.fields.quadratic import block_traces
from annotated.jit import Ints, in_threads


def extended_matrix(domain: Domain, grid: Grid, u: Ints, v: Ints, entries: Ints) -> Residues:
    """The matrix with ã(X1, y1, X2, y2) in row (X1, y1) and column (X2, y2), from distinct entries."""
    table = domain.ring.zeros(grid.t, grid.t, grid.s, grid.s)
    table[grid.rows(u), grid.rows(v), grid.columns(u), grid.columns(v)] = entries
    return domain.extend_both(table).transpose(0, 2, 1, 3).reshape(domain.size * grid.s, -1)


def trace_polynomial(ring: Ring, domain: Domain, a: Residues, b: Residues, c: Residues) -> Residues:
    """The coefficients of Σ_y ã(X1, y1, X2, y2) b̃(X2, y2, X3, y3) c̃(X1, y1, X3, y3).

    One matrix given three times must be symmetric. So then is the result, and a sixth of it is computed.
    """
    size, symmetric = domain.size, a is b is c
    values = ring.zeros(size, size, size)

    def fill(i: int) -> None:
        row = ring.empty(len(a))
        for j in range(i if symmetric else 0, size):
            ring.each(block_traces, values[i, j], row, a, b, c, i, j, j if symmetric else 0)

    in_threads(fill, range(size))
    if symmetric:
        for axes in permutations((1, 2, 3)):  # what was not computed is still zero
            np.maximum(values.words, values.words.transpose(0, *axes), out=values.words)
    return domain.interpolate(values, axes=3)
