"""Lies about the labels, to a client that keeps no table. Each proves the truth about a renamed stream."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.errors import InputError
from annotated.jit import Ints
from annotated.protocols import Sender
from annotated.protocols.replay.item_provers import HistogramProver
from annotated.protocols.replay.prover import ReplayProver
from annotated.streams import Chunk, Labels
from annotated.streams.chunking import taken
from annotated.streams.column import Column, packed

Named: TypeAlias = HistogramProver[Any] | ReplayProver[Any]
Renumber: TypeAlias = Callable[[Chunk, int], Chunk]
"""From a chunk and the number of its input."""
Label: TypeAlias = int | bytes


class _AsListed(Labels):
    """Integers and then texts, with none of the rules of a table."""

    def __init__(self, listed: Sequence[Label], true: Labels) -> None:
        super().__init__(np.array([label for label in listed if isinstance(label, int)], np.int64))
        self.n, self._all, self._true = len(listed), list(listed), true

    def column(self, ids: Ints) -> Column:
        chosen = [self._all[number] for number in ids.tolist()]
        text, bounds = packed([label if isinstance(label, bytes) else b"" for label in chosen])
        values = np.array([label if isinstance(label, int) else 0 for label in chosen], np.int64)
        return Column(values, (np.diff(bounds) > 0).astype(np.uint8), text, bounds[:-1], bounds[1:])

    def names(self, ids: Any) -> list[Any]:
        return [self._all[number] for number in np.ravel(ids)]

    def id_of(self, label: Hashable) -> int:
        true = _listed(self._true)[self._true.id_of(label)]
        if true not in self._all:
            raise InputError("the question is about a label that the lie leaves out")
        return self._all.index(true)


def _listed(labels: Labels) -> list[Label]:
    column = labels.column(np.arange(labels.n))
    return [*column.values[: labels.integers].tolist(), *map(column.spelt, range(labels.integers, labels.n))]


def _restart(prover: Named, listed: list[Label], renumber: Renumber, lone: Ints) -> bool:
    """Whether the prover can prove the renamed stream."""
    labels, data = _AsListed(listed, prover.data[0].labels), []
    for index, each in enumerate(prover.data):
        chunks = [renumber(chunk, index) for chunk in each.chunks]
        data.append(replace(each, labels=labels, chunks=chunks, lone=lone[:0] if index else lone))
    assert prover.table_free is not None
    try:
        prover.__dict__ = vars(type(prover)(prover.table_free, prover.ring, data))
        prover.prove(Sender(lambda section: None))
    except InputError:
        return False
    return True


def _through(new_ids: Ints) -> Renumber:
    return lambda chunk, _: replace(chunk, ids=tuple(new_ids[ids] for ids in chunk.ids))


def _mentions(prover: Named) -> Ints:
    """Of each label, or nothing if the client has a table."""
    return np.sum([data.mentions for data in prover.data], 0) if prover.table_free else np.empty(0, np.int64)


def _split(prover: Named, twice: int, place: int, copy: Label) -> bool:
    """Give a copy of a label its mentions in the second input or, with one input, in about half the records."""
    listed = _listed(prover.data[0].labels)
    new_ids = np.arange(len(listed)) + (np.arange(len(listed)) >= place)

    def renumber(chunk: Chunk, index: int) -> Chunk:
        halves = np.cumsum(chunk.ids[0] == twice) if len(chunk.ids) == 1 else sum(chunk.ids) + 1
        moves = index > 0 if len(prover.data) > 1 else halves % 2 == 0
        ends = (np.where((ids == twice) & moves, place, new_ids[ids]) for ids in chunk.ids)
        return replace(chunk, ids=tuple(ends))

    listed.insert(place, copy)
    return _restart(prover, listed, renumber, new_ids[prover.data[0].lone]) and bool(_mentions(prover).all())


@lie(HistogramProver, ReplayProver)
def name_listed_twice(prover: Named) -> bool:
    if not len(mentions := _mentions(prover)):
        return False
    twice = getattr(prover.task.parameters, "target", int(mentions.argmax()))
    return _split(prover, twice, twice + 1, _listed(prover.data[0].labels)[twice])


@lie(HistogramProver, ReplayProver)
def name_in_two_spellings(prover: Named) -> bool:
    """An integer, and its digits as a text."""
    labels = prover.data[0].labels
    if not len(mentions := _mentions(prover)[: labels.integers]):
        return False
    commonest = int(mentions.argmax())
    return _split(prover, commonest, labels.integers, b"%d" % labels.names([commonest])[0])


@lie(HistogramProver, ReplayProver)
def names_merged(prover: Named) -> bool:
    if (n := len(_mentions(prover))) < 2:
        return False
    new_ids, data = np.minimum(np.arange(n), n - 2), prover.data[0]
    return _restart(prover, _listed(data.labels)[:-1], _through(new_ids), new_ids[data.lone])


@lie(HistogramProver, ReplayProver)
def name_cut_to_prefix(prover: Named) -> bool:
    """The first text loses its last byte, and so keeps its place."""
    labels = prover.data[0].labels
    if not prover.table_free or labels.integers == labels.n:
        return False
    listed = _listed(labels)
    first = listed[labels.integers]
    assert isinstance(first, bytes)
    listed[labels.integers] = first[:-1]
    return len(first) > 1 and _restart(prover, listed, lambda chunk, _: chunk, prover.data[0].lone)


@lie(HistogramProver, ReplayProver)
def name_invented(prover: Named) -> bool:
    """A label that never occurred. It takes a mention from another, so that their total is right."""
    names = prover.table_free.task.names if prover.table_free else None
    if names is None or not names.longest:
        return False
    listed, lone = _listed(prover.data[0].labels), prover.data[0].lone
    if not _restart(prover, [*listed, b"\xff"], lambda chunk, _: chunk, np.append(lone, len(listed))):
        return False
    spare = prover.further_mentions if isinstance(prover, HistogramProver) else prover.data[0].mentions
    spare[spare[:-1].argmax()] -= 1
    return bool(spare.min() >= isinstance(prover, ReplayProver))


@lie(HistogramProver, ReplayProver)
def name_hidden(prover: Named) -> bool:
    """Leave out a label whose records all cancel."""
    if not (n := len(_mentions(prover))):
        return False
    counted = (
        prover.histogram[0, prover.histogram[1:].any(axis=0)]
        if isinstance(prover, HistogramProver)
        else prover.edges[:2]
    )
    if not len(idle := np.setdiff1d(np.arange(n), counted)):
        return False
    hidden, listed, lone = idle[-1], _listed(prover.data[0].labels), prover.data[0].lone
    new_ids = np.arange(n) - (np.arange(n) > hidden)

    def renumber(chunk: Chunk, index: int) -> Chunk:
        kept = np.flatnonzero((np.array(chunk.ids) != hidden).all(axis=0))
        return _through(new_ids)(taken(chunk, kept), index)

    del listed[hidden]
    return _restart(prover, listed, renumber, new_ids[lone[lone != hidden]])
