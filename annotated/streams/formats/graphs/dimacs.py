"""DIMACS graphs (`e u v`, `a u v w`) and PACE's variant, whose edges are bare pairs."""

import itertools
import re
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np

from annotated.streams.detection.sample import MOST_TITLES, Line
from annotated.streams.formats.graphs.declared import DeclaredGraphReader, statements
from annotated.streams.formats.scanner import Rows, Syntax, scan
from annotated.streams.limits import counted, shown
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.sources.text import Text

_SYNTAX = Syntax(comments=b"c#%")
_PROBLEM = re.compile(rb"\s*p\s+[A-Za-z][\w-]*(\s+\d+){2,4}\s*")
_RECORD = re.compile(rb"\s*[ea]\s+\d+\s+\d+\b")
_NOT_GRAPHS = (b"cnf", b"wcnf", b"sat", b"hs", b"htd", b"aux")
# Node, dimension, coordinate and parameter lines describe no edge.
_OTHER_LINES = b"ndvx"
_SEARCHED_LINES = 10_000
# What follows an arc's ends in the flow problems. The last is the arc's value.
_FLOW_NUMBERS = {b"max": ("capacity",), b"min": ("low", "capacity", "cost")}


def _statements(text: Text, most_lines: int | None = None) -> Iterator[Line]:
    with closing(text.lines()) as lines:
        yield from statements(itertools.islice(lines, most_lines), _SYNTAX)


def looks_like_dimacs(text: Text) -> bool:
    lines = [line for _, line in itertools.islice(_statements(text, _SEARCHED_LINES), MOST_TITLES)]
    only_edges = len(lines) == MOST_TITLES and all(map(_RECORD.match, lines))
    return only_edges or any(map(_PROBLEM.fullmatch, lines))


class DimacsReader(DeclaredGraphReader):
    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, reading, "dimacs")
        lines = _statements(text)
        problem = self._read_problem(lines)
        records = (line.split() for _, line in lines if line.strip()[:1] not in _OTHER_LINES)
        numbers = _FLOW_NUMBERS.get(problem, ())
        arc = [b"a", b"1", b"1"] + [b"1"] * max(len(numbers), 1)
        first = next(records, arc if numbers or problem == b"sp" else [b"e", b"1", b"1"])
        self._letter = first[0] if first[0] in (b"e", b"a") else b""
        self._width = max(len(first), 3) if self._letter else 2
        self.description = "DIMACS" if self._letter else "DIMACS in PACE's variant"
        self.mirrored, self.states_direction = self._letter != b"a", True
        self.choose_values(present=self._width > 3, are_weights=not numbers, names=numbers)
        self._value_offset = 2 + (self._flow_number(numbers) if numbers and self._width > 3 else 0)
        # Many colouring benchmarks list each edge in both directions, and some of them count it once.
        self._most = self._count * (2 if self._letter == b"e" else 1)
        self.limit_records(self._most)

    def batches(self, size: int) -> Iterator[Batch]:
        found = others = 0
        for rows in scan(self.text, _SYNTAX, self._first_line):
            others += len(rows)
            rows = self._edge_rows(rows)
            others -= len(rows)
            found += len(rows)
            if found <= self._most and len(rows):
                tails = rows.firsts + len(self._letter)
                ends = rows.column(tails), rows.column(tails + 1)
                yield self.edge_batch(
                    ends, partial(rows.column, tails + self._value_offset), rows.locator(tails)
                )
        if others:
            self.remark(f"left aside {counted(others, 'line')} about vertices")
        if found == self._most != self._count:
            self.remark(
                "it has twice the records that its header counts, as if each edge were listed both ways"
            )
        else:
            self.check_count(found, self._count, "edge")

    def _flow_number(self, numbers: tuple[str, ...]) -> int:
        """Which of the numbers after an arc's ends is wanted."""
        option = self.reading.delta_column or self.reading.weight_column
        if option is None:
            if self.reading.weighted:
                self.warn(f"every arc weighs 1; --weight-column {numbers[-1]} weighs it by its {numbers[-1]}")
            return 0
        wanted = str(option) if option in numbers else numbers[-1]
        if self._width == 4 and option not in numbers[:-1]:
            return 0
        if self._width < 3 + len(numbers):
            raise self.error(f"its arcs are not 'a u v {' '.join(numbers)}', so the {wanted} is unknown")
        self.remark(f"the value of an arc is its {wanted}")
        return numbers.index(wanted)

    def _read_problem(self, lines: Iterator[Line]) -> bytes:
        for number, line in itertools.islice(lines, MOST_TITLES):
            if _PROBLEM.fullmatch(line):
                break
            if _RECORD.match(line):
                raise self.error(
                    "an edge comes before any DIMACS problem line such as 'p edge 5 4'; "
                    "--format edgelist --columns 2,3 reads the file as a table",
                    number,
                )
            self.remark(f"skipped the title {shown(line)} on line {number}")
        else:
            raise self.error("it has no DIMACS problem line such as 'p edge 5 4'")
        _, problem, *words = line.split()
        sizes = self.sizes(words, number)
        if problem == b"ocr" and len(sizes) == 3:  # the two sides of a bipartite graph, then the edges
            sizes = [sizes[0] + sizes[1], sizes[2]]
        if problem in _NOT_GRAPHS or len(sizes) != 2:
            raise self.error(f"{shown(line)} is not the problem line of a graph", number)
        self.declare(sizes[0], first=1)
        self._count, self._first_line = sizes[1], number + 1
        return problem.lower()

    def _edge_rows(self, rows: Rows) -> Rows:
        if self._letter:
            initials = rows.initials(rows.firsts)
            lone = rows.fields.ends[rows.firsts] == rows.fields.starts[rows.firsts] + 1
            edges = lone & (initials == self._letter[0])
            if not edges.all():
                rows.refuse(
                    ~(edges | lone & np.isin(initials, list(_OTHER_LINES))),
                    f"does not start with {shown(self._letter)}, as the edges do",
                )
                rows = rows.only(edges)
        rows.refuse_widths(rows.widths != self._width, f"an edge has {self._width}")
        return rows
