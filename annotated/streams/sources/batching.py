"""Batches that are bounded by their bytes. Rows are no bound where many of them can share one long text."""

from collections.abc import Callable, Iterable, Iterator
from operator import length_hint
from typing import Any

from numpy.typing import NDArray

BATCH_BYTES = 1 << 22

_MOST_STEP = 128  # so many of the longest labels take two batches' bytes
_COPIES = 8  # of a batch's texts: in the source, encoded, end to end, and in the batches that are read ahead


def text_bytes(values: Iterable[object]) -> int:
    """The lengths of the texts among these, where a character counts as a byte."""
    return sum(map(length_hint, values))


def has_text(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "OSTUV"


def array_text_bytes(array: NDArray[Any]) -> int:
    if array.dtype.names:
        return sum(array_text_bytes(array[name]) for name in array.dtype.names)
    return text_bytes(array.flat) if array.dtype.kind in "OT" else array.nbytes * has_text(array)


class Batching:
    """Cuts a reader's batches, and remembers the largest."""

    def __init__(self) -> None:
        self.buffer_bytes = 0

    def note(self, size: int) -> None:
        self.buffer_bytes = max(self.buffer_bytes, _COPIES * size)

    def fill(self, most: int, take: Callable[[int], tuple[int, int]]) -> int:
        """The length of one batch. `take` adds up to so many rows to it, and returns their number and bytes."""
        length, size, step = 0, 0, 1
        while length < most and size < BATCH_BYTES:
            count, added = take(min(step, most - length))
            if not count:
                break
            length, size = length + count, size + added
            step = min(2 * step, _MOST_STEP, 1 + count * max(BATCH_BYTES - size, 0) // (added + 1))
        self.note(size)
        return length

    def slices(self, length: int, most: int, weigh: Callable[[slice], int] | None) -> Iterator[slice]:
        """The batches of a table. `weigh` gives the bytes of the texts in a few rows, if it has any."""
        start = stop = 0

        def take(count: int) -> tuple[int, int]:
            nonlocal stop
            assert weigh
            stop += count
            return count, weigh(slice(stop - count, stop))

        while start < length:
            count = min(most, length - start)
            stop = start + (self.fill(count, take) if weigh else count)
            yield slice(start, stop)
            start = stop

    def of_array(self, array: NDArray[Any], most: int) -> Iterator[slice]:
        weigh = (lambda rows: array_text_bytes(array[rows])) if has_text(array) else None
        return self.slices(len(array), most, weigh)
