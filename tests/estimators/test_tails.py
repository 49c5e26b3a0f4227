"""The sample sizes, against exact distributions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, poisson

from annotated.estimators import tails

errors, failures = st.sampled_from([0.03, 0.1, 0.5, 1]), st.sampled_from([0.5, 0.05, 1e-3, 1e-6, 1e-12])


@given(st.integers(0, 10**6), st.floats(0.01, 0.499))
def test_majority_bounds_the_binomial_tail_closely(half, chance):
    exact = binom.sf(half, 2 * half + 1, chance)
    assert exact * (1 - 1e-6) - 1e-290 <= tails.majority(2 * half + 1, chance) <= 1.01 * exact + 1e-290


@given(errors, failures)
def test_hits_are_enough_for_a_poisson_count(error, failure):
    mean = tails.hits(error, failure)
    assert (
        poisson.sf((1 + error) * mean, mean) + poisson.cdf(math.ceil((1 - error) * mean) - 1, mean) <= failure
    )


@given(errors, failures)
def test_clustered_hits_are_enough_for_poisson_groups(error, failure):
    mean = tails.clustered_hits(error, failure)
    groups = np.arange(4 * mean + 200)
    missing = poisson.sf((1 + error) * mean, groups) + poisson.cdf(math.ceil((1 - error) * mean) - 1, groups)
    assert poisson.pmf(groups, mean) @ missing <= failure


@pytest.mark.parametrize("failure", [0.05, 1e-3, 1e-6, 1e-12])
def test_equal_heavy_items_collide_seldom_enough(failure):
    rows, width = tails.median_of_means(2, 0.1, failure)
    assert binom.sf(rows // 2, rows, math.comb(19, 2) / width) <= failure


@given(st.integers(0, 3000), st.floats(-0.979, 0.979), errors)
def test_rounding_keeps_an_estimate_within_its_error(truth, share, error):
    assert abs(tails.whole(truth * (1 + share * error), error) - truth) <= error * truth
