"""Counting distinct keys in a byte a register, for streams without deletions.

The registers are a variant of those in Ertl, "ExaLogLog: Space-Efficient and Practical Approximate Distinct
Counting up to the Exa-Scale".

A key goes to one register, at a level whose chance falls by √2 at each step. A register holds its highest level
and which of the three below were seen. Whenever the state changes, the count grows by the inverse of the chance
that a new key would change it. Given the states passed through, the keys between two changes are independent
geometric variables, so tail bounds on their sum give a margin that is proved for the run in hand.
"""

import math

import numpy as np
from numpy.typing import NDArray

from annotated.arrays import distinct
from annotated.estimators.sketches.hashing import below, mix, own
from annotated.estimators.sketches.keys import NOTHING
from annotated.fields.modular import ONE, Word
from annotated.jit import Ints, kernel, leading_zeros

Registers = NDArray[np.uint8]

_VARIANCE = 0.321
"""The relative variance times the registers: ln(b)/2 · (1 + b^-3 / (b − 1)) for b = √2."""
_EMPTY, _CLOSED, _TOP, _BELOW_ALL = 0b111, 255, 31, -4
_STEP = math.sqrt(0.5)
_HALF_LEVEL = np.uint64(_STEP * 2**64)
_COUNT, _SPREAD, _OPEN, _FLOOR, _AT_FLOOR = range(5)
# A register is 8·top + flags, with `top` counted from the floor. This is the chance that a key which reaches
# the floor changes it. One that overflows is closed for good.
_CHANCES = np.array(
    [
        _STEP ** (byte >> 3)
        * (1 + sum((1 - _STEP) / _STEP ** (4 - bit) for bit in range(3) if ~byte >> bit & 1))
        for byte in range(_CLOSED)
    ]
    + [0.0]
)


def _successor(byte: int, top: int) -> int:
    rise = top - (byte >> 3)
    if top >= _TOP or byte == _CLOSED:
        return _CLOSED
    if rise > 0:
        return 8 * top + (8 + (byte & 7) >> rise)
    return byte | 8 >> -rise if rise else byte


# What a key does to a register. A table spares the loop its branches, which no processor could predict.
_SUCCESSORS = np.array(
    [[_successor(byte, top) for top in range(_BELOW_ALL, _TOP + 1)] for byte in range(256)], np.uint8
)


@kernel
def _locate(places: Ints, levels: Ints, keys: Ints, size: int, key: Word) -> None:
    """Apart from `_add`, this loop vectorises."""
    for i in range(len(keys)):
        word = mix(np.uint64(keys[i]), key) | ONE
        zeros = leading_zeros(word)
        levels[i] = 2 * np.int64(zeros) + np.int64(word << zeros < _HALF_LEVEL)
        places[i] = below(mix(word, key), size)


@kernel
def _raise_floor(registers: Registers, state: NDArray[np.float64]) -> None:
    """Every register has left the floor, so the levels can be counted from one higher."""
    state[_FLOOR] += 1
    state[_OPEN] = state[_AT_FLOOR] = 0
    for place in range(len(registers)):
        if registers[place] != _CLOSED:
            registers[place] -= 8
        state[_OPEN] += _CHANCES[registers[place]]
        state[_AT_FLOOR] += registers[place] < 8


@kernel
def _add(registers: Registers, state: NDArray[np.float64], places: Ints, levels: Ints) -> None:
    floor = int(state[_FLOOR])
    for i in range(len(places)):
        place, top = np.uint64(places[i]), min(max(levels[i] - floor + 1, _BELOW_ALL), _TOP)
        old = registers[place]
        new = _SUCCESSORS[old, np.uint64(top - _BELOW_ALL)]
        if new != old:
            wait = len(registers) / (state[_OPEN] * _STEP**floor)
            state[_COUNT] += wait
            state[_SPREAD] += wait * (wait - 1)
            state[_OPEN] += _CHANCES[new] - _CHANCES[old]
            state[_AT_FLOOR] -= old < 8
            registers[place] = new
            while state[_AT_FLOOR] == 0 and state[_OPEN] > 0:
                _raise_floor(registers, state)
                floor += 1


class DistinctCounter:
    """It keeps the keys themselves, and is exact, for as long as they take less room than its registers.

    >>> counter = DistinctCounter(0.05, 0.05, np.uint64(1))
    >>> counter.add(np.arange(100_000) % 30_000)
    >>> low, high = counter.interval()
    >>> 28_000 < low < 30_000 < high < 32_000
    True
    """

    def __init__(self, error: float, failure: float, key: np.uint64) -> None:
        self.size, self._log, self._key = self.size_for(error, failure), math.log(2 / failure), key
        self._keys: Ints | None = NOTHING
        self._registers: Registers = np.empty(0, np.uint8)
        self._state = np.array([0, 0, self.size, 0, self.size], float)

    @staticmethod
    def size_for(error: float, failure: float) -> int:
        """The registers with which the interval is seldom wider than `error`."""
        size = 2 * math.log(2 / failure) * _VARIANCE * (1 + 1 / error) ** 2
        return max(math.ceil(size + 2 * math.sqrt(size)), 64)

    @property
    def nbytes(self) -> int:
        return self._state.nbytes + (self._registers if self._keys is None else self._keys).nbytes

    @property
    def exact(self) -> bool:
        return self._keys is not None

    @property
    def count(self) -> float:
        return float(self._state[_COUNT])

    def add(self, keys: Ints) -> None:
        if self._keys is not None:
            merged = distinct(np.concatenate([self._keys, keys]))
            if merged.nbytes <= self.size:
                self._keys, self._state[_COUNT] = merged, len(merged)
                return
            self._registers = np.full(self.size, _EMPTY, np.uint8)
            self._register(self._keys)
            self._state[_COUNT], self._state[_SPREAD], self._keys = len(self._keys), 0, None
        self._register(own(keys))

    def _register(self, keys: Ints) -> None:
        places, levels = np.empty((2, len(keys)), np.int64)
        _locate(places, levels, keys, self.size, self._key)
        _add(self._registers, self._state, places, levels)

    def interval(self) -> tuple[float, float]:
        """Holds the count, but for the chance `failure`. The upper end allows for the wait that is under way."""
        count, spread, chance, floor, _ = self._state.tolist()
        wait = self.size / max(chance * _STEP**floor, 1e-100)
        return (
            max(count - math.sqrt(2 * self._log * spread), 1),
            count + math.sqrt(2 * self._log * (spread + wait * (wait - 1))) + (1 + self._log) * wait - 1,
        )
