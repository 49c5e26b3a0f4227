"""An exact hash table of byte strings."""

import secrets
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints, kernel_after
from annotated.streams.column import Column, from_spans, packed
from annotated.values.spelling import Bytes
from annotated.values.words import address_of, bytes_at, gather

Slots = NDArray[np.int32]

_LOOKAHEAD = 256


@kernel_after(60_000)
def _probe(
    text: Bytes, starts: Ints, ends: Ints, found: Ints,
    slots: Slots, stored: Bytes, offsets: Ints, count: int, seed: int, insert: bool,
) -> int:  # fmt: skip
    """Write each key's number, or -1, to `found`; return the count of keys after any insertions."""
    mask = len(slots) - 1
    here, size, there, room = address_of(text), len(text), address_of(stored), len(stored)
    for key in range(len(starts)):
        state = seed
        for at in range(starts[key], ends[key], 7):
            state ^= int(np.int64(bytes_at(here, size, at, min(7, ends[key] - at))))
            state = int(np.int64(state * 0x2545F4914F6CDD1D))
            state ^= (state >> 32) & 0xFFFFFFFF
        found[key] = (np.int64(state * 0x2545F4914F6CDD1D) >> 30) & mask
    for key in range(len(starts)):
        if key % _LOOKAHEAD == 0:
            # Loads in a loop without branches wait for memory together. The mask drops their results below.
            for ahead in range(key, min(key + _LOOKAHEAD, len(starts))):
                found[ahead] |= np.int64(stored[offsets[max(slots[found[ahead]], 0)]]) << 40
        start, length, slot = starts[key], ends[key] - starts[key], found[key] & mask
        while slots[slot] >= 0:
            other = offsets[slots[slot]]
            if offsets[slots[slot] + 1] - other == length:
                at = 0
                while at < length:
                    step = min(7, length - at)
                    if bytes_at(there, room, other + at, step) != bytes_at(here, size, start + at, step):
                        break
                    at += step
                if at == length:
                    break
            slot = (slot + 1) & mask
        if slots[slot] < 0 and insert:
            for at in range(length):
                stored[offsets[count] + at] = text[start + at]
            offsets[count + 1] = offsets[count] + length
            slots[slot] = count
            count += 1
        found[key] = slots[slot]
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
