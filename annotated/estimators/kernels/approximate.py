"""Matchings of any size."""

import math

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.estimators.coloring.greedy import degeneracy_of
from annotated.estimators.context import Edges, Outcome, Run
from annotated.estimators.kernels.exact import is_weighted
from annotated.estimators.kernels.sampler import Sampler, exact_shape
from annotated.estimators.kernels.solvers import matching_in
from annotated.estimators.sketches.hashing import hashed, own, shuffled
from annotated.estimators.sketches.keys import KeySet
from annotated.estimators.sketches.recovery import SparseRecovery
from annotated.jit import Ints, kernel
from annotated.streams.edge_keys import arc_keys, ends

MAX_ROUNDS = 100_000


@kernel
def _match(mate: NDArray[np.int32], tails: Ints, heads: Ints) -> None:
    for i in range(len(tails)):
        if mate[tails[i]] < 0 and mate[heads[i]] < 0:
            mate[tails[i]], mate[heads[i]] = heads[i], tails[i]


def greedy(run: Run) -> Outcome:
    run.afford(4 * run.n)
    mate = np.full(run.n, -1, np.int32)
    run.hold("mates", mate)
    for edges in run.edges(deletions=False):
        _match(mate, edges.tails, edges.heads)
    firsts = np.flatnonzero(mate > np.arange(run.n))
    return Outcome(
        len(firsts),
        "a matching of at least half the maximum size",
        labelled=[firsts, mate[firsts].astype(np.int64)],
    )


def large(run: Run) -> Outcome:
    """Theorem 4.1, for each power of two that the size may be; with weights, Crouch and Stubbs's reduction."""
    settings, weighted = run.settings, is_weighted(run)
    alpha = settings.factor or max(run.n, 1) ** (1 / 3)
    guesses = (
        [settings.at_least] if settings.at_least else [2.0**i for i in range(max(run.n // 2, 1).bit_length())]
    )
    sampler, total = Sampler(run, deletions=run.stream.has_deltas, weighted=weighted), 0
    for k in guesses:
        rounds = math.ceil(1.5 * k / alpha**2)
        if settings.paper:
            rounds = math.ceil(k / (alpha * settings.error) ** 2 * math.log2(k + 1))
        # Where a constant number of edges is sought, luck matters. Smaller guesses seek no more than one.
        if k >= alpha or k == guesses[0]:
            rounds += math.ceil(math.log(1 / settings.failure)) * (k < 16 * alpha)
            sampler.include(int(2 * k / alpha) if k >= 2 * alpha else 1, 1, rounds)
            total += rounds
    if total > MAX_ROUNDS:
        raise InputError(f"each update would take {total:,} rounds of sampling; raise --factor")
    for edges in run.edges():
        _offer(sampler, edges)
    members, weights = sampler.edges()
    details = {"edges_sampled": len(members), "rounds": total}
    ratio = 2 * alpha / (1 - min(settings.error, 0.5) if settings.paper else 1)

    if weighted:
        rows = _heavy_first(run, members, weights)
        claim = f"a matching of at least 1/{16 * ratio:.0f} of the greatest weight"
        return Outcome(
            sum(weights[rows].tolist()), claim, "calibrated", details, list(members[rows].T), [weights[rows]]
        )
    rows = matching_in(run, members)
    claim = f"a matching of at least 1/{2 * ratio:.3g} of the maximum size"
    if settings.at_least:
        if len(rows) < settings.at_least / ratio:
            reason = f"there seems to be no matching of the promised {settings.at_least:,.0f} edges; lower --at-least"
            return Outcome(len(rows), reason, "none", details, list(rows.T))
        claim = f"a matching of at least 1/{ratio:.3g} of the promised size"
    return Outcome(len(rows), claim, "calibrated", details, list(rows.T))


def _offer(sampler: Sampler, edges: Edges) -> None:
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


def _heavy_first(run: Run, members: Ints, weights: Ints) -> Ints:
    """The rows of a greedy matching."""
    order = np.argsort(-weights, kind="stable")
    vertices, ranks = np.unique(members[order], return_inverse=True)
    tails, heads = map(own, ranks.reshape(-1, 2).T)
    mate = np.full(len(vertices), -1, np.int32)
    run.hold("solver", order, tails, heads, mate)
    _match(mate, tails, heads)
    taken = np.flatnonzero(mate[tails] == heads)
    return order[taken[np.unique(tails[taken], return_index=True)[1]]]


class _Induced:
    """A sample of the vertices: which have many neighbours, and the edges between them."""

    def __init__(self, run: Run, size: int, arboricity: int) -> None:
        self._run, self._size, self._key = run, size, run.key()
        self._heavy_from = 2 * arboricity + 3
        self._edges: KeySet | SparseRecovery = KeySet()
        # Without deletions, a bit for each neighbour's hash value counts a repeated edge once.
        words = math.ceil(self._heavy_from / 16)
        run.afford(8 * size * words)
        if run.stream.has_deltas:
            run.afford(SparseRecovery.bytes_for(arboricity * size))
            self._edges, words = SparseRecovery(arboricity * size, run.key()), 1
        self._tallies = np.zeros((size, words), np.int64)
        run.hold("vertices", self._tallies, self._edges)

    def add(self, edges: Edges) -> None:
        tails, heads = (shuffled(end, self._run.n, self._key) for end in (edges.tails, edges.heads))
        for owners, others in ((tails, heads), (heads, tails)):
            taken = np.flatnonzero(owners < self._size)
            if edges.deltas is None:
                bits = (hashed(others[taken], self._key) >> np.uint64(1)).view(np.int64) % (
                    64 * self._tallies.shape[1]
                )
                np.bitwise_or.at(
                    self._tallies.ravel(),
                    owners[taken] * self._tallies.shape[1] + (bits >> 6),
                    1 << (bits & 63),
                )
            else:
                np.add.at(self._tallies.ravel(), owners[taken], edges.deltas[taken])
        inside = edges[np.maximum(tails, heads) < self._size]
        if isinstance(self._edges, KeySet):
            self._edges.add(inside.keys)
        else:
            self._edges.add(inside.keys, inside.deltas)
        self._run.hold("vertices", self._tallies, self._edges)

    def counts(self) -> tuple[int, int, Ints] | str:
        """The heavy vertices, the shallow edges and the keys of all edges; or what is wrong."""
        if isinstance(self._edges, KeySet):
            keys, degrees = self._edges.keys(), np.bitwise_count(self._tallies.view(np.uint64)).sum(axis=1)
        else:
            failed, keys, copies = self._edges.recover()
            degrees = self._tallies[:, 0]
            self._run.refuse_negative(copies, *ends(keys))
            if failed:
                return "the sample has too many edges for the promised arboricity; raise --arboricity"
            if copies.max(initial=1) > 1:
                return "edges repeat, and among deletions their copies cannot be told apart"
        heavy = degrees >= self._heavy_from
        tails, heads = (shuffled(end, self._run.n, self._key) for end in ends(keys))
        return int(np.count_nonzero(heavy)), int(np.count_nonzero(~heavy[tails] & ~heavy[heads])), keys


def bounded_arboricity(run: Run) -> Outcome:
    """Theorem 4.2: the size is near the larger of the numbers of heavy vertices and of edges that have none."""
    settings, n, arboricity = run.settings, max(run.n, 1), run.settings.arboricity or 3
    sampler = Sampler(run, deletions=run.stream.has_deltas)
    if settings.paper:
        colors, rounds = exact_shape(run, math.ceil(2 * n**0.4))
        rate, slack = 8 / settings.error**2 * n**-0.2, 1 + settings.error
    else:  # a constant share of a small matching is enough, and takes far fewer colours
        colors, rounds = max(math.ceil(n**0.4), 16), 1
        rate, slack = settings.deviations * n**-0.2, 2
    sampler.include(colors, 2, rounds)
    size = min(n, math.ceil(rate * n))
    induced = _Induced(run, size, arboricity)
    for edges in run.edges():
        _offer(sampler, edges)
        induced.add(edges)
    members, _ = sampler.edges()
    found = len(matching_in(run, members))
    counts = induced.counts()
    if isinstance(counts, str):
        return Outcome(None, counts, "none")
    heavy, shallow, keys = counts
    answer = round(max(found, heavy * n / size, shallow * (n / size) ** 2))
    details = {"matching_found": found, "vertices_sampled": size, "heavy": heavy, "shallow": shallow}
    if max(degeneracy_of(keys), degeneracy_of(arc_keys(members[:, 0], members[:, 1]))) >= 2 * arboricity:
        return Outcome(
            answer, f"the arboricity is above the promised {arboricity}; raise --arboricity", "none", details
        )
    claim = (
        f"between 1/{2 * slack:.3g} and {slack * (2.5 * arboricity + 4.5):.3g} times the maximum size, "
        f"if the arboricity is at most {arboricity}"
        + run.stream.has_deltas
        * " and no edge is left with several copies"
    )
    return Outcome(answer, claim, run.basis, details)
