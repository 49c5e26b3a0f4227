"""A stream of numbered updates, whatever it is read from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.errors import InputError, printable
from annotated.jit import Ints
from annotated.streams.chunk import CHUNK_SIZE, Chunk, lone_chunk
from annotated.streams.chunking import PassTally, mirrored, regrouped, taken
from annotated.streams.column import Column, SpeltWeights, first_true
from annotated.streams.detection.list_check import ListCheck
from annotated.streams.formats.base import FileReader
from annotated.streams.labels.collector import LabelCollector
from annotated.streams.labels.names import Names
from annotated.streams.labels.table import Labels
from annotated.streams.limits import counted, shown
from annotated.streams.reader import WARNING, Batch, Reader
from annotated.streams.weights import decimal_weights
from annotated.values.spelling import DECIMAL, INTEGER, PADDED

_LONG_BYTES = 1 << 22


@with_field_docs
@dataclass(frozen=True)
class Totals:
    """What one pass delivers: its updates, the sum of their |delta|, and the largest weight or 0."""

    updates: int
    """The number of updates."""
    mass: int
    """The sum of the absolute values of their deltas."""
    max_weight: int
    """The largest weight, or 0 if there are none."""
    places: int = 0
    """The decimal places of the weights, in whose units the largest is."""
    has_zero: bool = False
    """Whether a weight is 0."""


class Stream:
    """An opened input; see `open_stream`. `totals` is set by the first complete pass."""

    def __init__(self, reader: Reader, chunk_size: int = CHUNK_SIZE) -> None:
        self._reader = reader
        self._chunk_size = chunk_size
        self.name, self.kind, self.reading = reader.name, reader.kind, reader.reading
        self.has_deltas, self.has_weights = reader.has_deltas, reader.has_weights
        self.paired = reader.paired
        self.labels = self._declared = _declared(reader)
        self._was_named = self._has_padded = False
        self._declares = self.labels is not None
        self.mirrors = reader.mirrored and self.reading.directed and not self.reading.adjacency
        self.max_records = reader.max_records
        if self.mirrors and self.max_records is not None:
            self.max_records *= 2
        self.totals: Totals | None = None
        self.weights_as: Literal["positive integers", "decimals"] | None = "positive integers"
        """What weights may be. With None they are not read."""
        self.needs_order = False
        """Whether a text among the labels is an error."""
        self.warns_of_arcs = False
        """Whether to warn, after a pass, if edges that were read as undirected may be meant as arcs."""
        self._assembly_bytes = 0
        self._records = self._skipped = 0
        self._first_record: str | None = None
        self._loops: int | None = None
        self._spent = False

    @property
    def direction(self) -> Literal["arcs", "undirected"] | None:
        """What the source itself says of its edges, if anything."""
        if self._reader.mirrored or self._reader.symmetric:
            return "undirected"
        return "arcs" if self._reader.states_direction else None

    @property
    def hints_at_arcs(self) -> str | None:
        """Why edges that are read as undirected by default may be meant as arcs."""
        return self._reader.hints_at_arcs

    @property
    def repeatable(self) -> bool:
        """Whether it can be read more than once."""
        return self._reader.repeatable

    @property
    def size_bytes(self) -> int | None:
        """The size of the input, if that is known."""
        return self._reader.size_bytes

    @property
    def is_long_file(self) -> bool:
        """Whether it pays to read it in a thread of its own. Unlike a pipe, a file never keeps a reader waiting."""
        return (
            isinstance(self._reader, FileReader) and self.repeatable and (self.size_bytes or 0) > _LONG_BYTES
        )

    @property
    def buffer_bytes(self) -> int:
        """A bound on the memory that reading takes, whatever the stream's length."""
        return self._reader.buffer_bytes + 64 * self._chunk_size

    @property
    def held_bytes(self) -> int:
        """What reading has held besides, which grows with the input."""
        table = self._reader.declared.nbytes if self._reader.declared and self._was_named else 0
        return self._reader.held_bytes + self._assembly_bytes + table

    @property
    def set_bytes(self) -> int:
        """The part of `held_bytes` that went to putting vertex sets together."""
        return self._assembly_bytes

    @property
    def compressed_bytes(self) -> int | None:
        """An estimate of the input's size when compressed, if it is a file. It is known after a pass."""
        return self._reader.compressed_bytes

    @property
    def declared_range(self) -> bool:
        """Whether the input, or `n`, says that the labels are a range of integers."""
        return self._declared is not None and self._declared.span is not None

    def warn(self, text: str) -> None:
        """Add a warning to the notes."""
        self._reader.warn(text)

    def keep(self) -> None:
        """Make the stream repeatable, by copying a one-shot source to an anonymous temporary file."""
        if not self.repeatable:
            self._begin_pass()
            self._reader.keep()
            self._reader.remark("kept in a temporary file, to be read more than once")

    def chunks(self) -> Iterator[Chunk]:
        """One pass. Every chunk but the last has the full length."""
        if self.labels is None:
            raise InputError(f"{self.name}: the labels are not known yet; survey the stream, or give n")
        return regrouped(self._pieces(self.labels), self._chunk_size)

    def named_chunks(self, *, with_reverses: bool = True) -> Iterator[Chunk]:
        """One pass with no table: each chunk has the labels themselves, and at most the full length.

        Labels that the input declares, or lists without an edge, come in chunks of their own. Unless `with_reverses`,
        the caller must add the reverse arcs if `mirrors` is set.
        """
        self._was_named, declared, columns = with_reverses, self._declared, 2 if self.kind == "edges" else 1
        for start in range(0, declared.n if declared else 0, self._chunk_size):
            assert declared is not None
            ids = np.arange(start, min(start + self._chunk_size, declared.n))
            yield lone_chunk(Names(declared.column(ids)), columns)
        tally, loops, lone = PassTally(), 0, list[Column]()
        for batch in self._batches(lone.append):
            while lone:
                yield lone_chunk(self._names(lone.pop()), columns)
            if declared:
                names = tuple(Names(declared.column(ids)) for ids in self._numbered(declared, batch))
            else:
                names = tuple(map(self._names, batch.labels))
            if self.needs_order and names[0].texts:
                names[0].require_order(batch.locate)
            piece = self._chunk(tuple(each.public_ids() for each in names), batch)
            pieces = [replace(piece, names=names)]
            tally.add(len(piece), piece)
            if self.kind == "edges":
                is_loop = names[0].same_as(names[1])
                loops += int(np.count_nonzero(is_loop))
                if self.mirrors:
                    proper = taken(pieces[0], np.flatnonzero(~is_loop))
                    tally.add(0, proper)
                    pieces += [
                        replace(proper, ids=proper.ids[::-1], names=proper.names[::-1])
                    ] * with_reverses
            for each in pieces:
                for start in range(0, len(each), self._chunk_size):
                    yield (
                        each
                        if len(each) <= self._chunk_size
                        else taken(each, slice(start, start + self._chunk_size))
                    )
        yield from (lone_chunk(self._names(column), columns) for column in lone)
        self._loops = loops
        self._finish(tally)

    def _names(self, column: Column) -> Names:
        may_warn = self._was_named and not (self.reading.tokens or self._has_padded)
        if may_warn and column.forms is not None and (at := first_true(column.forms == PADDED)) is not None:
            self._has_padded = True
            self.warn(
                f"{shown(column.spelt(at))} was read as a name, apart from the number {column.values[at]}; "
                "--n reads labels as numbers, and --tokens says that they are names"
            )
        return Names(column, exact=self.reading.tokens)

    def _chunk(self, ids: tuple[Ints, ...], batch: Batch) -> Chunk:
        weights, places = batch.weights if self.weights_as else None, 0
        if isinstance(weights, SpeltWeights) and self.weights_as == "decimals":
            weights, places = decimal_weights(*weights)
        elif isinstance(weights, SpeltWeights):
            weights = weights.column.positive_weights(weights.locate)
        return Chunk(ids, batch.deltas, weights, places)

    def understood(self) -> dict[str, Any]:
        """How the input was read, in values fit for JSON. It is complete after a pass."""
        remarks = self._reader.remarks()
        return {
            "file": self.name,
            "format": self.reading.format or self._reader.description,
            "columns": list(self._reader.columns),
            "first_record": self._first_record,
            "skipped": self._skipped,
            "warnings": [remark.removeprefix(WARNING) for remark in remarks if remark.startswith(WARNING)],
        }

    def notes(self) -> list[str]:
        """What was understood, for the user to check."""
        facts = [self._reader.description]
        if self.labels is not None and self.kind != "sets":
            nouns = ("vertex", "vertices") if self.kind == "edges" else ("label", "labels")
            span = self.labels.span
            facts.append(counted(self.labels.n, *nouns) + (f" ({span[0]}..{span[-1]})" if span else ""))
        if self.totals is not None:
            facts.append(counted(self._records, "member" if self.kind == "sets" else "record"))
        if self._loops:
            facts.append(counted(self._loops, "loop"))
        summary = ", ".join(facts)
        if columns := [
            shown(name, 30) if isinstance(name, str) else str(name) for name in self._reader.columns
        ]:
            summary += f"; column{'s' * (len(columns) > 1)} {' and '.join(columns)}"
        if self._first_record is not None:
            summary += f"; first record {printable(self._first_record)}"
        remarks = self._reader.remarks()
        if self._skipped:
            remarks.append(f"skipped {counted(self._skipped, 'record')} with a missing value")
        elif self.totals is not None and not self._records:
            remarks.append("it holds no records; if it should, what wrote it has failed")
        if self.mirrors:
            remarks.append("the graph is undirected: each edge was read as two arcs")
        return [f"{self.name}: {note}" for note in (summary, *remarks)]

    def close(self) -> None:
        """Let go of its file."""
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _begin_pass(self) -> None:
        if self._spent and not self.repeatable:
            raise InputError(f"{self.name} can be read only once, and has been; keep() it before a pass")
        self._spent = True

    def _batches(self, meet: Callable[[Column], object] | None = None) -> Iterator[Batch]:
        """One pass. `meet` is shown the vertices that are listed without an edge."""
        self._begin_pass()
        # A multiple of the chunk size, so that an array's chunks are slices of it.
        size = -(-CHUNK_SIZE // self._chunk_size) * self._chunk_size
        self._skipped = 0
        for batch in self._reader.batches(size):
            self._skipped += batch.skipped
            for column in batch.labels:
                column.check_labels(batch.locate)
            if batch.lone is not None:
                batch.lone.check_labels(lambda _: self.name)
                if meet:
                    meet(batch.lone)
            if len(batch.labels[0]):
                if self._first_record is None and self.kind != "sets":
                    self._first_record = " → ".join(_abridged(column.spelt(0)) for column in batch.labels)
                yield batch

    def _pieces(self, labels: Labels) -> Iterator[Chunk]:
        """One pass in chunks of any length."""
        tally, loops = PassTally(), 0
        lists = ListCheck(self.name) if self.reading.adjacency and self.kind == "edges" else None
        for batch in self._batches(lambda lone: self._numbered(labels, Batch((lone,), lambda _: self.name))):
            ids = self._numbered(labels, batch)
            piece = self._chunk(ids, batch)
            if self.kind == "edges":
                loops += int(np.count_nonzero(ids[0] == ids[1]))
            if lists and not self._reader.lists_neighbours:
                lists.add(piece, batch)
            if self.mirrors:
                piece = mirrored(piece)
            tally.add(len(ids[0]), piece)
            yield piece
        if lists:
            lists.finish()
        self._loops = loops
        self._finish(tally)

    def _collect(self, collector: LabelCollector, *, while_small: bool = False) -> bool:
        """Returns whether the pass was completed."""
        tally, exact, countable = PassTally(), self.reading.tokens, True
        for batch in self._batches(lambda lone: collector.add(lone, exact=exact)):
            for column in batch.labels:
                collector.add(column, exact=exact)
                # The values stand in for the labels. Among names they do not show which edges are loops.
                countable &= not self.mirrors or column.forms is None
            piece = self._chunk(tuple(column.values for column in batch.labels), batch)
            tally.add(len(piece), mirrored(piece) if self.mirrors else piece)
            if while_small and collector.is_large:
                return False
        if countable:
            self._finish(tally)
        return True

    def _finish(self, tally: "PassTally") -> None:
        totals = Totals(tally.updates, tally.mass, *tally.weights)
        if self.totals not in (None, totals):
            raise InputError(f"{self.name} changed between two passes")
        self.totals, self._records = totals, tally.records
        if self.warns_of_arcs and self.hints_at_arcs:
            self.warns_of_arcs = False
            self.warn(f"read as undirected, though {self.hints_at_arcs}; --directed reads arcs")

    def _find(self, labels: Labels, column: Column) -> tuple[Ints, int | None]:
        """Only declared ids may be spelt in any way. Otherwise 03 is no more the label 3 than it was when collected."""
        ids, absent = labels.find(column)
        if (
            column.forms is not None
            and not self._declares
            and self.kind != "sets"
            and labels.integers < 2**32
        ):
            respelt = first_true(
                (column.forms > (INTEGER if self.reading.tokens else DECIMAL)) & (ids < labels.integers)
            )
            absent = min((place for place in (absent, respelt) if place is not None), default=None)
        return ids, absent

    def _numbered(self, labels: Labels, batch: Batch) -> tuple[Ints, ...]:
        found = [self._find(labels, column) for column in batch.labels]
        faults = [(absent, index) for index, (_, absent) in enumerate(found) if absent is not None]
        if not faults:
            return tuple(ids for ids, _ in found)
        absent, index = min(faults)
        span = labels.span
        if self.kind == "sets":
            fault = "is not a vertex of the graph (a file of sets has no header, and separates by spaces or commas)"
        elif span is None or not self._declares:
            fault = "is not among the labels that were declared or found before"
        else:
            origin = "the input declares" if self._reader.declared else f"--n {labels.n} allows"
            fault = f"is not one of the ids {span.start}..{span.stop - 1} that {origin}"
        raise InputError(f"{batch.locate(absent)}: {shown(batch.labels[index].spelt(absent))} {fault}")


def _abridged(label: bytes, width: int = 60) -> str:
    text = label[: 4 * width + 4].decode(errors="backslashreplace")
    return text[:width] + "..." * (len(text) > width)


def _declared(reader: Reader) -> Labels | None:
    n = reader.reading.n
    if reader.declared is None:
        return None if n is None else Labels(range(n))
    if n is not None and n != reader.declared.n:
        raise reader.error(f"it declares {reader.declared.n:,} ids, but --n says {n:,}; leave --n out")
    return reader.declared
