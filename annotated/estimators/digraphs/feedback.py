"""Orders that few arcs or voters contradict."""

import itertools
import math

import numpy as np

from annotated.errors import InputError
from annotated.estimators.constants.orders import constants_for
from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.digraphs.promises import tournament
from annotated.estimators.lines import lines_of
from annotated.estimators.sketches.keys import KeySet
from annotated.estimators.sketches.stable import MAX_NORM, SCALE, L1Sketch
from annotated.estimators.tails import whole
from annotated.jit import Ints
from annotated.streams.edge_keys import arc_keys, ends

MAX_SEARCH = 4 << 30
"""The most that n! times the sketch's rows may be: about a minute."""


@algorithm("in-degrees", "for tournaments")
def acyclic(run: Run) -> Outcome:
    """Proposition 2.1.23: a tournament is acyclic exactly when its in-degrees all differ."""
    run.afford(8 * run.n)
    degrees = np.zeros(run.n, np.int64)
    run.hold("degrees", degrees)
    for arcs in tournament(run):
        np.add.at(degrees, arcs.heads, 1 if arcs.deltas is None else arcs.deltas)
    order = np.argsort(degrees)
    run.hold("order", order)
    answer = bool((degrees[order] == np.arange(run.n)).all())
    return Outcome(answer, "exact", labelled=[order] if answer else [])


@algorithm("kwiksort", "space n^(1 + 1/p) in p passes", "passes constants", passes=3)
def kwiksort(run: Run) -> Outcome:
    """Theorem 2.1.22. Pass j keeps the arcs that the next n^(j/p) pivots need."""
    n, passes = run.n, run.settings.passes or 3
    run.afford(24 * n)
    turns = run.random.permutation(n)  # when each vertex is the pivot
    order, parts = np.arange(n), np.zeros(n, np.int64)  # a part is named by where it starts in the order
    run.hold("order", turns, order, parts)
    done = back = 0
    while done < n or not run.passes:
        number = run.passes + 1
        upto = min(n, done + constants_for(run).pivots(number, passes))
        stored, back = KeySet(), 0
        for arcs in tournament(run, deletions=False):
            tails, heads = parts[arcs.tails], parts[arcs.heads]
            back += int(np.count_nonzero(tails > heads))
            arcs = arcs[tails == heads]
            arcs = arcs[np.minimum(turns[arcs.tails], turns[arcs.heads]) < upto]
            stored.add(arc_keys(arcs.heads, arcs.tails))
            run.hold("arcs", stored)
        for pivot in np.argsort(turns)[done:upto].tolist():
            _split(order, parts, pivot, stored.keys())
        heads, tails = ends(stored.keys())
        back += int(np.count_nonzero(parts[tails] > parts[heads]))
        done = upto
    claim = "the exact number of backward arcs in an order where it is, on average, at most 3 times the least"
    return Outcome(back, claim, labelled=[order])


def _split(order: Ints, parts: Ints, pivot: int, entering: Ints) -> None:
    """Put the rest of the pivot's part before or after it. `entering` has the keys head << 32 | tail."""
    start = parts[pivot]
    stop = start + np.searchsorted(parts[order[start:]], start, "right")
    members = order[start:stop]
    first, after = np.searchsorted(entering, (pivot << 32, pivot + 1 << 32))
    tails = ends(entering[first:after])[1]
    before = tails[parts[tails] == start]
    parts[members] = start + len(before) + 1
    parts[before], parts[pivot] = start, start + len(before)
    order[start:stop] = members[np.argsort(parts[members], kind="stable")]


def _pair_sketch(run: Run) -> L1Sketch:
    """A sketch that is accurate for all n! orders at once."""
    orders = math.factorial(min(run.n, 20))
    rows = constants_for(run).order_rows(orders)
    if orders * rows > MAX_SEARCH:
        raise InputError(
            f"trying all orders of {run.n:,} against a sketch of {rows:,.0f} rows would not finish; "
            "8 is the most at the default --epsilon"
        )
    run.afford(8 * rows * (1 + run.n**2 / 2))
    sketch = L1Sketch(rows, run.key())
    run.hold("sketch", sketch)
    run.warnings.append("for so few to order, the sketch is larger than a counter for each pair")
    return sketch


def _best_order(run: Run, sketch: L1Sketch, voters: int) -> Outcome:
    """The sketch is of how many voters put u before v, at u·n + v for u < v."""
    if voters * run.n**2 > MAX_NORM:
        raise InputError(f"{run.stream.name} is too long for the sketch")
    firsts, seconds = np.triu_indices(run.n, 1)
    columns = np.array([sketch.column(pair) for pair in firsts * run.n + seconds], float).reshape(
        -1, len(sketch.sums)
    )
    run.hold("search", columns)
    best, least, middle = np.arange(run.n), math.inf, len(sketch.sums) // 2
    orders = itertools.permutations(range(run.n))
    while batch := list(itertools.islice(orders, 64)):
        places = np.array(batch, np.int64)
        gaps = np.abs((voters * 1.0 * (places[:, firsts] < places[:, seconds])) @ columns - sketch.sums)
        for row in np.flatnonzero(np.count_nonzero(gaps < least, axis=1) > middle):
            if (cost := float(np.median(gaps[row]))) < least:
                best, least = np.argsort(places[row]), cost
    claim = f"an order within {percent(run.settings.error)} of the least cost, and its cost to within as much"
    answer = whole(least / SCALE, run.settings.error)
    return Outcome(answer, claim, "proved", {"rows": len(sketch.sums)}, [best])


@algorithm("sketch", "tries every order of a few vertices", "epsilon failure constants")
def sketched_feedback(run: Run) -> Outcome:
    """Theorem 2.1.19."""
    sketch = _pair_sketch(run)
    for arcs in tournament(run):
        arcs = arcs[arcs.tails < arcs.heads]
        sketch.add(arcs.tails * run.n + arcs.heads, arcs.counts)
    return _best_order(run, sketch, 1)


@algorithm("sketch", "tries every order of a few candidates", "epsilon failure constants")
def rank_aggregation(run: Run) -> Outcome:
    """Theorem 2.1.35. Each line ranks all the candidates, best first."""
    sketch, voters = _pair_sketch(run), 0
    firsts, seconds = np.triu_indices(run.n, 1)
    for rankings, numbers, deltas in lines_of(run, run.n, "each line ranks every candidate once"):
        if len(short := np.flatnonzero(rankings[:, -1] < 0)):
            raise InputError(
                f"{run.stream.name}, ranking {numbers[short[0]]}: it does not name all {run.n} candidates"
            )
        places = np.argsort(rankings, axis=1)
        sketch.add(firsts * run.n + seconds, deltas @ (places[:, firsts] < places[:, seconds]))
        voters += int(deltas.sum())
    if voters < 0:
        raise InputError(f"{run.stream.name} deletes more rankings than it inserts")
    return _best_order(run, sketch, voters)
