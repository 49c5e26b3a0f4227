"""An adjacency matrix or an edge index in an .npy, Parquet or JSON Lines file."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from annotated.streams.detection.cells import SAMPLE_ROWS
from annotated.streams.detection.shapes import (
    Grid,
)
from annotated.streams.formats.base import FileReader
from annotated.streams.limits import MAX_COLUMNS
from annotated.streams.objects.arrays import other_batches, sample_cells
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading
from annotated.streams.sources.batching import array_text_bytes
from annotated.streams.sources.source import Source

MAX_CELLS = 1 << 24

_SAMPLE_CELLS = 1 << 18
_BYTES_PER_CELL = 120  # a cell may be a Python object, and is copied

WholeTable = tuple[Sequence[str], NDArray[Any]]
"""The names of the columns, if they have any, and the rows."""


class LoadedTableReader(FileReader):
    def __init__(self, source: Source, reading: Reading, load: Callable[[FileReader], WholeTable]) -> None:
        super().__init__(source, "edges", reading, reading.format)
        names, table = load(self)
        self.is_at_hand = True
        self.hold(_BYTES_PER_CELL * table.size + 2 * array_text_bytes(table))
        self.remark("loaded whole into memory; an edge list would be streamed")
        top = table[: min(max(_SAMPLE_CELLS // max(table.shape[1], 1), 3), SAMPLE_ROWS), :MAX_COLUMNS]
        grid = Grid.below(names, sample_cells(top.T.tolist()), len(table))
        batches = other_batches(self, grid, lambda: table)
        assert batches is not None  # since its format is one of the `LAYOUTS`
        self._batches = batches

    def batches(self, size: int) -> Iterator[Batch]:
        return self._batches(size)


def check_cells(reader: Reader, cells: int) -> None:
    if cells > MAX_CELLS:
        raise reader.error(
            f"a table that is loaded whole may have {MAX_CELLS:,} cells; write the graph as an edge list"
        )
