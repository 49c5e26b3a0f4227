"""A prover's state in parts, which threads or a cluster's workers hold. A part is never changed, only replaced."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from annotated.jit import in_threads, thread_count

Part = TypeVar("Part")
Other = TypeVar("Other")

_THREADED, _CACHED, _MOST_PARTS = 1 << 18, 1 << 19, 64


def part_count(entries: int) -> int:
    """A power of two: a part for each thread, or more, so that a part's temporaries need no fresh pages."""
    count = min(_MOST_PARTS, max(thread_count(), 2 * entries // _CACHED)) if entries > _THREADED else 1
    return 1 << count.bit_length() - 1


class Shares(Generic[Part]):
    """Parts in this process, with a thread for each. Their number is a power of two."""

    def __init__(self, parts: Sequence[Any]) -> None:
        self._parts = list(parts)

    def __len__(self) -> int:
        return len(self._parts)

    @property
    def bits(self) -> int:
        """How many bits number the parts."""
        return len(self).bit_length() - 1

    def results(self, work: Callable[..., Other], *arguments: Any) -> list[Other]:
        """Something small from each part."""
        return in_threads(lambda part: work(part, *arguments), self._parts)

    def map(self, work: Callable[..., Other], *arguments: Any) -> "Shares[Other]":
        """New parts, which stay where they are made."""
        return Shares(self.results(work, *arguments))

    def exchanged(
        self, split: Callable[..., Sequence[Any]], join: Callable[[list[Any]], Other], *arguments: Any
    ) -> "Shares[Other]":
        """`split` makes of each part a piece for every part, and `join` a new part of the pieces meant for it."""
        pieces = self.results(split, *arguments)
        return Shares(in_threads(join, [list(own) for own in zip(*pieces, strict=True)]))
