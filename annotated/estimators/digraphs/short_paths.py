"""Proposition 2.1.11: whether a path of at most 2p + 2 arcs exists, in p passes over arcs in random order.

Distances grow from both ends, by at least one arc in a pass. A half of the path has at most p + 1 arcs, and p passes
miss it only if those come in exactly the wrong order. The two halves do that independently.
"""

import math

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators.arrivals import arcs_in_random_order
from annotated.estimators.context import Outcome, Run, algorithm
from annotated.jit import Ints, kernel

_FAR = 2**14


@kernel
def _relax(distances: NDArray[np.int16], tails: Ints, heads: Ints) -> int:
    """Lower the distances from the source and to the target. Returns the shortest path through one of these arcs."""
    shortest = _FAR
    for i in range(len(tails)):
        x, y = tails[i], heads[i]
        shortest = min(shortest, distances[0, x] + 1 + distances[1, y])
        distances[0, y] = min(distances[0, y], distances[0, x] + 1)
        distances[1, x] = min(distances[1, x], distances[1, y] + 1)
    return shortest


@algorithm("random-order", "2p + 2 arcs in p passes", "source target passes arrange", passes=3)
def in_random_order(run: Run) -> Outcome:
    settings = run.settings
    if settings.source is None or settings.target is None:
        raise InputError("short-path needs --source and --target")
    source, target = map(run.labels.id_of, (settings.source, settings.target))
    passes = settings.passes or 3
    most = 2 * passes + 2
    run.hold("distances", 4 * run.n)
    distances = np.full((2, run.n), _FAR, np.int16)
    distances[0, source] = distances[1, target] = 0
    # Every pass must have the same order: a new one each time would miss the path more often.
    arranged = list(arcs_in_random_order(run)) if settings.arrange else None
    for number in range(passes):
        before, shortest = distances.sum(), _FAR * (source != target)
        run.passes += arranged is not None and number > 0
        for arcs in arcs_in_random_order(run) if arranged is None else arranged:
            shortest = min(shortest, _relax(distances, arcs.tails, arcs.heads))
        if shortest <= most:
            return Outcome(True, f"a path of at most {most} arcs exists", details={"path_found": shortest})
        if distances.sum() == before:
            return Outcome(False, f"no path has at most {most} arcs: the distances have settled")
    missed = 1 / math.factorial(passes + 1)
    claim = f"no path has at most {most - 2} arcs, nor at most {most} if the arcs come in random order"
    return Outcome(False, claim, "proved", failure=missed * (2 - missed))
