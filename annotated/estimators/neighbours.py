"""Questions about a few vertices and pairs, answered in one pass by searching each sorted chunk."""

import numpy as np
from numpy.typing import NDArray

from annotated.estimators.context import Edges
from annotated.estimators.sketches.keys import occurrences
from annotated.jit import Ints
from annotated.streams.edge_keys import arc_keys

Vertices = NDArray[np.int32]


class Lists:
    """A chunk as adjacency lists. An edge is in them as often as it is in the chunk."""

    def __init__(self, ascending: Ints) -> None:
        """From the keys of the arcs from owner to neighbour."""
        self._entries = ascending

    @classmethod
    def of(cls, edges: Edges) -> "Lists":
        return cls(np.sort(np.concatenate([edges.keys, arc_keys(edges.heads, edges.tails)])))

    def copies(self, owners: Vertices, neighbours: Vertices) -> Ints:
        return occurrences(arc_keys(owners, neighbours), self._entries)

    def degrees(self, vertices: Vertices) -> Ints:
        starts, stops = self._spans(vertices)
        return stops - starts

    def pick(self, owners: Vertices, waits: Ints) -> tuple[Ints, Ints]:
        """Each owner lets `waits` neighbours go by and takes the next. Returns who did so here, and whom.

        `waits` is counted down in place, and ends negative.
        """
        starts, stops = self._spans(owners)
        due = np.flatnonzero((waits >= 0) & (waits < stops - starts))
        taken = self._entries[starts[due] + waits[due]] & 0xFFFFFFFF
        waits -= stops - starts
        return due, taken

    def _spans(self, vertices: Vertices) -> tuple[Ints, Ints]:
        firsts = vertices.astype(np.int64) << 32
        return np.searchsorted(self._entries, firsts), np.searchsorted(self._entries, firsts | 0xFFFFFFFF)
