"""The speed of the soundness experiment."""

import annotated


def test_ten_thousand_trials(benchmark, record):
    def attack(trials):
        return annotated.attack("moment", n=64, prime=97, trials=trials, only="shift-moment", seed=1)

    attack(1)  # compiles the kernels
    (shift,) = benchmark.pedantic(attack, (10_000,), rounds=1).cheats
    assert shift.interval[0] < shift.bound < shift.interval[1]
    detail = f"rate {shift.rate:.4f}, bound {shift.bound:.4f}"
    record("10,000 trials of one cheat on F2, n = 64, seconds", benchmark.stats["min"], 10, detail)
