"""Problems whose solution is small: they are solved exactly on a sample."""

import math
from dataclasses import replace

import numpy as np

from annotated.errors import InputError
from annotated.estimators.context import Outcome, Run, percent
from annotated.estimators.kernels import solvers
from annotated.estimators.kernels.sampler import Sampler, exact_shape
from annotated.estimators.lines import hyperedges
from annotated.jit import Ints
from annotated.streams.limits import counted

DEFAULT_K = 16
DEFAULT_SIZE = 3


def _bound(run: Run) -> int:
    return DEFAULT_K if run.settings.k is None else run.settings.k


def is_weighted(run: Run) -> bool:
    if run.settings.weighted and not run.stream.has_weights:
        raise InputError(f"{run.stream.name} has no weights; name them with --weight-column")
    return run.stream.has_weights


def _sample_graph(run: Run, colors: int, rounds: int, most: int = 2) -> tuple[Ints, Ints]:
    """Each weight, or with `epsilon` each power of 1 + epsilon, is sampled apart."""
    epsilon = run.settings.epsilon
    sampler = Sampler(run, deletions=run.stream.has_deltas, weighted=is_weighted(run))
    sampler.include(colors, most, rounds)
    for edges in run.edges():
        salts = None
        if edges.weights is not None:
            edges = edges[edges.weights > 0]
            salts = edges.weights
        if salts is not None and epsilon:
            salts = (np.log(salts) / math.log1p(epsilon)).astype(np.int64)
        sampler.add(np.stack([edges.tails, edges.heads], axis=1), edges.deltas, edges.weights, salts)
    return sampler.edges()


def _sample_hypergraph(run: Run, k: int) -> Ints:
    size = run.settings.max_size or DEFAULT_SIZE
    colors, rounds = exact_shape(run, k, size)
    # The general path tells a set from its padding, so sets of two take a third column.
    sampler = Sampler(run, max(size, 3), deletions=run.stream.paired)
    sampler.include(colors, size, rounds)
    for members, deltas in hyperedges(run, size):
        members = np.pad(members, ((0, 0), (0, max(3 - size, 0))), constant_values=-1)
        sampler.add(members, deltas, salts=np.count_nonzero(members >= 0, axis=1))
    return sampler.edges()[0]


def _solved(run: Run, noun: str, size: int, rows: Ints, sampled: int) -> Outcome:
    k, details = _bound(run), {"edges_sampled": sampled}
    if size > k:
        reason = f"the promise of at most {k:,} edges is broken; this {noun} may not be maximum; raise --k"
        return Outcome(size, reason, "none", details, list(rows.T))
    return Outcome(
        size, f"a maximum {noun}, if none has more than {k:,} edges", run.basis, details, list(rows.T)
    )


def matching(run: Run) -> Outcome:
    """Theorem 3.1 and Lemma 3.3."""
    members, weights = _sample_graph(run, *exact_shape(run, _bound(run)))
    rows = solvers.matching_in(run, members)
    outcome = _solved(run, "matching", len(rows), rows, len(members))
    if not run.stream.has_weights:
        return outcome
    if outcome.basis == "none":
        return replace(
            outcome,
            answer=None,
            labelled=(),
            claim=f"a matching has over {_bound(run):,} edges, against the promise; raise --k",
        )
    chosen = solvers.heaviest_matching(members, weights, len(rows))
    quality = f"within {percent(run.settings.epsilon)} of the" if run.settings.epsilon else "of the"
    claim = f"a matching {quality} greatest weight, if none has more than {_bound(run):,} edges"
    total = sum(weights[chosen].tolist())
    return replace(
        outcome, answer=total, claim=claim, labelled=list(members[chosen].T), plain=[weights[chosen]]
    )


def _contraction_shape(run: Run, vertices: int) -> tuple[int, int]:
    """Theorem 5.1: with 4k² colours, k vertices get different ones 7 times in 8."""
    # With deletions, each of the solution's edges also needs its sampler to succeed.
    rounds = math.log(
        max(vertices, 1) ** run.stream.has_deltas / run.settings.failure,
        8 if not run.stream.has_deltas else 2,
    )
    return 4 * vertices**2, math.ceil(rounds)


def b_matching(run: Run) -> Outcome:
    k, b = _bound(run), run.settings.b
    members, _ = _sample_graph(
        run, *(_contraction_shape(run, 2 * k) if run.settings.paper else exact_shape(run, k))
    )
    rows = solvers.b_matching_in(run, members, b)
    return _solved(run, f"{b}-matching", len(rows), rows, len(members))


def _hit(run: Run, noun: str, members: Ints) -> Outcome:
    k, details = _bound(run), {"edges_sampled": len(members)}
    found = solvers.least_hitting_set(solvers.family_of(members), k)
    if found is None:
        return Outcome(
            None,
            f"every {noun} has more than {counted(k, 'vertex', 'vertices')}, against the promise; raise --k",
            "none",
            details,
        )
    claim = f"a minimum {noun}, if one has at most {k:,} vertices"
    return Outcome(len(found), claim, run.basis, details, [np.sort(np.array(found, np.int64))])


def vertex_cover(run: Run) -> Outcome:
    return _hit(run, "vertex cover", _sample_graph(run, *exact_shape(run, _bound(run)))[0])


def hitting_set(run: Run) -> Outcome:
    """Theorem 3.2."""
    return _hit(run, "hitting set", _sample_hypergraph(run, _bound(run)))


def hypergraph_matching(run: Run) -> Outcome:
    """Theorem 3.3."""
    k = _bound(run)
    members = _sample_hypergraph(
        run, k * (run.settings.max_size or DEFAULT_SIZE) if run.settings.paper else k
    )
    packing = solvers.largest_packing(solvers.family_of(members), k + 1)
    rows = np.full((len(packing), members.shape[1]), -1)
    for row, edge in zip(rows, packing, strict=True):
        row[: len(edge)] = sorted(edge)
    return _solved(run, "matching", len(rows), rows, len(members))


def subgraph_sample(run: Run) -> Outcome:
    """The primitive itself."""
    colors, rounds, most = run.settings.colors or 64, run.settings.rounds or 1, run.settings.max_size or 2
    members, _ = _sample_graph(run, colors, rounds, most)
    claim = f"a uniform edge for each set of at most {most} of {colors:,} colours, in each of {rounds} rounds"
    if run.stream.has_deltas:
        claim += "; with deletions, a set that has several edges yields none up to 1 time in 3"
    return Outcome(len(members), claim, labelled=list(members.T))


def contraction_kernel(run: Run) -> Outcome:
    k = _bound(run)
    members, _ = _sample_graph(run, *_contraction_shape(run, k))
    claim = f"a subgraph with the same optimum, for any contraction-closed problem solved by {k:,} vertices"
    return Outcome(len(members), claim, "proved", labelled=list(members.T))
