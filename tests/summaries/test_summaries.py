import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.fields import DEFAULT_PRIME
from annotated.summaries.count_median import CountMedian, depth_for, median_error
from annotated.summaries.misra_gries import MisraGries
from tests.conformance.streams import as_array, net

ITEMS = st.integers(0, 30) | st.integers(0, 2**62)
UPDATES = st.lists(
    st.tuples(ITEMS, st.integers(-3, 5) | st.integers(-(2**50), 2**50)), min_size=30, max_size=200
)


def misra_gries(updates, k, chunk):
    summary = MisraGries(np.zeros(MisraGries.shape(k, deletions=True), np.int64))
    for start in range(0, len(updates), chunk):
        summary.add(*as_array(updates[start : start + chunk], 2).T.copy())
    return summary


@given(UPDATES, st.integers(3, 12), st.integers(1, 9))
def test_misra_gries_is_within_its_error_whatever_the_chunks(updates, k, chunk):
    summary, counts = misra_gries(updates, k, chunk), net(updates)
    assert np.array_equal(summary.state, misra_gries(updates, k, 1000).state)
    assert summary.error <= sum(abs(delta) for _, delta in updates) // (k + 1)
    assert summary.error == 0 or len(counts) > MisraGries.capacity(k)
    estimates = dict(zip(counts, summary.estimate(np.array(list(counts))).tolist(), strict=True))
    assert all(abs(estimates[item] - count) <= summary.error for item, count in counts.items())
    entries = [pair for block in summary.entries() for pair in np.transpose(block).tolist()]
    assert sorted(entries) == sorted([item, value] for item, value in estimates.items() if value)


def test_misra_gries_never_overestimates_insertions():
    items = np.random.default_rng(0).zipf(1.2, 20_000) % 1000
    summary = MisraGries(np.zeros(MisraGries.shape(50), np.int64))
    summary.add(items)
    missing = np.bincount(items, minlength=1000) - summary.estimate(np.arange(1000))
    assert 0 <= missing.min() < missing.max() <= summary.error <= 20_000 // 51
    with pytest.raises(ValueError, match="deletions"):
        summary.add(items, sign=-1)


@given(UPDATES, st.integers(0, 2**32))
def test_count_median_agrees_with_plain_integers(updates, seed):
    seeds = np.random.default_rng(seed).integers(-(2**63), 2**63, size=(3, 3))
    sketch, counts = CountMedian(np.zeros((3, 8), np.int64), seeds), net(updates)
    sketch.add(*as_array(updates, 2).T.copy())

    def bucket_sum(row, item):
        a, b, c = seeds[row].view(np.uint64).tolist()
        buckets = {x: (a * x * x + b * x + c) % DEFAULT_PRIME % 8 for x in counts}
        return sum(count for x, count in counts.items() if buckets[x] == buckets[item])

    items = list(counts)[:5]
    expected = [sorted(bucket_sum(row, item) for row in range(3))[1] for item in items]
    assert sketch.estimate(np.array(items)).tolist() == expected


def test_rows_are_added_until_the_error_is_small():
    assert median_error(3, 1 / 4) == pytest.approx(10 / 64)
    depth = depth_for(2.0**-40, 1 / 8)
    assert median_error(depth, 1 / 8) <= 2.0**-40 < median_error(depth - 2, 1 / 8)
