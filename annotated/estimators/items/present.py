"""The items whose net count is not zero: how many, a sample, or all."""

import math

import numpy as np

from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.items.keyed import KeyedItems, NameTracker
from annotated.estimators.sketches.keys import BottomSample
from annotated.estimators.sketches.loglog import DistinctCounter
from annotated.estimators.sketches.recovery import SparseRecovery
from annotated.estimators.sketches.support import UNLUCKY, KeySample, counted_support, counting_size

_REGISTER_ERROR = 0.035
_UNIFORM = "a uniform sample, without replacement, of the items whose net count is not zero"


@algorithm(
    "loglog",
    "a byte a register, without deletions",
    "epsilon failure",
    default_if=lambda _, deletions: not deletions,
)
def distinct_by_registers(run: Run) -> Outcome:
    items, error, failure = KeyedItems(run), run.settings.epsilon or _REGISTER_ERROR, run.settings.failure
    counter = DistinctCounter(error, failure, run.key())
    run.hold("registers", counter)
    for chunk in items.chunks(deletions=False):
        counter.add(chunk.keys)
        run.hold("registers", counter)
    answer = round(counter.count)
    if counter.exact:
        return items.barring_collisions(Outcome(answer, "exact: all of them fitted in the sample"), answer)
    low, high = counter.interval()
    low, high = math.ceil(low), math.floor(high)
    error = max(error, math.ceil(1000 * max(answer / low - 1, 1 - answer / high)) / 1000)
    return Outcome(answer, f"within {percent(error)}", "proved", {"least": low, "most": high})


def _support(run: Run, items: KeyedItems, size: int) -> KeySample:
    support = KeySample(run, size, items.most)
    for chunk in items.chunks():
        support.add(chunk.keys, chunk.deltas)
    return support


@algorithm("l0", "count a hashed sample", "epsilon failure")
def distinct_by_sample(run: Run) -> Outcome:
    items = KeyedItems(run)
    rate, keys, _ = _support(run, items, counting_size(run)).sample()
    return items.barring_collisions(counted_support(run, rate, len(keys)), len(keys))


@algorithm("l0", "k uniform distinct items", "k failure")
def sample(run: Run) -> Outcome:
    wanted = 1 if run.settings.k is None else run.settings.k
    if run.stream.has_deltas:
        return _sample_with_deltas(run, wanted)
    items, drawn = KeyedItems(run), BottomSample(max(wanted, 1), run.key())
    names = NameTracker(items)
    run.hold("sample", drawn)
    for chunk in items.chunks():
        drawn.add(chunk.keys)
        names.keep(drawn.keys, chunk)
        run.hold("sample", drawn, names)
    chosen = run.random.permutation(drawn.keys)[:wanted]
    return Outcome(len(chosen), _UNIFORM, "proved", names=names.of(chosen))


def _sample_with_deltas(run: Run, wanted: int) -> Outcome:
    items = KeyedItems(run, named_afterwards=True)
    size = 2 * wanted + math.ceil(3 * math.log(1 / run.settings.failure))
    rate, keys, counts = _support(run, items, size).sample()
    if counts is None or (rate < 1 and len(keys) < max(wanted, 1)):
        return Outcome(None, UNLUCKY, "none")
    chosen = run.random.permutation(len(keys))[:wanted]
    return Outcome(len(chosen), _UNIFORM, "proved", plain=[counts[chosen]], names=items.look_up(keys[chosen]))


@algorithm("sparse-recovery", "all items, if at most k are left", "k failure")
def support(run: Run) -> Outcome:
    most, failure = 1000 if run.settings.k is None else run.settings.k, run.settings.failure / 2
    items = KeyedItems(run, named_afterwards=True)
    run.afford(SparseRecovery.bytes_for(min(most, items.most), 1, failure))
    sketch = SparseRecovery(min(most, items.most), run.key(), 1, failure)
    run.hold("sketch", sketch)
    for chunk in items.chunks():
        sketch.add(chunk.keys, chunk.deltas)
    failed, keys, counts = sketch.recover()
    if failed:
        return Outcome(
            None, f"more than {most:,} items seem to be left, against the promise; raise --k", "none"
        )
    names = items.look_up(keys)
    order = sorted(
        range(len(names)),
        key=lambda place: (not isinstance(names[place], int), isinstance(names[place], bytes), names[place]),
    )
    claim = "exact: every item left, with its net count"
    outcome = Outcome(len(keys), claim, plain=[counts[np.array(order, int)]], names=[names[i] for i in order])
    return items.barring_collisions(outcome, len(keys))
