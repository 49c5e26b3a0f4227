"""Algorithm 1: a triangle belongs to the edge between its two corners of least degree.

An edge is sampled in proportion to a bound on its first end's degree, and that end's neighbours in inverse
proportion. Every triangle is then seen at one rate, and no sampled edge expects to show more than one.
"""

import math

import numpy as np
from numpy.typing import NDArray

from annotated.estimators import tails
from annotated.estimators.constants.triangles import Floats, constants_for
from annotated.estimators.context import Outcome, Run, algorithm, percent
from annotated.estimators.result import Basis
from annotated.estimators.sketches.hashing import uniform
from annotated.estimators.sketches.keys import KeySet
from annotated.estimators.triangles.degrees import RoughDegrees
from annotated.estimators.triangles.exact import exactly
from annotated.estimators.triangles.six_pass import DEFAULT_DEGENERACY
from annotated.estimators.triangles.wedges import Mask, closed_among, sample_wedges
from annotated.jit import Ints
from annotated.streams.edge_keys import ends

_ORACLE = "degree oracle"


def _oracle(run: Run) -> tuple[Ints, float, Basis]:
    """One pass: a bound on each degree, and about how many times too large the bounds are.

    Counting records gives a certain bound, which many repeats make useless. The rough degrees then take over.
    """
    run.afford(16 * run.n)
    records, rough = np.zeros(run.n, np.int64), RoughDegrees(run.n, run.key())
    run.hold_beside(_ORACLE, records.nbytes + rough.nbytes)
    for edges in run.edges(deletions=False):
        np.add.at(records, np.concatenate([edges.tails, edges.heads]), 1)
        rough.add(edges)
    degrees = rough.of(np.arange(run.n))
    run.hold_beside(_ORACLE, records.nbytes)
    excess = int(records.sum()) / max(float(degrees.sum(dtype=float)), 1)
    if excess <= 2:
        return records, max(excess, 1), "proved"
    return np.minimum(records, np.ceil(2 * degrees).astype(np.int64)), 2.2, "calibrated"


def _sample_edges(run: Run, bounds: Ints, rate: float, most: float) -> tuple[Ints, float, bool]:
    """One pass: each edge with probability rate·bound, the rate falling so that at most `most` are kept.

    Returns them, the last rate, and whether they are all the edges.
    """
    kept, key, whole = KeySet(), run.key(), True

    def lots(keys: Ints) -> Floats:
        return np.asarray(uniform(keys, key) / np.minimum(*(bounds[end] for end in ends(keys))))

    for edges in run.edges(deletions=False):
        keys = edges.keys
        taken = lots(keys) < rate
        kept.add(keys[taken])
        whole &= bool(taken.all())
        if kept.bound > most and len(keys := kept.keys()) > most:
            rate, whole = float(np.partition(lots(keys), int(most))[int(most)]), False
            kept = KeySet(keys[lots(keys) < rate])
        run.hold("edges", kept)
    return kept.keys(), rate, whole


@algorithm(
    "degree-oracle",
    "three passes, and one to build the oracle",
    "epsilon failure constants at_least degeneracy",
    passes=4,
)
def with_degree_oracle(run: Run) -> Outcome:
    settings, needed = run.settings, constants_for(run).oracle_hits
    bounds, excess, basis = _oracle(run)
    if settings.at_least:
        keys, rate, whole = _sample_edges(run, bounds, needed / settings.at_least, math.inf)
    else:  # the bounds of the edges add up to about mκ, and at most twice that
        keys, rate, whole = _sample_edges(
            run, bounds, 1, 1.5 * excess * needed * (settings.degeneracy or DEFAULT_DEGENERACY)
        )
    if whole:
        return exactly(run, keys)

    def before(one: NDArray[np.integer], other: NDArray[np.integer]) -> Mask:
        return np.asarray((bounds[one] < bounds[other]) | ((bounds[one] == bounds[other]) & (one < other)))

    pairs = np.stack(ends(keys)).astype(np.int32)
    pairs = np.where(before(pairs[0], pairs[1]), pairs, pairs[::-1])
    del keys
    rates = np.maximum(rate, 1 / bounds[pairs[0]]).astype(np.float32)
    run.hold("edges", pairs, rates)
    places, apexes = sample_wedges(run, pairs, rates, lambda places, apexes: before(pairs[1, places], apexes))
    seen = int(np.count_nonzero(closed_among(run, pairs[1, places], apexes)))

    answer, claim = tails.whole(seen / rate, settings.error), f"within {percent(settings.error)}"
    margin = math.sqrt(4 * math.log(2 / settings.failure) * max(seen, 1)) / rate
    details = {
        "wedges_sampled": len(apexes),
        "triangles_seen": seen,
        "oracle_passes": 1,
        "margin": round(margin),
    }
    # So many are unlikely to be seen unless enough were expected, so this claim needs no promise.
    if seen >= (1 + settings.error) * needed:
        return Outcome(answer, claim, basis, details)
    if settings.at_least and seen >= (1 - settings.error) * needed:
        return Outcome(
            answer, f"{claim}, if the graph has at least {settings.at_least:,.0f} triangles", basis, details
        )
    remedy = "lower --at-least" if settings.at_least else "give --at-least, or raise --degeneracy"
    reason = f"the sample met {seen:,} of the {needed:,} triangles that it needs; {remedy}"
    return Outcome(round(seen / rate), reason, "none", details)
