"""KONECT's edge lists, whose first comments say what the columns mean."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from annotated.streams.column import Column, from_spans
from annotated.streams.detection.sample import Line, Sample
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.graphs.declared import heading
from annotated.streams.formats.scanner import Rows, Scanner, Syntax, scan
from annotated.streams.labels.table import Labels
from annotated.streams.limits import MAX_TABLE_LABELS, shown
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.selection import select
from annotated.streams.sources.text import Text

# What the third column holds, for each of KONECT's kinds of weight.
_WEIGHTS = ("posweighted", "multiposweighted", "weighted", "multiweighted", "signed", "multisigned")
_DELTAS = ("positive", "dynamic")

_KINDS = re.compile(r"\s*%\s*(sym|asym|bip)\s+(" + "|".join(("unweighted", *_WEIGHTS, *_DELTAS)) + r")\b")
_COUNTS = re.compile(rb"\s*%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*")
_DELIMITER = re.compile(rb'\s*"?\d+"?\s*([,;|])')
_MARKS = b"%#"


def konect_header(text: Text) -> tuple[int, re.Match[str]] | None:
    found = ((number, _KINDS.match(line.decode().lower())) for number, line in heading(text))
    return next(((number, kinds) for number, kinds in found if kinds), None)


class KonectReader(TextReader):
    """The two sides of a bipartite network are both numbered from 1, so the right side's ids are negated.

    Any row may leave its third column out, which then is 1.
    """

    def __init__(self, text: Text, reading: Reading, sample: Sample) -> None:
        super().__init__(text, "edges", reading, "konect")
        if (kinds := konect_header(text)) is None:
            raise self.error("it has no KONECT header such as '% sym unweighted'")
        top, (self._structure, self._third_column) = kinds[0], kinds[1].groups()
        self.description = f"KONECT ({self._structure}, {self._third_column})"
        self.mirrored, self.states_direction = self._structure != "asym", True
        self._first_line = top + 1
        lines = [line for line in sample.filled if line[0] > top and line[1].lstrip()[:1] not in _MARKS]
        self._choose_columns(*self._layout(lines))
        if self._structure == "bip":
            if reading.n is not None:
                raise self.error("the two sides of a bipartite network share their ids; leave --n out")
            self.remark("the network is bipartite: vertex j of the right side has the label -j")
        self._declared_edges = 0
        comments = (line for number, line in heading(text) if number <= top + 3)
        if counts := next(filter(None, map(_COUNTS.fullmatch, comments)), None):
            self._declared_edges, left, right = map(int, counts.groups())
            self._declare_sides(left, right)

    def batches(self, size: int) -> Iterator[Batch]:
        found = 0
        for rows in filter(len, scan(self.text, self._syntax, self._first_line)):
            found += len(rows)
            yield self._batch(rows)
        if found < self._declared_edges:
            self.check_count(found, self._declared_edges, "edge", "; --format edgelist ignores the header")

    def _layout(self, lines: list[Line]) -> tuple[int, list[str]]:
        """The width of the first rows, and the names in a header that someone has added."""
        signs = (found[1].decode() for _, line in lines[:2] if (found := _DELIMITER.match(line)))
        delimiter = self.reading.delimiter or next(signs, " ")
        self._syntax = Syntax(
            delimiter=None if delimiter.isspace() else delimiter.encode(),
            quotes=True,
            comments=_MARKS,
            trailing_comments=True,
        )
        block = b"".join(line + b"\n" for _, line in lines)
        rows, _ = Scanner(self.name, self._syntax).split(lines[0][0] if lines else 1, block)
        cells = [cell.decode() for cell in rows.cells(0, 64)] if len(rows) else []
        header = self.reading.header
        if header is None:
            header = len(cells) > 1 and all(cell[:1].isalpha() for cell in cells)
        if header and lines:
            self._first_line = lines[0][0] + 1
            self.remark(f"skipped the header {shown(lines[0][1])} on line {lines[0][0]}")
        self.resolve(delimiter=delimiter, header=header)
        return int(rows.widths.max(initial=2)), cells if header else []

    def _choose_columns(self, width: int, names: list[str]) -> None:
        reading = self.reading
        self._unread_option = None
        if {3, "3"}.intersection((*(reading.columns or ()), reading.delta_column, reading.weight_column)):
            width = max(width, 2 if self._third_column == "unweighted" else 3)
        else:
            counts = self._third_column in _DELTAS and reading.delta_column is None
            weighs = self._third_column in _WEIGHTS and reading.weighted and reading.weight_column is None
            role = "delta" if counts else "weight" if weighs else None
            if role and width > 2:
                self.resolve(**{f"{role}_column": 3})
            elif role:
                self._unread_option = f"--{role}-column 3"
        self._selection = select(self, width, names if len(names) == width else ())

    def _declare_sides(self, left: int, right: int) -> None:
        if self._structure != "bip":
            self.declare(max(left, right), first=1)
        elif left + right > MAX_TABLE_LABELS:
            raise self.error(
                f"it declares more vertices than the limit of {MAX_TABLE_LABELS:,} for two sides"
            )
        else:
            self.declared = Labels(np.concatenate([np.arange(-right, 0), np.arange(1, left + 1)]))

    def _batch(self, rows: Rows) -> Batch:
        selection = self._selection
        least = 1 + max(index for index in selection.used if index != 2 or index in selection.ids)
        rows.refuse_widths(rows.widths < least, f"an edge has {least}")
        if self._unread_option:
            rows.refuse(
                rows.widths > 2, f"has a third field, unlike the first rows; {self._unread_option} reads it"
            )
        batch = selection.batch(partial(_column, rows), rows.locator(rows.firsts))
        left, right = (column.integers("vertex", batch.locate) for column in batch.labels)
        if self._structure == "bip":
            rows.refuse((left < 1) | (right < 1), "has an id below 1, where KONECT starts")
            right = -right
        return replace(batch, labels=(Column(left), Column(right)))


def _column(rows: Rows, index: int) -> Column:
    """A column, with 1 for the rows that end before it."""
    present = rows.widths > index
    column = rows.column(rows.firsts + index * present)
    if present.all():
        return column
    if column.forms is None or not column.forms[present].any():
        return Column(np.where(present, column.values, 1))
    text, end = np.append(column.text, np.uint8(ord("1"))), len(column.text)
    return from_spans(text, np.where(present, column.starts, end), np.where(present, column.ends, end + 1))
