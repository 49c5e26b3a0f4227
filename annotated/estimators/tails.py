"""Sample sizes from tail bounds that hold for every input and every failure rate. None assumes a normal shape."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

_SPARE = 0.98
"""The share of an error that sampling may use. The rest pays for rounding an estimate to an integer."""
_ATTAINED = 0.7
"""The share of a failure rate that is used where some input attains the bound, since hashes are not quite random."""


def least(enough: Callable[[int], bool]) -> int:
    """The least positive integer that is `enough`, if all beyond it are too."""
    low, high = 0, 1
    while not enough(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def _poisson_rate(error: float) -> float:
    return 1.0 if error <= -1 else (1 + error) * math.log1p(error) - error


@cache
def hits(error: float, failure: float) -> int:
    """The mean from which a sum of independent terms in [0, 1] is within `error` of it, by Chernoff's bound.

    The bound also holds if the sampling rate is chosen in the light of the sample, as long as it leaves at
    least this mean: nested samples, scaled by their rates, are a martingale.
    """
    rates = _poisson_rate(_SPARE * error), _poisson_rate(-_SPARE * error)
    return least(lambda mean: sum(math.exp(-mean * rate) for rate in rates) <= failure)


@cache
def clustered_hits(error: float, failure: float) -> int:
    """`hits` where groups are sampled and then their members, and a group expects at most one hit."""
    rates = []
    for gap in (_SPARE * error, -_SPARE * error):
        tilts = gap * np.linspace(0.05, 8, 400).clip(max=2 / abs(gap))
        rates.append(float((tilts * (1 + gap) - np.expm1(np.expm1(tilts))).max()))
    return least(lambda mean: sum(math.exp(-mean * rate) for rate in rates) <= failure)


def majority(trials: int, chance: float) -> float:
    """The chance that most of an odd number of trials happen, if each does with `chance`, below a half."""
    needed = trials // 2 + 1
    ways = math.lgamma(trials + 1) - math.lgamma(needed + 1) - math.lgamma(trials - needed + 1)
    first = math.exp(ways + needed * math.log(chance) + (trials - needed) * math.log1p(-chance))
    counts = np.arange(needed, min(trials, needed + 4096))
    terms = np.cumprod(np.concatenate([[1], (trials - counts) / (counts + 1) * chance / (1 - chance)]))
    # The terms fall ever faster, so a geometric series bounds those that were not summed.
    last = needed + len(counts)
    ratio = (trials - last) / (last + 1) * chance / (1 - chance)
    return first * float(terms.sum() + terms[-1] * ratio / (1 - ratio))


@cache
def median_of_means(variance: float, error: float, failure: float) -> tuple[int, int]:
    """The cheapest groups and terms in each whose median is within `error`, by Chebyshev's inequality.

    `variance` is one term's, over the square of its mean.
    """

    def enough(groups: int, terms: int) -> bool:
        miss = variance / terms / error**2
        return miss < 0.5 and majority(groups, miss) <= _ATTAINED * failure

    odd = range(1, 4 + round(-3 * math.log(failure)), 2)
    shapes = [(groups, least(partial(enough, groups))) for groups in odd]
    return min(shapes, key=math.prod)


@cache
def cauchy_rows(error: float, failure: float) -> int:
    """How many Cauchy variables it takes for the median of their sizes to be within `error` of 1."""
    chances = 1 - 2 / math.pi * math.atan(1 + _SPARE * error), 2 / math.pi * math.atan(1 - _SPARE * error)
    half = least(lambda half: sum(majority(2 * half + 1, each) for each in chances) <= _ATTAINED * failure)
    return 2 * half + 1


@cache
def cauchy_rows_for_least(candidates: int, error: float, failure: float) -> int:
    """The rows with which the candidate whose norm seems least is within `error` of the least.

    The best must not seem too large, and none of the others too small. The error is split to suit that.
    """
    weights = math.sqrt(math.log(2 / failure)), math.sqrt(math.log(2 * candidates / failure))
    over = (1 + _SPARE * error) ** (weights[0] / sum(weights))
    chances = 1 - 2 / math.pi * math.atan(over), 2 / math.pi * math.atan(over / (1 + _SPARE * error))

    def enough(half: int) -> bool:
        rows = 2 * half + 1
        return majority(rows, chances[0]) + candidates * majority(rows, chances[1]) <= failure

    return 2 * least(enough) + 1


def rounds_for(chance: float, targets: float, failure: float) -> int:
    """The rounds after which all `targets` are met, if each round meets each with `chance`."""
    return max(math.ceil(math.log(targets / failure) / -math.log1p(-min(chance, 1 - 1e-15))), 1)


def binomial_ceiling(trials: int, chance: float, failure: float) -> int:
    """A number that the successes exceed with probability `failure` at most, by Bernstein's inequality."""
    mean, log = trials * chance, math.log(1 / failure)
    return min(trials, math.ceil(mean + math.sqrt(2 * mean * log) + 2 * log / 3))


def whole(estimate: float, error: float) -> int | float:
    """An estimate of an integer, rounded unless it is so small that rounding could take it beyond `error`."""
    rounded, used = round(estimate), _SPARE * error
    if estimate * (error - used) >= (1 + used) / 2:
        return rounded
    extremes = math.ceil(estimate / (1 + used)), math.floor(estimate / (1 - used))
    return rounded if all(abs(rounded - truth) <= error * truth for truth in extremes) else estimate
