"""Each random estimator on three kinds of input that strain it, small enough to be run thousands of times.

The kinds are a few equal heavy items or hubs (`equal`), a complete graph or a promise with nothing to spare
(`complete`), and a few records repeated far more than all the rest (`repeated`).
"""

import io
import itertools
import math
from functools import partial

import numpy as np

from tests.estimators import instances as make
from tests.estimators.trials import Trial, as_text, colored, near, trial

EXTREMES = {}
KINDS = "equal", "complete", "repeated"
extreme = partial(trial, registry=EXTREMES)


def crossed(*names, kinds=KINDS):
    return extreme(*(f"{name}-{kind}" for name in names for kind in kinds))


def _counts(kind):
    return {
        "equal": np.r_[np.full(19, 100), 1],
        "complete": np.ones(3000, int),
        "repeated": np.r_[3000, np.ones(3000, int)],
        "six": np.ones(6, int),
    }[kind]


def _items(counts, deltas):
    if deltas:
        rows = np.column_stack([np.arange(len(counts)), counts])
        return (np.concatenate([[[0, 5], [9999, 3]], rows, [[0, -5], [9999, -3]]]),), {"delta_column": 2}
    return (np.repeat(np.arange(len(counts)), counts),), {}


@crossed("loglog", "l0", "deletions")
def distinct(variant):
    way, kind = variant.split("-")
    counts = np.r_[_counts(kind), np.ones(1000, int)]
    sources, options = _items(counts, way == "deletions")
    options |= {"algorithm": "loglog" if way == "loglog" else "l0", "epsilon": 0.25}
    return Trial("distinct", sources, options, near(len(counts), 0.25))


@extreme(*KINDS)
def sample(kind):
    counts = _counts(kind)
    sources, options = _items(counts, True)
    holds = lambda r: len(set(r.records)) == 3 and all(counts[i] == c for i, c in r.records)  # noqa: E731
    return Trial("sample", sources, options | {"k": 3}, holds)


@extreme("equal", "six")
def support(kind):
    counts = _counts(kind)
    sources, options = _items(counts, True)
    return Trial(
        "support", sources, options | {"k": len(counts)}, lambda r: r.records == [*enumerate(counts)]
    )


@extreme(*KINDS)
def second_moment(kind):
    return Trial("moment", *_items(_counts(kind), True), near((_counts(kind) ** 2).sum()))


@extreme("equal", "repeated", "six")
def l1(kind):
    counts = _counts(kind)[:100]
    sources, options = _items(counts, True)
    return Trial("moment", sources, options | {"k": 1}, near(counts.sum()))


@crossed("min", "median", kinds=("equal", "repeated"))
def count(variant):
    # Sharing a cell with any one of the 19 is too large an error.
    way, kind = variant.split("-")
    counts = _counts(kind)
    sources, options = _items(counts, True if way == "median" else None)
    options |= {"algorithm": f"count-{way}", "item": 19, "epsilon": 0.05}
    return Trial("count", sources, options, lambda r: abs(r.answer - 1) <= 0.05 * counts.sum())


def _graph(edges, kind="", deltas=False, **options):
    """With `repeated`, the first edges come hundreds of times."""
    n = options.pop("n", int(edges.max()) + 1)
    stream = np.concatenate([edges, np.repeat(edges[:15], 300 * (kind == "repeated"), axis=0)])
    if deltas:
        return (make.churned(stream, make.random_edges(n, 20)),), {"n": n, "delta_column": 3, **options}
    return (stream,), {"n": n, **options}


@crossed("six", "oracle", kinds=(*KINDS, "all"))
def triangles(variant):
    way, kind = variant.split("-")
    edges = {"equal": make.books(3, 600), "complete": make.cliques(1, 70)}.get(kind, make.cliques(300, 6))
    truth = make.triangle_count(edges)
    options = {"epsilon": 0.5, "at_least": truth, "degeneracy": make.degeneracy(edges)}
    options["algorithm"] = "six-pass" if way == "six" else "degree-oracle"
    stream = np.repeat(edges, 4, axis=0) if kind == "all" else edges
    return Trial("triangles", *_graph(stream, kind, **options), near(truth, 0.5))


def _kernel_graph(kind, clique):
    return make.hubs_and_pairs(60, 3, 3) if kind == "equal" else make.cliques(1, clique)


@crossed("insertions", "deletions")
def vertex_cover(variant):
    way, kind = variant.split("-")
    edges, k = _kernel_graph(kind, 10), 6 if kind == "equal" else 9
    holds = lambda r: r.answer == k and np.isin(edges, make.column(r)).any(axis=1).all()  # noqa: E731
    return Trial("vertex-cover", *_graph(edges, kind, way == "deletions", k=k), holds, runs=1000)


@crossed("insertions", "deletions")
def matching(variant):
    way, kind = variant.split("-")
    return Trial(
        "matching", *_graph(_kernel_graph(kind, 12), kind, way == "deletions", k=6), near(6, 0), runs=1000
    )


@extreme(*KINDS)
def b_matching(kind):
    return Trial("b-matching", *_graph(_kernel_graph(kind, 9), kind, True, k=9), near(9, 0), runs=1000)


@crossed("matching", "b", kinds=("equal", "complete"))
def weighted(variant):
    way, kind = variant.split("-")
    edges = make.hubs_and_pairs(14, 1, 2) if kind == "equal" else make.cliques(1, 4)
    weights = 1 + np.arange(len(edges)) % 2
    truth = make.heaviest(edges, weights, 2 if way == "b" else 1)
    stream = np.column_stack([edges, weights, np.ones_like(weights)])
    options = {"n": 14, "k": 4, "weight_column": 3, "delta_column": 4}
    return Trial("b-matching" if way == "b" else "matching", (stream,), options, near(truth, 0), runs=1000)


@extreme("complete", "repeated")
def contraction(kind):
    # A complete graph is its own largest 5-colourable subgraph, so no edge may be lost.
    return Trial("kernel", *_graph(make.cliques(1, 5), kind, True, k=5), near(10, 0), runs=1000)


@crossed("hitting", "packing")
def hypergraph(variant):
    way, kind = variant.split("-")
    if kind == "equal":
        sets, truth = make.sunflowers(40, 2, 2, 30), 4
    else:
        sets, truth = np.array([*itertools.combinations(range(6), 3)]), 4 if way == "hitting" else 2
    lines = as_text(np.concatenate([sets, np.repeat(sets[:3], 100 * (kind == "repeated"), axis=0)]))
    text = lines.replace(b"\n", b" |\n") + b"0 1 39 |\n| 0 1 39\n" if kind != "complete" else lines

    def holds(result):
        return result.answer == truth and (
            way == "packing" or np.isin(sets, make.column(result)).any(axis=1).all()
        )

    problem = "hitting-set" if way == "hitting" else "hypergraph-matching"
    return Trial(problem, lambda seed: (io.BytesIO(text),), {"n": 40, "k": truth}, holds, runs=600)


@extreme(*KINDS, "promised")
def large_matching(kind):
    if kind == "promised":
        return Trial(
            "matching",
            *_graph(make.cliques(8, 2), "", True, factor=1, at_least=8),
            lambda r: r.answer >= 4,
            runs=600,
        )
    edges, truth = (make.biclique([0], [1, 2]), 1) if kind == "equal" else (make.cliques(1, 18), 9)
    return Trial("matching", *_graph(edges, kind, True, factor=2), lambda r: 8 * r.answer >= truth, runs=1000)


@crossed("insertions", "deletions", kinds=("equal", "complete", "one"))
def arboricity(variant):
    # Stars of four edges have the most shallow edges for their matching, and single edges the fewest.
    way, kind = variant.split("-")
    n, truth = 4000, {"equal": 56, "complete": 230, "one": 1}[kind]
    edges = make.cliques(truth, 2)
    if kind != "complete":
        edges = np.stack([np.repeat(np.arange(truth), 4), truth + np.arange(4 * truth)], axis=1)
    holds = lambda result: truth / 4 <= result.answer <= min(14 * truth, n / 2)  # noqa: E731
    return Trial("matching", *_graph(edges, "", way == "deletions", n=n, arboricity=1), holds, runs=1000)


@extreme("equal", "repeated")
def arboricity_kernel(kind):
    options = {"n": 300, "arboricity": 3, "algorithm": "arboricity-kernel"}
    return Trial(
        "matching", *_graph(make.hubs_and_pairs(60, 3, 15), kind, True, **options), near(18, 0), runs=1000
    )


@extreme(*KINDS, "deletions", "factor")
def caro_wei(kind):
    edges, n = make.cliques(500, 6), 3500
    if kind in ("complete", "repeated"):  # one edge apart from a clique holds half of the bound
        edges, n = np.concatenate([[[60, 61]], make.cliques(1, 60)]), 62
    truth = make.caro_wei(edges, n)
    if kind == "factor":
        holds = lambda result: truth / 3 <= result.answer <= 3 * truth  # noqa: E731
        return Trial("caro-wei", *_graph(edges, n=n, at_least=truth / 9.1, factor=3), holds)
    return Trial(
        "caro-wei",
        *_graph(edges, kind, kind == "deletions", n=n, at_least=int(truth), epsilon=0.25),
        near(truth, 0.25),
    )


@extreme("complete", "repeated")
def caro_wei_by_vertex(kind):
    (edges,), options = _graph(make.cliques(3000, 2), kind, algorithm="vertex-arrival", epsilon=0.5)
    holds = lambda result: 3000 / result.details["factor"] <= result.answer <= 3000  # noqa: E731
    return Trial("caro-wei", (make.by_arrival(edges),), options, holds, runs=1000)


@crossed("table", "pairs", "oracle", "unknown", "two", "random")
def conflicts(variant):
    way, kind = variant.split("-")
    names = {"pairs": "vertex-arrival", "oracle": "degree-oracle", "unknown": "unknown-edges"}
    algorithm = (names | {"two": "two-pass", "random": "random-order"}).get(way, way)
    # Each is as small as it can be without the algorithm keeping every colour.
    n = {"pairs": 300, "random": 300, "unknown": 300}.get(way, 1500)
    dense = way in ("pairs", "random")
    edges = make.biclique(np.arange(n // 2 if dense else 3), np.arange(n // 2, n))
    if kind != "equal":
        edges = make.cliques(1, 220 if dense else 60)
    (stream,), _ = _graph(edges, kind)
    sources, _ = colored(stream, np.zeros(n, int), way == "random")
    error = 0.9 if dense else 0.5
    options = {"n": n, "algorithm": algorithm, "epsilon": error} | (
        {} if way == "table" else {"at_least": len(edges)}
    )
    return Trial("conflicts", sources, options, near(len(edges), error), runs=600)


@extreme(*KINDS)
def valid_or_far(kind):
    bad = make.biclique([0], np.arange(1, 106)) if kind == "equal" else make.cliques(1, 15)
    edges = np.concatenate([bad, 106 + make.cliques(1, 44)[:945]])
    colors = np.where(np.arange(400) < 106, 0, np.arange(400))
    sources, _ = colored(_graph(edges, kind)[0][0], colors, True)
    options = {"n": 400, "algorithm": "valid-or-far", "chunk_size": 128}
    return Trial("conflicts", sources, options, lambda result: result.answer is False, runs=600)


@extreme("passes-complete", "passes-repeated", "random-complete", "random-repeated", "descent-complete")
def sink(variant):
    way, kind = variant.split("-")
    arcs, order = make.planted_dag(150, 1)
    (stream,), options = _graph(
        arcs, kind, algorithm="random-order" if way == "random" else way, chunk_size=2048
    )
    sources = lambda seed: (stream[np.random.default_rng(seed + 10**6).permutation(len(stream))],)  # noqa: E731
    return Trial("sink", sources, options, lambda result: result.answer == order[-1], runs=1000)


@extreme("sparse", "dense")
def toposort(kind):
    sources = lambda seed: make.planted_dag(120, 0.03 if kind == "sparse" else 0.6, seed + 10**6)[:1]  # noqa: E731
    return Trial(
        "toposort", sources, {"n": 120, "algorithm": "by-density"}, lambda r: r.answer is True, runs=600
    )


@extreme("equal", "repeated")
def rank_aggregation(kind):
    # Two equal camps, or one ranking that nearly all give; either way many orders are nearly the best.
    rankings = np.array([[0, 1, 2, 3]] * 20 + [[3, 2, 1, 0]] * (14 if kind == "equal" else 1))
    arcs = np.concatenate([rankings[:, list(pair)] for pair in itertools.combinations(range(4), 2)])
    least = make.fewest_backward(arcs, 4)
    holds = lambda r: make.backward(arcs, make.column(r)) <= 1.25 * least and near(least, 0.25)(r)  # noqa: E731
    return Trial("rank-aggregation", (rankings.tolist(),), {"n": 4, "epsilon": 0.25}, holds, runs=1000)


@extreme("complete")
def feedback_sketch(_):
    arcs = np.array([(u, (u + step) % 5) for u in range(5) for step in (1, 2)])
    holds = lambda r: make.backward(arcs, make.column(r)) == 3 and near(3, 0.3)(r)  # noqa: E731
    return Trial("feedback-arcs", (arcs,), {"n": 5, "algorithm": "sketch", "epsilon": 0.3}, holds, runs=1000)


@crossed("insertions", "deletions", kinds=("complete", "repeated"))
def coloring(variant):
    way, kind = variant.split("-")
    edges = make.cliques(4, 60)
    holds = lambda result: make.is_proper(result, edges) and result.answer <= 2 * 59 + 1  # noqa: E731
    return Trial("coloring", *_graph(edges, kind, way == "deletions"), holds, runs=600)


@crossed("clique", "local", kinds=("complete", "repeated"))
def distributed(variant):
    way, kind = variant.split("-")
    edges = make.cliques(1, 50)
    options = (
        {"algorithm": "local", "arboricity": math.ceil(50 / 2)}
        if way == "local"
        else {"algorithm": "congested-clique"}
    )
    holds = lambda r: make.is_proper(r, edges) and r.answer <= r.details["color_bound"]  # noqa: E731
    return Trial("coloring", *_graph(edges, kind, **options), holds, runs=300)
