"""What every maintained colouring offers."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from annotated.errors import InputError
from annotated.estimators.context import Edges
from annotated.jit import Ints


class Unlucky(RuntimeError):
    """A randomised colouring could not be completed. Another seed will almost surely do."""


class Colorer(ABC):
    """A colouring of the vertices 0..n-1, under batches of updates. Repeated edges and loops are harmless."""

    def __init__(self, n: int, *, deletions: bool = False) -> None:
        if not 0 <= n < 2**31:
            raise InputError("n must be between 0 and 2^31 - 1")
        self.n, self._deletions = n, deletions
        self.peak_bytes = 0
        """The most memory held so far, while answering too."""

    def update(self, tails: ArrayLike, heads: ArrayLike, deltas: ArrayLike | None = None) -> None:
        columns = [np.atleast_1d(column) for column in (tails, heads, deltas) if column is not None]
        if any(c.shape != (len(columns[0]),) or (c.size and c.dtype.kind not in "iu") for c in columns):
            raise InputError("tails, heads and deltas must be integers, as many of each")
        one, other, *counts = (column.astype(np.int64) for column in columns)
        edges = Edges(np.minimum(one, other), np.maximum(one, other), *counts)
        if edges.tails.min(initial=0) < 0 or edges.heads.max(initial=-1) >= self.n:
            raise InputError(f"every vertex must be at least 0 and below {self.n}")
        if not self._deletions and edges.counts.min(initial=0) < 0:
            raise InputError("this colouring takes insertions only")
        self.add(edges[(one != other) & (edges.counts != 0)])

    @abstractmethod
    def add(self, edges: Edges) -> None:
        """`update`, for edges that are known to be valid."""

    @abstractmethod
    def colors(self) -> Ints:
        """A proper colouring of the graph so far. The colours used are 0, 1, 2, ..."""

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    def _measure(self, extra: int = 0) -> None:
        self.peak_bytes = max(self.peak_bytes, self.nbytes + extra)


def product(one: Ints, other: Ints) -> Ints:
    """The colouring by pairs of colours: it is proper wherever either is."""
    return np.unique(one << 32 | other, return_inverse=True)[1]
