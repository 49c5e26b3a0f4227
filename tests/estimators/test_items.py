"""Items under any labels, with no table; and the sketches that take insertions only."""

import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated import InputError
from annotated.estimators import estimate
from annotated.estimators.sketches.counters import Counters, CountMin
from annotated.estimators.sketches.loglog import DistinctCounter

LABELS = [0, 7, 2**62 - 1, 2**62, 2**63 + 5, 2**70, -3, "a", "é", "2024-05-01", "2024-05-01T00:00", "x" * 40]
streams = st.lists(st.sampled_from(LABELS), min_size=1, max_size=60)


def lines(count):
    return "".join(f"user-{number}\n" for number in range(count)).encode()


@given(streams, st.integers(1, 9))
def test_answers_are_in_the_inputs_own_labels(items, chunk_size):
    counts, options = Counter(items), {"seed": 0, "chunk_size": chunk_size}
    for source in (lambda: items, lambda: iter(items)):
        assert estimate("distinct", source(), **options).answer == len(counts)
        assert estimate("count", source(), item=items[0], **options).answer == counts[items[0]]
        assert dict(estimate("support", source(), failure=1e-9, **options).records) == counts
        assert {name for (name,) in estimate("sample", source(), k=99, **options).records} == set(counts)
        heavy = estimate("heavy-hitters", source(), fraction=0.2, **options)
        assert dict(heavy.records) == {name: c for name, c in counts.items() if 5 * c >= len(items)}
        ((name, most),) = estimate("max-frequency", source(), **options).records
        assert counts[name] == most == max(counts.values())


@given(st.lists(st.integers(0, 30) | st.integers(0, 2), min_size=1, max_size=200), st.integers(1, 40))
def test_few_counters_keep_their_bounds_and_their_names(numbers, chunk_size):
    items = [f"n{number}" for number in numbers]
    counts = Counter(items)
    heavy = estimate("heavy-hitters", items, fraction=0.25, epsilon=0.9, chunk_size=chunk_size)
    slack, threshold = heavy.details["slack"], heavy.details["threshold"]
    assert slack <= 0.225 * len(items)
    assert {name for name, count in counts.items() if count >= threshold} <= dict(heavy.records).keys()
    assert all(
        max(least, threshold - slack) <= counts[name] <= least + slack for name, least in heavy.records
    )
    top = estimate("max-frequency", items, epsilon=0.25, chunk_size=chunk_size)
    assert top.answer <= max(counts.values()) <= top.answer + top.details["slack"]
    assert all(counts[name] >= least for name, least in top.records)


@pytest.mark.parametrize(
    "problem", ["distinct", "moment", "heavy-hitters", "max-frequency", "sample", "count"]
)
def test_a_pipe_of_names_takes_one_pass_and_no_table(problem, monkeypatch):
    monkeypatch.setattr("annotated.streams.Stream.keep", lambda _: pytest.fail("the pipe was copied"))
    options = {"item": "user-5"} if problem == "count" else {}
    result = estimate(
        problem, (f"user-{number}" for number in range(20_000)), seed=0, space="64KiB", **options
    )
    assert (result.passes, result.beside_bytes, result.updates) == (1, {}, 20_000)
    assert "label_passes" not in result.details


@pytest.mark.usefixtures("one_thread")
def test_memory_does_not_grow_with_the_names(tmp_path):
    peaks = []
    for count in (1000, 900_000, 2_700_000):
        (tmp_path / "names").write_bytes(lines(count))
        tracemalloc.start()
        result = estimate("distinct", tmp_path / "names", seed=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert result.answer == pytest.approx(count, rel=0.035)
    assert peaks[2] < peaks[1] + 2**20


def test_names_among_deletions_cost_a_pass_over_a_file_and_a_table_on_a_pipe(tmp_path):
    rows = [(f"user-{number}", delta) for delta in (1, -1) for number in range(delta < 0, 3000)]
    (tmp_path / "rows").write_text("".join(f"{name} {delta}\n" for name, delta in rows))
    for problem in ("support", "sample"):
        options = {"delta_column": 2, "k": 2, "seed": 0}
        twice, piped = (
            estimate(problem, tmp_path / "rows", **options),
            estimate(problem, iter(rows), **options),
        )
        assert twice.records == piped.records == [("user-0", 1)]
        assert (twice.passes, twice.beside_bytes, piped.passes) == (2, {}, 1)
        assert piped.space_bytes > piped.beside_bytes["labels"] > 3000 * 16


def test_hashed_names_are_not_called_certain():
    numbers, names = estimate("distinct", [1, 2]), estimate("distinct", ["a", "b"])
    assert (numbers.basis, numbers.failure, names.basis) == ("certain", 0, "proved")
    assert 0 < names.failure < 1e-15


@pytest.mark.parametrize("algorithm", ["counter", "count-min", "count-median"])
def test_the_item_to_count_is_found_as_it_may_be_meant(algorithm):
    def count(item):
        return estimate("count", ["3", "é", "3.0", "3"], item=item, algorithm=algorithm, seed=0)

    assert [count(item).answer for item in (3, "3.0", "e\u0301")] == [3, 3, 1]
    with pytest.raises(InputError, match="'4' is not among"):
        count(4)


@pytest.mark.parametrize("count", [300, 5000, 200_000])
def test_the_registers_are_unbiased_and_their_interval_holds(count):
    errors, inside = [], 0
    for key in np.random.default_rng(0).integers(2**64, size=300, dtype=np.uint64):
        counter = DistinctCounter(0.1, 0.05, key)
        counter.add(np.arange(count))
        low, high = counter.interval()
        errors.append(counter.count / count - 1)
        inside += low <= count <= high
    assert abs(np.mean(errors)) < 0.006
    assert np.std(errors) < 0.64 / counter.size**0.5
    assert inside >= 285


def test_the_registers_ignore_repeats():
    once, often = (DistinctCounter(0.2, 0.05, np.uint64(5)) for _ in range(2))
    for stop in range(1000, 20_001, 1000):
        once.add(np.arange(stop - 1000, stop))
        often.add(np.arange(stop))
    assert (once.count, once.interval()) == (often.count, often.interval())


def test_counters_widen_before_they_overflow():
    counters, sketch = Counters(3), CountMin(0.1, 0.05, np.uint64(0))
    for _ in range(3):
        counters.add(np.array([5]), np.array([2**31]))
        sketch.add(np.array([5]), np.array([2**31]))
    assert counters.of(np.array([5, 6])).tolist() == [3 * 2**31, 0]
    assert sketch.estimate(5) == 3 * 2**31
