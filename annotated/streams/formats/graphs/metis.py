"""METIS graphs: a header "n m [fmt [ncon]]", then the neighbours of vertex i on the i-th line."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.adjacency import Balance
from annotated.streams.column import Column, first_true
from annotated.streams.detection.sample import Sample
from annotated.streams.formats.graphs.declared import DeclaredGraphReader, statements
from annotated.streams.formats.scanner import Rows, Syntax, scan
from annotated.streams.limits import counted, shown
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.sources.text import Text

_SYNTAX = Syntax(comments=b"%#", blank_rows=True)
_HEADER = re.compile(rb"\s*(\d{1,18})\s+(\d{1,18})(?:\s+0*([01]{1,3})(?:\s+(\d{1,6}))?)?\s*")
_SAMPLED_ENTRIES = 2000


@dataclass(frozen=True)
class Header:
    n: int
    m: int
    leading: int
    """The numbers that start each line: the vertex's size and weights."""
    weighted: bool


def parse_header(line: bytes) -> Header | None:
    if not (match := _HEADER.fullmatch(line)):
        return None
    sizes, vertex_weights, edge_weights = (digit == "1" for digit in f"{int(match[3] or 0):03}")
    leading = sizes + vertex_weights * max(int(match[4] or 1), 1)
    return Header(int(match[1]), int(match[2]), leading, edge_weights)


def fits_metis(sample: Sample) -> bool:
    """Whether the sampled lines are the start of a METIS file with at least one edge."""
    lines = [line for _, line in sample.lines if not line.lstrip().startswith(b"%")]
    header = parse_header(lines[0]) if lines else None
    if header is None or any(line.strip() for line in lines[header.n + 1 :]):
        return False
    lists = [line.split(maxsplit=_SAMPLED_ENTRIES) for line in lines[1 : header.n + 1]]
    if not any(lists) or not all(re.fullmatch(rb"[\d\s]*", line) for line in lines):
        return False
    if any(len(words) > _SAMPLED_ENTRIES for words in lists):
        return True
    if any(len(word) > 19 for words in lists for word in words):
        return False
    entries = {
        (owner, int(word))
        for owner, words in enumerate(lists, 1)
        for word in words[header.leading :: 1 + header.weighted]
    }
    if sample.complete and len(entries) != 2 * header.m:
        return False
    seen = header.n if sample.complete else len(lists)
    return 0 < len(entries) <= 2 * header.m and all(
        1 <= other <= header.n and other != owner and (other > seen or (other, owner) in entries)
        for owner, other in entries
    )


class MetisReader(DeclaredGraphReader):
    lists_neighbours = symmetric = True

    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, reading, "metis")
        with closing(text.lines()) as lines:
            number, line = next(statements(lines, _SYNTAX), (1, b""))
        header = parse_header(line)
        if header is None:
            raise self.error(
                f"{shown(line)} is not a METIS header, which counts the vertices and the edges", number
            )
        self._header, self._first_line = header, number + 1
        self.description = "METIS"
        self.declare(header.n, first=1)
        self._both_ways = reading.directed or reading.adjacency
        self.limit_records(header.m * (1 + self._both_ways))
        self.choose_values(present=header.weighted)
        if header.leading:
            self.remark("left the vertices' sizes and weights aside")

    def batches(self, size: int) -> Iterator[Batch]:
        header, balance = self._header, Balance()
        lines = entries = delivered = 0
        for rows in scan(self.text, _SYNTAX, self._first_line):
            owners, fields = self._entries(rows, lines)
            lines += len(rows)
            entries += len(fields)
            neighbours = self._neighbours(rows, owners, fields)
            weights = rows.column(fields + 1).values if header.weighted else None
            balance.add(owners, neighbours, weights)
            if not self._both_ways:
                first_copy = owners < neighbours
                owners, neighbours, fields = owners[first_copy], neighbours[first_copy], fields[first_copy]
            delivered += len(fields)
            if delivered <= header.m * (1 + self._both_ways):
                ends = Column(owners), Column(neighbours)
                yield self.edge_batch(ends, partial(rows.column, fields + 1), rows.locator(fields))
        if entries != 2 * header.m:
            cause = (
                "the file is cut off, or the header is wrong" if entries < 2 * header.m else "one is wrong"
            )
            raise self.error(
                f"the header declares {counted(header.m, 'edge')}, so {2 * header.m:,} entries, "
                f"but the lists have {entries:,}: {cause}"
            )
        if not balance.even:
            raise self.error(
                "some edge is in the list of only one of its ends, or has two weights; "
                "a blank line, which is an isolated vertex, may have been added or lost"
            )
        if lines < header.n:  # every edge is accounted for, so only blank lines can have been trimmed
            self.remark(
                f"the last {counted(header.n - lines, 'vertex has', 'vertices have')} no line and no edge"
            )

    def _entries(self, rows: Rows, lines_before: int) -> tuple[Ints, Ints]:
        """Each entry's owner, and the field of its neighbour."""
        header, step = self._header, 1 + self._header.weighted
        owners = np.arange(1, len(rows) + 1) + lines_before
        if (bad := first_true((owners > header.n) & (rows.widths > 0))) is not None:
            raise rows.error(
                bad,
                f"is the list of vertex {owners[bad]:,}, but the header declares {header.n:,} "
                "(a blank line is an isolated vertex)",
            )
        degrees, spare = np.divmod(rows.widths - header.leading, step)
        rows.refuse(
            (rows.widths > 0) & ((degrees < 0) | (spare > 0)),
            "lacks a size or a weight that the header announces",
        )
        degrees = np.maximum(degrees, 0)
        starts = rows.firsts + header.leading - step * (np.cumsum(degrees) - degrees)
        return np.repeat(owners, degrees), np.repeat(starts, degrees) + step * np.arange(degrees.sum())

    def _neighbours(self, rows: Rows, owners: Ints, fields: Ints) -> Ints:
        locate, n = rows.locator(fields), self._header.n
        neighbours = rows.column(fields).integers("neighbour", locate)
        if (bad := first_true((neighbours < 1) | (neighbours > n))) is not None:
            raise InputError(f"{locate(bad)}: {neighbours[bad]} is not one of the declared vertices 1..{n}")
        if (bad := first_true(neighbours == owners)) is not None:
            raise InputError(
                f"{locate(bad)}: vertex {owners[bad]} lists itself, which METIS does not allow; "
                "a blank line, which is an isolated vertex, may have been added or lost"
            )
        return neighbours
