"""Proof files: a header line, then sections, each a table of unsigned integers.

A writer can only append and a reader can only advance. The reader is told what comes next; it compares a
section's frame with that and never takes a size or a layout from the proof.

From version 2, the blocks of a list are packed. Field elements look random, so they stay as they are.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import BinaryIO, Protocol

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.errors import InputError, Rejected
from annotated.jit import Words
from annotated.transcripts.headers import VERSION, ProofHeader, Version, parse_header
from annotated.transcripts.packing import LEAST_RECORDS, MOST_COLUMNS, USUAL_TABLE_BYTES, pack, unpack

FORMAT_CHECKS = ("header", "layout", "range", "too-short", "too-long")
BLOCK_RECORDS = 1 << 12
HEADER_BYTES = len('{"format":"annotated-proof","version":1,"query":""}\n') + 32
_OPENING = b'{"format":"annotated-proof"'
_MAX_HEADER_BYTES = 1 << 10
_COUNT_BYTES = 8
_OUTLINE_WORDS = 1 << 16
_PACKED = 0x80
"""Added to each width in the frame of a packed section."""


class NoProof(Rejected):
    """The proof did not come, or not all of it. Nothing that came was found to be false."""


@with_field_docs
@dataclass(frozen=True)
class Table:
    """The form of a section: column i holds integers from 0 to bounds[i] - 1, in the fewest bytes."""

    name: str
    """That of its section."""
    bounds: tuple[int, ...]
    """Each column's values lie below its bound."""

    bits: float | None = field(default=None, compare=False)
    """What a record is expected to take when packed, if the scheme knows better than its bounds."""
    packed: bool = field(default=True, compare=False)
    """Whether a proof of version 2 packs it, as it does every list."""
    columns: tuple[str, ...] = field(default=(), compare=False, kw_only=True)
    """What each column holds, for `explain`."""

    @cached_property
    def widths(self) -> tuple[int, ...]:
        """The bytes that a value of each column may take."""
        return tuple(max(1, -(-(bound - 1).bit_length() // 8)) for bound in self.bounds)

    def size(self, records: int) -> int:
        """The bytes that a section of this many records takes, unpacked."""
        return 3 + len(self.name) + len(self.bounds) + _COUNT_BYTES + records * sum(self.widths)

    def packed_size(self, records: int, *, most: bool = False) -> int:
        """The bytes that a section of this many records is expected to take in version 2, or the most it can."""
        if records < LEAST_RECORDS or not _is_packed(self, 2):
            return self.size(records)
        columns = len(self.bounds) * -(-records // BLOCK_RECORDS)
        largest = self.size(records) + columns
        if most:
            return largest
        bits = sum(math.log2(max(1, bound)) for bound in self.bounds) if self.bits is None else self.bits
        return min(largest, self.size(0) + USUAL_TABLE_BYTES * columns + math.ceil(records * bits / 8))


@with_field_docs
@dataclass(frozen=True, eq=False)
class Section:
    """A section held whole. `columns[i]` is written in `widths[i]` bytes a value."""

    name: str
    """The name of its table or polynomial."""
    widths: tuple[int, ...]
    """The bytes that a value of each column may take."""
    columns: Words
    """The values, a row for each column."""
    packed: bool = False
    """Whether a proof of version 2 packs it, as it does every list."""


def _is_packed(form: Table | Section, version: int) -> bool:
    return form.packed and version > 1 and len(form.widths) <= MOST_COLUMNS


def _frame(name: str, widths: Sequence[int], packed: bool = False) -> bytes:
    marked = bytes(width + _PACKED * packed for width in widths)
    return bytes([len(name)]) + name.encode("ascii") + len(widths).to_bytes(2, "little") + marked


def _used_bytes(widths: Sequence[int]) -> np.ndarray:
    """Which bytes of a record of whole little-endian words are written."""
    return np.flatnonzero(np.arange(8) < np.array(widths)[:, None])


def _block_bytes(widths: Sequence[int], packed: bool, columns: Words) -> bytes:
    if packed and columns.shape[1] >= LEAST_RECORDS:
        return pack(widths, columns)
    return columns.T.astype("<u8", order="C").view(np.uint8).take(_used_bytes(widths), axis=1).tobytes()


class ProofWriter:
    def __init__(self, file: BinaryIO, query_digest: str, version: Version = 1) -> None:
        self._file, self._version = file, version
        self.size = file.write(ProofHeader(query=query_digest, version=version).line())

    def write(self, section: Section) -> None:
        for column, width in zip(section.columns, section.widths, strict=True):
            if int(column.max(initial=0)) >> (8 * width):
                raise ValueError(f"a value in section {section.name!r} does not fit in {width} bytes")
        packed = _is_packed(section, self._version)
        self.open(section.name, section.widths, section.columns.shape[1], packed)
        self.append(section.widths, section.columns, packed)

    def open(self, name: str, widths: Sequence[int], count: int, packed: bool = False) -> None:
        """Begin a section whose records will be appended in instalments."""
        self.size += self._file.write(_frame(name, widths, packed) + count.to_bytes(_COUNT_BYTES, "little"))

    def append(self, widths: Sequence[int], columns: Words, packed: bool = False) -> None:
        for start in range(0, columns.shape[1], BLOCK_RECORDS):
            self.size += self._file.write(
                _block_bytes(widths, packed, columns[:, start : start + BLOCK_RECORDS])
            )


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...

    def readline(self, size: int, /) -> bytes: ...


class ProofReader:
    """Reads a proof once, a block at a time. Whatever is malformed raises `Rejected`."""

    def __init__(self, file: Readable) -> None:
        self._file, self._version = file, VERSION
        self.size = 0

    def header(self) -> ProofHeader:
        line = self._file.readline(_MAX_HEADER_BYTES)
        self.size += len(line)
        if not line:
            raise NoProof("header", "the proof is empty")
        if len(line) < HEADER_BYTES and b"\n" not in line and _OPENING.startswith(line[: len(_OPENING)]):
            raise NoProof("header", "the proof ends within its header")
        try:
            header = parse_header(line, ProofHeader, "this")
        except InputError as error:
            raise Rejected("header", str(error)) from None
        if line != header.line():
            raise Rejected("header", "the header is not written in its one canonical way")
        self._version = header.version
        return header

    def open(self, table: Table, least: int, most: int) -> int:
        """Step into the next section, which must have this form, and return its number of records."""
        frame = _frame(table.name, table.widths, _is_packed(table, self._version))
        if self._take(len(frame)) != frame:
            raise Rejected("layout", f"expected the section {table.name!r}")
        count = int.from_bytes(self._take(_COUNT_BYTES), "little")
        if not least <= count <= most:
            allowed = f"{least}" if least == most else f"from {least} to {most}"
            raise Rejected("layout", f"section {table.name!r} has {count} records; expected {allowed}")
        return count

    def blocks(self, table: Table, count: int) -> Iterator[Words]:
        """The next `count` records, as blocks of columns whose values are within their bounds."""
        largest = np.array([max(bound - 1, 0) for bound in table.bounds], np.uint64)
        for columns in self._decode(table.widths, count, BLOCK_RECORDS, _is_packed(table, self._version)):
            if min(table.bounds) < 1 or (columns.max(axis=1) > largest).any():
                raise Rejected("range", f"a value in section {table.name!r} is too large")
            yield columns

    def finish(self) -> None:
        if self._file.read(1):
            self.size += 1
            raise Rejected("too-long", "the proof goes on after its last section")

    def outline(self) -> Iterator[tuple[str, tuple[int, ...], Iterator[Words]]]:
        """The name, widths and blocks of each section, on the proof's own word. Never for a verifier."""
        return ((name, widths, blocks) for name, widths, _, blocks in self.sections())

    def sections(self) -> Iterator[tuple[str, tuple[int, ...], bool, Iterator[Words]]]:
        """As `outline`, and after the widths whether the section is packed."""
        while length := self._file.read(1):
            self.size += 1
            name = self._take(length[0]).decode("latin-1")
            widths = tuple(self._take(int.from_bytes(self._take(2), "little")))
            packed = self._version > 1 and 0 < len(widths) <= MOST_COLUMNS and widths[0] > _PACKED
            widths = tuple(width - _PACKED * packed for width in widths)
            if not (name.isascii() and widths and all(1 <= width <= 8 for width in widths)):
                raise Rejected("layout", "a section's frame is malformed")
            count = int.from_bytes(self._take(_COUNT_BYTES), "little")
            # The proof chose the number of columns, so that must not set the size of a block.
            block = BLOCK_RECORDS if packed else _OUTLINE_WORDS // len(widths)
            yield name, widths, packed, self._decode(widths, count, block, packed)

    def _decode(self, widths: Sequence[int], count: int, block: int, packed: bool) -> Iterator[Words]:
        used = _used_bytes(widths)
        for start in range(0, count, block):
            length = min(block, count - start)
            if packed and length >= LEAST_RECORDS:
                yield unpack(widths, length, self._take)
                continue
            written = np.frombuffer(self._take(length * len(used)), np.uint8).reshape(length, -1)
            records = np.zeros((length, 8 * len(widths)), np.uint8)
            records[:, used] = written
            yield records.view("<u8").T.astype(np.uint64, order="C")

    def _take(self, length: int) -> bytes:
        data = self._file.read(length)
        while len(data) < length and (more := self._file.read(length - len(data))):  # an unbuffered stream
            data += more
        self.size += len(data)
        if len(data) < length:
            raise NoProof("too-short", "the proof ends early")
        return data


def write_sections(
    file: BinaryIO, query_digest: str, sections: Iterable[Section], version: Version = 1
) -> int:
    """Write a whole proof and return its length in bytes."""
    writer = ProofWriter(file, query_digest, version)
    for section in sections:
        writer.write(section)
    return writer.size
