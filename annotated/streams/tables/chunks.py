"""Rows of a table as a verifier and a prover take them: each cell as its key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from annotated.streams.chunk import Chunk
from annotated.values.keys.asked import values_of
from annotated.values.keys.cells import Cells, cells_of, missing_cells
from annotated.values.types import Extent


@dataclass(frozen=True)
class TableChunk(Chunk):
    """It has no ids. A column in which every cell is missing is left out."""

    rows: int = 0
    columns: Mapping[str, Cells] = field(default_factory=dict)
    sign: int = 1
    """-1 if the rows are deleted."""

    @classmethod
    def of(
        cls, columns: Mapping[str, Any], rows: int, zone: str, sign: int = 1, *, reused: bool = True
    ) -> "TableChunk":
        """From typed columns. `reused` is as for `cells_of`."""
        cells = {
            name: cells_of(name, own, zone, reused=reused)
            for name, own in columns.items()
            if own.null_count < rows
        }
        return cls((), rows=rows, columns=cells, sign=sign)

    def __len__(self) -> int:
        return self.rows

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for cells in self.columns.values() for each in cells[1:3] if each is not None)

    def spelt(self, extents: Sequence[Extent], zone: str) -> list[list[str]]:
        """Its rows, for a person to read."""
        columns = []
        for extent, values, codes, _ in self.fitted(extents):
            typed = values if extent.type == "text" else values_of(extent, values, zone)
            texts = (typed if codes is None else typed.take(codes)).cast("string").to_pylist()
            columns.append([text or "NULL" for text in texts])
        return list(map(list, zip(*columns, strict=True)))

    def fitted(self, extents: Sequence[Extent]) -> list[Cells]:
        """In these extents, which must hold its own."""
        return [
            self.columns[extent.name].fitted(extent)
            if extent.name in self.columns
            else missing_cells(extent, self.rows)
            for extent in extents
        ]
