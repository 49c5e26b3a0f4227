"""Opening and loading a problem's inputs, for either party."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from annotated import progress
from annotated.errors import InputError
from annotated.protocols.data import Data
from annotated.protocols.problem import Problem
from annotated.streams import CHUNK_SIZE, Chunk, Labels, Reading, Stream, open_stream

_COLUMNS = {"items": 1, "edges": 2, "sets": 3}
_log = logging.getLogger("annotated")


def open_inputs(
    stack: ExitStack,
    problem: Problem,
    sources: Sequence[Any],
    readings: Sequence[Reading],
    chunk_size: int = CHUNK_SIZE,
) -> list[Stream]:
    if len(sources) != len(problem.inputs):
        count = "one input" if len(problem.inputs) == 1 else f"{len(problem.inputs)} inputs"
        raise InputError(
            f"{problem.name} takes {count} ({', then '.join(problem.inputs)}), not {len(sources)}"
        )
    if sum(isinstance(source, str) and source == "-" for source in sources) > 1:
        raise InputError("only one input can be standard input")
    return [
        stack.enter_context(open_stream(source, kind, reading, chunk_size=chunk_size))
        for source, kind, reading in zip(sources, problem.inputs, readings, strict=True)
    ]


def read(stream: Stream) -> Iterator[Chunk]:
    """One pass, with progress."""
    updates = 0
    for chunk in stream.chunks():
        yield chunk
        updates += len(chunk)
        progress.report(f"reading {stream.name}: {updates:,} updates")


def load(stream: Stream, labels: Labels) -> Data:
    return Data(stream.name, labels, list(read(stream)), _COLUMNS[stream.kind])


def tell_understood(streams: Sequence[Stream]) -> None:
    for stream in streams:
        for note in stream.notes():
            _log.info("%s", note)
