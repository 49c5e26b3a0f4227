"""Exact inference on a count of successes. Normal approximations fail at the rates that matter here."""

import math

import numpy as np


def at_least(successes: int, trials: int, rate: float) -> float:
    """The probability of this many successes or more."""
    if successes <= 0 or rate >= 1:
        return 1.0
    if successes > trials or rate <= 0:
        return 0.0
    # Terms further than this from both the mean and the first term are below the rounding error.
    reach = 10 * math.isqrt(trials) + 10
    mean = int(trials * rate)
    counts = np.arange(max(successes, mean - reach), min(trials, max(successes, mean) + reach) + 1)
    first = int(counts[0])
    ways = math.lgamma(trials + 1) - math.lgamma(first + 1) - math.lgamma(trials - first + 1)
    steps = np.cumsum(np.log((trials - counts[:-1]) / counts[1:]))
    logs = ways + np.append(0, steps) + counts * math.log(rate) + (trials - counts) * math.log1p(-rate)
    return min(1.0, float(np.exp(logs).sum()))


def interval(successes: int, trials: int, confidence: float = 0.95) -> tuple[float, float]:
    """The Clopper-Pearson interval for the rate."""
    tail = (1 - confidence) / 2
    return _least_rate(successes, trials, tail), 1 - _least_rate(trials - successes, trials, tail)


def _least_rate(successes: int, trials: int, tail: float) -> float:
    low, high = 0.0, successes / trials
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if at_least(successes, trials, middle) < tail else (low, middle)
    return low
