"""The provers that replay a histogram."""

from functools import cached_property
from typing import TypeVar

import numpy as np

from annotated.fields.columns import Vector
from annotated.jit import Ints
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.replay.items import HALF, FrequencyReplay, HistogramReplay

AnyHistogramReplay = TypeVar("AnyHistogramReplay", bound=HistogramReplay)


class HistogramProver(Prover[AnyHistogramReplay]):
    @cached_property
    def frequencies(self) -> list[Vector]:
        return [data.frequencies(signed=self.task.signed) for data in self.data]

    def witnesses(self) -> Ints:
        """Items to list even if they do not occur."""
        return np.empty(0, np.int64)

    @cached_property
    def histogram(self) -> Ints:
        """A row of items, in the order of their unsigned keys, and a row of counts for each input."""
        entries = [vector.entries() for vector in self.frequencies]
        keys = np.sort(np.concatenate([self.witnesses(), *(items for items, _ in entries)]).view(np.uint64))
        keys = np.delete(keys, np.flatnonzero(keys[1:] == keys[:-1]))
        histogram = np.zeros((1 + len(entries), len(keys)), np.int64)
        histogram[0] = keys.view(np.int64)
        for row, (items, counts) in zip(histogram[1:], entries, strict=True):
            row[keys.searchsorted(items.view(np.uint64))] = counts
        return histogram

    def prove(self, proof: Sender) -> None:
        items, counts = self.histogram[0], self.histogram[1:]
        halves = [items & (HALF - 1), (items >> 32) & (HALF - 1)][: len(self.scheme.key_bounds)]
        proof.records(
            self.scheme.histogram, *halves, *np.abs(counts), *(counts < 0 if self.task.signed else ())
        )


class FrequencyProver(HistogramProver[FrequencyReplay]):
    @cached_property
    def total(self) -> int:
        return int(self.frequencies[0].values.sum())

    def witnesses(self) -> Ints:
        return self.scheme.meaning(self.task, self.total).witnesses(self.frequencies[0])

    def prove(self, proof: Sender) -> None:
        if self.scheme.total:
            proof.records(self.scheme.total, [self.total])
        super().prove(proof)
