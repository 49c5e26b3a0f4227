"""What a pass over a table finds out. None of it depends on the order, the files or the format of the rows."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from annotated.fields import DEFAULT_PRIME, Ring
from annotated.fields.ring import joined
from annotated.fields.tensors import Tensor
from annotated.jit import Ints
from annotated.protocols.interactive.tables.layout import Layout
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts.headers import TableSummary
from annotated.values.keys.cells import kept_bits, widest, width_of
from annotated.values.readings import ColumnReading
from annotated.values.types import Extent


def _public(name: str, count: int) -> Ints:
    return np.frombuffer(
        hashlib.shake_128(name.encode(errors="surrogatepass")).digest(8 * count), "<i8"
    ).copy()


@lru_cache(1 << 10)
def _public_factors(extent: Extent) -> Ints:
    room = widest(extent)
    return _public(f"{extent.type} {extent.name}", width_of(room, 64))[kept_bits(extent, room, 64)]


def checksum(chunk: TableChunk) -> int:
    """Σ ρ^row at a public ρ, to which bits that are 0 add nothing. It lets an honest server notice other data."""
    extents, ring = tuple(cells.extent for cells in chunk.columns.values()), Ring()
    layout = Layout(TableSummary.model_construct(words=1, columns=extents))
    tensor = Tensor.of_monomials(
        joined(ring.zeros(0), *(ring(_public_factors(extent)) for extent in extents))
    )
    weight = layout.weight(tensor, list(chunk.columns.values()), len(chunk), _public("text", 1))
    return (weight * chunk.sign).integer()


def widened(summary: TableSummary, other: TableSummary) -> TableSummary:
    """The summary of the rows of both. A column that one of them lacks is missing in its rows."""
    ours, theirs = ({extent.name: extent for extent in own.columns} for own in (summary, other))
    columns = tuple(
        ours.get(name, Extent(name=name, nulls=summary.has_rows)).joined(
            theirs.get(name, Extent(name=name, nulls=other.has_rows))
        )
        for name in ours | theirs
    )
    spellings = summary.spellings | other.spellings
    return summary.model_copy(
        update={
            "columns": columns,
            "has_rows": summary.has_rows or other.has_rows,
            "text_bytes": summary.text_bytes + other.text_bytes,
            "rounded": tuple(dict.fromkeys(summary.rounded + other.rounded)),
            "spellings": {
                own.name: spellings[own.name]
                for own in columns
                if spellings.get(own.name) not in (None, ColumnReading(type=own.type))
            },
        }
    )


@dataclass(frozen=True)
class Contents:
    summary: TableSummary
    rows: int = 0
    """Added and deleted together."""
    content: int = 0

    def __add__(self, other: "Contents") -> "Contents":
        content = (self.content + other.content) % DEFAULT_PRIME
        return Contents(widened(self.summary, other.summary), self.rows + other.rows, content)

    def with_chunk(self, chunk: TableChunk) -> "Contents":
        cells = chunk.columns.values()
        summary = TableSummary(
            words=self.summary.words,
            columns=tuple(own.extent for own in cells),
            has_rows=True,
            text_bytes=sum(own.text_bytes for own in cells),
        )
        return self + Contents(summary, len(chunk), checksum(chunk))

    def with_columns(self, names: list[str]) -> "Contents":
        """With these columns too, in this order after the known ones, though they may have no value."""
        named = TableSummary(words=self.summary.words, columns=tuple(Extent(name=name) for name in names))
        return replace(self, summary=widened(self.summary, named))

    @property
    def readings(self) -> dict[str, ColumnReading]:
        """How a later piece must read each column."""
        spellings = self.summary.spellings
        return {
            own.name: spellings.get(own.name, ColumnReading(type=own.type)) for own in self.summary.columns
        }

    def read_as(self, readings: Mapping[str, ColumnReading], rounded: Collection[str] = ()) -> "Contents":
        """With all the columns of a reader, in its order."""
        extents = {own.name: own for own in self.with_columns(list(readings)).summary.columns}
        facts = {
            "columns": tuple(extents[name] for name in dict.fromkeys([*readings, *extents])),
            "rounded": tuple(name for name in extents if name in rounded or name in self.summary.rounded),
            "spellings": {
                n: own for n, own in readings.items() if own != ColumnReading(type=extents[n].type)
            },
        }
        return replace(self, summary=self.summary.model_copy(update=facts))

    def without_rows(self) -> "Contents":
        """With the same columns, read in the same way."""
        return Contents(TableSummary(words=self.summary.words, zone=self.summary.zone)).read_as(self.readings)


@dataclass
class Holding:
    """Takes chunks as `Sketching` does, and keeps them."""

    contents: Contents
    chunks: list[TableChunk] = field(default_factory=list)
    reuses_cells = True

    def add(self, chunk: TableChunk) -> None:
        self.contents = self.contents.with_chunk(chunk)
        self.chunks.append(chunk)
