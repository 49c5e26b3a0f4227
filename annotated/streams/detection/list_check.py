"""Whether a plain list of edges may stand for adjacency lists."""

import numpy as np

from annotated.errors import InputError
from annotated.streams.adjacency import Balance
from annotated.streams.chunk import Chunk
from annotated.streams.column import first_true
from annotated.streams.reader import Batch


class ListCheck:
    """Accepts a list of edges as adjacency lists if its owners ascend and every entry has its reverse."""

    _REMEDY = "use a METIS file, or list every edge in both directions, sorted by the first column"

    def __init__(self, name: str) -> None:
        self._name, self._owner, self._balance = name, 0, Balance()

    def add(self, piece: Chunk, batch: Batch) -> None:
        owners, neighbours = piece.ids
        if (bad := first_true(np.diff(owners, prepend=self._owner) < 0)) is not None:
            raise InputError(f"{batch.locate(bad)}: these are not adjacency lists; {self._REMEDY}")
        self._owner = int(owners[-1])
        self._balance.add(owners, neighbours, piece.weights)

    def finish(self) -> None:
        if not self._balance.even:
            raise InputError(f"{self._name}: some edge is in only one adjacency list; {self._REMEDY}")
