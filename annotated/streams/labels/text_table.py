"""An exact hash table of byte strings."""

import secrets
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints, kernel_after
from annotated.streams.column import Column, from_spans, packed
from annotated.values.spelling import Bytes
from annotated.values.words import LEAD, address_of, bytes_at, gather, prefetch

Slots = NDArray[np.int32]


@kernel_after(60_000)
def _probe(
    text: Bytes, starts: Ints, ends: Ints, found: Ints,
    slots: Slots, stored: Bytes, offsets: Ints, count: int, seed: int, insert: bool,
) -> int:  # fmt: skip
    """Write each key's number, or -1, to `found`; return the count of keys after any insertions.

    Above a key's number its slot has more of its hash, so that other keys are seldom fetched.
    """
    index, mask = np.uint64, len(slots) - 1
    here, size, there, room = address_of(text), len(text), address_of(stored), len(stored)
    for key in range(len(starts)):
        state, at, end = seed, starts[key], ends[key]
        while at < end:
            state ^= int(np.int64(bytes_at(here, size, at, min(7, end - at))))
            state, at = int(np.int64(state * 0x2545F4914F6CDD1D)), at + 7
            state ^= (state >> 32) & 0xFFFFFFFF
        found[key] = (np.int64(state * 0x2545F4914F6CDD1D) >> 33) & 0x7FFFFFFF
    for key in range(len(starts)):
        if key + 3 * LEAD < len(starts):  # three reads, each of which needs the one before
            near, far = slots[index(found[key + LEAD] & mask)], slots[index(found[key + 2 * LEAD] & mask)]
            prefetch(address_of(slots), 4 * (found[key + 3 * LEAD] & mask))
            prefetch(address_of(offsets), 8 * (max(far, 0) & mask))
            prefetch(there, offsets[index(max(near, 0) & mask)])
        start, length, slot, tag = starts[key], ends[key] - starts[key], found[key] & mask, found[key] & ~mask
        number = slots[index(slot)] ^ tag
        while number >= 0:
            if number <= mask:
                other, at = offsets[index(number)], 0
                same = offsets[index(number + 1)] - other == length
                while same and at < length:
                    step = min(7, length - at)
                    same = bytes_at(there, room, other + at, step) == bytes_at(here, size, start + at, step)
                    at += 7
                if same:
                    break
            slot = (slot + 1) & mask
            number = slots[index(slot)] ^ tag
        if number < 0 and insert:
            number, other, count = count, offsets[count], count + 1
            for at in range(length):
                stored[index(other + at)] = text[index(start + at)]
            offsets[count], slots[slot] = other + length, tag | number
        found[key] = max(number, -1)
    return count


class TextTable:
    """Numbers non-empty strings in order of arrival. A hash only picks the slot: the bytes decide."""

    def __init__(self, distinct: Sequence[bytes] = ()) -> None:
        self.stored, self.offsets = packed(distinct)
        self.count = len(distinct)
        # A fresh seed, so that no fixed input makes every key collide.
        self._seed = secrets.randbits(62)
        self._slots: Slots = np.empty(0, np.int32)

    @classmethod
    def of_spans(cls, text: Bytes, starts: Ints, ends: Ints) -> "TextTable":
        """Of distinct texts, in this order."""
        table, lengths = cls(), ends - starts
        table.offsets, table.count = np.concatenate([[0], np.cumsum(lengths)]), len(starts)
        table.stored = np.empty(table.offsets[-1], np.uint8)
        gather(table.stored, table.offsets, text, starts)
        return table

    @property
    def nbytes(self) -> int:
        return self.stored.nbytes + self.offsets.nbytes + 4 * _slot_count(self.count) if self.count else 0

    def __getitem__(self, number: int) -> bytes:
        return self.stored[self.offsets[number] : self.offsets[number + 1]].tobytes()

    def find(self, text: Bytes, starts: Ints, ends: Ints) -> Ints:
        if not self.count:
            return np.full(len(starts), -1, np.int64)
        if not len(self._slots):
            self._index(self.count)
        return self._probed(text, starts, ends, 0, insert=False)[1]

    def add(self, text: Bytes, starts: Ints, ends: Ints) -> Ints:
        """Returns the number of each."""
        count = self.count + len(starts)
        size = int(self.offsets[self.count] + (ends - starts).sum())
        if size > len(self.stored):
            self.stored = np.concatenate([self.stored, np.zeros(size, np.uint8)])
        if count >= len(self.offsets):
            self.offsets = np.concatenate([self.offsets, np.zeros(count, np.int64)])
        if 3 * count > 2 * len(self._slots):
            self._index(count)
        self.count, found = self._probed(text, starts, ends, self.count, insert=True)
        return found

    def _index(self, capacity: int) -> None:
        self._slots = np.full(_slot_count(capacity), -1, np.int32)
        if self.count:  # each key is copied onto itself
            bounds = self.offsets[: self.count + 1]
            self._probed(self.stored, bounds[:-1], bounds[1:], 0, insert=True)

    def _probed(self, text: Bytes, starts: Ints, ends: Ints, count: int, *, insert: bool) -> tuple[int, Ints]:
        found = np.empty(len(starts), np.int64)
        table = self._slots, self.stored, self.offsets, count, self._seed
        return _probe(np.ascontiguousarray(text), starts, ends, found, *table, insert), found

    def column(self) -> Column:
        return from_spans(self.stored, self.offsets[: self.count], self.offsets[1 : self.count + 1])


def _slot_count(capacity: int) -> int:
    return 1 << (3 * capacity // 2).bit_length()
