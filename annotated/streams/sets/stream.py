"""A stream of vertex sets, in which a member that is listed twice comes once."""

from collections.abc import Iterator

import numpy as np

from annotated.arrays import distinct
from annotated.jit import Ints
from annotated.streams.chunk import CHUNK_SIZE, Chunk
from annotated.streams.chunking import Totals
from annotated.streams.column import Mask
from annotated.streams.edge_keys import arc_keys
from annotated.streams.labels.numbering import Numbering
from annotated.streams.stream import Stream


class _Seen:
    """The members so far of the set that is being read: a sorted list, until a bit for each vertex is less."""

    def __init__(self, n: int) -> None:
        self._bit_bytes = -(-n // 8)
        self._listed = np.empty(0, np.int64)
        self._bits: np.ndarray | None = None

    @property
    def grown_bytes(self) -> int:
        """What it holds beyond a chunk's worth, which the fixed buffer covers. A list is copied as it grows."""
        held = 2 * self._listed.nbytes if self._bits is None else self._bit_bytes
        return held if held > 16 * CHUNK_SIZE else 0

    def add(self, vertices: Ints) -> Mask:
        """Take in distinct vertices, and say which are new."""
        if self._bits is None and 16 * (len(self._listed) + len(vertices)) > self._bit_bytes:
            listed, self._listed = self._listed, np.empty(0, np.int64)
            self._bits = np.zeros(self._bit_bytes, np.uint8)
            self.add(listed)
        if self._bits is None:
            fresh: Mask = self._listed.searchsorted(vertices) == self._listed.searchsorted(vertices, "right")
            added = np.sort(vertices[fresh])
            self._listed = np.insert(self._listed, self._listed.searchsorted(added), added)
        else:
            bits = (1 << (vertices & 7)).astype(np.uint8)
            fresh = self._bits[vertices >> 3] & bits == 0
            np.bitwise_or.at(self._bits, vertices >> 3, bits)
        return fresh


class SetStream(Stream):
    def pieces(self, numbering: Numbering) -> Iterator[Chunk]:
        if not numbering.is_exact:  # repeats cannot be told yet, and so the totals stay unknown
            yield from (numbering.numbered(self, batch) for batch in self._batches())
            return
        totals, labels = Totals(0, 0, 0), numbering.labels
        seen, open_side = _Seen(labels.n), -1
        for batch in filter(lambda batch: len(batch.labels[0]), self._batches()):
            (vertices,), (numbers, sides) = numbering.numbered(self, batch).ids, batch.places
            groups = 2 * numbers + sides
            kept = _first_mentions(vertices, groups)
            vertices, groups = vertices[kept], groups[kept]
            fresh = np.ones(len(vertices), np.bool_)
            if groups[0] == open_side:
                fresh[groups == open_side] = seen.add(vertices[groups == open_side])
            self._assembly_bytes = max(self._assembly_bytes, seen.grown_bytes)
            if groups[-1] != open_side:
                seen, open_side = _Seen(labels.n), int(groups[-1])
                seen.add(vertices[groups == open_side])
            piece = Chunk((vertices[fresh], groups[fresh] >> 1, groups[fresh] & 1))
            totals += Totals.of(piece)
            yield piece
        self._finish(totals, totals.updates)


def _first_mentions(vertices: Ints, groups: Ints) -> Ints | slice:
    keys = arc_keys(np.cumsum(np.diff(groups, prepend=-1) != 0), vertices)
    return slice(None) if len(distinct(keys)) == len(keys) else np.sort(np.unique(keys, return_index=True)[1])
