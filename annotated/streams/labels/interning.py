"""Numbering labels in one pass, for a party that holds the whole stream."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from annotated.jit import Ints
from annotated.streams.chunk import Chunk
from annotated.streams.chunking import mirrored
from annotated.streams.column import Column
from annotated.streams.labels.collector import LabelCollector
from annotated.streams.labels.names import Names
from annotated.streams.labels.surveying import blaming
from annotated.streams.labels.table import Labels
from annotated.streams.stream import Stream


class _Met:
    """A column whose texts have their numbers in the order of arrival."""

    def __init__(self, collector: LabelCollector, names: Names) -> None:
        self._integers, self._spelt, self._arrivals = collector.add(names.column, exact=names.exact)

    def ids(self, labels: Labels, ranks: Ints) -> Ints:
        """`ranks` has the id of each text, by its arrival."""
        if not len(self._arrivals):
            return labels.find(Column(self._integers))[0]
        if not len(self._integers):
            return ranks.take(self._arrivals)
        ids = np.empty(len(self._spelt), np.int64)
        ids[self._spelt], ids[~self._spelt] = ranks[self._arrivals], labels.find(Column(self._integers))[0]
        return ids


def read_whole(
    passes: Iterable[tuple[Stream, Iterable[Chunk]]], *, refuse_two_spellings: bool, in_order: bool = True
) -> tuple[Labels, dict[Stream, list[Chunk]], Ints]:
    """From streams with their `Spelt` chunks: the labels, each stream's numbered chunks, and the ids of
    the labels that were listed outside any record.
    """
    collector, lone = LabelCollector(), []
    held: list[tuple[Stream, list[tuple[Chunk, list[_Met]]]]] = []
    for stream, chunks in passes:
        held.append((stream, []))
        for chunk in chunks:
            if chunk.lone is not None:
                lone.append(_Met(collector, chunk.lone))
            else:
                met = [_Met(collector, names) for names in chunk.names]
                held[-1][1].append((replace(chunk, ids=(), names=()), met))
    with blaming(stream for stream, _ in held):
        labels, ranks = collector.labels_and_ranks(
            refuse_two_spellings=refuse_two_spellings, in_order=in_order
        )

    def numbered(stream: Stream, chunks: list[tuple[Chunk, list[_Met]]]) -> list[Chunk]:
        stream.labels, done = labels, []
        chunks.reverse()
        while chunks:  # each is let go as it is numbered
            chunk, met = chunks.pop()
            chunk = replace(chunk, ids=tuple(column.ids(labels, ranks) for column in met))
            done.append(mirrored(chunk) if stream.mirrors else chunk)
        return done

    listed = np.concatenate([np.empty(0, np.int64), *(column.ids(labels, ranks) for column in lone)])
    return labels, {stream: numbered(stream, chunks) for stream, chunks in held}, listed
