"""A stream of numbered updates, whatever it is read from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np

from annotated.errors import InputError, printable
from annotated.streams.adjacency import ListCheck
from annotated.streams.chunk import CHUNK_SIZE, Chunk
from annotated.streams.chunking import Totals
from annotated.streams.column import SpeltWeights
from annotated.streams.detection.outcomes import refuse_loops
from annotated.streams.labels.numbering import ByTable, Hashed, LabelledInput, Numbering
from annotated.streams.labels.table import Labels
from annotated.streams.limits import counted, shown
from annotated.streams.meaning.valuing import Valuing
from annotated.streams.reader import WARNING, Batch, Reader
from annotated.values.ordering import MARK

_LONG_BYTES = 1 << 22


class Stream(LabelledInput):
    """An opened input; see `open_stream`. `totals` is set by the first complete pass."""

    def __init__(self, reader: Reader, chunk_size: int = CHUNK_SIZE) -> None:
        super().__init__(reader, _declared(reader), chunk_size)
        self.valuing = Valuing(reader)
        """What gives its batches their meaning."""
        self.has_deltas, self.has_weights = reader.has_deltas, reader.has_weights
        self.paired = reader.paired
        self.max_records = reader.max_records
        if self.mirrors and self.max_records is not None:
            self.max_records *= 2
        self.totals: Totals | None = None
        self.weights_as: Literal["positive integers", "decimals"] | None = "positive integers"
        """What weights may be. With None they are not read."""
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
        return bool(self._reader.source) and self.repeatable and (self.size_bytes or 0) > _LONG_BYTES

    @property
    def buffer_bytes(self) -> int:
        """A bound on the memory that reading takes, whatever the stream's length."""
        return self._reader.buffer_bytes + 64 * self.chunk_size

    @property
    def held_bytes(self) -> int:
        """What reading has held besides, which grows with the input."""
        table = self.declared.nbytes if self.declared and self.holds_declared else 0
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
        return self.declared is not None and self.declared.span is not None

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
        return ByTable(self.labels).chunks(self)

    def named_chunks(self) -> Iterator[Chunk]:
        """One pass with no table: each chunk has the labels themselves, and at most the full length.

        Labels that the input declares, or lists without an edge, come in chunks of their own.
        """
        return Hashed().chunks(self)

    def pieces(self, numbering: Numbering) -> Iterator[Chunk]:
        """One pass in chunks of any length."""
        totals, records, loop_count = Totals(0, 0, 0), 0, 0
        checks_lists = self.reading.adjacency and self.kind == "edges" and not self._reader.lists_neighbours
        lists = ListCheck(self.name) if checks_lists and numbering.is_exact else None
        for batch in self._batches():
            if batch.lone is not None:
                batch.lone.check_labels(lambda _: self.name)
                yield from numbering.lone(self, Batch((batch.lone,), lambda _: self.name))
            if not len(batch.labels[0]):
                continue
            piece = self._with_amounts(numbering.numbered(self, batch), batch)
            totals, records, pieces = totals + Totals.of(piece), records + len(piece), [piece]
            if lists:
                lists.add(piece, batch)
            if self.kind == "edges":
                loops = numbering.loops(self, batch, piece)
                loop_count += int(np.count_nonzero(loops))
                if self.mirrors:
                    totals, pieces = totals + Totals.of(piece, ~loops), numbering.with_reverses(piece, loops)
            yield from pieces
        if lists:
            lists.finish()
        self._loops = loop_count
        self._finish(totals, records)

    def _with_amounts(self, piece: Chunk, batch: Batch) -> Chunk:
        weights, places = batch.weights if self.weights_as else None, 0
        if isinstance(weights, SpeltWeights) and self.weights_as == "decimals":
            weights, places = self.valuing.weights(*weights)
        elif isinstance(weights, SpeltWeights):
            weights = weights.column.positive_weights(weights.locate)
        return replace(piece, deltas=batch.deltas, weights=weights, places=places)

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
        columns = [shown(name, 30) if isinstance(name, str) else str(name) for name in self._reader.columns]
        if columns:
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

    def _batches(self) -> Iterator[Batch]:
        self._begin_pass()
        # A multiple of the chunk size, so that an array's chunks are slices of it.
        size = -(-CHUNK_SIZE // self.chunk_size) * self.chunk_size
        self._skipped = 0
        for batch in self.valuing.batches(size):
            self._skipped += batch.skipped
            for column in batch.labels:
                column.check_labels(batch.locate)
            if self._first_record is None and self.kind != "sets" and len(batch.labels[0]):
                self._first_record = " → ".join(_abridged(column.spelt(0)) for column in batch.labels)
            yield batch

    def _finish(self, totals: Totals, records: int) -> None:
        if self.totals not in (None, totals):
            raise InputError(f"{self.name} changed between two passes")
        refuse_loops(self._reader, records, self._loops or 0)
        self.totals, self._records = totals, records
        if self.warns_of_arcs and self.hints_at_arcs:
            self.warns_of_arcs = False
            self.warn(f"read as undirected, though {self.hints_at_arcs}; --directed reads arcs")


def _abridged(label: bytes, width: int = 60) -> str:
    text = label[: 4 * width + 4].decode(errors="backslashreplace").removeprefix(MARK)
    return text[:width] + "..." * (len(text) > width)


def _declared(reader: Reader) -> Labels | None:
    n = reader.reading.n
    if reader.declared is None:
        return None if n is None else Labels(range(n))
    if n is not None and n != reader.declared.n:
        raise reader.error(f"it declares {reader.declared.n:,} ids, but --n says {n:,}; leave --n out")
    return reader.declared
