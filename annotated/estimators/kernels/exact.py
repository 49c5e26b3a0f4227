"""Problems whose solution is small: they are solved exactly on a sample."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from annotated.errors import InputError
from annotated.estimators.constants.kernels import Shape, constants_for
from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.kernels import solvers
from annotated.estimators.kernels.sampler import Sampler
from annotated.estimators.lines import hyperedges
from annotated.jit import Ints
from annotated.streams.limits import counted

DEFAULT_K = 16
DEFAULT_SIZE = 3


def _bound(run: Run) -> int:
    return DEFAULT_K if run.settings.k is None else run.settings.k


def _size(run: Run) -> int:
    return 2 if run.stream.kind == "edges" else run.settings.max_size or DEFAULT_SIZE


def _deletes(run: Run) -> bool:
    return run.stream.has_deltas or run.stream.paired


def is_weighted(run: Run) -> bool:
    if run.settings.weighted and not run.stream.has_weights:
        raise InputError(f"{run.stream.name} has no weights; name them with --weight-column")
    return run.stream.has_weights


def _sample_graph(run: Run, colors: int, rounds: int, draws: int = 1, *, most: int = 2) -> tuple[Ints, Ints]:
    """Each weight, or with `epsilon` each power of 1 + epsilon, is sampled apart."""
    epsilon = run.settings.epsilon
    sampler = Sampler(run, deletions=run.stream.has_deltas, weighted=is_weighted(run))
    sampler.include(colors, most, rounds, draws)
    for edges in run.edges():
        salts = None
        if edges.weights is not None:
            edges = edges[edges.weights > 0]
            salts = edges.weights
        if salts is not None and epsilon:
            salts = (np.log(salts) / math.log1p(epsilon)).astype(np.int64)
        sampler.add(np.stack([edges.tails, edges.heads], axis=1), edges.deltas, edges.weights, salts)
    return sampler.edges()


def _sets(run: Run) -> Iterator[tuple[Ints, Ints | None, Ints | None]]:
    """One pass: members, deltas and salts. A set is told from its padding only with three columns or more."""
    if run.stream.kind == "edges":
        yield from (
            (np.stack([edges.tails, edges.heads], axis=1), edges.deltas, None) for edges in run.edges()
        )
        return
    for members, deltas in hyperedges(run, _size(run)):
        members = np.pad(members, ((0, 0), (0, max(3 - _size(run), 0))), constant_values=-1)
        yield members, deltas, np.count_nonzero(members >= 0, axis=1)


def _sample_sets(run: Run, *shapes: Shape) -> list[Ints]:
    """One pass: an independent sample of each shape, from a graph or a hypergraph."""
    columns = 2 if run.stream.kind == "edges" else max(_size(run), 3)
    samplers = [
        Sampler(run, columns, deletions=_deletes(run), name=f"sample {i}") for i in range(len(shapes))
    ]
    for sampler, (colors, rounds) in zip(samplers, shapes, strict=True):
        sampler.include(colors, columns, rounds)
    for members, deltas, salts in _sets(run):
        for sampler in samplers:
            sampler.add(members, deltas, salts=salts)
    return [sampler.edges()[0] for sampler in samplers]


def _solved(run: Run, noun: str, size: int, rows: Ints, sampled: int) -> Outcome:
    k, details = _bound(run), {"edges_sampled": sampled}
    if size > k:
        reason = f"the promise of at most {k:,} edges is broken; this {noun} may not be maximum; raise --k"
        return Outcome(size, reason, "none", details, list(rows.T))
    return Outcome(
        size, f"a maximum {noun}, if none has more than {k:,} edges", "proved", details, list(rows.T)
    )


def _quality(run: Run) -> str:
    return f"within {percent(run.settings.epsilon)} of the" if run.settings.epsilon else "of the"


def _by_weight(
    run: Run, noun: str, rows: Ints, members: Ints, weights: Ints, heaviest: Callable[[Ints, Ints, int], Ints]
) -> Outcome:
    """`rows` is a solution with the most edges. That is the answer unless the graph has weights."""
    outcome = _solved(run, noun, len(rows), rows, len(members))
    if not run.stream.has_weights:
        return outcome
    if outcome.basis == "none":
        reason = f"a {noun} has over {_bound(run):,} edges, against the promise; raise --k"
        return replace(outcome, answer=None, labelled=(), claim=reason)
    chosen = heaviest(members, weights, len(rows))
    claim = f"a {noun} {_quality(run)} greatest weight, if none has more than {_bound(run):,} edges"
    total = sum(weights[chosen].tolist())
    return replace(
        outcome, answer=total, claim=claim, labelled=list(members[chosen].T), plain=[weights[chosen]]
    )


@algorithm(
    "kernel",
    "exact if at most k edges",
    "k failure constants epsilon weighted",
    default_if=lambda settings, _: settings.k is not None,
)
def matching(run: Run) -> Outcome:
    """Theorem 3.1 and Lemma 3.3. One edge more than promised is sought, so that a broken promise shows."""
    members, weights = _sample_graph(run, *constants_for(run).packing(_bound(run) + 1, 2, _deletes(run)))
    rows = solvers.matching_in(run, members)
    return _by_weight(run, "matching", rows, members, weights, solvers.heaviest_matching)


@algorithm("kernel", "exact if at most k edges", "k failure constants b epsilon weighted")
def b_matching(run: Run) -> Outcome:
    b = run.settings.b
    members, weights = _sample_graph(run, *constants_for(run).b_matching(_bound(run) + 1, _deletes(run)))
    rows = solvers.b_matching_in(run, members, b)
    return _by_weight(run, f"{b}-matching", rows, members, weights, partial(solvers.heaviest_b_matching, b=b))


def _hit(run: Run, noun: str) -> Outcome:
    """A least set that meets a sample is a least one for the input if it meets that. A second sample checks."""
    k, size, constants = _bound(run), _size(run), constants_for(run)
    members, unseen = _sample_sets(
        run, constants.hitting(k, size), constants.hitting_check(k, size, _deletes(run))
    )
    found, details = solvers.least_hitting_set(solvers.family_of(members), k), {"edges_sampled": len(members)}
    if found is None:
        reason = (
            f"every {noun} has more than {counted(k, 'vertex', 'vertices')}, against the promise; raise --k"
        )
        return Outcome(None, reason, "none", details)
    if not np.isin(unseen, found).any(axis=1).all():
        reason = "the sample's solution misses an edge: the promise is broken, or the run was unlucky"
        return Outcome(None, f"{reason}; raise --k, or run again", "none", details)
    claim = f"a minimum {noun}, if one has at most {k:,} vertices"
    return Outcome(len(found), claim, "proved", details, [np.sort(np.array(found, np.int64))])


@algorithm("kernel", "exact if at most k vertices", "k failure constants")
def vertex_cover(run: Run) -> Outcome:
    return _hit(run, "vertex cover")


@algorithm("kernel", "exact if at most k vertices", "k failure constants max_size")
def hitting_set(run: Run) -> Outcome:
    """Theorem 3.2."""
    return _hit(run, "hitting set")


@algorithm("kernel", "exact if at most k edges", "k failure constants max_size")
def hypergraph_matching(run: Run) -> Outcome:
    """Theorem 3.3."""
    k = _bound(run)
    (members,) = _sample_sets(run, constants_for(run).packing(k + 1, _size(run), _deletes(run)))
    packing = solvers.largest_packing(solvers.family_of(members), k + 1)
    rows = np.full((len(packing), members.shape[1]), -1)
    for row, edge in zip(rows, packing, strict=True):
        row[: len(edge)] = sorted(edge)
    return _solved(run, "matching", len(rows), rows, len(members))


@algorithm("sample", "an edge for each set of colours", "colors rounds max_size")
def subgraph_sample(run: Run) -> Outcome:
    """The primitive itself."""
    colors, rounds, most = run.settings.colors or 64, run.settings.rounds or 1, run.settings.max_size or 2
    members, _ = _sample_graph(run, colors, rounds, most=most)
    claim = f"a uniform edge for each set of at most {most} of {colors:,} colours, in each of {rounds} rounds"
    if run.stream.has_deltas:
        claim += "; with deletions, a set that has several edges yields none up to 1 time in 3"
    return Outcome(len(members), claim, labelled=list(members.T))


@algorithm(
    "contraction",
    "keeps any contraction-closed optimum of k vertices",
    "k failure epsilon weighted",
    default_if=lambda settings, _: settings.k is not None,
)
def contraction_kernel(run: Run) -> Outcome:
    """Theorem 5.1, and its weighted form."""
    k = _bound(run)
    members, weights = _sample_graph(run, *constants_for(run).contraction(k, _deletes(run)))
    problems = f"any contraction-closed problem solved by {k:,} vertices"
    if not run.stream.has_weights:
        claim = f"a subgraph with the same optimum, for {problems}"
        return Outcome(len(members), claim, "proved", labelled=list(members.T))
    claim = f"a subgraph that has a solution {_quality(run)} greatest weight, for {problems}"
    return Outcome(len(members), claim, "proved", labelled=list(members.T), plain=[weights])
