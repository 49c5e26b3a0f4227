"""Matchings of any size."""

import math

import numpy as np
from numpy.typing import NDArray

from annotated.arrays import compacted
from annotated.errors import InputError
from annotated.estimators.constants.kernels import constants_for
from annotated.estimators.context import Edges, Outcome, Run, algorithm
from annotated.estimators.kernels.exact import is_weighted
from annotated.estimators.kernels.sampler import Sampler
from annotated.estimators.kernels.solvers import matching_in
from annotated.estimators.settings import Settings
from annotated.estimators.sketches.hashing import own
from annotated.jit import Ints, kernel

MAX_ROUNDS = 100_000
_WEIGHT_LEVELS = 62


@kernel
def _match(mate: NDArray[np.int32], tails: Ints, heads: Ints) -> None:
    for i in range(len(tails)):
        if mate[tails[i]] < 0 and mate[heads[i]] < 0:
            mate[tails[i]], mate[heads[i]] = heads[i], tails[i]


@algorithm("greedy", "half the maximum, without deletions")
def greedy(run: Run) -> Outcome:
    run.afford(4 * run.n)
    mate = np.full(run.n, -1, np.int32)
    run.hold("mates", mate)
    for edges in run.edges(deletions=False):
        _match(mate, edges.tails, edges.heads)
    firsts = np.flatnonzero(mate > np.arange(run.n))
    pairs = [firsts, mate[firsts].astype(np.int64)]
    return Outcome(len(firsts), "a matching of at least half the maximum size", labelled=pairs)


def _beyond_greedy(settings: Settings, deletions: bool) -> bool:
    return bool(deletions or settings.factor or settings.at_least or settings.weighted)


@algorithm(
    "large",
    "space n²/factor³",
    "epsilon failure constants at_least factor weighted",
    default_if=_beyond_greedy,
)
def large(run: Run) -> Outcome:
    """Theorem 4.1, for each power of two that the size may be; with weights, Crouch and Stubbs's reduction."""
    settings, weighted = run.settings, is_weighted(run)
    alpha = settings.factor or max(run.n, 1) ** (1 / 3)
    constants, deletions = constants_for(run), run.stream.has_deltas
    if weighted and settings.at_least:
        run.warnings.append("--at-least was not used: it says nothing of how many edges are heavy")
    promised = None if weighted else settings.at_least
    # Guesses up to 2·alpha seek one edge, as the first does.
    powers = [2.0**i for i in range(max(run.n // 2, 1).bit_length())]
    guesses = [math.ceil(promised)] if promised else [k for k in powers if k == 1 or k > 2 * alpha]
    sampler, total = Sampler(run, deletions=deletions, weighted=weighted), 0
    for k in guesses:
        colors, rounds = constants.large(k, alpha, deletions, 1 / _WEIGHT_LEVELS if weighted else 1)
        sampler.include(colors, 1, rounds)
        total += rounds
    if total > MAX_ROUNDS:
        raise InputError(f"each update would take {total:,} rounds of sampling; raise --factor")
    for edges in run.edges():
        offer(sampler, edges)
    members, weights = sampler.edges()
    details = {"edges_sampled": len(members), "rounds": total}
    ratio = constants.large_ratio(alpha)

    if weighted:
        order = np.argsort(-weights, kind="stable")
        run.hold("solver", order, members)
        rows = order[greedy_among(members[order])]
        claim = f"a matching of at least 1/{math.ceil(16 * ratio)} of the greatest weight"
        return Outcome(
            sum(weights[rows].tolist()), claim, "proved", details, list(members[rows].T), [weights[rows]]
        )
    rows = matching_in(run, members)
    claim = f"a matching of at least 1/{_above(2 * ratio)} of the maximum size"
    if promised:
        if len(rows) < promised / ratio:
            reason = f"there seems to be no matching of the promised {promised:,.0f} edges; lower --at-least"
            return Outcome(len(rows), reason, "none", details, list(rows.T))
        claim = f"a matching of at least 1/{_above(ratio)} of the promised size"
    return Outcome(len(rows), claim, "proved", details, list(rows.T))


def _above(ratio: float) -> str:
    return f"{math.ceil(round(10 * ratio, 9)) / 10:,.12g}"


def offer(sampler: Sampler, edges: Edges) -> None:
    """With weights, there is a sample of the edges of weight at least 2^i, for each i."""
    members = np.stack([edges.tails, edges.heads], axis=1)
    if edges.weights is None:
        sampler.add(members, edges.deltas)
        return
    for level in range(int(edges.weights.max()).bit_length()):
        heavy = edges.weights >= 1 << level
        sampler.add(
            members[heavy], edges.counts[heavy], edges.weights[heavy], np.full(np.count_nonzero(heavy), level)
        )


def greedy_among(members: Ints) -> Ints:
    """The rows that a greedy matching takes."""
    vertices, ranks = compacted(members)
    tails, heads = map(own, ranks.T)
    mate = np.full(len(vertices), -1, np.int32)
    _match(mate, tails, heads)
    taken = np.flatnonzero(mate[tails] == heads)
    return taken[np.unique(tails[taken], return_index=True)[1]]
