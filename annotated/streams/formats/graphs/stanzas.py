"""Lists in which a line names a vertex and the lines below it name its neighbours: LGL, and NetworkX's."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from annotated.jit import Ints
from annotated.streams.column import Column, Mask, first_true
from annotated.streams.detection.dialects import Dialect
from annotated.streams.detection.sample import Sample
from annotated.streams.formats.attributes import attribute
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.scanner import Rows, Syntax, scan
from annotated.streams.missing import Missing
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.selection import Selection
from annotated.streams.sources.text import Text


class _StanzaReader(TextReader):
    _syntax: Syntax
    _name_field = 0
    """Where a heading has its vertex."""

    def __init__(self, text: Text, reading: Reading, format: str) -> None:
        super().__init__(text, "edges", reading, format)
        if reading.columns is not None or reading.delta_column is not None:
            raise self.error(f"--columns and --delta-column do not apply to the {format} format")
        if self.max_records is not None:
            self.max_records = 2 * self.max_records + 1  # an edge takes only one label

    @abstractmethod
    def _headings(self, rows: Rows) -> Mask:
        """Which rows name a vertex. It refuses those that are neither that nor a neighbour's."""

    @abstractmethod
    def _weights(self, rows: Rows) -> Column: ...

    def batches(self, size: int) -> Iterator[Batch]:
        selection = Selection((0, 1), weight=2 if self.has_weights else None, missing=Missing(self))
        last: Column | None = None
        for rows in filter(len, scan(self.text, self._syntax)):
            headings = self._headings(rows)
            vertices = rows.column(rows.firsts[headings] + self._name_field)
            owners = np.cumsum(headings) - 1
            if not headings[0]:  # the stanza began in an earlier block
                if last is None:
                    raise rows.error(0, "comes before any line that names a vertex")
                yield self._batch(selection, last.take(owners[owners < 0]), rows.only(owners < 0))
            if len(vertices):
                entries, last = (owners >= 0) & ~headings, vertices
                batch = self._batch(selection, vertices.take(owners[entries]), rows.only(entries))
                yield replace(batch, lone=vertices)

    def _batch(self, selection: Selection, owners: Column, rows: Rows) -> Batch:
        columns = (lambda: owners, partial(rows.column, rows.firsts), partial(self._weights, rows))
        return selection.batch(lambda index: columns[index](), rows.locator(rows.firsts))


class LglReader(_StanzaReader):
    description = "LGL"
    _syntax = Syntax(solo=b"#")
    _name_field = 1

    def __init__(self, text: Text, reading: Reading, sample: Sample) -> None:
        super().__init__(text, reading, "lgl")
        weighted = any(len(line.split()) > 1 and b"#" not in line for _, line in sample.filled)
        self.choose_values(present=weighted or reading.weight_column is not None)

    def _headings(self, rows: Rows) -> Mask:
        headings: Mask = rows.initials(rows.firsts) == ord("#")
        rows.refuse(
            (rows.widths > 2) | (headings & (rows.widths < 2)),
            "is neither '# vertex' nor a neighbour with at most a weight",
        )
        if self.reading.weighted and not self.has_weights:
            cause = "has a weight, unlike the first rows; --weight-column none ignores it"
            rows.refuse(~headings & (rows.widths > 1), cause)
        return headings

    def _weights(self, rows: Rows) -> Column:
        return rows.optional_column(1)


class MultilineReader(_StanzaReader):
    description = "multiline adjacency lists"

    def __init__(self, text: Text, reading: Reading, dialect: Dialect) -> None:
        super().__init__(text, reading, "adjlist")
        self.resolve(**dialect.choices)
        syntax = dialect.syntax(reading.comments is not False)
        self._syntax = replace(syntax, openers=syntax.openers + b"{")
        self.has_weights = reading.weight_column is not None
        self._owed = 0

    def batches(self, size: int) -> Iterator[Batch]:
        self._owed = 0
        yield from super().batches(size)
        if self._owed:
            raise self.error(
                "the last vertex has fewer neighbours than its line declares: the file is cut off"
            )

    def _headings(self, rows: Rows) -> Mask:
        rows.refuse(rows.widths > 2, "is neither a vertex and its degree nor a neighbour and its attributes")
        last_fields = rows.firsts + rows.widths - 1
        headings: Mask = (rows.widths == 2) & (rows.initials(last_fields) != ord("{"))
        places: Ints = np.flatnonzero(headings)
        degrees = rows.column(last_fields[places]).integers("degree", rows.locator(last_fields[places]))
        due = np.concatenate([[self._owed], places + degrees + 1])
        if (bad := first_true(np.append(due[:-1] != places, due[-1] < len(rows)))) is not None:
            raise rows.error(
                np.append(places, len(rows) - 1)[bad], "does not fit the degree declared above it"
            )
        self._owed = int(due[-1]) - len(rows)
        return headings

    def _weights(self, rows: Rows) -> Column:
        return attribute(self, rows, 1, str(self.reading.weight_column))
