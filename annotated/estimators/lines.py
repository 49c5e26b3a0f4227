"""Lines of labels as the rows of an array: hyperedges, and rankings."""

from collections.abc import Iterator

import numpy as np

from annotated.errors import InputError
from annotated.estimators.context import Run
from annotated.estimators.sketches.keys import NOTHING
from annotated.jit import Ints


def lines_of(run: Run, width: int, remedy: str) -> Iterator[tuple[Ints, Ints, Ints]]:
    """One pass: rows padded with -1, their numbers from 1, and their deltas. A line `U | W` adds U and deletes W."""
    vertices, groups = NOTHING, NOTHING

    def rows(vertices: Ints, groups: Ints) -> tuple[Ints, Ints, Ints]:
        fresh = np.diff(groups, prepend=-1) != 0
        firsts, row_of = np.flatnonzero(fresh), np.cumsum(fresh) - 1
        places = np.arange(len(groups)) - firsts[row_of]
        if len(long := np.flatnonzero(places >= width)):
            raise InputError(
                f"{run.stream.name}, set {groups[long[0]] // 2 + 1}: it has more than {width} members; {remedy}"
            )
        table = np.full((len(firsts), width), -1)
        table[row_of, places] = vertices
        return table, groups[firsts] // 2 + 1, 1 - 2 * (groups[firsts] & 1)

    for chunk in run.chunks():
        vertices = np.concatenate([vertices, chunk.ids[0]])
        groups = np.concatenate([groups, 2 * chunk.ids[1] + chunk.ids[2]])
        is_too_long = np.count_nonzero(groups == groups[-1]) > width
        cut = len(groups) if is_too_long else np.searchsorted(groups, groups[-1])
        if cut:
            yield rows(vertices[:cut], groups[:cut])
        vertices, groups = vertices[cut:], groups[cut:]
    if len(groups):
        yield rows(vertices, groups)


def hyperedges(run: Run, size: int) -> Iterator[tuple[Ints, Ints]]:
    """One pass: each edge's vertices in ascending order, and its delta."""
    for table, _, deltas in lines_of(run, size, "raise --max-size"):
        yield np.sort(table.view(np.uint64), axis=1).view(np.int64), deltas
