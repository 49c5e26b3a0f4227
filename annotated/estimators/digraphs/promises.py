"""Checks, in a few words of memory, that a stream of arcs is what was promised."""

from collections.abc import Iterator

import numpy as np

from annotated.errors import InputError
from annotated.estimators.context import Edges, Run
from annotated.estimators.sketches.hashing import hashed

_BLOCK = 1 << 16


def tournament(run: Run, *, deletions: bool = True) -> Iterator[Edges]:
    """One pass, which fails at its end unless each pair of vertices had exactly one arc.

    For a random f, the sum of 2·f(u)·f(v) over the arcs must be (Σf)² − Σf².
    """
    key, total, count = run.key(), 0, 0
    for arcs in run.edges(deletions=deletions, directed=True):
        products = hashed(arcs.tails, key) * hashed(arcs.heads, key)
        total += int((products if arcs.deltas is None else products * arcs.deltas.view(np.uint64)).sum())
        count += len(arcs) if arcs.deltas is None else int(arcs.deltas.sum())
        yield arcs
    pairs, fault = run.n * (run.n - 1) // 2, "some pair has no arc"
    if count != pairs:
        fault = f"it has {count:,} arcs for {pairs:,} pairs"
    else:
        first = second = 0
        for start in range(0, run.n, _BLOCK):
            values = hashed(np.arange(start, min(start + _BLOCK, run.n)), key)
            first, second = first + int(values.sum()), second + int((values * values).sum())
        if (first * first - second - 2 * total) % 2**64 == 0:
            return
    raise InputError(
        f"{run.stream.name} is not a tournament, with exactly one arc for each pair of vertices: {fault}"
    )


class OrderCheck:
    """Notices an order that is far from random, by how often an arc shares an end with the one before."""

    def __init__(self, n: int) -> None:
        self._n, self._shared, self.arcs = n, 0, 0

    def watching(self, chunks: Iterator[Edges]) -> Iterator[Edges]:
        for arcs in chunks:
            # Two copies of one arc say nothing of the order.
            self._shared += int(np.count_nonzero((np.diff(arcs.tails) == 0) != (np.diff(arcs.heads) == 0)))
            self.arcs += len(arcs)
            yield arcs

    @property
    def sorted(self) -> bool:
        # In a transitive tournament in random order, the chance is 8 / (3n).
        return self._shared > 20 + 8 * self.arcs / max(self._n, 1)
