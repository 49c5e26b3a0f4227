"""Reading a colouring: one line `vertex colour` for each vertex."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams import Chunk, Labels, Reading, Stream, Totals, open_stream, survey
from annotated.streams.column import Column
from annotated.streams.labels.numbering import Numbering
from annotated.streams.limits import counted, shown


def open_coloring(source: Any, reading: Reading) -> Stream:
    """Open a two-column table, an array of pairs or a mapping. `reading` is the graph's."""
    if isinstance(source, Mapping):
        source = list(source.items())
    return open_stream(source, "edges", Reading(tokens=reading.tokens, encoding=reading.encoding))


class Coloring:
    """A colouring of the vertices in `labels`. Colours are any labels, and come out as numbers.

    A line for a vertex that the graph does not have is skipped and counted in `strangers`: an edge list
    cannot name its isolated vertices.
    """

    def __init__(self, stream: Stream, labels: Labels) -> None:
        self._stream, self._labels = stream, labels
        self._own = survey([stream])
        self.strangers = 0

    @property
    def label_bytes(self) -> int:
        return self._own.nbytes

    def pairs(self) -> Iterator[tuple[Ints, Ints]]:
        """One pass: vertices and their colours, in the order of the lines."""
        self.strangers = 0
        for names, colors in self._lines():
            vertices = self._labels.find(names)[0]
            known = (vertices >= 0) & (vertices < self._labels.n)
            self.strangers += len(known) - int(np.count_nonzero(known))
            yield vertices[known], colors[known]

    def _lines(self) -> Iterator[tuple[Column, Ints]]:
        """The vertices as they are spelt, and their colours. The estimators find these without a table of vertices."""
        return ((self._own.column(chunk.ids[0]), chunk.ids[1]) for chunk in self._stream.chunks())

    def table(self) -> Ints:
        """The colour of every vertex. A line may repeat, but not disagree with another."""
        table = np.full(self._labels.n, -1)
        for vertices, colors in self.pairs():
            before = table[vertices]
            table[vertices] = colors
            if (torn := (table[vertices] != colors) | ((before >= 0) & (before != colors))).any():
                raise self._error(vertices[torn.argmax()], "has two colours")
        if len(missing := np.flatnonzero(table < 0)):
            aside = f", and {counted(self.strangers, 'line')} began with no vertex" if self.strangers else ""
            raise self._error(missing[0], f"has no colour{aside}; each line is a vertex and then its colour")
        return table

    def ascending(self) -> Iterator[Ints]:
        """The colours of 0, 1, 2, ... in blocks, from a colouring that lists them so. It holds no table."""
        done = 0
        for vertices, colors in self.pairs():
            if len(wrong := np.flatnonzero(vertices != np.arange(done, done + len(vertices)))):
                found, due = vertices[wrong[0]], done + wrong[0]
                if found < due:
                    raise self._error(found, "is listed twice")
                raise self._error(due, "is missing or out of order; sort by vertex, or use --arrange")
            done += len(vertices)
            yield colors
        if done < self._labels.n:
            raise self._error(done, "has no colour")

    def _error(self, vertex: Any, fault: str) -> InputError:
        return InputError(f"{self._stream.name}: the vertex {shown(self._labels.names([vertex])[0])} {fault}")


class ColorClasses(Stream):
    """A colouring as the family of its colour classes. Grouping them takes a table, which `held_bytes` reports."""

    def __init__(self, source: Any, reading: Reading, chunk_size: int) -> None:
        self._lines = open_coloring(source, reading)
        super().__init__(self._lines._reader, chunk_size)
        self.kind, self.labels, self.declared = "sets", None, None
        self._remark = ""

    def notes(self) -> list[str]:
        return [f"{self.name}: {self._remark}"]

    def pieces(self, numbering: Numbering) -> Iterator[Chunk]:
        labels = numbering.labels
        coloring = Coloring(self._lines, labels)
        colors = coloring.table()
        vertices = np.argsort(colors, kind="stable")
        numbers = np.unique(colors[vertices], return_inverse=True)[1]
        self._assembly_bytes = coloring.label_bytes + 3 * colors.nbytes
        self.totals = Totals(labels.n, labels.n, 0)
        self._remark = f"a colouring with {counted(int(numbers.max(initial=-1)) + 1, 'colour')}"
        if coloring.strangers:
            self._remark += (
                f"; left aside {counted(coloring.strangers, 'line')} for vertices not in the graph"
            )
        yield Chunk((vertices, numbers, np.zeros_like(vertices)))
