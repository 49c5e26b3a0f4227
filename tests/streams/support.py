"""Reading a whole stream back into plain Python values."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np

from annotated.streams import CHUNK_SIZE, Kind, Reading, Stream, open_stream, survey


@dataclass
class Read:
    records: list[tuple[Any, ...]]
    """Each update's labels, then its delta and its weight where the stream has them."""
    stream: Stream

    @property
    def universe(self) -> list[Any]:
        return self.stream.labels.names(range(self.stream.labels.n))

    @property
    def notes(self) -> str:
        return "\n".join(self.stream.notes())


class Pipe(io.RawIOBase):
    """Cannot seek, and gives few bytes at a time."""

    def __init__(self, data: bytes) -> None:
        self._file = io.BytesIO(data)

    def read(self, size: int = -1) -> bytes:
        return self._file.read(min(size, 999))


def records_of(stream: Stream, chunk_size: int = CHUNK_SIZE) -> list[tuple[Any, ...]]:
    """One pass, checked against what every stream promises."""
    records = []
    for chunk in list(stream.chunks()):
        amounts = [array for array in (chunk.deltas, chunk.weights) if array is not None]
        assert (chunk.deltas is not None, chunk.weights is not None) == (
            stream.has_deltas,
            stream.has_weights,
        )
        assert 0 < len(chunk) <= chunk_size
        for array in (*chunk.ids, *amounts):
            assert (array.dtype, array.shape, array.flags.c_contiguous) == (np.int64, (len(chunk),), True)
        labelled = 1 if stream.kind == "sets" else 2
        columns = [stream.labels.names(ids) for ids in chunk.ids[:labelled]]
        records += zip(
            *columns, *(array.tolist() for array in (*chunk.ids[labelled:], *amounts)), strict=True
        )
    assert stream.totals.updates == len(records)
    assert stream.max_records is None or len(records) <= stream.max_records
    return records


def read(source: Any, kind: Kind = "edges", chunk_size: int = CHUNK_SIZE, **options: Any) -> Read:
    """Bytes are a file's content, and are read again as a prover would: from a pipe, as resolved."""
    content = source if isinstance(source, bytes) else None
    source = source if content is None else io.BytesIO(content)
    with open_stream(source, kind, Reading(**options), chunk_size=chunk_size, wide_ids=True) as stream:
        labels = survey([stream])
        result = Read(records_of(stream, chunk_size), stream)
    if content is not None:
        resolved = Reading.model_validate_json(stream.reading.model_dump_json())
        with open_stream(Pipe(content), kind, resolved, wide_ids=True) as again:
            assert survey([again]).digest() == labels.digest()
            assert records_of(again) == result.records
    return result


@contextmanager
def blocks_of(size: int) -> Iterator[None]:
    """Puts the seams between blocks inside small files."""
    with mock.patch("annotated.streams.sources.text.BLOCK_BYTES", size):
        yield
