"""Questions about a few vertices and pairs, answered in one pass by searching each sorted chunk."""

import numpy as np
from numpy.typing import NDArray

from annotated.arrays import distinct
from annotated.estimators.context import Edges
from annotated.estimators.sketches.hashing import mix, own
from annotated.fields.modular import Word
from annotated.jit import Ints, kernel
from annotated.streams.edge_keys import HEAD_MASK, arc_keys, edge_keys

Vertices = NDArray[np.int32]


@kernel
def _draw(
    out: Ints, entries: Ints, starts: Ints, stops: Ints, names: Ints, rates: NDArray[np.float64], key: Word
) -> int:
    """Fills `out` as far as it goes, and returns the length that it needs."""
    count = 0
    for i in range(len(names)):
        salt, bound = mix(np.uint64(names[i]), key), np.uint64(min(rates[i], 1.0) * 2.0**62)
        for entry in range(starts[i], stops[i]):
            neighbour = entries[entry] & HEAD_MASK
            if mix(np.uint64(neighbour), salt) >> np.uint64(2) < bound:
                if count < len(out):
                    out[count] = i << 32 | neighbour
                count += 1
    return count


class Lists:
    """A chunk as adjacency lists."""

    def __init__(self, ascending: Ints) -> None:
        """From the keys of the arcs from owner to neighbour."""
        self._entries = ascending

    @classmethod
    def of(cls, edges: Edges) -> "Lists":
        return cls(distinct(np.concatenate([edges.keys, arc_keys(edges.heads, edges.tails)])))

    def draw(self, pairs: Vertices, rates: NDArray[np.floating] | float, key: Word) -> Ints:
        """Neighbours w of each `pairs[0, i]`, taken at `rates[i]` by a hash of the pair and w, as i << 32 | w."""
        names, drawn = own(edge_keys(pairs[0], pairs[1])), np.empty(pairs.shape[1], np.int64)
        arguments = self._entries, *self._spans(pairs[0]), names, np.full(len(names), rates, float), key
        if (count := _draw(drawn, *arguments)) > len(drawn):
            drawn = np.empty(count, np.int64)
            _draw(drawn, *arguments)
        return drawn[:count].copy()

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
