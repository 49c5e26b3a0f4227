"""Sampling and counting a stream's distinct keys, with whichever sketch its updates allow."""

import math

from annotated.estimators import tails
from annotated.estimators.context import Outcome, Run, percent
from annotated.estimators.sketches.keys import BottomSample
from annotated.estimators.sketches.recovery import SparseRecovery, SupportSample
from annotated.jit import Ints

UNLUCKY = "the sketch could not be read, which is rare; run again"


class Support:
    """At least about `size` of the keys that are present at the end, each with the same probability."""

    def __init__(self, run: Run, size: int, universe: int) -> None:
        self._run = run
        self._sketch: BottomSample | SupportSample
        if run.stream.has_deltas:
            universe = min(universe, run.known_length or universe)
            size, failure = max(min(size, universe), 1), run.settings.failure / 8
            run.afford(SparseRecovery.bytes_for(size, 1, failure))
            self._sketch = SupportSample(size, universe, run.key(), failure)
        else:
            self._sketch = BottomSample(size, run.key())
        run.hold("support", self._sketch)

    def add(self, keys: Ints, deltas: Ints | None) -> None:
        if isinstance(self._sketch, SupportSample):
            self._sketch.add(keys, deltas)
        else:
            self._sketch.add(keys)
        self._run.hold("support", self._sketch)

    def sample(self) -> tuple[float, Ints, Ints | None]:
        """The rate, which is 0 after a failure; the keys; and their counts, if the stream has deltas."""
        if isinstance(self._sketch, SupportSample):
            return self._sketch.sample()
        return self._sketch.rate, self._sketch.keys, None


def _enough(run: Run) -> int:
    """So many keys are unlikely to be found at a rate that is too low to count by."""
    return math.ceil((1 + run.settings.error) * tails.hits(run.settings.error, run.settings.failure))


def counting_size(run: Run) -> int:
    """The size of `Support` that `counted_support` needs. With deltas, the size of the sample varies."""
    return math.ceil(_enough(run) * (1 + run.settings.error * run.stream.has_deltas)) + 8


def counted_support(run: Run, rate: float, found: int) -> Outcome:
    if rate == 1:
        return Outcome(found, "exact: all of them fitted in the sample")
    if found < _enough(run):
        return Outcome(None, UNLUCKY, "none")
    error = run.settings.error
    return Outcome(tails.whole(found / rate, error), f"within {percent(error)}", "proved", {"sample": found})
