"""Cases of the frequency problems, judged by brute force."""

from fractions import Fraction

from annotated.adversaries.conformance import Case
from tests.conformance.streams import as_array, net


def wild(count):
    """Negative, beyond one prime, and not 0 at 0."""
    return (-3) ** (count % 50) - 7


def expected(problem, streams, n, function=None, fraction=0.01, min_count=None, **_):
    """The answer, and the records of the long answer."""
    first, *others = ([counts[item] for item in range(n)] for counts in map(net, streams))
    if problem == "heavy-hitters":
        least = min_count or Fraction(str(fraction)) * sum(first)
        records = [(item, count) for item, count in enumerate(first) if count and abs(count) >= least]
        return len(records), records
    if problem == "inclusion":
        return all(x <= y for x, y in zip(first, others[0], strict=True)), []
    if problem == "max-frequency":
        return max(first, default=0), []
    return sum(map(function if problem == "frequency" else bool, first)), []


def case(problem, streams, n, *, deltas=True, **options):
    truth = expected(problem, streams, n, **options)
    if deltas:
        sources, options = [as_array(updates, 2) for updates in streams], options | {"delta_column": 2}
    else:
        sources = [as_array(updates, 2)[:, 0].repeat(as_array(updates, 2)[:, 1]) for updates in streams]
    return Case(tuple(sources), lambda *found: found == truth, options | {"n": n})
