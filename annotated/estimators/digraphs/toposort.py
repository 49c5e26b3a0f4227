"""Topological orders of planted random DAGs: a hidden path, and each other forward arc with probability q.

No algorithm here returns a wrong order on any other graph; it takes more space, or finds none.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from annotated.estimators.arrivals import arcs_in_random_order
from annotated.estimators.constants.orders import constants_for
from annotated.estimators.context import Outcome, Run, algorithm
from annotated.estimators.sketches.keys import KeySet
from annotated.jit import Ints, Words, kernel
from annotated.solvers import Adjacency, order_or_cycle
from annotated.streams.edge_keys import arc_keys, ends

Masks = NDArray[np.uint32]

_WORDS = 4
_CYCLE = Outcome(False, "exact: the arcs that were kept have a cycle")
_NOT_PLANTED = (
    "the graph has a cycle or is not a planted random DAG, or the run was unlucky; "
    "--algorithm reduction takes any graph"
)


def _sorted(run: Run, keys: Ints) -> Ints | None:
    graph = Adjacency.of(run.n, *ends(keys), directed=True)
    acyclic, order = order_or_cycle(graph)
    run.hold("solver", graph.offsets, graph.heads, order)
    run.hold("solver")
    return order if acyclic else None


def _places(order: Ints) -> Ints:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


@kernel
def _mark_implied(offsets: Ints, heads: Ints, reach: Words, implied: NDArray[np.bool_]) -> None:
    """Mark each arc that a longer path implies. Arcs run upwards. A block of heads is done at a time."""
    for low in range(0, len(reach), 64 * _WORDS):
        high = min(low + 64 * _WORDS, len(reach))
        for tail in range(high - 1, -1, -1):
            a = b = c = d = np.uint64(0)
            entry, stop = offsets[tail], offsets[tail + 1]
            while entry < stop and heads[entry] < high:
                head = heads[entry]
                if head >= low:
                    word, bit = (head - low) >> 6, np.uint64(1) << np.uint64((head - low) & 63)
                    implied[entry] = (
                        a if word == 0 else b if word == 1 else c if word == 2 else d
                    ) & bit != 0
                a, b, c, d = a | reach[head, 0], b | reach[head, 1], c | reach[head, 2], d | reach[head, 3]
                entry += 1
            reach[tail, 0], reach[tail, 1], reach[tail, 2], reach[tail, 3] = a, b, c, d
            if tail >= low:
                reach[tail, (tail - low) >> 6] |= np.uint64(1) << np.uint64((tail - low) & 63)


def _reduced(run: Run, keys: Ints) -> Ints | None:
    """The transitive reduction, or None if there is a cycle."""
    order = _sorted(run, keys)
    if order is None:
        return None
    places = _places(order)
    graph = Adjacency.of(run.n, *(places[end] for end in ends(keys)), directed=True)
    reach, implied = np.empty((run.n, _WORDS), np.uint64), np.zeros(len(keys), bool)
    run.hold("solver", order, graph.offsets, graph.heads, reach, implied)
    _mark_implied(graph.offsets, graph.heads, reach, implied)
    run.hold("solver")
    return np.sort(arc_keys(order[graph.tails[~implied]], order[graph.heads[~implied]]))


@algorithm("reduction", "space n^(3/2) for a planted DAG in random order", "arrange")
def by_reduction(run: Run) -> Outcome:
    """Theorem 2.1.34: keep the transitive reduction. It is taken afresh whenever the kept arcs have doubled."""
    run.afford(56 * run.n)
    stored: KeySet | None = KeySet()
    limit = 4 * run.n
    for arcs in arcs_in_random_order(run):
        keys = arcs.keys
        while stored is not None and len(keys):
            room = limit - stored.bound
            stored.add(keys[:room])
            keys = keys[room:]
            run.hold("arcs", stored)
            if stored.bound >= limit:
                kept = _reduced(run, stored.keys())
                stored = None if kept is None else KeySet(kept)
                limit = 4 * run.n + (0 if kept is None else 2 * len(kept))
    order = None if stored is None else _sorted(run, stored.keys())
    return _CYCLE if order is None else Outcome(True, "a topological order", labelled=[order])


def _checked(run: Run, order: Ints) -> Outcome:
    """One more pass than the thesis makes, so that a broken promise cannot give a wrong order."""
    places, backward = _places(order), False
    run.hold("arcs", order, places)
    for arcs in run.edges(deletions=False, directed=True):
        backward |= bool((places[arcs.tails] >= places[arcs.heads]).any())
    if backward:
        return Outcome(None, _NOT_PLANTED, "none")
    return Outcome(True, "a topological order", labelled=[order])


def _in_degrees(run: Run) -> tuple[Ints, float]:
    """One pass: the in-degrees, and the density that they imply."""
    run.afford(8 * run.n)
    degrees = np.zeros(run.n, np.int64)
    run.hold("degrees", degrees)
    for arcs in run.edges(deletions=False, directed=True):
        np.add.at(degrees, arcs.heads, 1)
    return degrees, min(int(degrees.sum()) / max(math.comb(run.n, 2), 1), 1)


@algorithm("by-density", "one of those two, by q: space n^(4/3)", "failure constants", passes=None)
def by_density(run: Run) -> Outcome:
    """Theorem 2.1.33: the first pass of `by_degrees` tells which of the two lemmas takes less space."""
    degrees, density = _in_degrees(run)
    if density <= constants_for(run).sparse_density:
        half, outcome = "degrees", _by_windows(run, degrees, density)
    else:
        del degrees
        run.hold("degrees")
        half, outcome = "quicksort", by_quicksort(run)
    return replace(outcome, details={"density": round(density, 6), "chosen": half})


@algorithm("degrees", "space n^(3/2)·√q in any order", "failure constants", passes=3)
def by_degrees(run: Run) -> Outcome:
    """Lemma 2.1.32, for small q: neighbours on the hidden path have nearly the same in-degree."""
    return _by_windows(run, *_in_degrees(run))


def _by_windows(run: Run, degrees: Ints, density: float) -> Outcome:
    constants, stored = constants_for(run), KeySet()
    for arcs in run.edges(deletions=False, directed=True):
        tails, heads = degrees[arcs.tails], degrees[arcs.heads]
        stored.add(arcs.keys[heads - tails <= constants.window(density, tails, heads)])
        run.hold("arcs", stored)
    order = _sorted(run, stored.keys())
    return _CYCLE if order is None else _checked(run, order)


@algorithm("quicksort", "space n/q in any order", "constants", passes=None)
def by_quicksort(run: Run) -> Outcome:
    """Lemma 2.1.31, for large q: three passes place every vertex of a part before or after each of its pivots."""
    run.afford(32 * run.n)
    parts = np.zeros(run.n, np.int64)
    run.hold("parts", parts)
    constants, small, large = constants_for(run), 2.0, run.n > 2
    while large:
        pivots = np.zeros(run.n, np.uint32)
        order = np.lexsort((run.random.random(run.n), parts))
        ranks = np.arange(run.n) - np.searchsorted(parts[order], parts[order])
        chosen = (ranks < constants.part_pivots) & (np.bincount(parts)[parts[order]] > small)
        pivots[order[chosen]] = 1 << ranks[chosen]
        del order, ranks, chosen
        split = _split(run, parts, pivots)
        if split is None or split[0].max() == parts.max():
            return Outcome(None, _NOT_PLANTED, "none")
        parts, arcs = split
        small = constants.small_part(max(arcs, 1) / math.comb(run.n, 2))
        large = np.bincount(parts).max() > small
    stored = KeySet()
    for edges in run.edges(deletions=False, directed=True):
        stored.add(edges.keys[parts[edges.tails] == parts[edges.heads]])
        run.hold("arcs", stored)
    within = _sorted(run, stored.keys())
    return _CYCLE if within is None else _checked(run, within[np.argsort(parts[within], kind="stable")])


def _spread(masks: Masks, known: Masks, origins: Ints, targets: Ints) -> None:
    news = known[origins] & ~masks[targets]
    fresh = np.flatnonzero(news)
    np.bitwise_or.at(masks, targets[fresh], news[fresh])


def _split(run: Run, parts: Ints, pivots: Masks) -> tuple[Ints, int] | None:
    """The finer parts, and the number of arcs. A vertex's masks have a bit for each pivot of its part."""
    wanted = np.zeros(parts.max() + 1, np.uint32)
    np.bitwise_or.at(wanted, parts, pivots)
    wanted = wanted[parts]
    before, after, stored = pivots.copy(), pivots.copy(), KeySet()
    for step in range(3):
        known_before, known_after, count = before.copy(), after.copy(), 0
        open_ = wanted & ~(before | after)
        run.hold("masks", pivots, wanted, before, after, known_before, known_after, open_)
        for arcs in run.edges(deletions=False, directed=True):
            count += len(arcs)
            inside = arcs[parts[arcs.tails] == parts[arcs.heads]]
            _spread(before, known_before, inside.heads, inside.tails)
            _spread(after, known_after, inside.tails, inside.heads)
            if step == 2:
                stored.add(inside.keys[open_[inside.tails] & open_[inside.heads] != 0])
                run.hold("arcs", stored)
    tails, heads = ends(stored.keys())
    while ((before[heads] & ~before[tails]) | (after[tails] & ~after[heads])).any():
        _spread(before, before, heads, tails)
        _spread(after, after, tails, heads)
    run.hold("masks")
    run.hold("arcs")
    if ((before | after) != wanted).any() or ((before & after) != pivots).any():
        return None
    sides = 2 * np.bitwise_count(after).astype(np.int64) - (pivots != 0)
    return np.unique(parts * 128 + sides, return_inverse=True)[1], count
