"""Sampling and counting a stream's distinct keys, with whichever sketch its updates allow."""

from annotated.estimators.context import Run
from annotated.estimators.sketches.keys import BottomSample
from annotated.estimators.sketches.recovery import SparseRecovery, SupportSample
from annotated.jit import Ints


class Support:
    """At least about `size` of the keys that are present at the end, each with the same probability."""

    def __init__(self, run: Run, size: int, universe: int) -> None:
        self._run = run
        self._sketch: BottomSample | SupportSample
        if run.stream.has_deltas:
            universe = min(universe, run.known_length or universe)
            size, failure = max(min(size, universe), 1), run.settings.failure / 8
            run.afford(SparseRecovery.bytes_for(size, SupportSample.levels_for(size, universe), failure))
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
