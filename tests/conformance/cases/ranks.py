"""`count`, `top` and `quantile`, judged by sorting."""

import math
from fractions import Fraction
from functools import partial

from annotated.adversaries.conformance import Case
from tests.conformance.streams import as_array, item_updates, net


def _streams(seed):
    yield [*item_updates(14, 9, seed), (3, 40), (11, 9)], 14
    yield [(0, 8), (1, 7), (2, 6), (3, 5), (4, 1)], 5
    yield [(item, 2) for item in range(6)], 6
    yield [(0, 5), (2, 1), (0, -5)], 3
    yield [(1, 1), (1, -1)], 2
    yield [(0, 2**40), (2**62, 2**41), (5, 1)], 2**64


def _case(updates, n, judge, **options):
    return Case((as_array(updates, 2),), judge, {"n": n, "delta_column": 2} | options)


def _is(expected):
    return lambda answer, _: answer == expected


def count(scheme, seed):
    for updates, n in _streams(seed):
        for item in (min(3, n - 1), 0):
            yield _case(updates, n, _is(net(updates)[item]), item=item)
    yield _case([(0, -4), (1, 2)], 2, _is(-4), item=0, signed=True)


def is_top(counts, k, answer, records):
    largest = sorted(filter(None, counts.values()), reverse=True)[:k]
    true = len(dict(records)) == len(records) and all(counts[item] == own for item, own in records)
    return (
        true
        and [own for _, own in records] == largest
        and answer == (largest[-1] if len(largest) == k else 0)
    )


def top(scheme, seed):
    for updates, n in _streams(seed):
        for k in (3, 1):
            yield _case(updates, n, partial(is_top, net(updates), k), k=k)


def quantile_of(counts, q):
    rank = max(1, math.ceil(Fraction(str(q)) * sum(counts.values())))
    for key in sorted(counts):
        if (rank := rank - counts[key]) <= 0:
            return key
    return None


def quantile(scheme, seed):
    for (updates, n), q in zip(_streams(seed), (0.9, 0.5, 0, 1, 0.5, 0.4), strict=True):
        yield _case(updates, n, _is(quantile_of(net(updates), q)), q=q)


CASES = {"count": count, "top": top, "quantile": quantile}
