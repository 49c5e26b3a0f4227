"""The most frequent items, and the count of one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.items.keyed import Items, KeyedItems, NameTracker
from annotated.estimators.sketches.counters import Counters, CountMin
from annotated.estimators.sketches.keys import NOTHING, among, netted
from annotated.jit import Ints
from annotated.streams.limits import shown
from annotated.summaries.count_median import SEEDS_PER_ROW, CountMedian, depth_for

_SKETCH_ERROR = 0.01


@dataclass(frozen=True)
class _Leaders:
    """The items that may be in the answer, in descending order of `least`."""

    names: NameTracker
    keys: Ints
    least: Ints
    most: Ints
    slack: int
    """The most that any count is from its bounds, and that an item which is not here can have."""
    total: int


def _leaders(
    run: Run, items: KeyedItems, share: float, leading: Callable[[Ints, int], NDArray[np.bool_]]
) -> _Leaders:
    """One pass. `leading` picks, from upper bounds and the total so far, the items that are worth a name.

    It must pick an item of the answer from that item's last insertion on. Deletions can bring any item to the
    front, so with deltas every counter has a name. A leader's count is exact from the chunk in which it led.
    """
    inserted, deleted = Counters(math.ceil(1 / share)), Counters(math.ceil(1 / share))
    names, leaders, missed, total = NameTracker(items), NOTHING, NOTHING, 0
    run.hold("counters", inserted)
    for chunk in items.chunks():
        before = inserted.lowered
        if chunk.deltas is None:
            inserted.add(np.sort(chunk.keys), np.ones(len(chunk.keys), np.int64))
            total += len(chunk.keys)
            fresh = inserted.keys[leading(inserted.counts + inserted.lowered, total)]
        else:
            keys, counts = netted(chunk.keys, chunk.deltas)
            inserted.add(keys[counts > 0], counts[counts > 0])
            deleted.add(keys[counts < 0], -counts[counts < 0])
            total, fresh = total + int(counts.sum()), inserted.keys
        fresh = names.keep(fresh, chunk)
        stayed, lost = among(fresh, leaders), np.full(len(fresh), before)
        lost[stayed] = missed[np.searchsorted(leaders, fresh[stayed])]
        leaders, missed = fresh, lost
        run.hold("counters", inserted, deleted, names, leaders, missed)
    most = inserted.of(leaders) + inserted.lowered - deleted.of(leaders)
    least = most - missed - deleted.lowered
    order = np.argsort(-least, kind="stable")
    return _Leaders(
        names, leaders[order], least[order], most[order], inserted.lowered + deleted.lowered, total
    )


@algorithm("misra-gries", "items with a fraction of the total", "fraction epsilon")
def heavy_hitters(run: Run) -> Outcome:
    fraction, items = run.settings.fraction, KeyedItems(run)
    share = fraction * run.settings.error

    def threshold_at(total: int) -> int:
        return max(math.ceil(Fraction(str(fraction)) * total), 1)

    # Naming an item before it is heavy makes its count more nearly exact.
    found = _leaders(run, items, share, lambda most, total: 2 * most >= threshold_at(total))
    threshold, slack = threshold_at(found.total), found.slack
    listed = found.most >= threshold
    claim = (
        f"every item with a count of at least {threshold:,} is listed, and none below "
        f"{threshold - slack:,}; a listed count is short by at most {slack:,}"
    )
    if slack >= threshold:
        claim = "so much was deleted that items may be missing; lower --epsilon"
    outcome = Outcome(
        int(np.count_nonzero(listed)),
        claim,
        "none" if slack >= threshold else "certain",
        {"slack": slack, "threshold": threshold},
        plain=[found.least[listed]],
        names=found.names.of(found.keys[listed]),
    )
    return items.barring_collisions(outcome, math.ceil(2 / share))


@algorithm("misra-gries", "the largest count", "epsilon")
def max_frequency(run: Run) -> Outcome:
    items, share = KeyedItems(run), run.settings.epsilon or 0.001
    found = _leaders(run, items, share, lambda most, _: most == most.max(initial=0))
    answer = int(found.least.max(initial=0))
    claim = f"the largest count is between {answer:,} and {answer + found.slack:,}"
    names = found.names.of(found.keys[:1])
    outcome = Outcome(answer, claim, details={"slack": found.slack}, plain=[found.least[:1]], names=names)
    return items.barring_collisions(outcome, math.ceil(2 / share))


class _Question:
    """The item to count. What the user wrote may have several meanings, and the pass shows which one occurs."""

    def __init__(self, run: Run) -> None:
        if run.settings.item is None:
            raise InputError("count needs --item")
        self._label, self.items = run.settings.item, KeyedItems(run)
        self.keys = self.items.rules(self._label)
        self._seen = np.full(len(self.keys), self.items.declared)

    def chunks(self, *, deletions: bool = True) -> Iterator[Items]:
        for chunk in self.items.chunks(deletions=deletions):
            if not self._seen[0]:
                self._seen |= (self.keys[:, None] == chunk.keys).any(axis=1)
            yield chunk

    @property
    def meant(self) -> int:
        """Its place in `keys`."""
        if not self._seen.any():
            raise InputError(f"{shown(self._label)} is not among the input's labels")
        return int(self._seen.argmax())


@algorithm(
    "counter",
    "exact, since the item is known beforehand",
    "item",
    default_if=lambda settings, _: not settings.model_fields_set & {"epsilon", "failure"},
)
def count_exactly(run: Run) -> Outcome:
    question = _Question(run)
    counts = np.zeros(len(question.keys), np.int64)
    run.hold("counter", question.keys, counts)
    for chunk in question.chunks():
        for place, key in enumerate(question.keys):
            same = chunk.keys == key
            counts[place] += np.count_nonzero(same) if chunk.deltas is None else chunk.deltas[same].sum()
    outcome = Outcome(int(counts[question.meant]), "exact: the item had a counter of its own")
    return question.items.barring_collisions(outcome, 1)


@algorithm(
    "count-min",
    "a sketch of all items, without deletions",
    "item epsilon failure",
    default_if=lambda _, deletions: not deletions,
)
def count_min(run: Run) -> Outcome:
    question, error = _Question(run), run.settings.epsilon or _SKETCH_ERROR
    run.afford(4 * math.prod(CountMin.shape(error, run.settings.failure)))
    sketch = CountMin(error, run.settings.failure, run.key())
    run.hold("sketch", sketch)
    for chunk in question.chunks(deletions=False):
        sketch.add(chunk.keys, chunk.deltas)
        run.hold("sketch", sketch)
    claim = f"never too low, and too high by at most {percent(error)} of the sum of the counts"
    return Outcome(sketch.estimate(int(question.keys[question.meant])), claim, "proved")


@algorithm("count-median", "a sketch of all items", "item epsilon failure")
def count_median(run: Run) -> Outcome:
    question, error = _Question(run), run.settings.epsilon or _SKETCH_ERROR
    depth, width = depth_for(run.settings.failure, 1 / 8), 1 << math.ceil(math.log2(8 / error))
    run.afford(8 * depth * width)
    sketch = CountMedian(
        np.zeros((depth, width), np.int64), run.random.integers(2**63, size=(depth, SEEDS_PER_ROW))
    )
    run.hold("sketch", sketch.table, sketch.seeds)
    for chunk in question.chunks():
        sketch.add(chunk.keys, chunk.deltas)
    claim = f"off by at most {percent(error)} of the sum of the counts' sizes"
    return Outcome(int(sketch.estimate(question.keys)[question.meant]), claim, "proved")
