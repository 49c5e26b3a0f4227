"""Streams in a special order: vertex arrival, and random order.

Vertices arrive in the order of their labels, each with its edges to earlier ones. So the records are sorted by
their greater end, which can be checked without memory. `--arrange` makes any input so, by holding all of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from annotated.arrays import distinct
from annotated.errors import InputError
from annotated.estimators.context import Edges, Run
from annotated.estimators.sketches.keys import NOTHING
from annotated.jit import Ints
from annotated.streams.edge_keys import arc_keys, edge_keys, ends

ARRANGED = "the arranged input"
_BLOCK = 1 << 16


@dataclass(frozen=True)
class Block:
    """The vertices first..stop-1, and all their edges to earlier vertices: distinct, and sorted by `keys`."""

    first: int
    stop: int
    keys: Ints
    later: Ints
    earlier: Ints

    @property
    def vertices(self) -> Ints:
        return np.arange(self.first, self.stop)

    @property
    def back_degrees(self) -> Ints:
        return np.bincount(self.later - self.first, minlength=self.stop - self.first)


class Arrivals:
    """A graph as a vertex-arrival stream. Vertices are named by when they arrive."""

    def __init__(self, run: Run, *, shuffle: bool = False) -> None:
        self._run = run
        self.places: Ints | None = None
        """When each vertex arrives, if that is not its id."""
        self._arranged: Ints | None = None
        if run.settings.arrange:
            earlier, later = ends(held(run, directed=False))
            if shuffle:
                self.places = run.random.permutation(run.n)
                earlier, later = ends(edge_keys(self.places[earlier], self.places[later]))
            self._arranged = np.sort(arc_keys(later, earlier))

    def blocks(self, reaching: int | None = None) -> Iterator[Block]:
        """One pass; with `reaching`, only the edges of that many first vertices.

        So that repeats are seen, the edges of the vertex that a chunk ends in wait for the next chunk. They
        count as space.
        """
        first, waiting = 0, NOTHING
        for keys in self._keys():
            last = int(keys[-1] >> 32)
            if reaching is not None:
                keys = keys[keys & 0xFFFFFFFF < reaching]
            keys = distinct(np.concatenate([waiting, keys]))
            cut = np.searchsorted(keys, last << 32)
            yield from _blocks(first, last, keys[:cut])
            first, waiting = last, keys[cut:].copy()
            self._run.hold("arriving vertex", waiting)
        yield from _blocks(first, self._run.n, waiting)

    def _keys(self) -> Iterator[Ints]:
        run, last = self._run, 0
        if self._arranged is not None:
            run.passes += 1
            yield from _in_chunks(run, self._arranged)
            return
        for edges in run.edges(deletions=False):
            if len(late := np.flatnonzero(np.diff(edges.heads, prepend=last) < 0)):
                edge = f"{run.label(edges.tails[late[0]])} {run.label(edges.heads[late[0]])}"
                raise InputError(
                    f"{run.stream.name}: the edge {edge} comes too late for vertex arrival; sort the edges by "
                    "their greater end, or use --arrange"
                )
            last = int(edges.heads[-1])
            yield arc_keys(edges.heads, edges.tails)


def _blocks(first: int, stop: int, keys: Ints) -> Iterator[Block]:
    for start in range(first, stop, _BLOCK):
        end = min(start + _BLOCK, stop)
        own = keys[np.searchsorted(keys, start << 32) : np.searchsorted(keys, end << 32)]
        yield Block(start, end, own, *ends(own))


def _in_chunks(run: Run, keys: Ints) -> Iterator[Ints]:
    size = run.settings.chunk_size
    return (keys[start : start + size] for start in range(0, len(keys), size))


def held(run: Run, *, directed: bool) -> Ints:
    """Every distinct edge, for `--arrange`. That is not one of the algorithm's passes."""
    parts, size = [NOTHING], 0
    for edges in run.edges(deletions=False, directed=directed):
        parts.append(edges.keys)
        size += parts[-1].nbytes
        run.hold_beside(ARRANGED, size)
    run.passes -= 1
    run.warnings.append("--arrange held the whole input, to put it in the order that the algorithm needs")
    return distinct(np.concatenate(parts))


def arcs_in_random_order(run: Run) -> Iterator[Edges]:
    """One pass over arcs that are promised to be in random order, or are put in it by `--arrange`."""
    if not run.settings.arrange:
        return run.edges(deletions=False, directed=True)
    keys = run.random.permutation(held(run, directed=True))
    run.passes += 1
    return (Edges(*ends(part)) for part in _in_chunks(run, keys))
