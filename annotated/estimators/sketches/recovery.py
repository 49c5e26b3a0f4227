"""Sparse recovery.

The table is that of Goodrich and Mitzenmacher, "Invertible Bloom Lookup Tables".
"""

import math

import numpy as np

from annotated.estimators.sketches.cells import add_row, lone_row, row_hash
from annotated.estimators.sketches.hashing import below, mix, own
from annotated.estimators.sketches.keys import NOTHING
from annotated.fields.modular import ONE, Word, times_integer
from annotated.jit import Ints, Words, kernel

_PLACES = 4


@kernel
def _place(check: Word, place: int, width: int) -> int:
    return place * width + below(mix(check, np.uint64(place)), width)


@kernel
def _add(cells: Words, width: int, rows: Words, levels: Ints, deltas: Ints, key: Word) -> None:
    for i in range(len(rows)):
        amount, check = times_integer(ONE, deltas[i], None), row_hash(rows, i, 0, key)
        for place in range(_PLACES):
            add_row(cells, levels[i] * _PLACES * width + _place(check, place, width), rows, i, amount, check)


@kernel
def _peel(cells: Words, rows: Words, counts: Ints, key: Word) -> int:
    """Take lone rows out until none is left, and return how many there were."""
    found, before, width = np.int64(0), np.int64(-1), len(cells) // _PLACES
    while found > before:
        before = found
        for slot in range(len(cells)):
            if cells[slot, 0] and found < len(rows):
                counts[found] = lone_row(cells, slot, rows, found, key)
                if counts[found]:
                    amount, check = times_integer(ONE, -counts[found], None), row_hash(rows, found, 0, key)
                    for place in range(_PLACES):
                        add_row(cells, _place(check, place, width), rows, found, amount, check)
                    found += 1
    return int(found)


class SparseRecovery:
    """Gives back the keys whose net count is not zero, if they are at most `capacity`, or says it cannot.

    With several `levels` it is that many tables, and each update goes to one. A table takes no memory until
    an update reaches its level. Keys are not negative.

    >>> sketch = SparseRecovery(8, np.uint64(1))
    >>> sketch.add(np.arange(1000), np.ones(1000, np.int64))
    >>> sketch.add(np.arange(2, 1000), -np.ones(998, np.int64))
    >>> level, keys, counts = sketch.recover()
    >>> level, keys.tolist(), counts.tolist()
    (0, [0, 1], [1, 1])
    """

    def __init__(self, capacity: int, key: np.uint64, levels: int = 1, failure: float = 0.01) -> None:
        self.levels, self._key, self._width = levels, key, self._width_for(capacity, failure)
        self._cells = np.zeros((_PLACES * self._width, 3), np.uint64)

    @staticmethod
    def _width_for(capacity: int, failure: float) -> int:
        # Peeling needs 1.3 cells a key. A small table fails rather because two keys share all their cells.
        return math.ceil(max(0.34 * capacity + capacity**0.5, (capacity**2 / failure) ** (1 / _PLACES), 2))

    @classmethod
    def bytes_for(cls, capacity: int, levels: int = 1, failure: float = 0.01) -> int:
        return 24 * levels * _PLACES * cls._width_for(capacity, failure)

    @property
    def nbytes(self) -> int:
        return self._cells.nbytes

    def add(self, keys: Ints, deltas: Ints | None, levels: Ints | None = None) -> None:
        deltas = np.ones(len(keys), np.int64) if deltas is None else own(deltas)
        levels = np.zeros(len(keys), np.int64) if levels is None else levels
        if (missing := (levels.max(initial=0) + 1) * _PLACES * self._width - len(self._cells)) > 0:
            self._cells = np.concatenate([self._cells, np.zeros((missing, 3), np.uint64)])
        _add(self._cells, self._width, own(keys).view(np.uint64).reshape(-1, 1), levels, deltas, self._key)

    def recover(self) -> tuple[int, Ints, Ints]:
        """The least level from which all tables can be read, and their keys and counts.

        The level is `levels` if not even the last can. Reading uses the sketch up.
        """
        tables = self._cells.reshape(-1, _PLACES * self._width, 3)
        keys, counts, level = [NOTHING], [NOTHING], len(tables)
        while level:
            table = tables[level - 1]
            rows, net = np.empty((len(table), 1), np.uint64), np.empty(len(table), np.int64)
            found = _peel(table, rows, net, self._key)
            if table.any():
                break
            keys.append(rows[:found, 0].astype(np.int64))
            counts.append(net[:found].copy())
            level -= 1
        order = np.argsort(np.concatenate(keys))
        return level, np.concatenate(keys)[order], np.concatenate(counts)[order]
