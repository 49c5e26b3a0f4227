"""The sink of an acyclic tournament."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from annotated.arrays import distinct
from annotated.errors import InputError
from annotated.estimators.arrivals import arcs_in_random_order
from annotated.estimators.constants.orders import Descent, constants_for
from annotated.estimators.context import Edges, Outcome, Run, algorithm
from annotated.estimators.digraphs.promises import OrderCheck
from annotated.estimators.sketches.keys import NOTHING, BottomSample, among
from annotated.jit import Ints
from annotated.streams.edge_keys import ends

_NO_SINK = "this is not an acyclic tournament: no sink was found"
_NOT_RANDOM = "the arcs are far from random order; use --arrange or --algorithm passes"


def _some_vertices(run: Run, count: int) -> Ints:
    if not run.n:
        raise InputError(f"{run.stream.name} has no vertices, and so no sink")
    return np.sort(run.random.choice(run.n, min(count, run.n), replace=False))


@algorithm("passes", "space n^(1/p) in 2p − 1 passes", "passes failure", passes=3)
def in_passes(run: Run) -> Outcome:
    """Theorem 2.1.12: move to the last of a sample, and sample again from what comes after it."""
    rounds = ((run.settings.passes or 3) + 1) // 2
    size = constants_for(run).sink_sample(rounds)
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


@algorithm("random-order", "space log n", "failure arrange")
def in_random_order(run: Run) -> Outcome:
    """Suspect each head of an arc from a sample, and clear it when an arc leaves it. Arcs may repeat.

    These are the last two phases of `by_descent`, done at once, and the thesis does not analyse that. The vertex
    r places from the sink is cleared after 1/r of the stream, so s·ln(n) are suspects at a time. The sink is
    suspected after about 1/s of the stream, and the oldest suspect is another vertex only if all the arcs that
    leave that one came before.
    """
    sample = _some_vertices(run, constants_for(run).watched_vertices)
    suspects, order = sample, OrderCheck(run.n)  # the oldest first
    for arcs in order.watching(arcs_in_random_order(run)):
        suspects = np.concatenate([suspects, arcs.heads[among(arcs.tails, sample)]])
        suspects = suspects[np.sort(np.unique(suspects, return_index=True)[1])]
        suspects = suspects[~among(suspects, np.sort(arcs.tails))]
        run.hold("sample", sample, suspects)
    if order.sorted:
        return Outcome(None, _NOT_RANDOM, "none")
    if not len(suspects):
        return Outcome(None, _NO_SINK, "none")
    claim = "the sink, if this is an acyclic tournament in random order"
    return Outcome(run.labels.names(suspects[:1])[0], claim, "calibrated", labelled=[suspects[:1]])


def _in_phases(chunks: Iterator[Edges], lengths: list[int]) -> Iterator[tuple[int, Edges]]:
    """The arcs with the number of their phase. The last phase, which has no length, takes the rest."""
    stops, done, phase = list(itertools.accumulate(lengths)), 0, 0
    for arcs in chunks:
        while len(arcs):
            room = stops[phase] - done if phase < len(stops) else len(arcs)
            part, arcs = arcs[:room], arcs[room:]
            yield phase, part
            done += len(part)
            phase += len(part) == room and phase < len(stops)


def _descended(run: Run, plan: Descent, sample: Ints, parts: Iterator[Edges]) -> Ints | None:
    """One segment: the heads of the arcs of a vertex that shows as many as one half as far from the sink would."""
    kept, counts = NOTHING, np.zeros(len(sample), np.int64)
    for arcs in parts:
        arcs = arcs[among(arcs.tails, sample)]
        counts += np.bincount(np.searchsorted(sample, arcs.tails), minlength=len(sample))
        kept = np.concatenate([kept, arcs.keys])
        kept = kept[counts[np.searchsorted(sample, ends(kept)[0])] <= plan.band[1]]
        run.hold("segment", kept, counts)
    run.hold("segment")
    fitting = sample[(plan.band[0] <= counts) & (counts <= plan.band[1])]
    tails, heads = ends(kept)
    return distinct(heads[tails == fitting[0]]) if len(fitting) else None


@algorithm("descent", "the same by halving the distance to the sink", "failure constants arrange")
def by_descent(run: Run) -> Outcome:
    """Theorem 2.1.15: halve the sample's distance from the sink in each segment, gather suspects, and clear them.

    A segment in which no vertex fits leaves the sample where it is, which costs only space.
    """
    plan, pairs = constants_for(run).descent, math.comb(run.n, 2)
    sample, order = _some_vertices(run, plan.sample), OrderCheck(run.n)
    suspects, steps = sample, 0
    run.hold("sample", sample)
    lengths = [max(math.ceil(share * pairs), 1) for share in (*plan.segments, plan.gathering)]
    phases = _in_phases(order.watching(arcs_in_random_order(run)), lengths)
    for phase, numbered in itertools.groupby(phases, lambda part: part[0]):
        parts = (arcs for _, arcs in numbered)
        if phase < len(plan.segments):
            if (lower := _descended(run, plan, sample, parts)) is not None:
                suspects = sample = lower
                steps += 1
            continue
        for arcs in parts:
            if phase == len(plan.segments):
                suspects = distinct(np.concatenate([suspects, arcs.heads[among(arcs.tails, sample)]]))
            suspects = suspects[~among(suspects, np.sort(arcs.tails))]
            run.hold("sample", sample, suspects)
    details = {"descents": steps}
    if order.arcs != pairs:
        reason = f"there are {order.arcs:,} arcs for {pairs:,} pairs; --algorithm random-order allows repeats"
        return Outcome(None, reason, "none", details)
    if order.sorted:
        return Outcome(None, _NOT_RANDOM, "none", details)
    if len(suspects) != 1:
        reason = (
            f"{len(suspects):,} suspects were left: this is no acyclic tournament, or the run was unlucky"
        )
        return Outcome(None, reason, "none", details)
    claim = "the sink, if this is an acyclic tournament in random order"
    return Outcome(
        run.labels.names(suspects)[0], claim, plan.basis, details, [suspects], failure=plan.failure
    )
