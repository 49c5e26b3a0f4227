"""Numbering labels, where an algorithm needs that. The table counts as space, from while it is being built."""

from collections.abc import Callable, Iterator

from annotated.jit import Ints
from annotated.streams import Labels, Stream
from annotated.streams.column import Column, Mask
from annotated.streams.formats.colorings import Coloring
from annotated.streams.labels.collector import LabelCollector
from annotated.streams.labels.surveying import collect

Meter = Callable[[int], None]


class _MeteredCollector(LabelCollector):
    """Tells `meter` its size as it grows, so that a limit on space stops it in time."""

    def __init__(self, meter: Meter) -> None:
        super().__init__()
        self._meter = meter

    def add(self, column: Column, *, exact: bool) -> tuple[Ints, Mask, Ints]:
        found = super().add(column, exact=exact)
        self._meter(self._marks.nbytes + self._texts.nbytes + sum(run.nbytes for run in self._runs))
        return found

    def labels(self) -> Labels:
        labels = super().labels()
        self._meter(labels.nbytes)
        return labels


def number(stream: Stream, meter: Meter) -> Labels:
    """One pass that gives the stream its labels."""
    collector = _MeteredCollector(meter)
    collect(stream, collector)
    stream.labels = collector.labels()
    return stream.labels


class NumberedColors(Coloring):
    """A colouring whose table has only the colours. Its vertices are looked up among the graph's."""

    def __init__(self, stream: Stream, labels: Labels, meter: Meter) -> None:
        self._stream, self._labels, self.strangers = stream, labels, 0
        collector = _MeteredCollector(meter)
        stream.keep()
        for _, colors in self._columns():
            collector.add(colors, exact=stream.reading.tokens)
        self._own = collector.labels()

    def _columns(self) -> Iterator[tuple[Column, Column]]:
        return (
            (chunk.names[0].column, chunk.names[1].column)
            for chunk in self._stream.named_chunks()
            if len(chunk)
        )

    def _lines(self) -> Iterator[tuple[Column, Ints]]:
        return ((names, self._own.find(colors)[0]) for names, colors in self._columns())
