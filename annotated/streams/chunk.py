"""The unit in which every stream is delivered."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.jit import Ints

if TYPE_CHECKING:
    from annotated.streams.labels.names import Names

Kind = Literal["items", "edges", "sets", "table"]

CHUNK_SIZE = 1 << 16


@with_field_docs
@dataclass(frozen=True)
class Chunk:
    """Consecutive updates, as contiguous int64 arrays of one length that nobody changes afterwards.

    `ids` is `(item,)`, `(tail, head)` or `(vertex, set_number, side)`; items and vertices lie in 0..n-1.
    Where n exceeds 2^63, an item is to be read as unsigned.
    `deltas` is None when every update is +1, and `weights` when the stream has none.
    """

    ids: tuple[Ints, ...]
    """One array for each end of a record."""
    deltas: Ints | None = None
    """What each update adds to its count, or None for 1."""
    weights: Ints | None = None
    """The weight of each edge, or None."""
    places: int = 0
    """Weights are in units of 10 to the minus this."""
    names: tuple["Names", ...] = ()
    """Where there is no label table, the labels themselves. `ids` then has words that only serve checksums."""
    lone: "Names | None" = None
    """Where there is no table, labels that the input lists outside any record. Such a chunk has no update."""

    def __len__(self) -> int:
        return len(self.ids[0])


def exact_sum(values: Ints) -> int:
    """The sum of fewer than 2^31 integers, which NumPy alone could overflow."""
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())


def lone_chunk(names: "Names", columns: int) -> Chunk:
    return Chunk((np.empty(0, np.int64),) * columns, lone=names)
