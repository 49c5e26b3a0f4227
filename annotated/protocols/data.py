"""An input held whole, as a prover holds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotated.errors import InputError, printable
from annotated.fields.columns import Vector
from annotated.jit import Ints, kernel
from annotated.protocols.updates import deltas_of
from annotated.streams import Chunk, Labels


def net_counts(keys: Ints, deltas: Ints | None = None) -> Vector:
    """The sum of the deltas, by default 1 each, for every key where that is not zero."""
    if deltas is None:
        keys, counts = np.unique(keys, return_counts=True)
        return Vector(counts, keys)
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=~keys[:1]))  # a key of 64 bits may have any bit pattern
    counts = np.add.reduceat(deltas[order], starts)
    return Vector(counts[counts != 0], keys[starts][counts != 0])


@kernel
def _count_into(counts: Ints, ids: Ints, deltas: Ints | None) -> None:
    for i in range(len(ids)):
        counts[np.uint64(ids[i])] += 1 if deltas is None else deltas[i]


@dataclass
class Data:
    name: str
    labels: Labels
    chunks: Sequence[Chunk]
    columns: int

    @cached_property
    def ids(self) -> tuple[Ints, ...]:
        return tuple(_joined([chunk.ids[column] for chunk in self.chunks]) for column in range(self.columns))

    @cached_property
    def deltas(self) -> Ints:
        return _joined([deltas_of(chunk) for chunk in self.chunks])

    @cached_property
    def weights(self) -> Ints:
        return _joined([chunk.weights for chunk in self.chunks if chunk.weights is not None])

    def frequencies(self, *, signed: bool) -> Vector:
        """The net count of each item. Unless `signed`, a negative one is an error."""
        inserts_only = all(chunk.deltas is None for chunk in self.chunks)
        if self.labels.n > 2 * sum(map(len, self.chunks)):
            vector = net_counts(self.ids[0], None if inserts_only else self.deltas)
        else:
            vector = Vector(np.zeros(self.labels.n, np.int64))
            for chunk in self.chunks:
                _count_into(vector.values, chunk.ids[0], chunk.deltas)
        if not (signed or inserts_only) and vector.values.min(initial=0) < 0:
            items, counts = vector.entries()
            self.refuse_negative("item", [items], counts, "; pass --signed if that is meant")
        return vector

    def refuse_negative(self, noun: str, ids: Sequence[Ints], counts: Ints, remedy: str = "") -> None:
        if counts.min(initial=0) < 0:
            first = int(np.argmax(counts < 0))
            raise InputError(
                f"{self.name}: the {noun} {self.shown(*(column[first] for column in ids))} is deleted more often "
                f"than inserted: its net count is {counts[first]}{remedy}"
            )

    def shown(self, *ids: int) -> str:
        """An item or an edge in the input's own labels, for a message."""
        return " ".join(printable(str(label))[:60] for label in self.labels.names(np.array(ids, np.int64)))


def _joined(arrays: list[Ints]) -> Ints:
    return np.concatenate(arrays) if arrays else np.empty(0, np.int64)
