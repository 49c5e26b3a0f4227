"""The low-degeneracy partition in the query model (Theorem 2.2.17)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from annotated.estimators.coloring.greedy import color_blocks
from annotated.estimators.constants.coloring import constants_of
from annotated.estimators.sketches.keys import KeySet
from annotated.jit import Ints
from annotated.streams.edge_keys import edge_keys


def color_by_queries(
    n: int,
    pair: Callable[[Ints, Ints], NDArray[np.bool_]],
    neighbor: Callable[[Ints, int], Ints],
    *,
    budget: int | None = None,
    seed: int | None = None,
) -> tuple[Ints, int, int]:
    """Colour a graph that can only be asked about. Returns the colours, the queries made and the bytes held.

    `pair(us, vs)` says which pairs are edges. `neighbor(us, j)` gives each vertex's neighbour number j, from 0,
    or -1 where it has too few. `budget` is that of `PartitionColorer`.

    >>> ring = lambda us, j: (us + (1, -1)[j]) % 6 if j < 2 else np.full(len(us), -1)
    >>> colors, queries, _ = color_by_queries(6, lambda us, vs: (us - vs) % 6 % 4 == 1, ring)
    >>> colors.tolist(), queries
    ([1, 0, 1, 0, 1, 0], 18)
    """
    stored, asking, queries, number = KeySet(), np.arange(n), 0, 0
    while len(asking) and queries + len(asking) <= 3 * n**1.5:
        answers = np.asarray(neighbor(asking, number))
        queries, number = queries + len(asking), number + 1
        asking, answers = asking[answers >= 0], answers[answers >= 0]
        stored.add(edge_keys(asking, answers)[asking != answers])
    blocks, peak = np.zeros(n, np.int64), stored.nbytes
    if len(asking):  # the average degree is about 3√n or more, so the degeneracy exceeds √n
        count = math.ceil(1.5 * n**1.5 / (budget or constants_of(n).edge_budget))
        blocks, stored = np.random.default_rng(seed).integers(count, size=n), KeySet()
        for block in range(count):
            members = np.flatnonzero(blocks == block)
            for place in range(1, len(members)):
                others, same = members[:place], np.full(place, members[place])
                stored.add(edge_keys(others, same)[np.asarray(pair(others, same), bool)])
                queries += place
    colors, size = color_blocks(blocks, stored.keys())
    return colors, queries, max(peak, stored.nbytes + size)
