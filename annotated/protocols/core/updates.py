"""Plain integer bookkeeping on a stream of updates."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from annotated.fields import Residues
from annotated.jit import Ints, kernel, kernel_after
from annotated.streams import Chunk, Kind
from annotated.streams.chunk import exact_sum
from annotated.streams.weights import WeightRange, weight_codes

_ODD = 0x9E3779B97F4A7C15 - 2**64
_OTHER_ODD = 0x2545F4914F6CDD1D
# 2 MiB of counters, which fit in the buffer, and stop where the product of two still fits in a word.
_CEILING_BITS, _CEILING_HASHES, _CEILING_CAP = 18, 3, 2**31


def deltas_of(chunk: Chunk) -> Ints:
    return np.ones(len(chunk), np.int64) if chunk.deltas is None else chunk.deltas


def counted_sum(terms: Residues, counts: Ints | None) -> Residues:
    """The sum of the terms, each taken so many times or, with None, once."""
    return (terms if counts is None else terms * counts).sum()


def mentions_of(chunk: Chunk) -> Ints | None:
    """How often each update counts as a mention of its labels, or None for once."""
    return None if chunk.deltas is None else np.maximum(np.abs(chunk.deltas), 1)


@kernel_after(20_000)
def _checksums(keys: Ints, deltas: Ints | None) -> tuple[np.uint64, np.uint64]:
    content = order = np.uint64(0)
    for i in range(len(keys)):
        word = np.uint64((keys[i] + 1) * _ODD)
        word = (word ^ (word >> np.uint64(32))) * np.uint64(1 if deltas is None else deltas[i])
        content += word
        order += word * np.uint64(i + 1)
    return np.uint64(content), np.uint64(order)


class Checksums(NamedTuple):
    """Of a stream of so many `updates`. They are public and catch mix-ups only; soundness owes nothing to them."""

    updates: int = 0
    content: int = 0
    """Of the net counts, blind to directions and weights."""
    detail: int | None = 0
    """Of those too, as far as the task sees them."""
    order: int | None = 0
    arcs: int | None = 0
    """Of the net counts by direction, even where the task ignores that."""

    def followed_by(self, later: "Checksums") -> "Checksums":
        detail = order = arcs = None
        if self.arcs is not None and later.arcs is not None:
            arcs = (self.arcs + later.arcs) % 2**64
        if self.detail is not None and later.detail is not None:
            detail = (self.detail + later.detail) % 2**64
        if self.order is not None and later.order is not None:
            order = (self.order + later.order + self.updates * later.content) % 2**64
        content = (self.content + later.content) % 2**64
        return Checksums(self.updates + later.updates, content, detail, order, arcs)


class Tally:
    """Counts a pass, and takes its checksums."""

    def __init__(self, kind: Kind, *, directed: bool) -> None:
        self._edges, self._directed = kind == "edges", directed
        self.sums = Checksums()
        self.mass, self.weights = 0, WeightRange()
        self.deleted = False

    def add(self, chunk: Chunk) -> None:
        keys = _mixed((np.minimum(*chunk.ids), np.maximum(*chunk.ids)) if self._edges else chunk.ids)
        content, order = _checksums(keys, chunk.deltas)
        detail = content
        if self._directed or chunk.weights is not None:
            keys = _mixed(chunk.ids) if self._directed else keys
            if chunk.weights is not None:
                keys = keys + weight_codes(chunk.weights, chunk.places) * _OTHER_ODD
                self.weights = self.weights.joined(WeightRange.of(chunk.weights, chunk.places))
            detail, _ = _checksums(keys, chunk.deltas)
        arcs = _checksums(_mixed(chunk.ids), chunk.deltas)[0] if self._edges else 0
        own = Checksums(len(chunk), int(content), int(detail), int(order), int(arcs))
        self.sums = self.sums.followed_by(own)
        self.deleted |= chunk.deltas is not None and bool(chunk.deltas.min(initial=0) < 0)
        self.mass += len(chunk) if chunk.deltas is None else exact_sum(np.abs(chunk.deltas))


def _mixed(columns: tuple[Ints, ...]) -> Ints:
    return reduce(lambda keys, column: keys * _ODD + column, columns)


@kernel
def _raise_counters(counters: Ints, keys: Ints, amounts: Ints) -> None:
    """Count-Min with conservative update: the least of a key's counters never falls short of its total."""
    places = np.empty(_CEILING_HASHES, np.uint64)
    for i in range(len(keys)):
        word, least = np.uint64(keys[i]), _CEILING_CAP
        for row in range(_CEILING_HASHES):
            word = (word ^ (word >> np.uint64(32))) * np.uint64(_OTHER_ODD) + np.uint64(1)
            places[row] = word >> np.uint64(64 - _CEILING_BITS)
            least = min(least, counters[places[row]])
        for place in places:
            counters[place] = max(counters[place], min(least + amounts[i], _CEILING_CAP))


class WeightCeiling:
    """A certain bound on the sum of any one edge's weights, from a fixed number of counters.

    Only increases count. Edges that share counters make the bound larger, and never false.
    """

    def __init__(self, *, directed: bool) -> None:
        self._directed, self._counters = directed, np.zeros(1 << _CEILING_BITS, np.int64)

    def add(self, chunk: Chunk) -> None:
        ends = chunk.ids if self._directed else (np.minimum(*chunk.ids), np.maximum(*chunk.ids))
        amounts = np.clip(deltas_of(chunk), 0, _CEILING_CAP) * (ends[0] != ends[1])
        if chunk.weights is not None:
            amounts *= np.minimum(chunk.weights, _CEILING_CAP)
        _raise_counters(self._counters, _mixed(ends), amounts)

    @property
    def bound(self) -> int | None:
        largest = int(self._counters.max())
        return largest if largest < _CEILING_CAP else None
