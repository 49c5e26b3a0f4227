"""Theorem 4.2: the size of a matching in a graph of bounded arboricity.

A small matching is found. The size of a large one is near the larger of the numbers of heavy vertices and of
edges that have none, and a sample of the vertices counts those.
"""

import math

import numpy as np

from annotated.arrays import distinct
from annotated.estimators.coloring.greedy import degeneracy_of
from annotated.estimators.constants.kernels import Shape, constants_for
from annotated.estimators.context import Edges, Outcome, Run, algorithm
from annotated.estimators.kernels.approximate import greedy_among, offer
from annotated.estimators.kernels.sampler import Sampler
from annotated.estimators.kernels.solvers import matching_in
from annotated.estimators.result import Basis
from annotated.estimators.sketches.hashing import hashed, shuffled
from annotated.estimators.sketches.keys import NOTHING, KeySet, among
from annotated.estimators.sketches.recovery import SparseRecovery
from annotated.jit import Ints
from annotated.streams.edge_keys import arc_keys, edge_keys, ends


class _Sampled:
    def __init__(self, run: Run, shape: Shape) -> None:
        self._sampler = Sampler(run, deletions=run.stream.has_deltas)
        self._sampler.include(shape[0], 2, shape[1])

    def add(self, edges: Edges) -> None:
        offer(self._sampler, edges)

    def members(self) -> Ints:
        return self._sampler.edges()[0]


class _Greedy:
    """Without deletions the kernel needs no luck: a maximal matching, and 2k edges at each of its vertices.

    Once that matching has k edges, they are all that is kept.
    """

    def __init__(self, run: Run, k: int) -> None:
        self._run, self._k = run, k
        self._matching, self._lists, self._full = np.empty((0, 2), np.int64), NOTHING, NOTHING

    def add(self, edges: Edges) -> None:
        if len(self._matching) == self._k:
            return
        edges = edges[~among(edges.tails, self._full) & ~among(edges.heads, self._full)]
        matched = np.sort(self._matching.ravel())
        free = edges[~among(edges.tails, matched) & ~among(edges.heads, matched)]
        fresh = np.stack([free.tails, free.heads], axis=1)
        self._matching = np.concatenate([self._matching, fresh[greedy_among(fresh)]])[: self._k].copy()
        if len(self._matching) == self._k:
            self._lists = self._full = NOTHING
        else:
            forward = among(edges.tails, np.sort(self._matching.ravel()))
            arcs = np.where(forward, edges.keys, arc_keys(edges.heads, edges.tails))
            lists = distinct(np.concatenate([self._lists, arcs]))
            ranks = np.arange(len(lists)) - np.searchsorted(lists, lists >> 32 << 32)
            self._lists, self._full = lists[ranks < 2 * self._k], lists[ranks == 2 * self._k - 1] >> 32
        self._run.hold("kernel", self._matching, self._lists, self._full)

    def members(self) -> Ints:
        return np.concatenate([self._matching, np.stack(ends(self._lists), axis=1)])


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
            failure = run.settings.failure / 8
            run.afford(SparseRecovery.bytes_for(arboricity * size, 1, failure))
            self._edges, words = SparseRecovery(arboricity * size, run.key(), 1, failure), 1
        self._tallies = np.zeros((size, words), np.int64)
        run.hold("vertices", self._tallies, self._edges)

    def add(self, edges: Edges) -> None:
        tails, heads = (shuffled(end, self._run.n, self._key) for end in (edges.tails, edges.heads))
        for owners, others in ((tails, heads), (heads, tails)):
            taken = np.flatnonzero(owners < self._size)
            if edges.deltas is None:
                words = self._tallies.shape[1]
                bits = (hashed(others[taken], self._key) >> np.uint64(1)).view(np.int64) % (64 * words)
                np.bitwise_or.at(self._tallies.ravel(), owners[taken] * words + (bits >> 6), 1 << (bits & 63))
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


@algorithm(
    "arboricity",
    "the size alone, for sparse graphs",
    "arboricity epsilon failure constants",
    default_if=lambda settings, _: settings.arboricity is not None,
)
def bounded_arboricity(run: Run) -> Outcome:
    """With deletions the exact kernel is larger than a sparse graph, so a coarse sample stands in for it."""
    constants = constants_for(run)
    if constants.coarse is None:
        return with_exact_kernel(run)
    if run.stream.has_deltas:
        return _estimate(run, _Sampled(run, constants.coarse), constants.coarse[0] // 8, None)
    return _estimate(run, _Greedy(run, constants.small_matching), constants.small_matching, "certain")


@algorithm(
    "arboricity-kernel",
    "the same, and exact for a small matching under deletions too",
    "arboricity epsilon failure constants",
    default_if=lambda settings, _: False,
)
def with_exact_kernel(run: Run) -> Outcome:
    constants = constants_for(run)
    shape = constants.packing(constants.small_matching, 2, run.stream.has_deltas, share=1 / 2)
    return _estimate(run, _Sampled(run, shape), constants.small_matching, "proved")


def _estimate(run: Run, kernel: _Sampled | _Greedy, small: int, exact: Basis | None) -> Outcome:
    """Below `small` the kernel's matching is the answer; `exact` is why it is then a maximum one, if it is."""
    constants, n, arboricity = constants_for(run), max(run.n, 1), run.settings.arboricity or 3
    size = min(n, math.ceil(constants.vertex_rate * n))
    induced = _Induced(run, size, arboricity)
    for edges in run.edges():
        kernel.add(edges)
        induced.add(edges)
    members = kernel.members()
    rows = matching_in(run, members)
    details = {"matching_found": len(rows), "vertices_sampled": size}
    if exact and len(rows) < small:
        return Outcome(len(rows), "exact: a maximum matching, which is small", exact, details, list(rows.T))
    counts = induced.counts()
    if isinstance(counts, str):
        return Outcome(None, counts, "none")
    heavy, shallow, keys = counts
    details |= {"heavy": heavy, "shallow": shallow}
    if size == n:
        rows = matching_in(run, np.stack(ends(keys), axis=1))
        run.warnings.append("the sample took in every edge")
        return Outcome(len(rows), "exact: found in the whole graph", "certain", details, list(rows.T))
    # Where the matching is small, one sampled edge would stand for far too many.
    scaled = max(heavy * n / size, shallow * (n / size) ** 2) * (len(rows) >= small)
    answer = min(max(len(rows), round(scaled)), run.n // 2)
    if max(degeneracy_of(keys), degeneracy_of(distinct(edge_keys(*members.T)))) >= 2 * arboricity:
        reason = f"the arboricity is above the promised {arboricity}; raise --arboricity"
        return Outcome(answer, reason, "none", details)
    slack = constants.sampling_slack
    claim = (
        f"between 1/{2 * slack:g} and {slack * (2.5 * arboricity + 4.5):g} times the maximum size, "
        f"if the arboricity is at most {arboricity}"
    )
    claim += " and no edge is left with several copies" * run.stream.has_deltas
    return Outcome(answer, claim, "calibrated", details)
