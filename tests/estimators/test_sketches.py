from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import cauchy, chisquare, kstest

from annotated import InputError
from annotated.estimators import estimate
from annotated.estimators.sketches.hashing import levels_of, shuffled
from annotated.estimators.sketches.keys import BottomSample, KeySet
from annotated.estimators.sketches.recovery import SparseRecovery
from annotated.estimators.sketches.stable import SCALE, L1Sketch
from tests.estimators import instances as make

keys = st.integers(0, 2**64 - 1).map(np.uint64)
ids = st.integers(0, 20) | st.integers(0, 2**62 - 1)
updates = st.lists(st.tuples(ids, st.integers(-3, 3) | st.integers(-(2**55), 2**55)), max_size=40)


def columns(pairs):
    return np.array(pairs, np.int64).reshape(-1, 2).T.copy()


@given(st.integers(1, 300), keys)
def test_shuffling_is_a_permutation(n, key):
    assert sorted(shuffled(np.arange(n), n, key)) == list(range(n))


@given(keys, st.integers(0, 52))
def test_levels_are_leading_zeros(word, most):
    assert levels_of(np.array([word]), most)[0] == min(64 - int(word).bit_length(), most)


@given(updates, keys)
def test_recovery_returns_the_net_counts(pairs, key):
    sketch, counts = SparseRecovery(40, key, failure=1e-9), Counter()
    sketch.add(*columns(pairs))
    for item, delta in pairs:
        counts[item] += delta
    level, items, net = sketch.recover()
    assert (level, dict(zip(items, net, strict=True))) == (0, {i: c for i, c in counts.items() if c})


@given(st.lists(st.lists(ids, max_size=20), max_size=8), keys)
def test_sets_and_samples_ignore_order_and_repeats(batches, key):
    everything = np.array(sorted({item for batch in batches for item in batch}), np.int64)
    stored, sample, at_once = KeySet(), BottomSample(5, key), BottomSample(5, key)
    for batch in batches:
        stored.add(np.array(batch, np.int64))
        sample.add(np.array(batch, np.int64))
    at_once.add(everything)
    assert stored.keys().tolist() == everything.tolist()
    assert (sample.keys.tolist(), sample.rate) == (at_once.keys.tolist(), at_once.rate)
    assert len(sample.keys) == min(5, len(everything))


def test_the_l1_sketch_is_cauchy_and_cancels_exactly():
    sketch = L1Sketch(50_001, np.uint64(3))
    assert kstest(sketch.column(7) / SCALE, cauchy.cdf).pvalue > 0.01
    assert kstest(sum(sketch.column(item) for item in range(8)) / (8 * SCALE), cauchy.cdf).pvalue > 0.01
    sketch.add(np.array([1, 2]), np.array([2**60, 1]))
    sketch.add(np.array([1]), np.array([-(2**60)]))
    assert (sketch.sums == sketch.column(2)).all()


@pytest.mark.parametrize("deltas", [False, True])
def test_samples_are_uniform_over_distinct_items(deltas):
    items = np.repeat(np.arange(40), np.arange(1, 41))[:, None]
    stream, options = (
        (make.churned(items, np.arange(30, 90)[:, None]), {"delta_column": 2}) if deltas else (items, {})
    )
    drawn = [estimate("sample", stream, n=90, k=2, seed=seed, **options).records for seed in range(200)]
    counts = np.bincount([record[0] for records in drawn for record in records])
    assert len(counts) == 40
    assert chisquare(counts).pvalue > 0.01


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(1, 50), st.booleans()), min_size=1, max_size=80))
def test_misra_gries_bounds_hold_under_deletions(triples):
    pairs = [(item, delta) for item, delta, _ in triples] + [
        (item, -(delta // 2)) for item, delta, cut in triples if cut
    ]
    counts = np.bincount(*columns(pairs), minlength=61)
    options = {"n": 61, "delta_column": 2}
    largest = estimate("max-frequency", pairs, epsilon=0.2, **options)
    assert largest.answer <= counts.max() <= largest.answer + largest.details["slack"]
    heavy = estimate("heavy-hitters", pairs, fraction=0.2, epsilon=0.5, **options)
    assert all(least <= counts[item] <= least + heavy.details["slack"] for item, least in heavy.records)
    assert heavy.basis == "none" or set(np.flatnonzero(5 * counts >= counts.sum())) <= set(make.column(heavy))


def test_estimates_of_a_stream_with_deletions():
    items = np.random.default_rng(0).zipf(1.3, 50_000) % 10**5
    stream, counts = make.churned(items[:, None], np.arange(20_000)[:, None]), np.bincount(items)
    options = {"n": 10**5, "delta_column": 2, "seed": 1}
    assert estimate("distinct", stream, **options).answer == pytest.approx(np.count_nonzero(counts), rel=0.1)
    assert estimate("moment", stream, **options).answer == pytest.approx((counts**2).sum(), rel=0.1)
    assert estimate("moment", stream, k=1, **options).answer == pytest.approx(len(items), rel=0.1)
    assert estimate("count", stream, item=2, **options).answer == pytest.approx(counts[2], abs=500)
    broken = estimate("support", stream, k=100, **options)
    assert (broken.answer, broken.basis, broken.failure) == (None, "none", None)


@pytest.mark.parametrize("count", [2**45, 2**52, 2**61])
def test_a_norm_that_would_wrap_is_refused(count):
    with pytest.raises(InputError, match="limit"):
        estimate("moment", [(0, count)], k=1, delta_column=2, seed=0)
