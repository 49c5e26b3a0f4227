"""Signs of a misread table that its top cannot show, and that a pass looks out for."""

import re

import numpy as np

from annotated.streams.column import first_true
from annotated.streams.detection.sample import Row
from annotated.streams.formats.scanner import Rows
from annotated.streams.limits import shown
from annotated.streams.reader import Batch, Reader
from annotated.values.spelling import spelling

_TOTAL = re.compile(rb"(grand )?totals?:?|sum:?", re.IGNORECASE)
# Below this many edges, a first row that looks like "vertices edges" is too often a coincidence.
_FEWEST_COUNTED_EDGES = 8


class CountingRow:
    """A first row of integers may count what follows: `n m`, or `rows columns entries` as in Matrix Market."""

    def __init__(self, row: Row, *, narrower: bool, guessed: bool) -> None:
        """`narrower` says that the rows below have more fields, and `guessed` that no format was given."""
        self._row, self._narrower, self._guessed = row, narrower, guessed
        *self._sizes, self._count = (spelling(cell)[1] for cell in row.cells[: row.width])
        self._records = self._largest_id = 0

    def add(self, batch: Batch) -> None:
        if self._records <= self._count:
            below = (column.values[self._records == 0 :] for column in batch.labels)
            self._largest_id = max(self._largest_id, *(int(ids.max(initial=0)) for ids in below))
        self._records += len(batch.labels[0]) + batch.skipped

    def finish(self, reader: Reader) -> None:
        if not (self._count == self._records - 1 > 0 and self._largest_id <= max(self._sizes)):
            return
        doubt = f"{shown(self._row.text.strip())} may count the vertices and the edges that follow it"
        # A loop, or a vertex far beyond the others, is no likely first edge.
        first, second = (*self._sizes, self._count)[:2]
        odd = (first == second and self._count + len(self._sizes) > 3) or (
            first > self._largest_id + 1 and self._count > 4
        )
        if self._count < _FEWEST_COUNTED_EDGES and not ((odd and self._guessed) or self._narrower):
            reader.warn(f"{doubt}, but was read as an edge; --header skips it")
            return
        banner = (
            ", below a first line '%%MatrixMarket matrix coordinate real general' it declares the vertices"
        )
        raise reader.error(
            f"{doubt}; --header skips it and leaves out any isolated vertex, --no-header reads it as an edge"
            f"{banner if len(self._sizes) == 2 else ''}, and --format metis reads adjacency lists",
            self._row.line,
        )


class TotalRow:
    """A spreadsheet's last row may add up the deltas above it."""

    def __init__(self) -> None:
        self._records = self._net = self._last_delta = 0
        self._last_label = b""

    def add(self, batch: Batch) -> None:
        if batch.deltas is not None and (count := len(batch.deltas)):
            self._records += count
            self._net += int(batch.deltas.sum())
            self._last_label, self._last_delta = batch.labels[0].spelt(count - 1), int(batch.deltas[-1])

    def finish(self, reader: Reader) -> None:
        adds_up = self._records > 2 and self._net == 2 * self._last_delta
        if adds_up and _TOTAL.fullmatch(self._last_label) and not reader.reading.tokens:
            raise reader.error(
                f"the last row, {shown(self._last_label)}, adds up the others; "
                "remove it, or pass --tokens if it is a record"
            )


def refuse_swallowed_rows(reader: Reader, rows: Rows, delimiter: str, width: int) -> None:
    """Two stray quotes make one field of the rows between them, each of which is whole without them."""
    if width < (2 if delimiter in " \t" else 3):
        return
    end = int(rows.firsts[-1] + rows.widths[-1])
    starts, ends = rows.fields.starts[:end], rows.fields.ends[:end]
    breaks = np.flatnonzero(rows.fields.text == 10)
    spans = np.searchsorted(breaks, ends) - np.searchsorted(breaks, starts)
    block = np.frombuffer(rows.block, np.uint8)
    newlines, signs = np.flatnonzero(block == 10), block[:-1] == ord(delimiter)
    if delimiter in ",;":
        signs &= block[1:] != 32  # in prose a space follows
    whole = np.diff(np.searchsorted(np.flatnonzero(signs), newlines), prepend=0) == width - 1
    broken = np.concatenate([[0], np.cumsum(~whole & (delimiter != " "))])
    tops = np.searchsorted(newlines, starts)
    bottoms = np.minimum(tops + spans + 1, len(newlines))
    if (bad := first_true((spans > 0) & (broken[bottoms] == broken[tops]))) is not None:
        raise reader.error(
            f"a quote that opens here closes {spans[bad]:,} line{'s' * int(spans[bad] > 1)} further down, but each "
            "of those lines could be a row; say which with --no-quotes, or --quotes if it is one field",
            rows.line_of(bad),
        )
