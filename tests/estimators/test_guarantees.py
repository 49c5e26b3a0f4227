"""Each guarantee holds at its stated rate, in much less space than the input. `-m slow -s` prints the counts."""

import numpy as np
import pytest
from scipy.stats import binom

from annotated.estimators import estimate
from annotated.estimators.coloring import PaletteColorer, PartitionColorer, SwitchingColorer, duel
from tests.estimators import instances as make
from tests.estimators.trials import TRIALS

SEEDS, FAILURE = 60, 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", TRIALS)
def test_rate(name):
    trial = TRIALS[name]()
    results = [trial.run(seed) for seed in range(SEEDS)]
    failures = sum(result.answer is None or not trial.holds(result) for result in results)
    share = max(result.space_bytes / result.input_bytes for result in results)
    void = sum(result.basis == "none" for result in results)
    print(f"\n{name}: {failures} of {SEEDS} failed, {void} void, in {share:.1%} of the input")
    # A true rate of 5% exceeds this count once in a hundred.
    allowed = binom.ppf(0.99, SEEDS, FAILURE)
    assert failures <= allowed
    assert void <= allowed or name.endswith("broken")
    assert trial.share is None or share <= trial.share


@pytest.mark.slow
def test_kwiksort_is_within_three_times_the_least_on_average():
    # Pairwise disjoint directed triangles: one arc of each must go, and that is enough.
    n, random = 1500, np.random.default_rng(0)
    arcs = make.cliques(1, n)
    flipped = (arcs[:, 0] % 3 == 0) & (arcs[:, 1] == arcs[:, 0] + 2) & (arcs[:, 0] >= 300)
    flipped |= (arcs[:, 0] < 100) & (
        arcs[:, 1] == n - 1 - arcs[:, 0]
    )  # long arcs, which mislead a pivot badly
    arcs[flipped] = arcs[flipped, ::-1]
    arcs = make.scrambled(arcs, n, random)
    results = [estimate("feedback-arcs", arcs, n=n, seed=seed) for seed in range(SEEDS)]
    assert np.mean([result.answer for result in results]) <= 3 * flipped.sum()
    assert max(result.space_bytes / result.input_bytes for result in results) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_adversary_breaks_only_the_ordinary_colouring(seed):
    n, rounds = 4096, 120
    ordinary = duel(PartitionColorer(n, seed=seed), rounds, seed=seed)
    print("\npartition", ordinary)
    assert ordinary.colors > 4 * (2 * ordinary.max_degree + 1)
    for power in (2, 3):
        robust = duel(SwitchingColorer(n, rounds * n // 2, power, seed=seed), rounds, seed=seed)
        print("switching", power, robust)
        assert robust.proper
        # Δ³ is above n here, so only the square can show in the number of colours.
        assert power == 3 or robust.colors < min(ordinary.colors, robust.max_degree**2) / 4
        assert robust.peak_bytes < 8 * robust.edges
    palettes = duel(PaletteColorer(n, rounds, seed=seed), rounds, seed=seed)
    print("palettes", palettes)
    assert palettes.proper
