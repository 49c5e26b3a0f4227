"""A prover's arcs, and the plain sums over them that go into a list."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints, Words, kernel
from annotated.protocols.core.data import net_counts
from annotated.transcripts.tokens import bit_length


@kernel
def levels(tails: Ints, heads: Ints, of_tails: Ints, of_heads: Ints) -> NDArray[np.uint8]:
    """For each arc, how many low bits must go before the classes of its two ends are equal."""
    found = np.empty(len(tails), np.uint8)
    for i in range(len(tails)):
        found[i] = bit_length(of_tails[np.uint64(tails[i])] ^ of_heads[np.uint64(heads[i])])
    return found


def totals(cells: Ints, counts: Ints, length: int) -> Ints:
    """The sum of the counts in each cell."""
    sums = np.zeros(length, np.int64)
    np.add.at(sums, cells, counts)
    return sums


def _histogram(values: Ints, counts: Ints) -> tuple[Ints, Ints]:
    if 0 <= values.min(initial=0) <= values.max(initial=0) < len(values):
        times = totals(values, counts, int(values.max()) + 1)
        return np.flatnonzero(times), times[times != 0]
    return net_counts(values, counts).entries()


class Arcs(NamedTuple):
    """With net counts."""

    tails: Ints
    heads: Ints
    counts: Ints
    weights: Ints | None = None
    mirrored: bool = False
    """Whether each stands for its reverse as well."""

    @classmethod
    def of(cls, edges: Ints, *, directed: bool) -> "Arcs":
        return cls(edges[0], edges[1], edges[2], edges[3] if len(edges) > 3 else None, not directed)

    @classmethod
    def joined(cls, parts: list["Arcs"]) -> "Arcs":
        rows = [np.concatenate(own) for own in zip(*(part[:3] for part in parts), strict=True)]
        weights = [part.weights for part in parts if part.weights is not None]
        return cls(rows[0], rows[1], rows[2], np.concatenate(weights) if weights else None)

    def take(self, places: Ints) -> "Arcs":
        weights = None if self.weights is None else self.weights[places]
        return Arcs(self.tails[places], self.heads[places], self.counts[places], weights, self.mirrored)

    def turned(self) -> "Arcs":
        return self._replace(tails=self.heads, heads=self.tails)

    def once(self, keys: Words) -> "Arcs":
        """With an undirected edge as the arc from its lower key. It must have its lower vertex as the tail."""
        ranks = np.argsort(np.lexsort(keys))
        if not self.mirrored or (ranks[1:] > ranks[:-1]).all():
            return self._replace(mirrored=False)
        is_turned = ranks[self.tails] > ranks[self.heads]
        tails, heads = np.where(is_turned, (self.heads, self.tails), (self.tails, self.heads))
        return self._replace(tails=tails, heads=heads, mirrored=False)

    def directions(self) -> list["Arcs"]:
        """Parts that are not mirrored."""
        forwards = self._replace(mirrored=False)
        return [forwards, forwards.turned()] if self.mirrored else [forwards]

    def alike(self, of_tails: Ints, of_heads: Ints) -> "Arcs":
        """Those whose ends are in equal classes."""
        classes = np.ascontiguousarray(of_tails, np.int64), np.ascontiguousarray(of_heads, np.int64)
        return Arcs.joined(
            [
                own.take(np.flatnonzero(levels(own.tails, own.heads, *classes) == 0))
                for own in self.directions()
            ]
        )

    def links(self, of_tails: Ints, of_heads: Ints, weights: Ints | None = None) -> Ints:
        """For each vertex, how many arcs come in from its class, and with its weight if it has one."""
        arcs = self.alike(of_tails, of_heads)
        if arcs.weights is not None and weights is not None:
            arcs = arcs.take(np.flatnonzero(arcs.weights == weights[arcs.heads]))
        return totals(arcs.heads, arcs.counts, len(of_heads))

    def slacks(self, ups: Ints, downs: Ints, leaving: Ints) -> Ints:
        """Rows of the different slacks, and of how many arcs have each, less 1."""
        parts = []
        for own in self.directions():
            arcs = own if leaving.all() else own.take(np.flatnonzero(leaving.astype(np.bool_)[own.tails]))
            slacks = ups[arcs.tails] - downs[arcs.heads]
            parts.append(_histogram(slacks if arcs.weights is None else slacks + arcs.weights, arcs.counts))
        values, times = _histogram(*map(np.concatenate, zip(*parts, strict=True)))
        return np.array([values, times - 1])

    def placed(self, order: Ints, n: int) -> "Arcs":
        """Between the places of a list, which may have a vertex any number of times."""
        times, places = np.bincount(order, minlength=n), np.argsort(order, kind="stable")
        if (times == 1).all():
            is_same = (places[1:] > places[:-1]).all()
            return self if is_same else self._replace(tails=places[self.tails], heads=places[self.heads])
        is_listed, firsts = times > 0, np.cumsum(times) - times
        arcs = self.take(np.flatnonzero(is_listed[self.tails] & is_listed[self.heads]))
        for _ in range(2):
            copies = times[arcs.tails]
            arcs = arcs.take(np.repeat(np.arange(len(copies)), copies))
            within = np.arange(len(arcs.tails)) - np.repeat(np.cumsum(copies) - copies, copies)
            arcs = arcs._replace(tails=places[firsts[arcs.tails] + within]).turned()
        return arcs
