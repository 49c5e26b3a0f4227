"""The speed of the soundness experiment."""

import time

import pytest

import annotated
from annotated.adversaries import cheats_for
from annotated.experiments import staging
from annotated.experiments.trials import Arena
from annotated.protocols import find_problem


def test_ten_thousand_trials(benchmark, record):
    def attack(trials):
        return annotated.attack("moment", n=64, prime=97, trials=trials, only="shift-moment", seed=1)

    attack(100)  # compiles the kernels
    (shift,) = benchmark.pedantic(attack, (10_000,), rounds=1).cheats
    assert shift.interval[0] < shift.bound < shift.interval[1]
    detail = f"rate {shift.rate:.4f}, bound {shift.bound:.4f}"
    record("10,000 trials of one cheat on F2, n = 64, seconds", benchmark.stats["min"], 0.5, detail)


@pytest.mark.parametrize(
    ("problem", "scheme", "name"),
    [
        ("moment", "sumcheck", "shift-moment"),
        ("moment", "interactive", "adapt-moment"),
        ("mis", "frugal", "not-maximal-forged"),
        ("components", "replay", "collide-stream"),
    ],
)
def test_trials_together_against_one_at_a_time(record, problem, scheme, name):
    def seconds_a_trial(trials, together):
        with staging.staged(find_problem(problem), (), {"scheme": scheme}) as (job, plan):
            arena = Arena(job, plan, 1, None)  # a new one, so that sketching is timed too
        opponent = arena.opponent(next(cheat for cheat in cheats_for(plan.scheme) if cheat.name == name))
        start = time.perf_counter()
        assert sum(len(numbers) for _, numbers in opponent.verdicts(trials, together=together)) == trials
        return (time.perf_counter() - start) / trials

    seconds_a_trial(100, True)  # compiles the kernels
    together, alone = seconds_a_trial(4096, True), seconds_a_trial(200, False)
    detail = f"{1e6 * together:.0f} µs against {1e6 * alone:.0f} µs"
    record(f"a trial of {name} on {problem}, together over alone", together / alone, 1 / 20, detail)
