"""Opening and loading a problem's inputs, for either party. One input may come in several pieces."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from annotated import progress
from annotated.errors import InputError
from annotated.problems.base import Problem
from annotated.protocols.core.data import Data
from annotated.protocols.core.updates import deltas_of
from annotated.streams import CHUNK_SIZE, Chunk, Kind, Labels, Reading, Stream, Totals, open_stream, survey
from annotated.streams.colorings import ColorClasses
from annotated.transcripts.headers import Pieces

_COLUMNS = {"items": 1, "edges": 2, "sets": 3}
_log = logging.getLogger("annotated")


class Piece(NamedTuple):
    source: Any
    reading: Reading
    delete: bool = False


def joined_runs(runs: Iterable[Pieces]) -> tuple[Pieces, ...]:
    runs = tuple(runs)
    if sum(run.count for run in runs) >= 2**32:
        raise InputError("an input must have fewer than 2^32 pieces")
    return tuple(
        Pieces(reading=reading, delete=delete, count=sum(run.count for run in alike))
        for (reading, delete), alike in groupby(runs, lambda run: (run.reading, run.delete))
    )


class Feed:
    """The pieces of one input, read as one stream."""

    def __init__(
        self, stack: ExitStack, problem: Problem, kind: Kind, pieces: Sequence[Piece], chunk_size: int
    ) -> None:
        def opened(piece: Piece) -> Stream:
            if kind == "sets" and problem.coloring:
                return stack.enter_context(ColorClasses(piece.source, piece.reading, chunk_size))
            return stack.enter_context(
                open_stream(piece.source, kind, piece.reading, chunk_size=chunk_size, wide_ids=True)
            )

        self.kind = kind
        self._open = opened
        self.streams = list(map(opened, pieces))
        self.pieces = [
            piece._replace(reading=s.reading) for piece, s in zip(pieces, self.streams, strict=True)
        ]
        others = len(pieces) - 1
        self.name = "".join(stream.name for stream in self.streams[:1]) + (
            f" and {others} more" if others > 0 else ""
        )
        self.has_deltas = any(s.has_deltas for s in self.streams) or any(piece.delete for piece in pieces)
        self.has_weights = problem.weighted and any(stream.has_weights for stream in self.streams)

    @property
    def directions(self) -> set[str | None]:
        return {stream.direction for stream in self.streams}

    @property
    def totals(self) -> Totals | None:
        known = [stream.totals for stream in self.streams if stream.totals is not None]
        if len(known) < len(self.streams):
            return None
        return Totals(
            sum(t.updates for t in known),
            sum(t.mass for t in known),
            max((t.max_weight for t in known), default=0),
        )

    @property
    def max_records(self) -> int | None:
        return total_of(stream.max_records for stream in self.streams)

    @property
    def size_bytes(self) -> int | None:
        return total_of(stream.size_bytes for stream in self.streams)

    @property
    def buffer_bytes(self) -> int:
        return max((stream.buffer_bytes for stream in self.streams), default=0)

    @property
    def reader_bytes(self) -> int:
        return max((stream.set_bytes for stream in self.streams), default=0)

    @property
    def runs(self) -> tuple[Pieces, ...]:
        return joined_runs(
            Pieces(reading=piece.reading.model_dump(mode="json", exclude_defaults=True), delete=piece.delete)
            for piece in self.pieces
        )

    def adopt_arcs(self) -> bool:
        """Whether some piece says that its edges are arcs. If so, all are read from now on as with --directed."""
        saying = [stream.name for stream in self.streams if stream.direction == "arcs"]
        if not saying:
            for stream in self.streams:
                if stream.hints_at_arcs:
                    _log.warning(
                        "%s: warning: read as undirected, though %s; --directed reads arcs",
                        stream.name,
                        stream.hints_at_arcs,
                    )
            return False
        _log.info(
            "%s: read as arcs, as its format says; --undirected would ignore their direction", saying[0]
        )
        for index, (stream, piece) in enumerate(zip(self.streams, self.pieces, strict=True)):
            piece = piece._replace(reading=stream.reading.model_copy(update={"directed": True}))
            self.pieces[index] = piece
            if stream.direction == "undirected":  # each of its edges becomes two arcs
                if not stream.repeatable or _is_open_file(piece.source):
                    raise InputError(
                        f"{saying[0]} has arcs, and {stream.name} has edges; pass --directed or --undirected"
                    )
                self.streams[index] = self._open(piece)
        return True

    def chunks(self) -> Iterator[Chunk]:
        for stream, piece in zip(self.streams, self.pieces, strict=True):
            for chunk in read(stream):
                weights = chunk.weights if self.has_weights else None
                if self.has_weights and weights is None:
                    weights = np.ones(len(chunk), np.int64)
                yield Chunk(chunk.ids, -deltas_of(chunk) if piece.delete else chunk.deltas, weights)

    def load(self, labels: Labels) -> Data:
        return Data(self.name, labels, list(self.chunks()), _COLUMNS[self.kind])


def _is_open_file(source: object) -> bool:
    return (isinstance(source, str) and source == "-") or hasattr(source, "read")


def total_of(counts: Iterable[int | None]) -> int | None:
    known = list(counts)
    return None if None in known else sum(count or 0 for count in known)


def as_pieces(
    problem: Problem, sources: Sequence[Any], reading: Reading, delete: bool = False
) -> list[list[Piece]]:
    """One source for each input or, if the problem has only one input, any number of pieces of it."""
    pieces = [Piece(source, reading, delete) for source in sources]
    if len(problem.inputs) == 1 and pieces:
        return [pieces]
    if len(pieces) != len(problem.inputs):
        count = "an input" if len(problem.inputs) == 1 else f"{len(problem.inputs)} inputs"
        raise InputError(
            f"{problem.name} takes {count} ({', then '.join(problem.inputs)}), not {len(sources)}"
        )
    return [[piece] for piece in pieces]


def open_feeds(
    stack: ExitStack, problem: Problem, inputs: Sequence[Sequence[Piece]], chunk_size: int = CHUNK_SIZE
) -> list[Feed]:
    if (
        sum(isinstance(piece.source, str) and piece.source == "-" for pieces in inputs for piece in pieces)
        > 1
    ):
        raise InputError("only one input can be standard input")
    feeds = [
        Feed(stack, problem, kind, pieces, chunk_size)
        for kind, pieces in zip(problem.inputs, inputs, strict=True)
    ]
    problem.check_inputs(streams_of(feeds))
    return feeds


def streams_of(feeds: Iterable[Feed]) -> list[Stream]:
    return [stream for feed in feeds for stream in feed.streams]


def find_labels(feeds: Iterable[Feed]) -> Labels:
    progress.report("collecting labels")
    return survey(streams_of(feeds))


def impose_labels(feeds: Iterable[Feed], labels: Labels) -> None:
    """Number the streams as an earlier one was. A label that is new is an error when it is met."""
    for stream in streams_of(feeds):
        if stream.kind != "sets" and stream.labels is not None and stream.labels.digest() != labels.digest():
            raise InputError(f"{stream.name} declares other labels than the {labels.n:,} that were sketched")
        stream.labels = labels


def read(stream: Stream) -> Iterator[Chunk]:
    """One pass, with progress."""
    updates = 0
    for chunk in stream.chunks():
        yield chunk
        updates += len(chunk)
        progress.report(f"reading {stream.name}: {updates:,} updates")


def tell_understood(streams: Sequence[Stream]) -> None:
    for stream in streams:
        for note in stream.notes():
            _log.info("%s", note)


def as_sent(piece: Piece) -> Piece:
    """A piece that a worker can read, and read again if another worker dies with it."""
    source = piece.source
    if isinstance(source, str | os.PathLike):
        if source != "-" and os.path.isfile(source):
            return piece._replace(source=os.path.abspath(source))
    elif not isinstance(source, Iterator):
        return piece
    raise InputError("a cluster needs files that its workers can open, not a pipe or an iterator")
