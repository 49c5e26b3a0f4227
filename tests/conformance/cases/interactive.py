"""The cases of the one-message schemes, and others over 64-bit keys."""

import random

import numpy as np

from annotated.adversaries.conformance import Case
from tests.conformance.cases import frequency, moments, replay, sets
from tests.conformance.streams import as_array, item_updates, net

TOP = 2**64


def _wide(seed):
    """Keys on both sides of 2^63, some of them siblings and some repeated."""
    rng = random.Random(seed)
    keys = [0, 1, 2**63 - 1, 2**63, TOP - 2, TOP - 1, *(rng.getrandbits(64) for _ in range(9))]
    return keys + rng.choices(keys, k=12)


def _counts(keys):
    return net((key, 1) for key in keys)


def _wide_case(expected, *streams, **options):
    sources = tuple(np.array(keys, np.uint64) for keys in streams)
    return Case(sources, lambda answer, _: answer == expected, {"n": TOP} | options)


def moment(scheme, seed):
    yield from moments.moment(scheme, seed)
    yield _wide_case(sum(count**3 for count in _counts(_wide(seed)).values()), _wide(seed), k=3, questions=2)


def inner_product(scheme, seed):
    yield from moments.inner_product(scheme, seed)
    first, second = _wide(seed), _wide(seed + 1)
    yield _wide_case(sum(map(second.count, first)), first, second)


def intersection(scheme, seed):
    yield from sets.CASES["intersection"](scheme, seed)
    first, second = _wide(seed), _wide(seed + 1)[2:]
    yield _wide_case(len({*first} & {*second}), first, second)


def _range_sum(updates, low, high, **options):
    expected = sum(count for key, count in net(updates).items() if low <= key <= high)
    options |= {"low": low, "high": high, "delta_column": 2}
    return Case((as_array(updates, 2),), lambda answer, _: answer == expected, options)


def range_sum(scheme, seed):
    yield _range_sum(item_updates(37, 20, seed), 5, 29, n=37)
    yield _range_sum(item_updates(64, 64, seed), 0, 63, n=64)
    yield _range_sum(item_updates(64, 3, seed), 17, 17, n=64)
    yield _range_sum([(-40, 2), (-3, -7), (10**12, 2**60), (5, 1)], -3, 9, signed=True)
    yield _range_sum([(4, 1), (9, 1)], 5, 8)
    yield _range_sum([], 0, 0, n=0)
    for low, high in ((1, 2**63), (2**63, TOP - 1)):
        yield _wide_case(sum(low <= key <= high for key in _wide(seed)), _wide(seed), low=low, high=high)


CASES = {
    ("moment", "interactive"): moment,
    ("inner-product", "interactive"): inner_product,
    ("intersection", "interactive"): intersection,
    "range-sum": range_sum,
} | {(problem, "interactive"): replay.frequency for problem in frequency.PROBLEMS}
