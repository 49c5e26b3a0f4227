"""Each guarantee holds at its stated rate, in much less space than the input. `-m slow -s` prints the counts."""

import numpy as np
import pytest
from scipy.stats import binom

from annotated.estimators import estimate
from annotated.estimators.catalog import problem_named
from annotated.estimators.coloring import PaletteColorer, PartitionColorer, SwitchingColorer, duel
from tests.estimators import instances as make
from tests.estimators.extremes import EXTREMES
from tests.estimators.trials import TRIALS

SEEDS, FAILURE = 60, 0.05


def _tally(trial, runs, failure):
    """The runs that claimed something false, those that claimed nothing, and those that drew no sample."""
    wrong = void = exact = 0
    named = [a for a in problem_named(trial.problem).algorithms if a.name == trial.options.get("algorithm")]
    options = {} if named and "failure" not in named[0].options else {"failure": failure}
    for seed in range(runs):
        result = trial.run(seed, **options)
        void += result.basis == "none"
        wrong += result.basis != "none" and not trial.holds(result)
        exact += result.basis == "certain"
        assert result.basis == "none" or result.failure <= failure
    return wrong, void, exact


@pytest.mark.slow
@pytest.mark.parametrize("failure", [0.05, 0.001])
@pytest.mark.parametrize("name", EXTREMES)
def test_rate_on_extreme_inputs(name, failure):
    trial = EXTREMES[name]()
    runs = trial.runs if failure < 0.01 else trial.runs // 8
    wrong, void, exact = _tally(trial, runs, failure)
    print(f"\n{name} at {failure}: of {runs}, {wrong} wrong, {void} void, {exact} certain")
    assert wrong + void <= binom.ppf(0.99, runs, failure)


@pytest.mark.parametrize("name", EXTREMES)
def test_extreme_inputs_once(name):
    assert _tally(EXTREMES[name](), 1, 0.001)[:2] == (0, 0)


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
    allowed = binom.ppf(0.99, SEEDS, max(FAILURE, *(result.failure or 0 for result in results)))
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
