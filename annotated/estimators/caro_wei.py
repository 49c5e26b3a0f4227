"""Cormode, Dark and Konrad, "Independent Set Size Approximation in Graph Streams".

The Caro-Wei bound β is the sum of 1 / (degree + 1). No graph's largest independent set is smaller.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators.arrivals import Arrivals
from annotated.estimators.constants.caro_wei import constants_for
from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.sketches.hashing import mix, shuffled, uniform
from annotated.estimators.sketches.keys import occurrences
from annotated.estimators.sketches.support import KeySample
from annotated.fields.modular import HALF_BITS, Word
from annotated.jit import Ints, kernel
from annotated.streams.edge_keys import arc_keys, ends

_ASSUMED_DEGREE = 16
_SPOT_CHECKS = 256
_TOP = np.iinfo(np.uint32).max


@kernel
def _keep_least(least: NDArray[np.uint32], slots: Ints, arcs: Ints, key: Word) -> None:
    """Each row of `least` stays ascending and distinct."""
    for i in range(len(slots)):
        row, place = slots[i], least.shape[1] - 1
        value = np.uint32(mix(np.uint64(arcs[i]), key) >> HALF_BITS)
        if value >= least[row, place]:
            continue
        while place and least[row, place - 1] >= value:
            place -= 1
        if least[row, place] != value:
            for moved in range(least.shape[1] - 1, place, -1):
                least[row, moved] = least[row, moved - 1]
            least[row, place] = value


def _split(least: NDArray[np.uint32]) -> tuple[Ints, float]:
    """The degrees of the vertices whose rows are not full, and an estimate of what the others add to the bound.

    The k-th least of d uniform numbers has the mean k / (d + 1), however often each is repeated.
    """
    full = least[:, -1] != _TOP
    shares = float(least[full, -1].sum(dtype=float)) / _TOP / least.shape[1]
    return np.count_nonzero(least[~full] != _TOP, axis=1), shares


@algorithm(
    "edge-arrival", "the degrees of sampled vertices", "epsilon failure constants at_least factor multigraph"
)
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
        outcome.answer if outcome.answer >= 0.75 * least * settings.factor**2 else least * settings.factor
    )
    claim = f"within a factor of {settings.factor:g}" + promised * f", if the bound is at least {least:,.0f}"
    return replace(outcome, answer=min(answer, float(n)), claim=claim)


def _sampled(run: Run, least: float, promised: bool) -> Outcome:
    settings, n, epsilon = run.settings, run.n, run.settings.error
    constants = constants_for(run)
    rate = constants.vertex_rate(least)
    size, counting = min(n, max(math.ceil(rate * n), 16)), settings.multigraph or run.stream.has_deltas
    # A counter would count repeats. With k hash values, a vertex's error is that of k² plain samples.
    kept = 0 if counting else min(max(math.ceil(math.sqrt((1 + epsilon) * rate)), 2), n)
    run.afford(size * (8 if counting else 4 * kept))
    degrees, hashes = np.zeros(size * counting, np.int64), np.full((size, kept), _TOP, np.uint32)
    key, edge_key = run.key(), run.key()
    run.hold("sample", degrees, hashes)
    spot = KeySample(run, _SPOT_CHECKS, n * n) if run.stream.has_deltas else None
    for edges in run.edges():
        for owners, others in ((edges.tails, edges.heads), (edges.heads, edges.tails)):
            slots = owners if size == n else shuffled(owners, n, key)
            taken = np.flatnonzero(slots < size)
            if counting:
                np.add.at(degrees, slots[taken], 1 if edges.deltas is None else edges.deltas[taken])
            else:
                _keep_least(hashes, slots[taken], arc_keys(owners[taken], others[taken]), edge_key)
        if spot:
            spot.add(edges.keys, edges.deltas)

    counts = np.ones(0, np.int64)
    if spot:
        _, keys, net = spot.sample()
        counts = counts if net is None else net
        run.refuse_negative(counts, *ends(keys))
    if degrees.min(initial=0) < 0:
        raise InputError(f"{run.stream.name}: some edge is deleted more often than it is inserted")
    degrees, shares = (degrees, 0.0) if counting else _split(hashes)
    beta = (constants.total(degrees, size / n, least) + shares) * n / size
    details = {"vertices_sampled": size, "estimator": "least hashes" if shares else "degrees"}

    if counts.max(initial=0) > 1 and not settings.multigraph:
        reason = "edges repeat, and among deletions their copies cannot be told apart; this is --multigraph's figure"
        return Outcome(beta, reason, "none", details)
    if promised and size < n and beta < (1 - epsilon) * least:
        return Outcome(
            beta, f"the bound seems to be below the promised {least:,.0f}; lower --at-least", "none", details
        )
    if size == n and settings.multigraph and constants.sums_exactly:
        return Outcome(beta, "exact: every vertex's degree was counted", details=details)
    conditions = [f"the bound is at least {least:,.0f}"] * (promised and size < n)
    conditions += ["no edge is left with several copies"] * (spot is not None and not settings.multigraph)
    claim = f"within {percent(epsilon)}" + (f", if {' and '.join(conditions)}" if conditions else "")
    return Outcome(beta, claim, "proved", details)


@algorithm(
    "vertex-arrival",
    "a bound on the independence number in space log³ n",
    "epsilon failure constants arrange",
)
def vertex_arrival(run: Run) -> Outcome:
    """Algorithm 3. One sample, ordered by one hash function, serves DegTest for every degree bound 2^i."""
    constants = constants_for(run)
    bounds = 1 << np.arange(max(run.n - 2, 0).bit_length() + 1)
    size = constants.arrival_sample(len(bounds))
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
    answer = float((most / (bounds + 1)).max()) / constants.arrival_shrink
    factor = math.ceil(2 * len(bounds) * constants.arrival_shrink / (1 - constants.arrival_error))
    claim = f"at most the largest independent set's size, and at least the Caro-Wei bound over {factor}"
    return Outcome(answer, claim, "proved", {"factor": factor})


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
