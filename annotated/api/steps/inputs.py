"""Opening and loading a problem's inputs, for either party. One input may come in several pieces."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np

from annotated import progress
from annotated.api.steps.matching import opened_alike
from annotated.errors import InputError
from annotated.jit import ahead
from annotated.protocols import Problem, Task
from annotated.protocols.core.data import Data
from annotated.protocols.core.updates import deltas_of
from annotated.protocols.planning.facts import InputFacts
from annotated.streams import CHUNK_SIZE, Chunk, Kind, Labels, Reading, Stream, Totals, open_stream, survey
from annotated.streams.chunking import in_places
from annotated.streams.formats.colorings import ColorClasses
from annotated.streams.labels.interning import read_whole
from annotated.streams.labels.numbering import ByTable, Hashed, Numbering, Spelt
from annotated.streams.meaning.settling import settle
from annotated.streams.reading import Titles
from annotated.transcripts.headers import Pieces

_COLUMNS = {"items": 1, "edges": 2, "sets": 3}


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
            reading = piece.reading.model_copy(update={"ordered": problem.ordered})
            stream = open_stream(piece.source, kind, reading, chunk_size=chunk_size, wide_ids=True)
            stream.weights_as = "decimals" if piece.reading.weighted and problem.weighted else None
            stream.needs_order = problem.ordered
            return stack.enter_context(stream)

        self.kind, self.chunk_size = kind, chunk_size
        self._open = opened
        self.streams = opened_alike(
            [piece[:2] for piece in pieces], lambda at, reading: opened(pieces[at]._replace(reading=reading))
        )
        self.repeatable = all(stream.repeatable for stream in self.streams)
        """Whether it could be read again without a copy."""
        self._pieces = [
            piece._replace(reading=s.reading) for piece, s in zip(pieces, self.streams, strict=True)
        ]
        others = len(pieces) - 1
        self.name = "".join(stream.name for stream in self.streams[:1]) + (
            f" and {others} more" if others > 0 else ""
        )
        self.has_weights = any(stream.has_weights and stream.weights_as for stream in self.streams)

    @property
    def pieces(self) -> list[Piece]:
        """Each with all that has been found out about how to read it."""
        if self.kind == "sets":
            return self._pieces
        return [
            piece._replace(
                reading=piece.reading.model_copy(update={"meaning": stream.valuing.shared.meaning})
            )
            for piece, stream in zip(self._pieces, self.streams, strict=True)
        ]

    @property
    def directions(self) -> set[str | None]:
        return {stream.direction for stream in self.streams}

    @property
    def extent(self) -> InputFacts:
        known = [stream.totals for stream in self.streams if stream.totals is not None]
        # Beside a piece with weights, the edges of one without have the weight 1.
        ones = Totals(0, 0, int(self.has_weights and not all(stream.has_weights for stream in self.streams)))
        return InputFacts(
            self.name,
            self.kind,
            self.repeatable,
            any(stream.has_deltas for stream in self.streams),
            any(piece.delete for piece in self.pieces),
            self.has_weights,
            total_of(stream.max_records for stream in self.streams),
            sum(known, ones) if len(known) == len(self.streams) else None,
        )

    @property
    def size_bytes(self) -> int | None:
        return total_of(stream.size_bytes for stream in self.streams)

    @property
    def buffer_bytes(self) -> int:
        return max((stream.buffer_bytes for stream in self.streams), default=0)

    @property
    def reader_bytes(self) -> int:
        return max((stream.held_bytes for stream in self.streams), default=0)

    @property
    def compressed_bytes(self) -> int | None:
        return total_of(stream.compressed_bytes for stream in self.streams)

    @property
    def runs(self) -> tuple[Pieces, ...]:
        return joined_runs(
            Pieces(reading=piece.reading.stored(), delete=piece.delete) for piece in self.pieces
        )

    def adopt_arcs(self) -> bool:
        """Whether some piece says that its edges are arcs. If so, all are read from now on as with --directed."""
        saying = [stream.name for stream in self.streams if stream.direction == "arcs"]
        if not saying:
            for stream in self.streams:
                stream.warns_of_arcs = True
            return False
        progress.log.info(
            "%s: read as arcs, as its format says; --undirected would ignore their direction", saying[0]
        )
        for index, (stream, piece) in enumerate(zip(self.streams, self.pieces, strict=True)):
            piece = piece._replace(reading=stream.reading.model_copy(update={"directed": True}))
            self._pieces[index] = piece
            if stream.direction == "undirected":  # each of its edges becomes two arcs
                if not stream.repeatable or _is_open_file(piece.source):
                    raise InputError(
                        f"{saying[0]} has arcs, and {stream.name} has edges; pass --directed or --undirected"
                    )
                self.streams[index] = self._open(piece)
                self.streams[index].valuing.share(stream.valuing.shared)
        return True

    def passes(self, numbering: Numbering) -> Iterator[tuple[Stream, Iterator[Chunk]]]:
        """Each piece with its chunks."""
        for stream, piece in zip(self.streams, self.pieces, strict=True):
            yield stream, self._of_piece(piece, numbering.relayed(stream, partial(read, stream)))

    def chunks(self, numbering: Numbering) -> Iterator[Chunk]:
        return chain.from_iterable(chunks for _, chunks in self.passes(numbering))

    def measure(self, numbering: Numbering) -> None:
        """A pass for the totals, after which it can be read again."""
        for stream in self.streams:
            stream.keep()
        for _ in self.chunks(numbering):
            pass

    def _of_piece(self, piece: Piece, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        for chunk in chunks:
            if chunk.lone is None and self.has_weights and chunk.weights is None:
                chunk = replace(chunk, weights=np.ones(len(chunk), np.int64))
            yield replace(chunk, deltas=-deltas_of(chunk)) if piece.delete and chunk.lone is None else chunk

    def data(self, labels: Labels, chunks: Iterable[Chunk]) -> Data:
        """The chunks held whole, with their weights in one unit."""
        held = list(chunks)
        places = max((chunk.places for chunk in held), default=0)
        return Data(self.name, labels, [in_places(chunk, places) for chunk in held], _COLUMNS[self.kind])


def load(
    feeds: Sequence[Feed],
    *,
    named: bool,
    two_spellings: bool = False,
    in_order: bool = True,
    sieve: Callable[[Feed, Iterable[Chunk]], Iterable[Chunk]] = lambda feed, chunks: chunks,
) -> list[Data]:
    """The inputs in memory, under one numbering. Labels that no stream fixes are found in the same pass.

    If `named`, declared labels only add to the others. With `two_spellings`, 3 and 03 may both occur.
    Unless `in_order`, texts have ids by their arrival. Only what the `sieve` lets through is kept.
    """
    surveyed = [feed for feed in feeds if feed.kind != "sets"]
    held: dict[Stream, list[Chunk]] = {}
    if not named and any(
        stream.declared_range or stream.reading.adjacency for stream in streams_of(surveyed)
    ):
        labels, lone, surveyed = find_labels(feeds), np.empty(0, np.int64), []
    else:
        passes = ((stream, sieve(feed, own)) for feed in surveyed for stream, own in feed.passes(Spelt()))
        labels, held, lone = read_whole(passes, refuse_two_spellings=not two_spellings, in_order=in_order)
    data = [
        feed.data(labels, chain(*map(held.pop, feed.streams)))
        if feed in surveyed
        else feed.data(labels, sieve(feed, feed.chunks(ByTable(labels))))
        for feed in feeds
    ]
    data[0].lone = lone
    return data


def _is_open_file(source: object) -> bool:
    return (isinstance(source, str) and source == "-") or hasattr(source, "read")


def total_of(counts: Iterable[int | None]) -> int | None:
    known = list(counts)
    return None if None in known else sum(count or 0 for count in known)


def as_pieces(
    problem: Problem, sources: Sequence[Any], reading: Reading, delete: bool = False
) -> list[list[Piece]]:
    """One source for each input or, if the problem has only one input, any number of pieces of it."""
    reading = reading.model_copy(update={"titles": Titles()})
    pieces = [Piece(source, reading, delete) for source in sources]
    if len(problem.inputs) == 1 and pieces:
        return [pieces]
    if len(pieces) != len(problem.inputs):
        count = "an input" if len(problem.inputs) == 1 else f"{len(problem.inputs)} inputs"
        raise InputError(
            f"{problem.name} takes {count} ({', then '.join(problem.inputs)}), not {len(sources)}"
        )
    return [[piece] for piece in pieces]


def refuse_shared_input(sources: Iterable[Any]) -> None:
    if sum(isinstance(source, str) and source == "-" for source in sources) > 1:
        raise InputError("only one input can be standard input")


def open_feeds(
    stack: ExitStack, problem: Problem, inputs: Sequence[Sequence[Piece]], chunk_size: int = CHUNK_SIZE
) -> list[Feed]:
    refuse_shared_input(piece.source for pieces in inputs for piece in pieces)
    feeds = [
        Feed(stack, problem, kind, pieces, chunk_size)
        for kind, pieces in zip(problem.inputs, inputs, strict=True)
    ]
    problem.check_inputs(streams_of(feeds))
    if pieces := [stream.valuing for feed in feeds if feed.kind != "sets" for stream in feed.streams]:
        meaning = settle(pieces, names_a_label=bool(problem.parameters.vertices), general=problem.general)
        problem.check_places(meaning.places)
    return feeds


def streams_of(feeds: Iterable[Feed]) -> list[Stream]:
    return [stream for feed in feeds for stream in feed.streams]


def find_labels(feeds: Iterable[Feed]) -> Labels:
    progress.report("collecting labels")
    return survey(streams_of(feeds))


def numbering_of(task: Task, labels: Labels) -> Numbering:
    """How the inputs of a sketch are numbered, given the table that its secret holds."""
    return Hashed() if task.names else ByTable(labels)


def read(stream: Stream, chunks: Iterable[Chunk] | None = None) -> Iterator[Chunk]:
    """One pass, with progress."""
    updates = 0
    chunks = chunks or stream.chunks()
    for chunk in ahead(iter(chunks)) if stream.is_long_file else chunks:
        yield chunk
        updates += len(chunk)
        progress.report(f"reading {stream.name}: {updates:,} updates")


def tell_understood(streams: Sequence[Stream]) -> None:
    for stream in streams:
        for note in stream.notes():
            progress.log.info("%s", note)


def as_sent(piece: Piece) -> Piece:
    """A piece that a worker can read, and read again if another worker dies with it."""
    source = piece.source
    if isinstance(source, str | os.PathLike):
        if source != "-" and (os.path.isfile(source) or os.path.isdir(source)):
            return piece._replace(source=os.path.abspath(source))
    elif not isinstance(source, Iterator):
        return piece
    raise InputError("a cluster needs files that its workers can open, not a pipe or an iterator")
