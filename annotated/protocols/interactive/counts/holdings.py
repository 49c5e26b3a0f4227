"""The prover's items with their counts, before it knows their keys. These functions work on one share."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from annotated.arrays import distinct
from annotated.fields.sumcheck.keys import Sparse, Stage
from annotated.jit import Ints, Words
from annotated.protocols.core.data import Data
from annotated.streams import Labels
from annotated.streams.labels.collector import LabelCollector
from annotated.streams.labels.names import Names
from annotated.wide import compared, from_integers


class Held(NamedTuple):
    labels: Labels | None
    """None if the ids are the keys."""
    ids: Ints
    """Ascending, as unsigned numbers."""
    counts: Ints
    """A row for each stream."""
    is_first: bool = True
    """Whether it is the first share."""

    def take(self, places: Ints | slice) -> "Held":
        return self._replace(ids=self.ids[places], counts=self.counts[:, places])

    def keys(self, hash_keys: Ints) -> Words:
        if self.labels is None:
            return self.ids.view(np.uint64)[None]
        return Names(self.labels.column(self.ids)).keys(hash_keys)


def holdings(data: Sequence[Data], *, named: bool, signed: bool, mentions: bool) -> Held:
    """With `mentions`, a last row has how often each label occurred."""
    entries = [each.frequencies(signed=signed).entries() for each in data]
    if mentions:
        entries.append(
            (np.arange(data[0].labels.n), sum((each.mentions for each in data[1:]), data[0].mentions))
        )
    ids = np.concatenate([items for items, _ in entries]).view(np.uint64)
    ids = ids if (ids[1:] > ids[:-1]).all() else distinct(ids)
    counts = np.zeros((len(entries), len(ids)), np.int64)
    for row, (items, values) in zip(counts, entries, strict=True):
        own = items.view(np.uint64)
        row[slice(None) if np.array_equal(ids, own) else ids.searchsorted(own)] = values
    return Held(data[0].labels if named else None, ids.view(np.int64), counts)


def together(parts: Sequence[Held]) -> Held:
    """Items of any shares in their order, with a table of their labels alone."""
    labels, ids = None, [part.ids for part in parts]
    if columns := [part.labels.column(part.ids) for part in parts if part.labels is not None]:
        collector = LabelCollector()
        for column in columns:
            collector.add(column, exact=True)
        labels = collector.labels_and_ranks(refuse_two_spellings=False)[0]
        ids = [labels.find(column)[0] for column in columns]
    whole = Held(labels, np.concatenate(ids), np.hstack([part.counts for part in parts]))
    return whole.take(np.argsort(whole.ids.view(np.uint64)))


def picked(held: Held, pick: Callable[[Ints], Ints]) -> Held:
    """The items at the places that `pick` finds among the first stream's counts."""
    return together([held.take(pick(held.counts[0]))])


def with_key(held: Held, key: int, hash_keys: Ints) -> Held:
    keys = held.keys(hash_keys)
    return together([held.take(np.flatnonzero(compared(keys, from_integers([key], 64 * len(keys))) == 0))])


def ids_below(held: Held, bound: int) -> Ints:
    return held.ids[held.ids.view(np.uint64) < bound]


def size(held: Held) -> int:
    return len(held.ids)


def total(held: Held) -> int:
    return int(held.counts[0].sum())


def keyed(held: Held, hash_keys: Ints, named: Sparse | None = None) -> Sparse:
    """Without the counts of the `named` keys, which the first share takes away for all."""
    if named is None or not held.is_first:
        return Sparse(held.keys(hash_keys), held.counts)
    return Sparse(np.hstack([held.keys(hash_keys), named.keys]), np.hstack([held.counts, -named.counts]))


def total_below(vectors: Sparse, bound: int) -> int:
    keys, counts = vectors
    if bound >> 64 * len(keys):
        return int(counts[0].sum())
    return int(counts[0, compared(keys, from_integers([bound], 64 * len(keys))) < 0].sum())


def totals_by_digit(vectors: Sparse, stage: Stage, prefix: int) -> Ints:
    """Among the keys whose later bits are those of `prefix`."""
    keys, counts = vectors
    among = (stage.later(keys) == stage.later(from_integers([prefix], 64 * len(keys)))).all(axis=0)
    totals = np.zeros(stage.size, np.int64)
    np.add.at(totals, stage.digits(keys)[among], counts[0, among])
    return totals
