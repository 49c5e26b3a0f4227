"""Estimators for streams of items."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from annotated.errors import InputError
from annotated.estimators.context import Outcome, Run, percent
from annotated.estimators.sketches.hashing import hashed
from annotated.estimators.sketches.keys import NOTHING
from annotated.estimators.sketches.recovery import SparseRecovery
from annotated.estimators.sketches.stable import MAX_NORM, L1Sketch
from annotated.estimators.sketches.support import Support
from annotated.jit import Ints
from annotated.summaries.count_median import SEEDS_PER_ROW, CountMedian, depth_for
from annotated.summaries.misra_gries import MAX_COUNTERS, MisraGries

UNLUCKY = "the sketch could not be read, which is rare; run again"


def _total(ids: Ints, deltas: Ints | None) -> int:
    return len(ids) if deltas is None else int(deltas.sum())


def _summarise(run: Run, share: float) -> tuple[Ints, Ints, int, int]:
    """Items and lower bounds on their counts, the most that a bound is short by, and the total count."""
    counters = max(3, min(math.ceil(1 / share), run.n, MAX_COUNTERS))
    shape = MisraGries.shape(counters, deletions=run.stream.has_deltas)
    run.afford(8 * math.prod(shape))
    summary, total = MisraGries(np.zeros(shape, np.int64)), 0
    run.hold("counters", summary.state)
    for chunk in run.chunks():
        summary.add(chunk.ids[0], chunk.deltas)
        total += _total(chunk.ids[0], chunk.deltas)
    items = np.concatenate([NOTHING, *(ids for ids, _ in summary.entries())])
    # Deletions that the second table forgot make an estimate too high.
    forgotten = int(summary.state[1:, 1, 0].sum())
    return items, summary.estimate(items) - forgotten, summary.error, total


def heavy_hitters(run: Run) -> Outcome:
    fraction = run.settings.fraction
    items, least, slack, total = _summarise(run, fraction * run.settings.error)
    threshold = max(math.ceil(Fraction(str(fraction)) * total), 1)
    order = np.argsort(-least, kind="stable")[: np.count_nonzero(least + slack >= threshold)]
    claim = (
        f"every item with a count of at least {threshold:,} is listed, and none below "
        f"{threshold - slack:,}; a listed count is short by at most {slack:,}"
    )
    details = {"slack": slack, "threshold": threshold}
    outcome = Outcome(len(order), claim, "certain", details, [items[order]], [least[order]])
    if slack >= threshold:
        return replace(
            outcome, claim="so much was deleted that items may be missing; lower --epsilon", basis="none"
        )
    return outcome


def max_frequency(run: Run) -> Outcome:
    items, least, slack, _ = _summarise(run, run.settings.epsilon or 0.001)
    best = np.argsort(-least, kind="stable")[:1]
    answer = int(least.max(initial=0))
    claim = f"the largest count is between {answer:,} and {answer + slack:,}"
    return Outcome(answer, claim, details={"slack": slack}, labelled=[items[best]], plain=[least[best]])


def count(run: Run) -> Outcome:
    settings = run.settings
    if settings.item is None:
        raise InputError("count needs --item")
    item, epsilon = run.labels.id_of(settings.item), settings.epsilon or 0.01
    depth, width = depth_for(settings.failure, 1 / 8), 1 << math.ceil(math.log2(8 / epsilon))
    run.afford(8 * depth * width)
    sketch = CountMedian(
        np.zeros((depth, width), np.int64), run.random.integers(2**63, size=(depth, SEEDS_PER_ROW))
    )
    run.hold("sketch", sketch.table, sketch.seeds)
    for chunk in run.chunks():
        sketch.add(chunk.ids[0], chunk.deltas)
    claim = f"off by at most {percent(epsilon)} of the sum of the counts' sizes"
    return Outcome(int(sketch.estimate(np.array([item]))[0]), claim, "proved")


def _support(run: Run, size: int) -> tuple[float, Ints, Ints | None]:
    support = Support(run, size, run.n)
    for chunk in run.chunks():
        support.add(chunk.ids[0], chunk.deltas)
    return support.sample()


def counted_support(run: Run, rate: float, found: int) -> Outcome:
    """The size of a set, from a sample of `distinct_sample_size`."""
    if not rate:
        return Outcome(None, UNLUCKY, "none")
    if rate == 1:
        return Outcome(found, "exact: all of them fitted in the sample")
    return Outcome(
        round(found / rate), f"within {percent(run.settings.error)}", "calibrated", {"sample": found}
    )


def distinct_sample_size(run: Run) -> int:
    return math.ceil(1.25 * run.settings.hits) + 8


def distinct(run: Run) -> Outcome:
    rate, keys, _ = _support(run, distinct_sample_size(run))
    return counted_support(run, rate, len(keys))


def sample(run: Run) -> Outcome:
    wanted = 1 if run.settings.k is None else run.settings.k
    rate, keys, counts = _support(run, 2 * wanted + 8 if run.stream.has_deltas else max(wanted, 1))
    if rate < 1 and len(keys) < max(wanted, 1):
        return Outcome(None, UNLUCKY, "none")
    chosen = run.random.permutation(len(keys))[:wanted]
    claim = "a uniform sample, without replacement, of the items whose net count is not zero"
    return Outcome(
        len(chosen), claim, "calibrated", {}, [keys[chosen]], [] if counts is None else [counts[chosen]]
    )


def support(run: Run) -> Outcome:
    most, failure = 1000 if run.settings.k is None else run.settings.k, run.settings.failure / 2
    run.afford(SparseRecovery.bytes_for(min(most, run.n), 1, failure))
    sketch = SparseRecovery(min(most, run.n), run.key(), 1, failure)
    run.hold("sketch", sketch)
    for chunk in run.chunks():
        sketch.add(chunk.ids[0], chunk.deltas)
    failed, keys, counts = sketch.recover()
    if failed:
        return Outcome(
            None, f"more than {most:,} items seem to be left, against the promise; raise --k", "none"
        )
    return Outcome(len(keys), "exact: every item left, with its net count", labelled=[keys], plain=[counts])


def l1_norm(run: Run) -> Outcome:
    if not run.stream.has_deltas:
        run.hold("counter", np.zeros(1, np.int64))
        return Outcome(sum(map(len, run.chunks())), "exact: without deltas, a counter is enough")
    # The median of d Cauchy sizes has a relative standard deviation of π / (2√d).
    rows = math.ceil(2.7 * run.settings.hits) | 1
    run.afford(8 * rows)
    sketch = L1Sketch(rows, run.key())
    run.hold("sketch", sketch)
    for chunk in run.chunks():
        assert chunk.deltas is not None
        sketch.add(chunk.ids[0], chunk.deltas)
    if sketch.norm() > MAX_NORM:
        raise InputError(f"{run.stream.name}: the l1 norm is beyond the sketch's limit of 2^44")
    return Outcome(
        round(sketch.norm()), f"within {percent(run.settings.error)}", "calibrated", {"rows": rows}
    )


def second_moment(run: Run) -> Outcome:
    """Alon, Matias and Szegedy's estimator, with the buckets of Thorup and Zhang."""
    width = math.ceil(2.5 * run.settings.hits)
    run.afford(8 * width)
    buckets, key = np.zeros(width, np.int64), run.key()
    run.hold("sketch", buckets)
    for chunk in run.chunks():
        words = hashed(chunk.ids[0], key)
        signs = 1 - 2 * (words & np.uint64(1)).view(np.int64)
        places = ((words >> np.uint64(1)) % np.uint64(width)).view(np.int64)
        np.add.at(buckets, places, signs if chunk.deltas is None else signs * chunk.deltas)
    return Outcome(
        sum(x * x for x in buckets.tolist()), f"within {percent(run.settings.error)}", "calibrated"
    )
