"""A graph in compressed sparse rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from annotated.arrays import sorting_order
from annotated.errors import InputError
from annotated.jit import Ints, kernel_after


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
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        order = sorting_order(tails * n + heads, *([] if weights is None else [weights]))
        return cls.of_sorted(
            n,
            tails[order],
            heads[order],
            directed=directed,
            weights=None if weights is None else weights[order],
        )

    @classmethod
    def of_sorted(
        cls, n: int, tails: Ints, heads: Ints, *, directed: bool, weights: Ints | None = None
    ) -> Self:
        """As `of`, for edges known to be in range and sorted, an undirected one with its lower end as the tail."""
        degrees = np.bincount(tails, minlength=n) + (0 if directed else np.bincount(heads, minlength=n))
        offsets = np.concatenate([[0], np.cumsum(degrees)])
        if directed:
            return cls(n, offsets, heads, weights)

        def both_ways(forwards: Ints, backwards: Ints) -> Ints:
            entries = np.empty(offsets[-1], np.int64)
            _distribute(entries, offsets[:-1].copy(), tails, heads, forwards, backwards)
            return entries

        return cls(
            n, offsets, both_ways(heads, tails), None if weights is None else both_ways(weights, weights)
        )

    @property
    def degrees(self) -> Ints:
        """The number of entries that leave each vertex."""
        return np.diff(self.offsets)

    @property
    def tails(self) -> Ints:
        """The tail of each entry of `heads`, computed on each use."""
        return np.repeat(np.arange(self.n, dtype=np.int64), self.degrees)


@kernel_after(40_000)
def _distribute(entries: Ints, free: Ints, tails: Ints, heads: Ints, forwards: Ints, backwards: Ints) -> None:
    """Sorted edges reach each vertex from its lower neighbours first, so its entries come out sorted."""
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        entries[free[tail]], entries[free[head]] = forwards[edge], backwards[edge]
        free[tail] += 1
        free[head] += 1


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
