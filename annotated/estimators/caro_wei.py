"""Cormode, Dark and Konrad, "Independent Set Size Approximation in Graph Streams".

The Caro-Wei bound β is the sum of 1 / (degree + 1). No graph's largest independent set is smaller.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators.arrivals import Arrivals
from annotated.estimators.context import Outcome, Run, percent
from annotated.estimators.sketches.hashing import hashed, shuffled, uniform
from annotated.estimators.sketches.keys import occurrences
from annotated.estimators.sketches.support import Support
from annotated.jit import Ints
from annotated.streams.edge_keys import arc_keys, ends

_ASSUMED_DEGREE = 16
_SPOT_CHECKS = 256
_TOP = np.iinfo(np.uint32).max


class _LeastHashes:
    """For each sampled vertex, the least hash value of its edges, and whether that edge came twice.

    The least of d uniform numbers has the mean 1 / (d + 1), however often each is repeated.
    """

    def __init__(self, run: Run, size: int, lanes: int) -> None:
        self._keys = [run.key() for _ in range(lanes)]
        self.least = np.full((lanes, size), _TOP, np.uint32)
        self.repeated = np.zeros((lanes, size), bool)

    def add(self, slots: Ints, entries: Ints) -> None:
        for key, least, repeated in zip(self._keys, self.least, self.repeated, strict=True):
            values = (hashed(entries, key) >> np.uint64(32)).astype(np.uint32)
            before = least[slots]
            low = values <= before
            places, values, before = slots[low], values[low], before[low]
            np.minimum.at(least, places, values)
            won = values == least[places]
            winners, firsts, counts = np.unique(places[won], return_index=True, return_counts=True)
            repeated[winners] = (counts > 1) | (values == before)[won][firsts]


def edge_arrival(run: Run) -> Outcome:
    """Algorithm 1; with `factor`, Theorem 2."""
    settings, n = run.settings, run.n
    if not n:
        return Outcome(0.0, "exact: the graph has no vertices")
    length = run.known_length
    # Turán's bound holds for any graph of that many edges, so then there is nothing to promise.
    least = settings.at_least or max(1, n / (1 + (_ASSUMED_DEGREE if length is None else 2 * length / n)))
    promised = settings.at_least is not None or length is None
    if settings.factor is None:
        return _sampled(run, least, promised)
    if settings.factor <= 2 or settings.epsilon is not None:
        raise InputError("caro-wei takes a --factor above 2, and then no --epsilon")
    run.settings = settings.model_copy(update={"epsilon": 0.25})
    outcome = _sampled(run, least * settings.factor**2, False)
    if outcome.basis in ("none", "certain"):
        return outcome
    assert isinstance(outcome.answer, float)
    answer = (
        outcome.answer if outcome.answer >= least * settings.factor**2 / 1.25 else least * settings.factor
    )
    claim = f"within a factor of {settings.factor:g}" + promised * f", if the bound is at least {least:,.0f}"
    return replace(outcome, answer=min(answer, float(n)), claim=claim)


def _sampled(run: Run, least: float, promised: bool) -> Outcome:
    settings, n, epsilon = run.settings, run.n, run.settings.error
    classes = math.ceil(math.log(max(n, 2), 1 + epsilon / 10))
    smallest_class = least / (classes * 10 / epsilon)
    rate = 2400 / epsilon**2 * run.log_n / smallest_class if settings.paper else settings.hits / least
    size = min(n, max(math.ceil(rate * n), 16))
    lanes = (
        0 if settings.multigraph or run.stream.has_deltas else min(math.ceil(2 * settings.hits / size), 1024)
    )
    run.afford(size * (8 + 5 * lanes))
    degrees, hashes, key = np.zeros(size, np.int64), _LeastHashes(run, size, lanes), run.key()
    run.hold("sample", degrees, hashes.least, hashes.repeated)
    spot = Support(run, _SPOT_CHECKS, n * n) if run.stream.has_deltas else None
    for edges in run.edges():
        for owners, others in ((edges.tails, edges.heads), (edges.heads, edges.tails)):
            slots = owners if size == n else shuffled(owners, n, key)
            taken = np.flatnonzero(slots < size)
            np.add.at(degrees, slots[taken], 1 if edges.deltas is None else edges.deltas[taken])
            if lanes:
                hashes.add(slots[taken], arc_keys(owners[taken], others[taken]))
        if spot:
            spot.add(edges.keys, edges.deltas)

    counts = np.ones(0, np.int64)
    if spot:
        _, keys, net = spot.sample()
        counts = counts if net is None else net
        run.refuse_negative(counts, *ends(keys))
    if degrees.min() < 0:
        raise InputError(f"{run.stream.name}: some edge is deleted more often than it is inserted")
    repeats = bool(hashes.repeated.any())
    shares = (hashes.least / _TOP).mean(axis=0) if repeats else 1 / (degrees + 1)
    beta = float(shares.sum()) * n / size
    if settings.paper and not repeats:
        beta = _by_classes(degrees, size / n, epsilon, smallest_class)
    details = {"vertices_sampled": size, "estimator": "least hashes" if repeats else "degrees"}

    if counts.max(initial=0) > 1 and not settings.multigraph:
        reason = "edges repeat, and among deletions their copies cannot be told apart; this is --multigraph's figure"
        return Outcome(beta, reason, "none", details)
    if promised and size < n and beta * (1 + epsilon) < least:
        return Outcome(
            beta, f"the bound seems to be below the promised {least:,.0f}; lower --at-least", "none", details
        )
    if size == n and settings.multigraph and not settings.paper:
        return Outcome(beta, "exact: every vertex's degree was counted", details=details)
    conditions = [f"the bound is at least {least:,.0f}"] * (promised and size < n)
    conditions += ["no edge is left with several copies"] * (spot is not None and not settings.multigraph)
    claim = f"within {percent(epsilon)}" + (f", if {' and '.join(conditions)}" if conditions else "")
    return Outcome(beta, claim, "calibrated" if repeats else run.basis, details)


def _by_classes(degrees: Ints, rate: float, epsilon: float, smallest_class: float) -> float:
    """The paper's last step, with a class of their own for isolated vertices."""
    base = 1 + epsilon / 10
    classes, sizes = np.unique(np.floor(np.log(degrees[degrees > 0]) / math.log(base)), return_counts=True)
    large = sizes >= smallest_class * rate / base
    return float((sizes / (base ** (classes + 1) + 1))[large].sum() + np.count_nonzero(degrees == 0)) / rate


def vertex_arrival(run: Run) -> Outcome:
    """Algorithm 3. One sample, ordered by one hash function, serves DegTest for every degree bound 2^i."""
    settings = run.settings
    bounds = 1 << np.arange(max(run.n - 2, 0).bit_length() + 1)
    epsilon = 0.5 if settings.paper else settings.epsilon or 0.25
    size = math.ceil(28 * 16 * run.log_n if settings.paper else 3 * (settings.deviations / epsilon) ** 2)
    rates, most, key = np.ones(len(bounds)), np.zeros(len(bounds)), run.key()
    vertices, degrees = np.empty(0, np.int32), np.empty(0, np.int32)
    for block in Arrivals(run).blocks():
        vertices = np.concatenate([vertices, block.vertices.astype(np.int32)])
        degrees = np.concatenate([degrees, block.back_degrees.astype(np.int32)])
        lots = uniform(vertices, key)
        kept = lots < rates[np.searchsorted(bounds, degrees)]
        vertices, degrees, lots = vertices[kept], degrees[kept], lots[kept]
        degrees += occurrences(vertices, np.sort(block.earlier)).astype(np.int32)
        levels = np.searchsorted(bounds, degrees)
        _thin(rates, most, levels, lots, size)
        kept = lots < rates[levels]
        vertices, degrees = vertices[kept], degrees[kept]
        run.hold("sample", vertices, degrees, rates, most)
    shrink = 2 if settings.paper else 1 + epsilon
    answer = float((most / (bounds + 1)).max()) / shrink
    factor = 2 * len(bounds) * shrink * (1 + epsilon)
    claim = f"at most the largest independent set's size, and at least the Caro-Wei bound over {factor:.0f}"
    return Outcome(answer, claim, run.basis, {"factor": factor})


def _thin(
    rates: NDArray[np.float64], most: NDArray[np.float64], levels: Ints, lots: NDArray[np.float64], size: int
) -> None:
    """Lower each level's rate until at most `size` vertices pass it, and note the count that it implies."""
    for level in range(len(rates)):
        rates[level] = rates[: level + 1].min()
        members = lots[(levels <= level) & (lots < rates[level])]
        if len(members) > size:
            rates[level] = np.partition(members, size)[size]
        most[level] = max(most[level], min(len(members), size) / rates[level])
