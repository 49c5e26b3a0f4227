"""Matrix Market files as adjacency matrices, in coordinate or array form."""

import re
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np

from annotated.jit import Ints
from annotated.streams.column import Column
from annotated.streams.detection.cells import NUMBER
from annotated.streams.detection.sample import MOST_TITLES
from annotated.streams.formats.graphs.declared import DeclaredGraphReader, statements
from annotated.streams.formats.scanner import Rows, Syntax, scan
from annotated.streams.limits import shown
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.sources.text import Text
from annotated.values.spelling import POWER

BANNER = re.compile(rb"\s*%+\s*MatrixMarket\b", re.IGNORECASE)

_SYNTAX = Syntax(comments=b"%#")
_VALUE_FIELDS = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_NOT_ZERO = re.compile(rb"[^eE]*[1-9]")  # as a float, 1e-400 would be zero


def _respell_exponents(rows: Rows) -> None:
    """Fortran writes a number of double precision as 1.0D+00."""
    if b"D" in rows.block or b"d" in rows.block:
        text = rows.fields.text
        after_digit = np.isin(text[:-1], list(b"0123456789."))
        text[1:][after_digit & (text[1:] | 32 == ord("d"))] = ord("e")


class MatrixMarketReader(DeclaredGraphReader):
    """In coordinate form every stored entry is an edge, a zero too; in array form every entry but zero."""

    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, reading, "mtx")
        with closing(text.lines()) as lines:
            form, field, self._symmetry = self._read_banner(lines)
            number, line = next(statements(lines, _SYNTAX), (None, b""))
        self._dense = form == "array"
        if number is None or len(line.split()) != 3 - self._dense:
            wanted = "rows and columns" if self._dense else "rows, columns and entries"
            raise self.error(f"the line that counts the {wanted} is missing", number)
        self._n, columns, *stored = self.sizes(line.split(), number)
        if self._n != columns:
            raise self.error(f"it is {self._n:,} by {columns:,}, but an adjacency matrix is square", number)
        self.declare(self._n, first=1)
        self.description = f"Matrix Market ({form}, {field}, {self._symmetry})"
        self.mirrored = self._symmetry != "general"
        if not self.mirrored:
            self.hints_at_arcs = "its banner says general, not symmetric"
        self._first_line = number + 1
        self._width = _VALUE_FIELDS[field] + (0 if self._dense else 2)
        # An array holds each column whole, or from the diagonal down, or from just below it.
        self._side = self._n - (self._symmetry == "skew-symmetric")
        held = self._side * (self._side + 1) // 2 if self.mirrored else self._n**2
        self._count = stored[0] if stored else held
        self.limit_records(self._count)
        self.choose_values(present=field != "pattern")
        self._reads_values = self.has_weights or self.has_deltas
        if self._reads_values and (field == "complex" or self._symmetry == "skew-symmetric"):
            raise self.error("the values of a complex or skew-symmetric matrix cannot be weights or deltas")

    def batches(self, size: int) -> Iterator[Batch]:
        found = 0
        for rows in scan(self.text, _SYNTAX, self._first_line):
            rows.refuse_widths(rows.widths != self._width, f"an entry has {self._width}")
            if found + len(rows) <= self._count and len(rows):
                if self._dense or self._reads_values:
                    _respell_exponents(rows)
                yield self._array_batch(rows, found) if self._dense else self._coordinate_batch(rows)
            found += len(rows)
        self.check_count(found, self._count, "record")

    def _read_banner(self, lines: Iterator[tuple[int, bytes]]) -> tuple[str, str, str]:
        for number, line in lines:
            if match := BANNER.match(line):
                words = line[match.end() :].decode().lower().split()
                if (
                    words[:2] not in (["matrix", "coordinate"], ["matrix", "array"])
                    or len(words) != 4
                    or words[2] not in _VALUE_FIELDS
                    or words[3] not in _SYMMETRIES
                    or words[1:3] == ["array", "pattern"]
                ):
                    raise self.error(
                        f"{shown(line, 80)} is not a kind of matrix that Matrix Market defines", number
                    )
                return words[1], words[2], words[3]
            if number > MOST_TITLES:
                break
            if line.strip():
                self.remark(f"skipped the title {shown(line)} on line {number}")
        raise self.error(
            "it does not start with '%%MatrixMarket'; "
            "add a first line such as '%%MatrixMarket matrix coordinate real general'"
        )

    def _coordinate_batch(self, rows: Rows) -> Batch:
        ends = rows.column(rows.firsts), rows.column(rows.firsts + 1)
        return self.edge_batch(ends, partial(rows.column, rows.firsts + 2), rows.locator(rows.firsts))

    def _array_batch(self, rows: Rows, start: int) -> Batch:
        nonzero = np.zeros(len(rows), bool)
        for offset in range(self._width):
            part = rows.column(rows.firsts + offset)
            nonzero |= part.values != 0
            for row in np.flatnonzero(part.forms > POWER).tolist() if part.forms is not None else ():
                if not NUMBER.fullmatch(part.spelt(row)):
                    raise rows.error(row, "is not a number")
                nonzero[row] |= bool(_NOT_ZERO.match(part.spelt(row)))
        tails, heads = self._coordinates(start + np.flatnonzero(nonzero))
        values = rows.firsts[nonzero]
        ends = Column(tails + 1), Column(heads + 1)
        return self.edge_batch(ends, partial(rows.column, values), rows.locator(values))

    def _coordinates(self, positions: Ints) -> tuple[Ints, Ints]:
        """Rows and columns, from 0, of the entries at `positions` of an array in column order."""
        if not self.mirrored:
            return positions % self._n, positions // self._n
        # Counted from the end, the columns hold 1, 2, 3, ... entries.
        back = self._count - 1 - positions
        depth = ((np.sqrt(8.0 * back + 1) - 1) / 2).astype(np.int64)
        return self._n - 1 - (back - depth * (depth + 1) // 2), self._side - 1 - depth
