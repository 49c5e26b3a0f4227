"""The summary of Misra and Gries, "Finding Repeated Elements", for updates of any size and sign.

Counters are lowered in batches, as in Anderson et al., "A High-Performance Algorithm for Identifying Frequent
Items in Data Streams", so that a large delta costs no more than a unit one.
"""

from collections.abc import Iterator

import numpy as np

from annotated.jit import Ints, kernel, subroutine

MAX_COUNTERS = 1 << 30
_GOLDEN, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
_BLOCK = 1 << 12


@subroutine
def _slot(keys: Ints, counts: Ints, item: int) -> np.uint64:
    """Where the item lies or would go, by linear probing. A slot with a count of 0 is free."""
    size = np.uint64(len(keys))
    slot = (((np.uint64(item) * _GOLDEN) >> _HALF) * size) >> _HALF
    while (keys[slot] != item) & (counts[slot] != 0):
        slot += np.uint64(1)
        if slot == size:
            slot = np.uint64(0)
    return slot


@subroutine
def _lower(keys: Ints, counts: Ints) -> tuple[int, int]:
    """Lower every counter by the (k + 1)-th largest. Returns that amount, and how many are left."""
    size, low, high = len(keys), 0, 0
    for slot in range(size):
        high = max(high, counts[slot])
    while high - low > 1:  # more than k counters exceed `low`, and at most k exceed `high`
        middle, above = low + min(low + 1, (high - low) // 2), 0
        for slot in range(size):
            above += counts[slot] > middle
        low, high = (middle, high) if above > size // 2 else (low, middle)
    # No run of probes crosses a free slot, so from one onwards each survivor can be put back in place.
    slot = left = 0
    while counts[slot]:
        slot += 1
    for _ in range(size):
        slot = slot + 1 if slot + 1 < size else 0
        count, counts[slot] = counts[slot] - high, 0
        if count > 0:
            home = _slot(keys, counts, keys[slot])
            keys[home], counts[home] = keys[slot], count
            left += 1
    return high, left


@kernel
def _add(state: Ints, ids: Ints, deltas: Ints | None, sign: int) -> None:
    keys, counts, used, error = state[0, 1:], state[1, 1:], state[0, 0], state[1, 0]
    room = len(keys) * 3 // 4
    for i in range(len(ids)):
        amount = sign if deltas is None else sign * deltas[i]
        if amount > 0:
            slot = _slot(keys, counts, ids[i])
            used += counts[slot] == 0
            keys[slot] = ids[i]
            counts[slot] += amount
            if used > room:
                cut, used = _lower(keys, counts)
                error += cut
    state[0, 0], state[1, 0] = used, error


@kernel
def _look_up(out: Ints, state: Ints, ids: Ints, sign: int) -> None:
    keys, counts = state[0, 1:], state[1, 1:]
    for i in range(len(ids)):
        out[i] += sign * counts[_slot(keys, counts, ids[i])]


class MisraGries:
    """Every count, to within mass / (k + 1), where the mass is the sum of |delta| and stays below 2^63.

    Insertions and deletions have a table each. The state depends on the order of the updates, but not on how
    they are cut into calls of `add`.

    >>> summary = MisraGries(np.zeros(MisraGries.shape(4), np.int64))
    >>> summary.add(np.array([7, 7, 7, 1, 2, 3, 4, 5, 6, 7]))
    >>> summary.estimate(np.array([7, 1])).tolist(), summary.error
    ([3, 0], 1)
    """

    def __init__(self, state: Ints) -> None:
        """Take up `state`: zeros in the `shape` below, or what an earlier summary left there."""
        self.state = state

    @staticmethod
    def shape(k: int, *, deletions: bool = False) -> tuple[int, int, int]:
        if not 3 <= k <= MAX_COUNTERS:
            raise ValueError(f"k must lie between 3 and {MAX_COUNTERS}")
        return 1 + deletions, 2, 2 * k + 1

    @staticmethod
    def capacity(k: int) -> int:
        """The most items that one table holds. With no more than these, estimates are exact."""
        return 3 * k // 2

    @property
    def is_intact(self) -> bool:
        """Whether `add` could have left this state. A search of a table with no free slot would never end."""
        room = self.capacity(self.state.shape[2] // 2)
        return all(
            counts.min() >= 0 and np.count_nonzero(counts[1:]) == keys[0] <= room
            for keys, counts in self.state
        )

    @property
    def error(self) -> int:
        """The length of an interval round each estimate that holds the count. Skew keeps it short."""
        return self.most_under + self.most_over

    @property
    def most_under(self) -> int:
        """How far an estimate may lie below the count."""
        return int(self.state[0, 1, 0])

    @property
    def most_over(self) -> int:
        """How far an estimate may lie above the count."""
        return int(self.state[1:, 1, 0].sum())

    def add(self, ids: Ints, deltas: Ints | None = None, sign: int = 1) -> None:
        """Add each delta, by default 1, times `sign`."""
        if deltas is None and sign > 0:
            _add(self.state[0], ids, None, 1)
            return
        if len(self.state) == 1 and (deltas is None or (sign * deltas < 0).any()):
            raise ValueError("this summary has no table for deletions")
        for table, side in zip(self.state, (sign, -sign), strict=False):
            _add(table, ids, deltas, side)

    def estimate(self, ids: Ints) -> Ints:
        estimates = np.zeros(len(ids), np.int64)
        for table, sign in zip(self.state, (1, -1), strict=False):
            _look_up(estimates, table, ids, sign)
        return estimates

    def entries(self) -> Iterator[tuple[Ints, Ints]]:
        """In blocks, each item whose estimate is not zero, once, with that estimate."""
        for (keys, counts), sign in zip(self.state[:, :, 1:], (1, -1), strict=False):
            for start in range(0, len(keys), _BLOCK):
                ids = keys[start : start + _BLOCK][counts[start : start + _BLOCK] > 0]
                estimates = self.estimate(ids)
                yield ids[sign * estimates > 0], estimates[sign * estimates > 0]
