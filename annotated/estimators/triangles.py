"""Bera and Seshadhri, "How the Degeneracy Helps for Triangle Counting in Graph Streams".

Edges may repeat. The first sample is of distinct edges, by hashing. After that a degree counts records, and a
neighbour is the other end of a random record; a triangle found through an edge with c copies is c times too
likely, and so counts 1/c.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from annotated.estimators.context import Outcome, Run, percent
from annotated.estimators.neighbours import Lists, Vertices
from annotated.estimators.sketches.hashing import hashed, uniform
from annotated.estimators.sketches.keys import BottomSample
from annotated.jit import Ints, kernel
from annotated.solvers import Adjacency
from annotated.streams.edge_keys import edge_keys, ends

Floats = NDArray[np.float64]
Tallies = NDArray[np.signedinteger]

DEFAULT_DEGENERACY = 16
_MOST_PROBES = 64


@dataclass(frozen=True)
class _Promise:
    """At least `triangles`, or by default one for each edge, and a degeneracy of at most `degeneracy`."""

    triangles: float | None
    degeneracy: int

    @classmethod
    def of(cls, run: Run) -> "_Promise":
        return cls(run.settings.at_least, run.settings.degeneracy or DEFAULT_DEGENERACY)

    def ratio(self, edges: float) -> float:
        """mκ/T, which the sample sizes are multiples of."""
        return self.degeneracy * (edges / self.triangles if self.triangles else 1)


def six_pass(run: Run) -> Outcome:
    """Algorithm 2, with the assignment rule of Algorithm 3."""
    settings, promise = run.settings, _Promise.of(run)
    epsilon, log_n = settings.error, run.log_n
    scale = 7 * log_n / epsilon**3 if settings.paper else 0.9 * settings.hits
    if promise.triangles:
        sample = BottomSample(2**62, run.key(), scale * promise.degeneracy / promise.triangles)
    else:
        sample = BottomSample(math.ceil(scale * promise.degeneracy), run.key())
    for edges in run.edges(deletions=False):
        sample.add(edges.keys)
        run.hold("edges", sample)
    if sample.whole:
        return _exactly(run, sample.keys)
    rate, size = sample.rate, len(sample.keys)
    if not size:
        return _concluded(run, promise, 0, 0, {"edges_sampled": 0})
    pairs = np.stack(ends(sample.keys)).astype(np.int32)
    del sample

    tally: type[np.signedinteger] = np.int32 if (run.known_length or 0) < 2**31 else np.int64
    degrees = np.zeros(pairs.shape, tally)
    run.hold("edges", pairs, degrees)
    for edges in run.edges(deletions=False):
        degrees += Lists.of(edges).degrees(pairs)
    swap = degrees[1] < degrees[0]
    pairs[:, swap], degrees[:, swap] = pairs[::-1, swap], degrees[::-1, swap]
    total = int(degrees[0].sum())

    ratio = promise.ratio(size / rate)
    wedges = math.ceil(2.5 * settings.hits * ratio)
    if settings.paper:
        wedges = math.ceil(21 * log_n / epsilon**2 * total / size * ratio / promise.degeneracy)
    run.afford(32 * wedges)
    # Evenly spaced points with one random offset: as likely as independent ones to fall anywhere, and steadier.
    points = (np.arange(wedges) + run.random.random()) * (total / wedges)
    chosen = np.searchsorted(np.cumsum(degrees[0]), points, "right").clip(max=size - 1).astype(np.int32)
    del points
    run.hold("wedges", chosen)
    apexes = _neighbours(run, pairs[0], degrees[0], chosen)

    copies, closed = np.zeros(wedges, tally), np.zeros(wedges, bool)
    apex_degrees = np.zeros(wedges, tally)
    run.hold("wedges", chosen, apexes, copies, closed, apex_degrees)
    for edges in run.edges(deletions=False):
        lists = Lists.of(edges)
        copies += lists.copies(pairs[0, chosen], apexes)
        closed |= lists.copies(pairs[1, chosen], apexes) > 0
        apex_degrees += lists.degrees(apexes)

    # Assigning costs more than finding, so of many triangles only enough are kept.
    found = np.flatnonzero(closed)
    kept = found if settings.paper else np.sort(run.random.permutation(found)[: 7 * settings.hits])
    owners = chosen[kept]
    corners = np.vstack([pairs[:, owners], apexes[kept]])
    corner_degrees = np.vstack([degrees[:, owners], apex_degrees[kept]])
    worth = total / (rate * wedges) * len(found) / max(len(kept), 1) / copies[kept]
    del pairs, degrees, chosen, apexes, copies, closed, apex_degrees
    run.hold("wedges")
    run.hold("edges", owners, corners, corner_degrees, worth)
    if len(kept):
        # The sample of edges can bear this many triangles on one edge.
        bearable = max(promise.degeneracy, int(worth.sum() / 3 * rate / settings.hits))
        load = promise.degeneracy if settings.paper else bearable
        worth *= _assigned_to_first(run, corners, corner_degrees, load, ratio)

    # Triangles found through one sampled edge rise and fall together.
    variance = float((np.bincount(owners, worth) ** 2).sum()) - rate * _between(owners, worth)
    details = {"edges_sampled": size, "wedges_sampled": wedges, "triangles_seen": len(found)}
    return _concluded(run, promise, float(worth.sum()), variance, details, size / rate)


def _between(owners: Vertices, worth: Floats) -> float:
    """The sum of the products of different triangles' worth on one edge."""
    return float((np.bincount(owners, worth) ** 2).sum() - (worth**2).sum())


def _neighbours(
    run: Run, vertices: Vertices, degrees: Tallies, asking: Vertices, waits: Ints | None = None
) -> Vertices:
    """One pass: a random neighbour of `vertices[i]`, or the one after `waits`, for each i in `asking`."""
    waits = run.random.integers(degrees[asking]) if waits is None else waits
    picked = np.zeros(len(asking), np.int32)
    run.hold("neighbours", waits, picked)
    for edges in run.edges(deletions=False):
        due, taken = Lists.of(edges).pick(vertices[asking], waits)
        picked[due] = taken
    run.hold("neighbours")
    return picked


def _assigned_to_first(
    run: Run, corners: Vertices, degrees: Tallies, degeneracy: int, ratio: float
) -> NDArray[np.bool_]:
    """Is each triangle's first edge the one that seems to lie in the fewest triangles? Up to two passes.

    Each edge is probed once, however many of the triangles have it, so a triangle has one verdict.
    """
    settings = run.settings
    following = [1, 2, 0]
    keys, firsts, sides = np.unique(
        edge_keys(corners, corners[following]), return_index=True, return_inverse=True
    )
    one, other = degrees.ravel()[firsts], degrees[following].ravel()[firsts]
    pairs = np.stack([corners.ravel()[firsts], corners[following].ravel()[firsts]])
    swap = (other < one) | ((other == one) & (pairs[1] < pairs[0]))
    pairs[:, swap] = pairs[::-1, swap]
    degree, sides = np.minimum(one, other).astype(np.int64), sides.reshape(3, -1).astype(np.int32)
    del keys, firsts, one, other, swap

    if settings.paper:
        probes = np.minimum(degree, math.ceil(min(61 * run.log_n / settings.error**2 * ratio, 2**62)))
        probes[degree > ratio * degeneracy / settings.error**2] = 0
    else:  # an edge of low degree lies in few triangles whatever probes would say
        probes = np.minimum(degree // (4 * degeneracy), _MOST_PROBES)
    run.afford(16 * probes.sum(dtype=float))
    asking = np.repeat(np.arange(len(degree), dtype=np.int32), probes)
    places = np.arange(len(asking)) - np.repeat(np.cumsum(probes) - probes, probes)
    waits = ((places + run.random.random(len(degree))[asking]) * (degree[asking] / probes[asking])).astype(
        np.int64
    )
    del places
    run.hold("probes", pairs, degree, sides, asking)
    closed = np.zeros(len(asking), bool)
    if len(asking):
        apexes = _neighbours(run, pairs[0], degree, asking, np.minimum(waits, degree[asking] - 1))
        run.hold("neighbours", apexes, closed)
        for edges in run.edges(deletions=False):
            closed |= Lists.of(edges).copies(pairs[1, asking], apexes) > 0

    hits = np.bincount(asking, closed, len(degree))
    if settings.paper:
        loads = np.where(probes > 0, degree * hits / np.maximum(probes, 1), np.inf)
        loads[loads > degeneracy / (2 * settings.error)] = np.inf
    else:
        loads = degree * (hits + 0.5) / (probes + 1)
    # Ties, and in practice near ties, go to a different edge for each triangle: that spreads the load.
    key = run.key()
    salts = hashed(corners[[2, 0, 1]].ravel(), key).view(np.int64)
    lots = uniform(edge_keys(corners, corners[following]).ravel() + salts, key).reshape(3, -1)
    scores = loads[sides] + 1e-6 * lots if settings.paper else loads[sides] * (1 + lots)
    return np.asarray((scores.argmin(axis=0) == 0) & np.isfinite(scores[0]))


def with_degree_oracle(run: Run) -> Outcome:
    """Algorithm 1: three passes. A triangle belongs to the edge between its two corners of least degree."""
    settings, promise = run.settings, _Promise.of(run)
    run.afford(8 * run.n)
    oracle = np.zeros(run.n, np.int64)
    for edges in run.edges(deletions=False):
        np.add.at(oracle, np.concatenate([edges.tails, edges.heads]), 1)
    run.beside["degree oracle"] = oracle.nbytes
    records = int(oracle.sum()) // 2
    if not records:
        return Outcome(0, "exact: the graph has no edges")

    # The paper's variance is d_E·T, with d_E at most 2mκ; Chebyshev's inequality then proves this many.
    scale = 2 / (settings.failure * settings.error**2) if settings.paper else 2 * settings.hits
    wedges = math.ceil(scale * promise.ratio(records))
    run.afford(24 * wedges)
    pairs, total = np.zeros((2, wedges), np.int32), 0
    run.hold("edges", pairs)
    for edges in run.edges(deletions=False):
        sums = np.cumsum(np.minimum(oracle[edges.tails], oracle[edges.heads]))
        total += int(sums[-1])
        replaced = run.random.choice(wedges, run.random.binomial(wedges, sums[-1] / total), replace=False)
        taken = np.searchsorted(sums, run.random.integers(sums[-1], size=len(replaced)), "right")
        pairs[:, replaced] = edges.tails[taken], edges.heads[taken]

    def before(one: Vertices, other: Vertices) -> NDArray[np.bool_]:
        return np.asarray((oracle[one] < oracle[other]) | ((oracle[one] == oracle[other]) & (one < other)))

    pairs = np.where(before(pairs[0], pairs[1]), pairs, pairs[::-1])
    pairs = pairs[:, np.lexsort(pairs[::-1])]
    apexes = _neighbours(run, np.arange(run.n, dtype=np.int32), oracle, pairs[0])
    owned = before(pairs[1], apexes)
    pairs, apexes = pairs[:, owned], apexes[owned]
    copies = np.zeros((3, len(apexes)), np.int64)
    run.hold("edges", pairs, apexes, copies)
    for edges in run.edges(deletions=False):
        lists = Lists.of(edges)
        copies += [
            lists.copies(pairs[0], pairs[1]),
            lists.copies(pairs[0], apexes),
            lists.copies(pairs[1], apexes),
        ]
    worth = total / wedges * (copies[2] > 0) / (copies[0] * copies[1])
    details = {"wedges_sampled": wedges, "triangles_seen": int(np.count_nonzero(worth)), "oracle_passes": 1}
    variance = max(float((worth**2).sum() - worth.sum() ** 2 / wedges), 0)
    return _concluded(run, promise, float(worth.sum()), variance, details, records)


def _concluded(
    run: Run, promise: _Promise, count: float, variance: float, details: dict[str, int], edges: float = 0
) -> Outcome:
    """The sample's own spread shows whether the promise was good enough."""
    settings = run.settings
    margin = settings.deviations * math.sqrt(variance)
    facts = details | {"margin": round(margin)}
    promised = f"{promise.triangles:,.0f} triangles" if promise.triangles else "a triangle for each edge"
    promised = f"at least {promised} and a degeneracy of at most {promise.degeneracy}"
    short = count * (1 + settings.error) < (promise.triangles or edges)
    if count and margin <= 1.2 * settings.error * count and not (settings.paper and short):
        if short and promise.triangles:
            run.warnings.append(
                "there seem to be fewer triangles than promised, but the sample was large enough"
            )
        condition = f", if the graph has {promised}; the sample's own margin is {percent(margin / count)}"
        return Outcome(round(count), f"within {percent(settings.error)}{condition}", run.basis, facts)
    spread = f"its margin is {percent(margin / count)}" if count else "it met no triangle"
    remedy = "lower --at-least or raise --degeneracy"
    return Outcome(
        round(count), f"the sample belies the promise of {promised}: {spread}; {remedy}", "none", facts
    )


@kernel
def _count(offsets: Ints, heads: Ints, marks: Ints) -> int:
    total = 0
    for vertex in range(len(marks)):
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            marks[heads[entry]] = vertex
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            for onward in range(offsets[heads[entry]], offsets[heads[entry] + 1]):
                total += marks[heads[onward]] == vertex
    return total


def _exactly(run: Run, keys: Ints) -> Outcome:
    vertices, pairs, degrees = np.unique(np.stack(ends(keys)), return_inverse=True, return_counts=True)
    tails, heads = pairs.reshape(2, -1)
    upward = degrees[tails] <= degrees[heads]
    graph = Adjacency.of(
        len(vertices), np.where(upward, tails, heads), np.where(upward, heads, tails), directed=True
    )
    marks = np.full(len(vertices), -1)
    run.hold("solver", graph.offsets, graph.heads, marks)
    run.warnings.append("the sample took in every edge")
    return Outcome(_count(graph.offsets, graph.heads, marks), "exact: counted on the whole graph")
