"""The data on its way back to the client: a line of JSON for each chunk, and then its columns, compressed.

Integers go a byte plane at a time. Each plane and each text is a Zstandard frame, whose length the reader knows
beforehand and holds it to. So a hostile server can make the client unpack no more than an honest one.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import zstandard
from pydantic import Field, ValidationError

from annotated.errors import Rejected
from annotated.jit import Ints
from annotated.protocols.core.data import Data
from annotated.protocols.core.updates import deltas_of
from annotated.protocols.interactive.tables.layout import taken
from annotated.streams import CHUNK_SIZE, Chunk
from annotated.streams.chunk import lone_chunk
from annotated.streams.chunking import in_places
from annotated.streams.column import Column, from_spans
from annotated.streams.labels.names import Names
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts import Query
from annotated.transcripts.channel import Channel
from annotated.transcripts.headers import Model
from annotated.transcripts.proof import NoProof
from annotated.values.keys.cells import FIELD_STARTS, Cells, width_of
from annotated.values.types import Extent
from annotated.values.words import gather
from annotated.wide import bits_of, used_bits, words_for

FRAME_BYTES = 1 << 24
"""What a chunk may unpack to, besides one record."""
LONGEST_INTEGER = 20
_EXTENT_BYTES = 128
"""In JSON, besides its name."""


class Frame(Model):
    """One with no rows ends an input's part of a piece."""

    rows: int = Field(default=0, ge=0, le=CHUNK_SIZE)
    lone: bool = False
    columns: tuple[Extent, ...] = ()
    apart: tuple[str, ...] | None = None
    """Only in the first: the named pieces that will come, in this order, before all the rest."""

    def line(self) -> bytes:
        return self.model_dump_json(exclude_defaults=True).encode() + b"\n"


def _packed(frame: Frame, arrays: list[Any]) -> bytes:
    parts, compressor = [frame.line()], zstandard.ZstdCompressor(1)
    for array in arrays:
        planes = [array]
        if array.dtype != np.uint8:
            words = np.ascontiguousarray(array, "<i8")
            parts.append(bytes([width := -(-used_bits(words.view("<u8")[None]).bit_length() // 8)]))
            planes = list(np.ascontiguousarray(words.view(np.uint8).reshape(-1, 8)[:, :width].T))
        for blob in map(compressor.compress, planes):
            parts += [len(blob).to_bytes(4, "little"), blob]
    return b"".join(parts)


def _spelt(column: Column) -> list[Any]:
    if column.forms is None:
        return [np.zeros(len(column), np.int64), column.values]
    text, starts, ends = column.spans()
    offsets = np.append(0, np.cumsum(ends - starts))
    gather(spelt := np.empty(offsets[-1], np.uint8), offsets, text, starts)
    return [ends - starts, spelt]


def _cells(cells: Cells) -> list[Any]:
    """How many values there are if they have codes, the codes, and the values."""
    _, values, codes, _ = cells
    count = values.shape[1] if isinstance(values, np.ndarray) else len(values)
    coding = [np.zeros(1, np.int64)] if codes is None else [np.array([count]), codes.astype(np.int64)]
    if isinstance(values, np.ndarray):
        return [*coding, *values.view(np.int64)]
    _, offsets, text = values.buffers()
    ends = np.frombuffer(offsets, np.int64, count + 1, 8 * values.offset)
    return [*coding, np.diff(ends), np.frombuffer(text or b"", np.uint8)[ends[0] : ends[-1]]]


def _fits(arrays: list[Any]) -> bool:
    return sum(len(array) * (1 if array.dtype == np.uint8 else 8) for array in arrays) <= FRAME_BYTES


def _rows(chunk: TableChunk, *, is_part: bool = False) -> Iterator[bytes]:
    packed = list(map(_cells, chunk.columns.values()))
    arrays, most_values = list(chain(*packed)), max((int(own[0][0]) for own in packed), default=0)
    fits = len(chunk) <= CHUNK_SIZE and most_values <= len(chunk) + 1 and _fits(arrays)
    if fits or (is_part and len(chunk) == 1):
        yield _packed(Frame(rows=len(chunk), columns=tuple(c.extent for c in chunk.columns.values())), arrays)
        return
    for rows in np.array_split(np.arange(len(chunk)), min(2, len(chunk))):
        columns = {
            name: Cells(extent, taken(values, rows if codes is None else codes[rows]))
            for name, (extent, values, codes, _) in chunk.columns.items()
        }
        yield from _rows(replace(chunk, rows=len(rows), columns=columns), is_part=True)


def frames_of(query: Query, step: int, data: Data) -> Iterator[bytes]:
    """The server's side. Records go in the order of their labels, in which they pack best."""
    if query.table:
        for chunk in data.chunks:
            assert isinstance(chunk, TableChunk)
            yield from _rows(chunk)
        return
    size = query.inputs[step].size

    def framed(rows: Ints, ends: tuple[Ints, ...], amounts: list[Ints]) -> Iterator[bytes]:
        for own in (rows[start : start + CHUNK_SIZE] for start in range(0, len(rows), CHUNK_SIZE)):
            labels = (_spelt(data.labels.column(ids[own])) if query.names else [ids[own]] for ids in ends)
            arrays = [*(array for each in labels for array in each), *(each[own] for each in amounts)]
            if len(own) == 1 or _fits(arrays):
                yield _packed(Frame(rows=len(own), lone=not amounts), arrays)
            else:
                for half in np.array_split(own, 2):
                    yield from framed(half, ends, amounts)

    if query.names:
        yield from framed(np.argsort(data.lone), (data.lone,), [])
    amounts = [data.deltas]
    if size.max_weight and data.chunks:
        weighted = (
            replace(c, weights=deltas_of(Chunk(c.ids))) if c.weights is None else c for c in data.chunks
        )
        amounts.append(replace(data, chunks=[in_places(chunk, size.places) for chunk in weighted]).weights)
    yield from framed(np.lexsort(data.ids[::-1]), data.ids, amounts)


def require(holds: object, check: str, detail: str) -> None:
    if not holds:
        raise Rejected(check, detail)


class Unpacker:
    """The client's side. Whatever it yields is within the query's bounds on a record."""

    def __init__(self, channel: Channel, query: Query) -> None:
        self._channel, self._query, self._room = channel, query, 0
        self.size = 0
        """The bytes that came."""
        columns = query.table.columns if query.table else ()
        self._extents = {extent.name: extent for extent in columns}
        self._longest = max(LONGEST_INTEGER, query.names.longest if query.names else 0)
        # Parsed, a line takes many times its length. An honest one has only names that the query has too.
        self._longest_line = len(query.line()) + _EXTENT_BYTES * len(columns)
        self.most_bytes = (
            FRAME_BYTES + 2 * self._longest + sum(extent.longest + 64 for extent in columns) + 64
        )

    def frame(self) -> Frame:
        line = self._channel.readline(self._longest_line)
        self.size, self._room = self.size + len(line), self.most_bytes
        if not line.endswith(b"\n") and len(line) < self._longest_line:
            raise NoProof("too-short", "the data ends early")
        try:
            return Frame.model_validate_json(line, strict=True)
        except ValidationError:
            raise Rejected("layout", "a chunk's first line is malformed") from None

    def chunks(self, step: int, width: int) -> Iterator[Chunk]:
        while (frame := self.frame()).rows:
            if self._query.table:
                require(len(frame.columns) <= len(self._extents), "layout", "a chunk has too many columns")
                columns = {extent.name: self._cells(extent, frame.rows) for extent in frame.columns}
                yield TableChunk((), rows=frame.rows, columns=columns)
            elif frame.lone:
                require(self._query.names, "layout", "an id comes outside any record")
                yield lone_chunk(self._names(frame.rows), width)
            else:
                yield self._records(frame.rows, step, width)

    def _take(self, count: int) -> bytes:
        data = self._channel.read(count)
        self.size += len(data)
        if len(data) < count:
            raise NoProof("too-short", "the data ends early")
        return data

    def _unpacked(self, count: int) -> Any:
        length = int.from_bytes(self._take(4), "little")
        require(length <= count + count // 128 + 128, "layout", "a packed column is too long")
        try:
            require(
                zstandard.frame_content_size(blob := self._take(length)) == count,
                "layout",
                "a column has another length",
            )
            data = zstandard.ZstdDecompressor().decompress(blob)
        except zstandard.ZstdError:
            raise Rejected("layout", "a packed column is damaged") from None
        return np.frombuffer(bytearray(data), np.uint8)

    def _allow(self, size: int) -> None:
        self._room -= size
        require(self._room >= 0, "range", "a chunk is too large")

    def _integers(self, count: int, least: int = -(2**63), most: int = 2**63 - 1) -> Ints:
        self._allow(8 * count)
        (width,), planes = self._take(1), np.zeros((count, 8), np.uint8)
        require(width <= 8, "layout", "an integer is too wide")
        for plane in range(width):
            planes[:, plane] = self._unpacked(count)
        values = planes.view("<i8")[:, 0].astype(np.int64, copy=False)
        require(least <= int(values.min()) and int(values.max()) <= most, "range", "a value is out of range")
        return values

    def _text(self, lengths: Ints) -> tuple[Any, Ints]:
        offsets = np.append(0, np.cumsum(lengths))
        self._allow(int(offsets[-1]))
        return self._unpacked(int(offsets[-1])), offsets

    def _names(self, count: int) -> Names:
        if not (lengths := self._integers(count, 0, self._longest)).any():
            return Names(Column(self._integers(count)))
        require(lengths.all(), "range", "a label is empty")
        text, offsets = self._text(lengths)
        return Names(from_spans(text, offsets[:-1], offsets[1:]))

    def _records(self, count: int, step: int, width: int) -> Chunk:
        query, size = self._query, self._query.inputs[step].size
        names = tuple(self._names(count) for _ in range(width) if query.names)
        ids = tuple(each.public_ids() for each in names) or tuple(self._integers(count) for _ in range(width))
        require(
            names or all(int(own.view(np.uint64).max()) < query.n for own in ids),
            "range",
            "an id is too large",
        )
        deltas = self._integers(count, -size.mass * size.deletions, size.mass)
        weights = self._integers(count, 1 - size.zero_weights, size.max_weight) if size.max_weight else None
        return Chunk(ids, None if (deltas == 1).all() else deltas, weights, size.places, names)

    def _cells(self, stated: Extent, rows: int) -> Cells:
        """The server states only how wide the keys are. The rest of their extent is worked out from them."""
        import pyarrow as pa

        room = self._extents.get(stated.name, Extent(name=""))
        fits = (
            stated.type
            and stated.type == room.type
            and stated.digits <= room.digits
            and stated.places <= room.places
        )
        require(fits, "range", "a column is not one of the table's, or is wider")
        (count,) = self._integers(1, 0, rows + 1).tolist()  # one may be NULL
        codes = self._integers(rows, 0, count - 1).astype(np.int32) if count else None
        if stated.type == "text":
            text, offsets = self._text(lengths := self._integers(count or rows, 0, self.most_bytes))
            texts = pa.LargeStringArray.from_buffers(len(lengths), pa.py_buffer(offsets), pa.py_buffer(text))
            lengths = lengths if codes is None else lengths[codes]
            require((longest := int(lengths.max())) <= room.longest, "range", "a text is too long")
            extent = Extent(name=stated.name, type="text", longest=longest, nulls=not lengths.all())
            return Cells(extent, texts, codes, int(lengths.sum()))
        bits = width_of(stated)
        keys = np.array([self._integers(count or rows) for _ in range(words_for(bits))]).view(np.uint64)
        keys = keys if codes is None else keys[:, codes]
        require(not (used := used_bits(keys)) >> bits, "range", "a value is too wide")
        facts = {
            "nulls": not bits_of(keys, bits - 1, bits).all(),
            "signed": stated.type == "number" and bool(used >> bits - 2 & 1),
            "clock": stated.type == "time" and used % (1 << 4 * stated.places + FIELD_STARTS["day"]) > 0,
            "longest": 0,
        }
        return Cells(stated.model_copy(update=facts), keys)
