import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from annotated.fields import DEFAULT_PRIME, Grid, Ring
from annotated.protocols.algebraic.triangles.laconic_prover import by_points, by_wedges


@given(
    st.integers(2, 40), st.sampled_from([1, 2, 8, 64]), st.integers(0, 200), st.booleans(), st.integers(0, 99)
)
@settings(max_examples=40)
def test_both_methods_give_one_polynomial(n, t, updates, units, seed):
    random, ring, grid = np.random.default_rng(seed), Ring([DEFAULT_PRIME, 7681]), Grid(n, t)
    u = random.integers(n, size=updates)
    v = (u + random.integers(1, n, updates)) % n
    deltas = np.ones_like(u) if units else random.choice([-(2**40), -1, 0, 1, 1, 3], updates)
    assert by_wedges(ring, grid, u, v, deltas).equals(by_points(ring, grid, u, v, deltas))
