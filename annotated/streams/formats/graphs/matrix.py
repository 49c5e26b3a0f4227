"""Adjacency matrices and edge indexes written as text."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.jit import Ints, kernel
from annotated.streams.column import Column, Locate, first_true, from_spans, relocated
from annotated.streams.detection.cells import SAMPLE_ROWS
from annotated.streams.detection.dialects import Dialect
from annotated.streams.detection.sample import MOST_TITLES, Row
from annotated.streams.detection.shapes import EdgeIndex, Matrix
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.scanner import Rows, scan
from annotated.streams.limits import MAX_COLUMNS, counted, shown
from annotated.streams.matrices import ASYMMETRY, Entries, Vertices
from annotated.streams.missing import WORDS, Missing
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.selection import Selection
from annotated.streams.sources.text import Text
from annotated.values.spelling import POWER, Bytes

_ZERO, _NONZERO, _NO_NUMBER = range(3)
_TRUE, _FALSE = (b"True", b"TRUE", b"true"), (b"False", b"FALSE", b"false")


def grid_rows(dialect: Dialect) -> list[Row]:
    """The sample's rows below any titles, without the empty columns that a spreadsheet adds."""
    rows = [row for row in dialect.records if row.width]
    width = max((row.width for row in rows[-2:] + rows[: MOST_TITLES + 1]), default=0)
    titles = itertools.takewhile(
        lambda row: row.width < min(width - 1, 4) and row.cells[0][:1].isalpha(), rows
    )
    start = len(list(titles))
    if start < len(rows) and rows[start].width <= 2 < width and rows[start].cells[0] == b"%d" % width:
        states_size = len(rows) - start - 1 == width or (not dialect.sample.complete and width > SAMPLE_ROWS)
        start += states_size
    return [replace(row, cells=row.cells[:width]) for row in rows[start if start <= MOST_TITLES else 0 :]]


@kernel
def _judge_numbers(text: Bytes, starts: Ints, ends: Ints, verdicts: Bytes) -> None:
    """Whether each field is a decimal number, and whether it is zero. An empty one is."""
    for field in range(len(starts)):
        digits, nonzero, valid, power = starts[field] == ends[field], False, True, False
        for at in range(starts[field], ends[field]):
            byte = text[at]
            if 48 <= byte <= 57:
                digits = True
                nonzero |= byte > 48 and not power
            elif byte | 32 == 101 and digits and not power:
                power = True
            else:
                valid &= 43 <= byte <= 46
        verdicts[field] = _NO_NUMBER if not (valid and digits) else _NONZERO if nonzero else _ZERO


class _GridReader(TextReader):
    def __init__(self, text: Text, reading: Reading, dialect: Dialect, format: str, header: bool) -> None:
        super().__init__(text, "edges", reading, format)
        self.resolve(header=header, **dialect.choices)
        top = grid_rows(dialect)[0]
        self._first_line = top.last_line + 1 if header else top.line
        self._syntax = dialect.syntax(reading.comments is not False)
        for title in itertools.takewhile(lambda row: row.line < top.line, dialect.records):
            self.remark(f"skipped the title {shown(title.text)} on line {title.line}")

    def _blocks(self) -> Iterator[Rows]:
        return filter(len, scan(self.text, self._syntax, self._first_line))


class MatrixReader(_GridReader):
    description = "adjacency matrix"

    def __init__(self, text: Text, reading: Reading, dialect: Dialect, shape: Matrix) -> None:
        super().__init__(text, reading, dialect, "matrix", shape.header)
        if shape.n >= MAX_COLUMNS:
            raise self.error(f"it has more columns than the limit of {MAX_COLUMNS:,}")
        self._shape = shape
        names = shape.names or (self._row_labels() if shape.labelled else None)
        self._vertices = Vertices(self, shape.n, names)
        self._missing = Missing(self, (*WORDS, b"inf", b"Inf"))
        self.symmetric = shape.symmetric
        if dialect.sample.complete and not shape.symmetric:
            self.hints_at_arcs = ASYMMETRY
        self.max_records = shape.n**2
        self.hold(shape.n * Entries.row_bytes(self, shape.n))
        if not shape.names and not shape.labelled:
            self.remark("the matrix has no labels, so its vertices are numbered from 0")

    def batches(self, size: int) -> Iterator[Batch]:
        shape, entries, done = self._shape, Entries(self, self._vertices), 0
        for rows in self._blocks():
            self._check_rows(rows, done)
            places, locate = np.arange(done, done + len(rows)), rows.locator(rows.firsts)
            if shape.keyed:
                places = self._vertices.places(rows.column(rows.firsts), locate)
                entries.note_rows(places, locate)
            done += len(rows)
            fields = (rows.firsts[:, None] + np.arange(shape.labelled, shape.labelled + shape.n)).ravel()
            values, locate = rows.column(fields), rows.locator(fields)
            edges, skipped = self._edges(values, locate)
            tails, heads = np.divmod(edges, shape.n)
            weights = partial(_weights, values.take(edges))
            batch = entries.batch(places[tails], heads, weights, relocated(locate, edges))
            yield replace(batch, skipped=skipped)
        if done < shape.n:
            raise self.error(
                f"the matrix has {counted(shape.n, 'column')} but {counted(done, 'row')}: it is cut off, "
                "or is no adjacency matrix; --columns 1,2 reads it as an edge list"
            )
        entries.finish()

    def _row_labels(self) -> list[bytes]:
        """Without a header, the columns have no labels until every row has been seen."""
        self.source.keep()
        labels: list[bytes] = []
        for rows in self._blocks():
            self._check_rows(rows, len(labels))
            labels += map(rows.fields.spelt, rows.firsts)
        self.check_count(len(labels), self._shape.n, "row")
        return labels

    def _check_rows(self, rows: Rows, done: int) -> None:
        n, width = self._shape.n, self._shape.n + self._shape.labelled
        rows.refuse_widths((rows.widths < width) | (rows.filled_beyond(width) > 0), f"the matrix has {width}")
        if done + len(rows) > n:
            raise rows.error(n - done, f"is one row too many for a matrix of {counted(n, 'column')}")

    def _edges(self, values: Column, locate: Locate) -> tuple[Ints, int]:
        """The positions of the entries that are not zero, and how many were skipped as missing."""
        if values.forms is None:
            return np.flatnonzero(values.values), 0
        verdicts: NDArray[np.uint8] = np.empty(len(values), np.uint8)
        _judge_numbers(values.text, values.starts, values.ends, verdicts)
        odd = np.flatnonzero(verdicts == _NO_NUMBER)
        words = values.take(odd)
        true, false = (np.any([words.equals(word) for word in each], axis=0) for each in (_TRUE, _FALSE))
        gaps = self._missing.among(words)
        if (bad := first_true(~(true | false | (gaps & (self._missing.policy == "skip"))))) is not None:
            remedy = "; --missing skip reads it as no edge" if gaps[bad] else ""
            raise InputError(
                f"{locate(odd[bad])}: the entry {shown(words.spelt(bad))} is not a number{remedy}"
            )
        verdicts[odd] = true
        return np.flatnonzero(verdicts), int(np.count_nonzero(gaps))


def _weights(values: Column, kept: Ints) -> Column:
    """With 1 for True."""
    values = values.take(kept)
    if values.forms is None or np.all(values.forms <= POWER):
        return values
    true = np.any([values.equals(word) for word in _TRUE], axis=0)
    return from_spans(values.text, values.starts, np.where(true, values.starts, values.ends)).filled(b"1")


class EdgeIndexReader(_GridReader):
    """A row of tails and a row of heads, both held in memory."""

    description = "edge index"

    def __init__(self, text: Text, reading: Reading, dialect: Dialect, shape: EdgeIndex) -> None:
        super().__init__(text, reading, dialect, "edge-index", shape.header)
        self._labelled = shape.labelled
        self._selection = Selection((0, 1), missing=Missing(self, WORDS))

    def batches(self, size: int) -> Iterator[Batch]:
        ends: list[Column] = []
        for rows in self._blocks():
            for row, first in enumerate(rows.firsts):
                if len(ends) == 2:
                    raise rows.error(row, "is a third row, but an edge index has two")
                ends.append(rows.column(np.arange(first + self._labelled, first + rows.widths[row])))
        if len(ends) != 2 or len(ends[0]) != len(ends[1]):
            raise self.error("the two rows of an edge index must have the same length")
        for start in range(0, len(ends[0]), size):
            parts = [column.take(slice(start, start + size)) for column in ends]
            yield self._selection.batch(parts.__getitem__, partial(self._locate, start))

    def _locate(self, start: int, position: int) -> str:
        return f"{self.name}, column {start + position + self._labelled + 1}"
