from dataclasses import replace

import numpy as np

from tests.conformance.streams import item_updates, repeated
from tests.protocols.algebraic.frequency.oracle import case, wild

N = 14
OPTIONS = {"frequency": {"function": lambda count: 5 - count**2 // 3}, "heavy-hitters": {"min_count": 3}}


def cases(scheme, seed):
    problem = scheme.problem.name

    def one(updates, n, **options):
        """For inclusion, the updates make the second input, and a few of them the first."""
        streams = [updates[: len(updates) // 8], updates] if problem == "inclusion" else [updates]
        return case(problem, streams, n, **OPTIONS.get(problem, {}) | options)

    far_above = {"min_count": 80} if problem == "heavy-hitters" else {}
    yield one([*item_updates(N, 9, seed), (3, 40), (11, 9)], N)
    # A maximum that no summary notices, and then two counts that every summary does.
    yield one([(item, 2 + (item == 3)) for item in range(15)], 15, deltas=False)
    yield one([(0, 1), (1, 2), (2, 1), (3, 1), (4, 100), (5, 90)], 7, deltas=False, **far_above)
    yield one([(0, -7), (2, 3), (1, -1), (4, 1), (5, -2), (0, -1), (3, 2), (4, -1)], 7, signed=True)
    yield one([(0, -2), (1, -1)], 2, signed=True)
    yield one([], 1)
    yield one([], 0)
    if scheme.name == "misra-gries":
        yield one([(0, 2**40), (2, 2**41 + seed), (1, 1)], 3)
    if problem == "frequency":
        yield one([(0, 45), (1, 1), (2, 2), (3, 1), (4, 3)], 6, function=wild)
    if problem == "inclusion":
        yield case(problem, [item_updates(7, 5, seed), item_updates(7, 6, seed + 1)], 7)
    if problem == "heavy-hitters":
        yield one([(0, 7), (1, 6), (2, 84), (3, 1), (4, 2)], 5, min_count=None, fraction=0.07)


def longer(scheme, factor):
    """Updates that cancel, so that the proof stays about as long."""
    first = next(cases(scheme, 0))
    updates = first.sources[0]
    churn = repeated(repeated(updates[:2], 2) * [[1, 1], [1, 1], [1, -1], [1, -1]], 100 * factor)
    return replace(first, sources=(np.concatenate([updates, churn]), *first.sources[1:]))


PROBLEMS = ["frequency", "distinct", "max-frequency", "inclusion", "heavy-hitters"]
CASES = {(problem, name): cases for problem in PROBLEMS for name in ("misra-gries", "count-median")}
LONGER = dict.fromkeys(CASES, longer)
