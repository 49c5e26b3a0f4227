"""KONECT's edge lists, whose first comments say what the columns mean."""

import re
from dataclasses import replace

import numpy as np

from annotated.errors import InputError
from annotated.streams.column import Column, first_true
from annotated.streams.formats.sample import Sample
from annotated.streams.formats.table import TableReader
from annotated.streams.labels import Labels
from annotated.streams.limits import MAX_TABLE_LABELS
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.scanner import Rows
from annotated.streams.selection import Selection
from annotated.streams.text import Text

# What the third column holds, for each of KONECT's kinds of weight.
_WEIGHTS = ("posweighted", "multiposweighted", "weighted", "multiweighted", "signed", "multisigned")
_DELTAS = ("positive", "dynamic")

_KINDS = re.compile(r"\s*%\s*(sym|asym|bip)\s+(" + "|".join(("unweighted", *_WEIGHTS, *_DELTAS)) + r")\b")
_COUNTS = re.compile(rb"\s*%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*")


def _kinds(sample: Sample) -> re.Match[str] | None:
    lines = sorted(sample.preamble[:3] + sample.filled[:3])
    return next(filter(None, (_KINDS.match(line.decode()) for _, line in lines)), None)


def looks_like_konect(sample: Sample) -> bool:
    return _kinds(sample) is not None


class KonectReader(TableReader):
    """The two sides of a bipartite network are both numbered from 1, so the right side's ids are negated."""

    def __init__(self, text: Text, reading: Reading, sample: Sample) -> None:
        kinds = _kinds(sample)
        if kinds is None:
            raise InputError(f"{text.source.name}: it has no KONECT header such as '% sym unweighted'")
        self._structure, self._third_column = kinds.groups()
        super().__init__(text, "edges", reading.model_copy(update={"format": "konect"}), sample)
        self.description = f"KONECT ({self._structure}, {self._third_column})"
        self.mirrored, self.states_direction = self._structure != "asym", True
        self._first_row_counts = None
        if self._structure == "bip":
            if reading.n is not None:
                raise self.error("the two sides of a bipartite network share their ids; leave --n out")
            self.remark("the network is bipartite: vertex j of the right side has the label -j")
        counts = next(filter(None, (_COUNTS.fullmatch(line) for _, line in sample.preamble[:4])), None)
        if counts:
            self._declared_edges, left, right = map(int, counts.groups())
            self._declare_sides(left, right)

    def _declare_sides(self, left: int, right: int) -> None:
        if self._structure != "bip":
            self.declare(max(left, right), first=1)
        elif left + right > MAX_TABLE_LABELS:
            raise self.error(
                f"it declares more vertices than the limit of {MAX_TABLE_LABELS:,} for two sides"
            )
        else:
            self.declared = Labels(np.concatenate([np.arange(-right, 0), np.arange(1, left + 1)]))

    def _select(self) -> Selection:
        reading = self.reading
        named = (*(reading.columns or ()), reading.delta_column, reading.weight_column)
        if self._layout.width > 2 and not {3, "3"}.intersection(named):
            if self._third_column in _DELTAS and reading.delta_column is None:
                self.resolve(delta_column=3)
            if self._third_column in _WEIGHTS and reading.weighted and reading.weight_column is None:
                self.resolve(weight_column=3)
        return super()._select()

    def _batch(self, rows: Rows) -> Batch:
        batch = super()._batch(rows)
        left, right = (column.integers("vertex", batch.locate) for column in batch.labels)
        if self._structure == "bip":
            if (bad := first_true((left < 1) | (right < 1))) is not None:
                raise rows.error(bad, "has an id below 1, where KONECT starts")
            right = -right
        return replace(batch, labels=(Column(left), Column(right)))
