"""A graph in compressed sparse rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from annotated.errors import InputError
from annotated.jit import Ints


@dataclass(frozen=True, eq=False)
class Adjacency:
    """The neighbours of `v` are `heads[offsets[v] : offsets[v + 1]]`, in increasing order.

    An undirected edge has an entry in each direction. `weights` runs parallel to `heads`.
    """

    n: int
    offsets: Ints
    heads: Ints
    weights: Ints | None = None

    @classmethod
    def of(
        cls, n: int, tails: ArrayLike, heads: ArrayLike, *, directed: bool, weights: ArrayLike | None = None
    ) -> Self:
        """Build a graph on the vertices `0..n-1`. The order of the edges does not affect the result.

        Undirected input lists each edge once, without loops or repeats. Directed input may have
        loops, and parallel arcs when weighted; these are stored lightest first.
        """
        n = int(n)
        tails, heads = _vertices(tails, n), _vertices(heads, n)
        weights = None if weights is None else _integers(weights)
        if len(heads) != len(tails) or (weights is not None and len(weights) != len(tails)):
            raise InputError("tails, heads and weights must have one entry for each edge")
        if not directed:
            tails, heads = np.concatenate((tails, heads)), np.concatenate((heads, tails))
            weights = None if weights is None else np.tile(weights, 2)

        offsets = np.zeros(n + 1, np.int64)
        np.cumsum(np.bincount(tails, minlength=n), out=offsets[1:])
        arcs = tails * n + heads  # one key sorts much faster than a pair
        if weights is None:
            arcs.sort()
            return cls(n, offsets, arcs % n)
        order = np.lexsort((weights, arcs))
        return cls(n, offsets, heads[order], weights[order])

    @property
    def degrees(self) -> Ints:
        """The number of entries that leave each vertex."""
        return np.diff(self.offsets)

    @property
    def tails(self) -> Ints:
        """The tail of each entry of `heads`, computed on each use."""
        return np.repeat(np.arange(self.n, dtype=np.int64), self.degrees)


def _integers(values: ArrayLike) -> Ints:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError("expected a one-dimensional array of integers")
    return array.astype(np.int64, copy=False)


def _vertices(values: ArrayLike, n: int) -> Ints:
    vertices = _integers(values)
    # The kernels index without bounds checks.
    if vertices.size and not 0 <= vertices.min() <= vertices.max() < n:
        raise InputError(f"every vertex must be at least 0 and below {n}")
    return vertices
