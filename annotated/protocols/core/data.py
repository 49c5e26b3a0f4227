"""An input held whole, as a prover holds it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError, printable
from annotated.fields.columns import Vector
from annotated.fields.ring import blocks
from annotated.jit import Ints, Words, in_threads, kernel, kernel_after, thread_count
from annotated.protocols.core.updates import deltas_of, mentions_of
from annotated.streams import CHUNK_SIZE, Chunk, Labels
from annotated.streams.labels.numbering import Numbering, as_named, listed

# Threads share out the ids and not the stream, so that one table fills the cache. Each reads the whole stream.
_MOST_SHARES, _LEAST_SHARE, _RUN = 4, 1 << 20, 1 << 11
_CACHED = 1 << 25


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


@kernel_after(120_000)
def _count_into(counts: Ints, ids: Ints, deltas: Ints | None) -> None:
    for i in range(len(ids)):
        counts[np.uint64(ids[i])] += 1 if deltas is None else deltas[i]


@kernel
def _count_in_bytes(counts: NDArray[np.uint8], first: int, ids: Ints, room: Words) -> bool:
    """Count the ids from `first` on that have a place in `counts`, and say whether every count still fits."""
    fits = True
    for start in range(0, len(ids), len(room)):
        run, size = ids[start : start + len(room)], np.uint64(0)
        for i in range(len(run)):  # without a branch, which would be unpredictable
            room[size] = place = np.uint64(run[i] - first)
            size += np.uint64(place < np.uint64(len(counts)))
        for i in range(size):
            count = counts[room[i]]
            counts[room[i]] = count + 1
            fits &= count != 255
    return fits


def _share_count() -> int:
    return min(thread_count(), _MOST_SHARES)


def _sorted_batches(n: int, chunks: Sequence[Chunk]) -> Iterator[list[Any]]:
    """The ids in sorted runs, each long enough to use every line of n bytes that it fetches from memory."""

    def sorted_run(part: slice) -> NDArray[np.uint32]:
        ids = np.concatenate([chunk.ids[0] for chunk in chunks[part]], dtype=np.uint32, casting="unsafe")
        ids.sort()
        return ids

    parts = blocks(len(chunks), max(1, n // 32 // max(map(len, chunks))))
    return (in_threads(sorted_run, parts[batch]) for batch in blocks(len(parts), _share_count()))


def _byte_counts(n: int, chunks: Sequence[Chunk]) -> NDArray[np.uint8] | None:
    """The counts of a stream of insertions, unless one exceeds a byte."""
    counts = np.zeros(n, np.uint8)

    shares = blocks(n, max(_LEAST_SHARE, -(-n // _share_count())))

    def count(runs: list[Any]) -> bool:
        def fits(part: slice) -> bool:
            room = np.empty(_RUN, np.uint64)
            return all(_count_in_bytes(counts[part], part.start, ids, room) for ids in runs)

        return all(in_threads(fits, shares))

    batches = _sorted_batches(n, chunks) if _CACHED < n <= 2**32 else [[chunk.ids[0] for chunk in chunks]]
    return counts if all(map(count, batches)) else None


@dataclass
class Data:
    name: str
    labels: Labels
    chunks: Sequence[Chunk]
    columns: int
    oriented_as_sketched: bool = True
    """Whether its undirected edges are known to be written the same way round as the client's were."""
    lone: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The ids of labels that were listed outside any record, once for each time."""
    mentioned_as_sketched: bool = True
    """Whether each label is known to occur as often as it did for a client that kept no table."""

    @cached_property
    def mentions(self) -> Ints:
        """How often each label occurs. A record counts as often as its delta is large, and at least once."""
        counts = np.bincount(self.lone, minlength=self.labels.n)
        for chunk in self.chunks:
            for ids in chunk.ids:
                _count_into(counts, ids, mentions_of(chunk))
        return counts

    def require_mentions(self) -> None:
        """For an answer that depends on them."""
        if not self.mentioned_as_sketched:
            raise InputError(
                f"{self.name}: the answer depends on the labels that occur without a net count, and this input does "
                "not mention its labels as often as the sketched one did; give the prover the very pieces that were "
                "sketched"
            )

    def as_read(self, numbering: Numbering) -> Iterable[Chunk]:
        """The chunks as a client with this numbering has them."""
        return self.chunks if numbering.is_exact else self.named_chunks()

    def named_chunks(self) -> Iterator[Chunk]:
        """The chunks as a client with no table has them."""
        yield from listed(self.labels, self.lone, self.columns, CHUNK_SIZE)
        yield from (as_named(self.labels, chunk) for chunk in self.chunks)

    @cached_property
    def ids(self) -> tuple[Ints, ...]:
        return tuple(_joined([chunk.ids[column] for chunk in self.chunks]) for column in range(self.columns))

    @cached_property
    def deltas(self) -> Ints:
        return _joined([deltas_of(chunk) for chunk in self.chunks])

    @cached_property
    def weights(self) -> Ints:
        return _joined([chunk.weights for chunk in self.chunks if chunk.weights is not None])

    def frequencies(self, *, signed: bool, narrow: bool = False) -> Vector:
        """The net count of each item. Unless `signed`, a negative one is an error.

        With `narrow`, a whole vector may have a byte for each count, and so stay in the cache while it is filled.
        """
        inserts_only = all(chunk.deltas is None for chunk in self.chunks)
        if self.labels.n > 2 * sum(map(len, self.chunks)):
            vector = net_counts(self.ids[0], None if inserts_only else self.deltas)
        else:
            if narrow and inserts_only and (counts := _byte_counts(self.labels.n, self.chunks)) is not None:
                return Vector(cast(Ints, counts))
            vector = Vector(np.zeros(self.labels.n, np.int64))
            for chunk in self.chunks:
                _count_into(vector.values, chunk.ids[0], chunk.deltas)
        if not (signed or inserts_only) and vector.values.min(initial=0) < 0:
            items, values = vector.entries()
            self.refuse_negative("item", [items], values, "; pass --signed if that is meant")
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
