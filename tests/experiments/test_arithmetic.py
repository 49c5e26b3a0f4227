"""The statistics, the formula reader, the Pareto front and the baselines."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import annotated
from annotated.experiments import Point, binomial
from annotated.experiments.formulas import StatedCosts
from annotated.experiments.tradeoffs import with_front

counts = st.integers(1, 10**5).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


@given(counts, st.sampled_from([0, 1e-18, 1e-4, 0.3, 0.999, 1]))
def test_tails_agree_with_scipy(count, rate):
    k, n = count
    assert binomial.at_least(k, n, rate) == pytest.approx(
        stats.binom.sf(k - 1, n, rate), rel=1e-6, abs=1e-250
    )


@given(counts)
def test_intervals_agree_with_scipy(count):
    assert binomial.interval(*count) == pytest.approx(stats.binomtest(*count).proportion_ci(), abs=1e-8)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("[kt, s]", (0.25, 0.75)),
        ("[n t^2, s]", (1.5, 0.75)),
        ("[nt^2, ns]", (1.5, 1.75)),
        ("[D n t, s²]", (1.25, 1.5)),
        ("[m + t^2, (n + s)^2]", (1.2, 2)),
        ("[t, n^2/t] in two passes", (0.25, 1.75)),
        ("[n^(2/3) log n, √n log^2 n]", (2 / 3, 0.5)),
        ("[t^(k-1), s]", (None, 0.75)),
        ("[h, v]", (None, None)),
        ("[the output, (s]", (None, None)),
        ("[t), s^]", (None, None)),
        ("polylogarithmic", (None, None)),
    ],
)
def test_formulas(formula, expected):
    assert StatedCosts(formula).exponents({"n": 1, "t": 0.25, "s": 0.75, "m": 1.2}) == pytest.approx(expected)


def test_the_balance_of_a_formula():
    growth = {"n": 1, "N": 1}
    assert StatedCosts("[t^3, s^2]").balanced(growth) == (1.2, 1.2)
    assert StatedCosts("[w + tN/w, s + w log n], for N updates and w buckets").balanced(growth) == (
        0.667,
        0.667,
    )
    assert StatedCosts("[D n, W n]").balanced(growth) == (1, 1)
    assert StatedCosts("[h, s]").balanced(growth) == (None, None)


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 6))))
def test_the_front_is_what_nothing_dominates(costs):
    blank = Point("s", 1, {}, True, 0, 0, 0, 0, 0)
    points = with_front([replace(blank, hcost_bytes=h, vcost_bytes=v) for h, v in costs])
    expected = [not any(a <= h and b <= v and (a, b) != (h, v) for a, b in costs) for h, v in costs]
    assert [point.pareto for point in points] == expected


def test_baselines():
    def baselines(problem, source, **options):
        report = annotated.tradeoff(problem, source, rows=1, max_seconds=1e-12, **options)
        return report.stored_bytes, report.lower_bound_power

    assert baselines("moment", np.arange(10), n=256) == (10, 1)  # a byte an item
    assert baselines("moment", np.zeros(255, int), n=4, k=1) == (4, None)  # a byte a counter
    assert baselines("triangles", nx.complete_graph(16)) == (17, 2)  # a bit for each of 136 pairs
