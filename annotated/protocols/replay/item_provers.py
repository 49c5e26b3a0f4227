"""The provers that replay a histogram."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from annotated.arrays import distinct
from annotated.fields import Ring
from annotated.jit import Ints, Words
from annotated.problems.items.ranks import quantile_rank
from annotated.protocols.core.data import Data
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.label_lists import require_within, send_labels
from annotated.protocols.proving.sums import ItemsProver
from annotated.protocols.replay.items import HALF, FrequencyReplay, HistogramReplay, QuantileByReplay
from annotated.streams.labels.names import Names

AnyHistogramReplay = TypeVar("AnyHistogramReplay", bound=HistogramReplay)


class HistogramProver(ItemsProver[AnyHistogramReplay]):
    def __init__(self, scheme: AnyHistogramReplay, ring: Ring, data: Sequence[Data]) -> None:
        super().__init__(scheme, ring, data)
        self.table_free = scheme if scheme.task.names else None
        """The scheme as the query has it, if the client keeps no table."""
        self.shows_mentions = self.table_free is not None and data[0].mentioned_as_sketched
        if self.table_free:
            self.scheme = scheme.numbered(data[0].labels.n)
            self.task = self.scheme.task

    def witnesses(self) -> Ints:
        """Items to list even if they do not occur."""
        return np.empty(0, np.int64)

    @cached_property
    def histogram(self) -> Ints:
        """A row of items, in the order of their unsigned keys, and a row of counts for each input."""
        entries = [vector.entries() for vector in self.counts]
        if self.shows_mentions:  # every label is listed
            keys = np.arange(self.task.n, dtype=np.uint64)
        else:
            absent = np.empty(0, np.int64) if self.table_free else self.witnesses()
            keys = distinct(np.concatenate([absent, *(items for items, _ in entries)]).view(np.uint64))
        histogram = np.zeros((1 + len(entries), len(keys)), np.int64)
        histogram[0] = keys.view(np.int64)
        for row, (items, counts) in zip(histogram[1:], entries, strict=True):
            row[items if self.shows_mentions else keys.searchsorted(items.view(np.uint64))] = counts
        return histogram

    @cached_property
    def further_mentions(self) -> Ints:
        """Of each listed label, beyond those that its counts stand for."""
        mentions = sum(data.mentions[self.histogram[0]] for data in self.data)
        further: Ints = np.maximum(mentions - np.abs(self.histogram[1:]).sum(axis=0), 0)
        return further * self.shows_mentions

    def preface(self, proof: Sender) -> None:
        """Send what must be known before the counts."""

    def prove(self, proof: Sender) -> None:
        items, counts = self.histogram[0], self.histogram[1:]
        columns = *np.abs(counts), *(counts < 0 if self.task.signed else ())
        if named := self.table_free:
            require_within(len(items), self.data[0], named)
            proof.records(named.header, [len(items)], [self.shows_mentions])
            self.preface(proof)
            for page in send_labels(proof, named.label_list, self.data[0].labels, items):
                proof.records(named.counts, *(column[page] for column in (*columns, self.further_mentions)))
        else:
            self.preface(proof)
            halves = [items & (HALF - 1), (items >> 32) & (HALF - 1)][: len(self.scheme.key_bounds)]
            proof.records(self.scheme.histogram, *halves, *columns)


class FrequencyReplayProver(HistogramProver[FrequencyReplay]):
    @cached_property
    def total(self) -> int:
        return int(self.counts[0].values.sum())

    def witnesses(self) -> Ints:
        return self.scheme.rule(self.task, self.total).witnesses(self.counts[0])

    def preface(self, proof: Sender) -> None:
        if self.table_free and not self.shows_mentions:
            rule = self.scheme.rule(self.task, self.total)
            if self.histogram.size:
                rule.take(self.histogram[0], np.array(rule.signs) @ self.histogram[1:], lambda *_: None)
            if rule.weight(0):
                self.data[0].require_mentions()
        if self.scheme.total:
            proof.records(self.scheme.total, [self.total])


class QuantileReplayProver(HistogramProver[QuantileByReplay]):
    @cached_property
    def pivot(self) -> Words:
        items, counts = self.histogram
        keys = np.array([items, items * 0]).view(np.uint64)
        if self.table_free:
            keys = Names(self.data[0].labels.column(items)).keys(np.zeros(2, np.int64))
        if not counts.any():
            return np.zeros(2, np.uint64)
        order, rank = np.lexsort(keys), quantile_rank(self.task, int(counts.sum()))
        return keys[:, order[np.cumsum(counts[order]).searchsorted(rank)]]

    def preface(self, proof: Sender) -> None:
        proof.records(self.scheme.pivot, *self.pivot.view(np.int64)[:, None])
