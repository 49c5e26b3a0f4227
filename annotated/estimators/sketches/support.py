"""Sampling and counting a stream's distinct keys, with whichever sketch its updates allow."""

import math

from annotated.estimators import tails
from annotated.estimators.context import Outcome, Run, percent
from annotated.estimators.sketches.hashing import hashed, levels_of
from annotated.estimators.sketches.keys import BottomSample
from annotated.estimators.sketches.recovery import SparseRecovery
from annotated.jit import Ints

UNLUCKY = "the sketch could not be read, which is rare; run again"


class KeySample:
    """At least about `size` of the keys that are present at the end, each with the same probability.

    With deltas, half the keys go to level 0 of a `SparseRecovery`, a quarter to level 1, and so on; the sample is
    every level that can be read.
    """

    def __init__(self, run: Run, size: int, universe: int) -> None:
        self._run, self._key = run, run.key()
        self._sketch: BottomSample | SparseRecovery = BottomSample(size, self._key)
        if run.stream.has_deltas:
            universe = min(universe, run.known_length or universe)
            size, failure = max(min(size, universe), 1), run.settings.failure / 8
            run.afford(SparseRecovery.bytes_for(size, 1, failure))
            levels = 1 if universe <= size else min((universe // size).bit_length() + 2, 53)
            self._sketch = SparseRecovery(size, self._key, levels, failure)
        run.hold("support", self._sketch)

    def add(self, keys: Ints, deltas: Ints | None) -> None:
        if isinstance(self._sketch, SparseRecovery):
            self._sketch.add(keys, deltas, levels_of(hashed(keys, ~self._key), self._sketch.levels - 1))
        else:
            self._sketch.add(keys)
        self._run.hold("support", self._sketch)

    def sample(self) -> tuple[float, Ints, Ints | None]:
        """The rate, which is 0 after a failure; the keys; and their counts, if the stream has deltas."""
        if isinstance(self._sketch, BottomSample):
            return self._sketch.rate, self._sketch.keys, None
        level, keys, counts = self._sketch.recover()
        return 2.0**-level if level < self._sketch.levels else 0.0, keys, counts


def _enough(run: Run) -> int:
    """So many keys are unlikely to be found at a rate that is too low to count by."""
    return math.ceil((1 + run.settings.error) * tails.hits(run.settings.error, run.settings.failure))


def counting_size(run: Run) -> int:
    """The size of `KeySample` that `counted_support` needs. With deltas, the size of the sample varies."""
    return math.ceil(_enough(run) * (1 + run.settings.error * run.stream.has_deltas)) + 8


def counted_support(run: Run, rate: float, found: int) -> Outcome:
    if rate == 1:
        return Outcome(found, "exact: all of them fitted in the sample")
    if found < _enough(run):
        return Outcome(None, UNLUCKY, "none")
    error = run.settings.error
    return Outcome(tails.whole(found / rate, error), f"within {percent(error)}", "proved", {"sample": found})
