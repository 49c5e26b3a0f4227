"""The ways in which a pass over a stream turns its labels into ids. One is chosen, and the pass asks it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.chunk import Chunk, lone_chunk
from annotated.streams.chunking import mirrored, regrouped, split, taken
from annotated.streams.column import Column, Mask, first_true
from annotated.streams.labels.collector import LabelCollector
from annotated.streams.labels.names import Names
from annotated.streams.labels.table import UNLISTED, Labels
from annotated.streams.limits import shown
from annotated.streams.reader import Batch, Reader
from annotated.values.spelling import DECIMAL, INTEGER, PADDED


class LabelledInput(ABC):
    """All that a numbering knows of the stream whose labels it numbers."""

    def __init__(self, reader: Reader, declared: Labels | None, chunk_size: int) -> None:
        self._reader, self.chunk_size = reader, chunk_size
        self.name, self.kind, self.reading = reader.name, reader.kind, reader.reading
        self.width = 2 if self.kind == "edges" else 1
        """The labels in a record."""
        self.labels = self.declared = declared
        self.states_labels = reader.declared is not None
        """Whether it is the input itself, and not `n`, that has `declared` the labels."""
        self.holds_declared = False
        """Whether their table counts among the `held_bytes`."""
        self.mirrors = reader.mirrored and self.reading.directed and not self.reading.adjacency
        self.needs_order = False
        """Whether a text among the labels is an error."""

    def warn(self, text: str) -> None:
        """Add a warning to the notes."""
        self._reader.warn(text)

    @abstractmethod
    def pieces(self, numbering: "Numbering") -> Iterator[Chunk]:
        """One pass in chunks of any length."""


_Relay = Callable[[Iterator[Chunk]], Iterator[Chunk]]


class Numbering(ABC):
    labels: Labels = UNLISTED
    """What a secret keeps of the numbering, and where a label among the options is looked up."""
    is_exact: ClassVar[bool] = False
    """Whether different labels are sure to get different ids."""

    def chunks(self, stream: LabelledInput) -> Iterator[Chunk]:
        """One pass."""
        return stream.pieces(self)

    def relayed(self, stream: LabelledInput, relay: _Relay) -> Iterator[Chunk]:
        """The same chunks by way of `relay`, which may have another thread make them."""
        return relay(self.chunks(stream))

    @abstractmethod
    def numbered(self, stream: LabelledInput, batch: Batch) -> Chunk:
        """The batch's ids, without its deltas and weights."""

    def lone(self, stream: LabelledInput, batch: Batch) -> list[Chunk]:
        """What is delivered for labels that are listed outside any record."""
        self.numbered(stream, batch)
        return []

    def loops(self, stream: LabelledInput, batch: Batch, edges: Chunk) -> Mask:
        return np.equal(*edges.ids)

    def with_reverses(self, edges: Chunk, loops: Mask) -> list[Chunk]:
        """What is delivered for undirected edges where arcs are wanted. By default, that is left to the caller."""
        return [edges]


class ByTable(Numbering):
    """A label's id is its rank. Declared ids are the table of a range, which takes no memory."""

    is_exact = True

    def __init__(self, labels: Labels) -> None:
        self.labels = labels

    def chunks(self, stream: LabelledInput) -> Iterator[Chunk]:
        own, labels = stream.labels, self.labels
        if stream.kind != "sets" and own and own is not labels and own.digest() != labels.digest():
            raise InputError(f"{stream.name} declares other labels than the {labels.n:,} that were sketched")
        stream.labels = labels
        return regrouped(stream.pieces(self), stream.chunk_size)

    def numbered(self, stream: LabelledInput, batch: Batch) -> Chunk:
        found = [self._find(stream, column) for column in batch.labels]
        faults = [(absent, index) for index, (_, absent) in enumerate(found) if absent is not None]
        if not faults:
            return Chunk(tuple(ids for ids, _ in found))
        (absent, index), span = min(faults), self.labels.span
        if stream.kind == "sets":
            fault = "is not a vertex of the graph (a file of sets has no header, and separates by spaces or commas)"
        elif span is None or not stream.declared:
            fault = "is not among the labels that were declared or found before"
        else:
            origin = "the input declares" if stream.states_labels else f"--n {self.labels.n} allows"
            fault = f"is not one of the ids {span.start}..{span.stop - 1} that {origin}"
        raise InputError(f"{batch.locate(absent)}: {shown(batch.labels[index].spelt(absent))} {fault}")

    def _find(self, stream: LabelledInput, column: Column) -> tuple[Ints, int | None]:
        """Only declared ids may be spelt in any way. Otherwise 03 is no more the label 3 than it was when collected."""
        (ids, absent), integers = self.labels.find(column), self.labels.integers
        if column.forms is None or stream.declared or stream.kind == "sets" or integers >= 2**32:
            return ids, absent
        respelt = first_true(
            (column.forms > (INTEGER if stream.reading.tokens else DECIMAL)) & (ids < integers)
        )
        return ids, min((place for place in (absent, respelt) if place is not None), default=None)

    def with_reverses(self, edges: Chunk, loops: Mask) -> list[Chunk]:
        return [mirrored(edges)]


class Spelt(Numbering):
    """Chunks carry the labels themselves, for a party that holds the whole stream and numbers them afterwards.

    Their ids give only their length.
    """

    def chunks(self, stream: LabelledInput) -> Iterator[Chunk]:
        if stream.declared:
            yield from listed(stream.declared, range(stream.declared.n), stream.width, stream.chunk_size)
        yield from split(stream.pieces(self), stream.chunk_size)

    def numbered(self, stream: LabelledInput, batch: Batch) -> Chunk:
        if stream.declared:
            chunk = as_named(stream.declared, ByTable(stream.declared).numbered(stream, batch))
        else:
            names = tuple(self._names(stream, column) for column in batch.labels)
            chunk = Chunk(tuple(column.values for column in batch.labels), names=names)
        if stream.needs_order and chunk.names[0].texts:
            chunk.names[0].require_order(batch.locate)
        return chunk

    def lone(self, stream: LabelledInput, batch: Batch) -> list[Chunk]:
        return [lone_chunk(self._names(stream, batch.labels[0]), stream.width)]

    def loops(self, stream: LabelledInput, batch: Batch, edges: Chunk) -> Mask:
        return edges.names[0].same_as(edges.names[1])

    def _names(self, stream: LabelledInput, column: Column) -> Names:
        return Names(column, exact=stream.reading.tokens)


class Hashed(Spelt):
    """For a client with no table: its verifier hashes the labels that the chunks carry."""

    def __init__(self) -> None:
        self._warned: set[LabelledInput] = set()

    def chunks(self, stream: LabelledInput) -> Iterator[Chunk]:
        return self.relayed(stream, iter)

    def relayed(self, stream: LabelledInput, relay: _Relay) -> Iterator[Chunk]:
        """The ids are hashed on this side, since parsing is the longer task."""
        stream.holds_declared = True  # no table of the secret's stands for them
        return (with_public_ids(chunk) for chunk in relay(super().chunks(stream)))

    def with_reverses(self, edges: Chunk, loops: Mask) -> list[Chunk]:
        proper = taken(edges, np.flatnonzero(~loops))
        return [edges, replace(proper, ids=proper.ids[::-1], names=proper.names[::-1])]

    def _names(self, stream: LabelledInput, column: Column) -> Names:
        may_warn = not (stream.reading.tokens or stream in self._warned)
        if may_warn and column.forms is not None and (at := first_true(column.forms == PADDED)) is not None:
            self._warned.add(stream)
            stream.warn(
                f"{shown(column.spelt(at))} was read as a name, apart from the number {column.values[at]}; "
                "--n or --type number reads numbers, and --tokens reads names"
            )
        return super()._names(stream, column)


class Collecting(Numbering):
    """A pass that gathers the labels for a table. Its ids are only the values of those that are integers."""

    def __init__(self, collector: LabelCollector) -> None:
        self._collector = collector

    def numbered(self, stream: LabelledInput, batch: Batch) -> Chunk:
        for column in batch.labels:
            self._collector.add(column, exact=stream.reading.tokens)
        return Chunk(tuple(column.values for column in batch.labels))

    def loops(self, stream: LabelledInput, batch: Batch, edges: Chunk) -> Mask:
        tails, heads = batch.labels
        if stream.mirrors and not (tails.forms is None and heads.forms is None):  # the totals depend on them
            return Names(tails, exact=stream.reading.tokens).same_as(
                Names(heads, exact=stream.reading.tokens)
            )
        return super().loops(stream, batch, edges)


def with_public_ids(chunk: Chunk) -> Chunk:
    return replace(chunk, ids=tuple(names.public_ids() for names in chunk.names)) if chunk.names else chunk


def as_named(labels: Labels, chunk: Chunk) -> Chunk:
    """A chunk of ids in this table, as a client with no table has it."""
    return with_public_ids(replace(chunk, names=tuple(Names(labels.column(ids)) for ids in chunk.ids)))


def listed(labels: Labels, ids: range | Ints, width: int, size: int) -> Iterator[Chunk]:
    """The labels of these ids, outside any record, in chunks of at most this size."""
    for start in range(0, len(ids), size):
        part = ids[start : start + size]
        part = np.arange(part.start, part.stop) if isinstance(part, range) else part
        yield lone_chunk(Names(labels.column(part)), width)
