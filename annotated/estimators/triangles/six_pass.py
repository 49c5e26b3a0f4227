"""Algorithm 2, with the assignment rule of Algorithm 3.

Degrees are rough. They choose the end to sample from and the edge to assign to, and neither choice biases the count.
"""

import math

import numpy as np

from annotated.estimators import tails
from annotated.estimators.constants.triangles import Floats, constants_for
from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.neighbours import Vertices
from annotated.estimators.sketches.hashing import hashed, uniform
from annotated.estimators.sketches.keys import BottomSample
from annotated.estimators.triangles.degrees import RoughDegrees
from annotated.estimators.triangles.exact import exactly
from annotated.estimators.triangles.wedges import Mask, closed_among, sample_wedges
from annotated.streams.edge_keys import edge_keys, ends

DEFAULT_DEGENERACY = 16


@algorithm("six-pass", "space mκ/T", "epsilon failure constants at_least degeneracy", passes=6)
def six_pass(run: Run) -> Outcome:
    constants, least = constants_for(run), run.settings.at_least
    degeneracy = run.settings.degeneracy or DEFAULT_DEGENERACY
    if least:
        sample = BottomSample(2**62, run.key(), constants.edges * degeneracy / least)
    else:
        sample = BottomSample(math.ceil(constants.edges * degeneracy), run.key())
    for edges in run.edges(deletions=False):
        sample.add(edges.keys)
        run.hold("edges", sample)
    if sample.whole:
        return exactly(run, sample.keys)
    rate, size = sample.rate, len(sample.keys)
    if not size:
        return _concluded(run, 0, 0, {"edges_sampled": 0})
    pairs, degree_key = np.stack(ends(sample.keys)).astype(np.int32), run.key()
    del sample

    rough = RoughDegrees(np.unique(pairs), degree_key)
    run.hold("edges", pairs, rough)
    for edges in run.edges(deletions=False):
        rough.add(edges)
    degrees = rough.of(pairs)
    swap = degrees[1] < degrees[0]
    pairs[:, swap], degrees[:, swap] = pairs[::-1, swap], degrees[::-1, swap]
    run.hold("edges", pairs, degrees)

    total, ratio = float(degrees[0].sum(dtype=float)), degeneracy * (size / rate / least if least else 1)
    # One rare edge between two hubs must not use up the wedges that the others need.
    clipped = np.minimum(degrees[0], 16 * max(degeneracy, np.median(degrees[0]))).sum(dtype=float)
    usual = min(total, max(float(clipped), degeneracy * size))
    wedge_rate = min(constants.wedges(ratio, degeneracy, usual / size) / usual, 1)
    run.afford(8 * wedge_rate * total)
    owners, apexes = sample_wedges(run, pairs, wedge_rate)
    rough = RoughDegrees(np.unique(apexes), degree_key)
    run.hold("wedges", owners, apexes, rough)
    found = np.flatnonzero(closed_among(run, pairs[1, owners], apexes, rough))
    details = {"edges_sampled": size, "wedges_sampled": len(owners), "triangles_seen": len(found)}
    if not len(found):
        return _concluded(run, 0, 0, details)

    kept = np.sort(
        run.random.permutation(found)[: min(math.ceil(constants.assigned * total / usual), len(found))]
    )
    worth, owners, apexes = len(found) / len(kept) / (rate * wedge_rate), owners[kept], apexes[kept]
    corners = np.vstack([pairs[:, owners], apexes])
    corner_degrees = np.vstack([degrees[:, owners], rough.of(apexes)])
    del pairs, degrees, rough, apexes
    run.hold("wedges")
    run.hold("edges", owners, corners, corner_degrees)
    # The sample of edges can bear this many triangles on one edge.
    bearable = worth * len(kept) / 3 * rate / constants.hits
    loads = np.bincount(owners[_assigned_to_first(run, corners, corner_degrees, ratio, degeneracy, bearable)])
    # Triangles found through one sampled edge rise and fall together.
    spread = worth * math.sqrt((loads + (1 - rate) * loads * (loads - 1)).sum())
    return _concluded(run, worth * int(loads.sum()), spread, details)


def _assigned_to_first(
    run: Run, corners: Vertices, degrees: Floats, ratio: float, degeneracy: int, bearable: float
) -> Mask:
    """Is each triangle's first edge the one that seems to lie in the fewest triangles? Up to two passes.

    Each edge is probed once, however many of the triangles have it, so a triangle has one verdict.
    """
    constants, following = constants_for(run), [1, 2, 0]
    _, firsts, sides = np.unique(
        edge_keys(corners, corners[following]), return_index=True, return_inverse=True
    )
    one, other = degrees.ravel()[firsts], degrees[following].ravel()[firsts]
    pairs = np.stack([corners.ravel()[firsts], corners[following].ravel()[firsts]])
    swap = (other < one) | ((other == one) & (pairs[1] < pairs[0]))
    pairs[:, swap] = pairs[::-1, swap]
    degree, sides = np.minimum(one, other), sides.reshape(3, -1).astype(np.int32)
    del firsts, one, other, swap

    probes = constants.probes(degree, ratio, degeneracy, bearable)
    probed, closed = np.flatnonzero(probes).astype(np.int32), np.zeros(len(degree))
    run.hold("probes", pairs, degree, sides, probes, probed)
    if len(probed):
        run.afford(8 * float(probes.sum(dtype=float)))
        places, apexes = sample_wedges(run, pairs[:, probed], (probes / degree)[probed])
        places = probed[places]
        closed = np.bincount(places, closed_among(run, pairs[1, places], apexes), len(degree)).astype(float)

    # Ties go to a different edge for each triangle: that spreads the load.
    key = run.key()
    salts = hashed(corners[[2, 0, 1]].ravel(), key).view(np.int64)
    lots = uniform(edge_keys(corners, corners[following]).ravel() + salts, key).reshape(3, -1)
    scores = (constants.loads(degree, probes, closed, degeneracy)[sides] + 1e-3) * (
        1 + constants.near_tie * lots
    )
    return np.asarray((scores.argmin(axis=0) == 0) & np.isfinite(scores[0]))


def _concluded(run: Run, count: float, spread: float, details: dict[str, int]) -> Outcome:
    """The sample's own spread shows whether the promise was good enough."""
    constants, least, error = constants_for(run), run.settings.at_least, run.settings.error
    margin = math.sqrt(2 * math.log(2 / constants.failure)) * spread
    answer, facts = tails.whole(count, error), details | {"margin": round(margin)}
    promised = f"{least:,.0f} triangles" if least else "a triangle for each edge"
    promised = (
        f"at least {promised} and a degeneracy of at most {run.settings.degeneracy or DEFAULT_DEGENERACY}"
    )
    if not count or margin > 1.3 * error * count:
        seen = f"its margin is {percent(margin / count)}" if count else "it met no triangle"
        reason = (
            f"the sample belies the promise of {promised}: {seen}; lower --at-least or raise --degeneracy"
        )
        return Outcome(round(count), reason, "none", facts)
    if least and count < (1 - error) * least:
        run.warnings.append(
            "there seem to be fewer triangles than promised, but the sample's own margin is small"
        )
    claim = f"within {constants.accuracy}, if the graph has {promised}"
    return Outcome(
        answer, claim, constants.basis, facts, failure=max(constants.failure, constants.least_failure)
    )
