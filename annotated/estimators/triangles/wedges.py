"""Passes that sample wedges and close them. A wedge is an edge's place in a list, and a neighbour of its first end."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from annotated.estimators.context import Run
from annotated.estimators.neighbours import Lists, Vertices
from annotated.estimators.sketches.keys import KeySet, among
from annotated.estimators.triangles.degrees import RoughDegrees
from annotated.jit import Ints
from annotated.streams.edge_keys import edge_keys, ends

Mask = NDArray[np.bool_]


def sample_wedges(
    run: Run,
    pairs: Vertices,
    rates: NDArray[np.floating] | float,
    wanted: Callable[[Ints, Ints], Mask] | None = None,
) -> tuple[Vertices, Vertices]:
    """One pass: each distinct neighbour of `pairs[0, i]` is taken independently at `rates[i]`.

    Returns the places i and the neighbours, of those that are `wanted`.
    """
    wedges, key = KeySet(), run.key()
    for edges in run.edges(deletions=False):
        drawn = Lists.of(edges).draw(pairs, rates, key)
        wedges.add(drawn if wanted is None else drawn[wanted(*ends(drawn))])
        run.hold("wedges", wedges)
    places, apexes = ends(wedges.keys())
    return places.astype(np.int32), apexes.astype(np.int32)


def closed_among(run: Run, others: Vertices, apexes: Vertices, degrees: RoughDegrees | None = None) -> Mask:
    """One pass: which of these pairs are edges. It also feeds `degrees`."""
    closed = np.zeros(len(apexes), bool)
    run.hold("closing", others, closed)
    for edges in run.edges(deletions=False):
        closed |= among(edge_keys(others, apexes), np.sort(edges.keys))
        if degrees:
            degrees.add(edges)
    run.hold("closing")
    return closed
