"""The transforms in floating point, against those in the field."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotated.fields import DEFAULT_PRIME, Grid, Ring, small_counts
from annotated.fields.columns import Vector, column_polynomial, from_fractions, product_polynomial, root_gaps


def in_the_field(ring, t, f, g):
    return column_polynomial(ring, Grid(len(f), t), lambda a, b: a * b, 2, [Vector(f), Vector(g)])


@given(
    st.sampled_from([2, 4, 32, 256]),
    st.integers(1, 10_000),
    st.sampled_from([1, 30, 2**7, 2**10]),
    st.booleans(),
    st.integers(0, 2**32),
)
@settings(max_examples=30)
def test_floats_agree_with_the_field(t, n, largest, square, seed):
    ring = Ring([DEFAULT_PRIME, 7681])
    f, g = np.random.default_rng(seed).integers(-largest, largest + 1, (2, n))
    g = f if square else g
    parts = small_counts.fractions(root_gaps(ring, t), f, g)
    assert from_fractions(*parts).equals(in_the_field(ring, t, f, g))


@pytest.mark.parametrize("t", [2, 2**11])
def test_the_worst_counts_of_each_size_are_exact_or_declined(t):
    """Signs that follow a limb of c make its convolution as large as it can be."""
    ring, declined = Ring(), []
    gaps = root_gaps(ring, t)
    signs = np.tile(np.where(gaps.words[0, -np.arange(t)] >> 31 & 1, -1, 1), 16)
    for bits in [*range(24), 40, 62]:
        f = signs * (2**bits - 1)
        parts = small_counts.fractions(gaps, f, f)
        declined.append(parts is None)
        assert parts is None or from_fractions(*parts).equals(in_the_field(ring, t, f, f))
    assert declined == sorted(declined)
    assert (declined[8], declined[-2]) == (False, True)


@pytest.mark.parametrize("largest", [3, 2**40])
def test_a_long_vector_takes_whichever_way_is_exact(largest):
    f = np.random.default_rng(0).integers(largest, size=2**18 + 5)
    vector = Vector(f)
    assert product_polynomial(Ring(), Grid(len(f), 64), vector, vector).equals(in_the_field(Ring(), 64, f, f))
