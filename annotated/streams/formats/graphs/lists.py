"""Adjacency lists and SIF: a vertex and its neighbours on each line."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from annotated.jit import Ints
from annotated.streams.column import first_true
from annotated.streams.detection.dialects import Dialect
from annotated.streams.detection.list_signs import PUNCTUATION, is_punctuated
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.scanner import WHITE_SPACE, Rows, scan
from annotated.streams.limits import shown
from annotated.streams.missing import WORDS, Missing
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.selection import Selection
from annotated.streams.sources.text import Text


class ListReader(TextReader):
    """In SIF, the kind of interaction comes between a vertex and its neighbours."""

    def __init__(self, text: Text, reading: Reading, dialect: Dialect, format: str) -> None:
        super().__init__(text, "edges", reading, format)
        self.description = "SIF" if format == "sif" else "adjacency lists"
        if (reading.columns, reading.delta_column, reading.weight_column) != (None, None, None):
            raise self.error(f"the {format} format has no columns, deltas or weights")
        self.resolve(header=bool(reading.header), **dialect.choices)
        self._leading = 2 if format == "sif" else 1
        self._first_line = 1
        if reading.header and dialect.records:
            header = dialect.records[0]
            self._first_line = header.last_line + 1
            self.remark(f"skipped the header {shown(header.text)} on line {header.line}")
        # NetworkX takes every # for a comment; Cytoscape takes none for one.
        comments = True if reading.comments is None and format != "sif" else reading.comments
        self._syntax = dialect.syntax(comments)
        if reading.comments is None:
            self._syntax = replace(self._syntax, comments=self._syntax.comments[:1], spaced_comments=b"#%")
        if format == "adjlist" and is_punctuated(dialect):
            self._syntax = replace(
                self._syntax, delimiter=None, blanks=WHITE_SPACE + PUNCTUATION, quotes=False
            )
        self._selection = Selection((0, 1), missing=Missing(self, WORDS))
        if self.max_records is not None:
            self.max_records = 2 * self.max_records + 1  # an edge takes only one label

    def batches(self, size: int) -> Iterator[Batch]:
        for rows in filter(len, scan(self.text, self._syntax, self._first_line)):
            yield self._batch(rows)

    def _batch(self, rows: Rows) -> Batch:
        counts = np.maximum(rows.widths - self._leading, 0)
        owners = np.repeat(np.arange(len(rows)), counts)
        shifts = rows.firsts + self._leading - np.cumsum(counts) + counts
        fields: Ints = np.arange(len(owners)) + shifts[owners]
        filled = rows.fields.ends[fields] > rows.fields.starts[fields]  # a spreadsheet pads the short rows
        owners, fields = owners[filled], fields[filled]
        lone = np.bincount(owners, minlength=len(rows)) == 0
        rows.refuse(lone & (rows.filled_beyond(1) > 0), "has an interaction but no target")
        if (bad := first_true(rows.initials(fields) == ord("{"))) is not None:
            raise rows.error(owners[bad], "has attributes, as an edge has; --format edgelist reads edges")
        ends = (rows.column(rows.firsts[owners]), rows.column(fields))
        batch = self._selection.batch(ends.__getitem__, rows.locator(fields))
        return replace(batch, lone=rows.column(rows.firsts[lone]))
