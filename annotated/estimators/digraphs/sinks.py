"""The sink of an acyclic tournament. Neither algorithm minds repeated arcs."""

import math

import numpy as np

from annotated.errors import InputError
from annotated.estimators.arrivals import arcs_in_random_order
from annotated.estimators.context import Outcome, Run
from annotated.estimators.digraphs.promises import OrderCheck
from annotated.estimators.sketches.keys import BottomSample, among
from annotated.jit import Ints

_NO_SINK = "this is not an acyclic tournament: no sink was found"


def _some_vertices(run: Run, count: int) -> Ints:
    if not run.n:
        raise InputError(f"{run.stream.name} has no vertices, and so no sink")
    return np.sort(run.random.choice(run.n, min(count, run.n), replace=False))


def in_passes(run: Run) -> Outcome:
    """Theorem 2.1.12: move to the last of a sample, and sample again from what comes after it."""
    rounds = ((run.settings.passes or 3) + 1) // 2
    size = math.ceil(run.n ** (1 / rounds) * math.log(rounds / run.settings.failure))
    sample = _some_vertices(run, size)
    for left in reversed(range(rounds)):
        sources, beaten = np.zeros((2, len(sample)), bool)
        run.hold("sample", sample, sources, beaten)
        for arcs in run.edges(deletions=False, directed=True):
            arcs = arcs[among(arcs.tails, sample)]
            places = np.searchsorted(sample, arcs.tails)
            sources[places] = True
            beaten[places[among(arcs.heads, sample)]] = True
        if np.count_nonzero(~beaten) != 1:
            return Outcome(None, _NO_SINK, "none")
        last = int(sample[~beaten][0])
        if not sources[~beaten][0]:
            name = run.labels.names([last])[0]
            return Outcome(name, "a vertex that no arc leaves", labelled=[np.array([last])])
        if left:
            later = BottomSample(size, run.key())
            for arcs in run.edges(deletions=False, directed=True):
                later.add(arcs.heads[arcs.tails == last])
                run.hold("sample", later)
            sample = later.keys
    chance = f"for an acyclic tournament that happens with probability {run.settings.failure:g} at most"
    return Outcome(None, f"no sink was found; {chance}", "none")


def in_random_order(run: Run) -> Outcome:
    """After Theorem 2.1.15: suspect each head of an arc from a sample, and clear it when an arc leaves it.

    The thesis does these one after the other, having first moved the sample close to the sink in a way that
    needs millions of vertices. Done at once, they need no such move: the vertex r places from the sink is cleared
    after 1/r of the stream, so s·ln(n) are suspects at a time. The sink is suspected after about 1/s of the stream,
    and the oldest suspect is another vertex only if all the arcs that leave that one came before.
    """
    sample = _some_vertices(run, math.ceil(1.5 / run.settings.failure) + 1)
    suspects, order = sample, OrderCheck(run.n)  # the oldest first
    for arcs in arcs_in_random_order(run):
        order.add(arcs)
        suspects = np.concatenate([suspects, arcs.heads[among(arcs.tails, sample)]])
        suspects = suspects[np.sort(np.unique(suspects, return_index=True)[1])]
        suspects = suspects[~among(suspects, np.sort(arcs.tails))]
        run.hold("sample", sample, suspects)
    if order.sorted:
        return Outcome(
            None, "the arcs are far from random order; use --arrange or --algorithm passes", "none"
        )
    if not len(suspects):
        return Outcome(None, _NO_SINK, "none")
    claim = "the sink, if this is an acyclic tournament in random order"
    return Outcome(run.labels.names(suspects[:1])[0], claim, "proved", labelled=[suspects[:1]])
