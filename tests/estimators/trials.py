"""For each guarantee, an input that is hard for it and far larger than the space used, with the right answer."""

import io
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from annotated.estimators import Estimate, estimate
from tests.estimators import instances as make

TRIALS = {}


@dataclass
class Trial:
    problem: str
    sources: tuple | Callable
    """Or, where the guarantee is over random inputs, a function from a seed to them."""
    options: dict
    holds: Callable[[Estimate], bool]
    share: float | None = 0.1
    """The most that the space may be of the input; None where the algorithm cannot be smaller."""
    runs: int = 2000
    """How many the test of a rare failure makes."""

    def run(self, seed, **options):
        sources = self.sources(seed) if callable(self.sources) else self.sources
        return estimate(self.problem, *sources, seed=seed, **self.options | options)


def trial(*variants, registry=TRIALS):
    def register(build):
        for variant in variants or [None]:
            name = build.__name__ + (f"-{variant}" if variant else "")
            registry[name] = (lambda variant=variant: build(variant)) if variant else build
        return build

    return register


def near(truth, epsilon=0.1):
    return lambda result: abs(result.answer - truth) <= epsilon * truth


def as_text(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows.tolist()).encode()


def _zipf(n=10**6):
    return np.random.default_rng(0).zipf(1.2, 10**6) % n


@trial("insertions", "deletions")
def distinct(variant):
    items = _zipf()
    if variant == "insertions":
        return Trial("distinct", (items,), {"n": 10**6}, near(len(np.unique(items)), 0.035))
    stream = make.churned(items[:, None], np.arange(200_000)[:, None])
    return Trial("distinct", (stream,), {"n": 10**6, "delta_column": 2}, near(len(np.unique(items))))


@trial()
def sample():
    stream = make.churned(np.arange(0, 10**5, 7)[:, None], np.arange(10**5)[:, None])

    def holds(result):
        return len(set(result.records)) == 10 and all(i % 7 == 0 and c == 1 for i, c in result.records)

    return Trial("sample", (stream,), {"n": 10**5, "delta_column": 2, "k": 10}, holds)


@trial("10", "1000")
def support(k):
    left = np.arange(int(k)) * 13
    stream = make.churned(left[:, None], np.arange(10**5)[:, None])
    options = {"n": 10**5, "delta_column": 2, "k": int(k)}
    return Trial("support", (stream,), options, lambda result: result.records == [(i, 1) for i in left])


@trial()
def count():
    items = _zipf()
    holds = lambda result: abs(result.answer - (items == 30).sum()) <= 0.01 * len(items)  # noqa: E731
    return Trial("count", (items,), {"n": 10**6, "item": 30, "algorithm": "count-median"}, holds)


@trial("zipf", "flat")
def second_moment(variant):
    items = _zipf() if variant == "zipf" else np.arange(200_000)
    return Trial("moment", (items,), {"n": 10**6}, near((np.bincount(items) ** 2).sum()))


@trial()
def l1():
    random = np.random.default_rng(0)
    items, deltas = random.integers(20_000, size=60_000), random.integers(-9, 10, size=60_000)
    truth = np.abs(np.bincount(items, deltas)).sum()
    return Trial(
        "moment", (np.column_stack([items, deltas]),), {"n": 20_000, "k": 1, "delta_column": 2}, near(truth)
    )


def _triangles(algorithm, shape):
    edges, promise = {
        "cliques": lambda: (make.cliques(2000, 24), {"degeneracy": 23, "at_least": 4 * 10**6}),
        "books": lambda: (make.books(12, 20_000), {"degeneracy": 2, "at_least": 240_000}),
        "wheel": lambda: (
            np.concatenate([make.band(250_000, 1), make.biclique([250_000], np.arange(250_000))]),
            {"degeneracy": 3, "at_least": 249_000},
        ),
        "repeats": lambda: (make.repeated(make.band(30_000, 8)), {}),
    }[shape]()
    n = int(edges.max()) + 1
    options = {"n": n, "algorithm": algorithm, **promise}
    share = 0.2 if algorithm == "six-pass" else 0.6  # the oracle takes 16 bytes a vertex
    return Trial("triangles", (make.scrambled(edges, n),), options, near(make.triangle_count(edges)), share)


@trial("cliques", "books", "wheel", "repeats")
def six_pass(shape):
    return _triangles("six-pass", shape)


@trial("cliques", "books", "repeats")
def triangle_oracle(shape):
    return _triangles("degree-oracle", shape)


def _hubs(variant, hubs=12, pairs=4, n=40_000):
    edges = make.scrambled(make.hubs_and_pairs(n, hubs, pairs), n)
    if variant != "deletions":
        return (edges,), {"n": n}
    return (make.churned(edges, np.repeat(make.random_edges(n, 500), 1000, axis=0)),), {
        "n": n,
        "delta_column": 3,
    }


@trial("insertions", "deletions", "clique")
def exact_matching(variant):
    if variant == "clique":
        edges = np.concatenate([make.cliques(1, 17), make.biclique(np.arange(17, 25), np.arange(25, 60_000))])
        return Trial("matching", (edges,), {"n": 60_000, "k": 16}, near(16, 0))
    sources, options = _hubs(variant)
    return Trial("matching", sources, {"k": 16, **options}, near(16, 0), 0.3)


@trial()
def matching_promise_broken():
    sources, options = _hubs("insertions", 12, 12)
    return Trial("matching", sources, {"k": 16, **options}, lambda result: result.basis == "none")


@trial()
def weighted_matching():
    edges = make.hubs_and_pairs(100_000, 6, 2)
    weights = np.random.default_rng(0).choice([1, 10, 100], len(edges), p=[0.9, 0.0999, 0.0001])
    heaviest = [weights[edges[:, 0] == tail].max() for tail in np.unique(edges[:, 0])]
    options = {"n": 100_000, "k": 8, "weight_column": 3}
    return Trial("matching", (np.column_stack([edges, weights]),), options, near(sum(heaviest), 0))


@trial("insertions", "deletions")
def vertex_cover(variant):
    sources, options = _hubs(variant)
    return Trial("vertex-cover", sources, options, near(16, 0), 0.3)


@trial("calibrated", "paper")
def b_matching(constants):
    sources, options = _hubs("insertions", 2, 2, 400_000)
    return Trial("b-matching", sources, {"k": 6, "b": 2, "constants": constants, **options}, near(6, 0))


@trial("hitting-set", "hypergraph-matching")
def sunflowers(problem):
    text = as_text(make.sunflowers(10**5, 3, 1, 100_000))
    return Trial(problem, lambda seed: (io.BytesIO(text),), {"n": 10**5, "k": 4}, near(4, 0), 0.45)


@trial("disjoint", "dense")
def large_matching(shape):
    # Half of a perfect matching is hidden among the edges of a few hubs.
    n = 40_000
    edges = np.arange(n).reshape(-1, 2)
    if shape == "dense":
        edges = np.concatenate([edges, make.biclique(np.arange(10), np.arange(10, n))])
    return Trial(
        "matching",
        (make.scrambled(edges, n),),
        {"n": n, "factor": 100},
        lambda r: r.answer >= n / 2 / 400,
        0.3,
    )


@trial("path", "stars", "mixed", "few")
def arboricity(shape):
    n = 300_000
    count = {"stars": 3000, "mixed": 100, "few": 10}.get(shape)
    pairs = {"mixed": 500, "few": 30}.get(shape, 0)
    edges, truth = make.band(n, 1), n // 2
    if count:
        leaves = np.arange(count + 2 * pairs, n)
        loose = np.arange(count, count + 2 * pairs).reshape(-1, 2)
        edges, truth = np.concatenate([np.stack([leaves % count, leaves], axis=1), loose]), count + pairs
    holds = lambda result: truth / 4 <= result.answer <= 14 * truth  # noqa: E731
    return Trial("matching", (make.scrambled(edges, n),), {"n": n, "arboricity": 1}, holds, 0.3)


@trial("clean", "repeats", "deletions", "factor")
def caro_wei(variant):
    # Nearly all of the bound is from isolated vertices, which is the case of greatest variance.
    n, edges = 44_000, make.cliques(2000, 21)
    truth, options = make.caro_wei(edges, n), {"n": n, "at_least": 4000}
    if variant == "factor":
        return Trial(
            "caro-wei",
            (edges,),
            {"n": n, "at_least": 400, "factor": 3},
            lambda r: truth / 3 <= r.answer <= 3 * truth,
        )
    if variant == "deletions":
        edges, options = make.churned(edges, make.random_edges(n, 10**5)), options | {"delta_column": 3}
    return Trial("caro-wei", (make.repeated(edges) if variant == "repeats" else edges,), options, near(truth))


@trial("cliques", "empty")
def caro_wei_by_vertex(shape):
    # Both have an independent set of exactly the Caro-Wei bound, so an overestimate shows.
    n = 200_000
    edges = make.cliques(n // 5, 5) if shape == "cliques" else make.cliques(n // 2, 2)
    truth = make.caro_wei(edges, n)
    holds = lambda result: truth / result.details["factor"] <= result.answer <= truth  # noqa: E731
    return Trial("caro-wei", (make.by_arrival(edges),), {"n": n, "algorithm": "vertex-arrival"}, holds)


def colored(edges, colors, shuffle):
    def sources(seed):
        places = np.random.default_rng(seed + 10**6).permutation(len(colors))
        return make.by_arrival(places[edges]), np.column_stack(
            [np.arange(len(colors)), colors[np.argsort(places)]]
        )

    return sources if shuffle else sources(0), int((colors[edges[:, 0]] == colors[edges[:, 1]]).sum())


@trial("table", "vertex-arrival", "degree-oracle")
def conflicts(algorithm):
    n, epsilon = (2000, 0.2) if algorithm == "vertex-arrival" else (60_000, 0.1)
    edges = make.cliques(1, n) if algorithm == "vertex-arrival" else make.random_edges(n, 500_000)
    sources, truth = colored(edges, np.arange(n) % 2, False)
    options = {"n": n, "algorithm": algorithm, "epsilon": epsilon} | (
        {} if algorithm == "table" else {"at_least": truth}
    )
    holds = near(truth, epsilon)
    return Trial("conflicts", sources, options, lambda r: holds(r) and r.basis == "proved")


@trial("clique", "star", "biclique", "scattered")
def conflicts_in_random_order(shape):
    n, edges = {
        "clique": lambda: (20_000, make.cliques(1, 800)),
        "star": lambda: (300_000, make.biclique([0], np.arange(1, 300_000))),
        "biclique": lambda: (20_000, make.biclique(np.arange(230), np.arange(230, 1600))),
        "scattered": lambda: (100_000, make.random_edges(100_000, 300_000)),
    }[shape]()
    sources, truth = colored(edges, np.zeros(n, int), True)
    options = {"n": n, "algorithm": "random-order", "epsilon": 0.25, "at_least": truth}
    return Trial(
        "conflicts", sources, options, lambda r: near(truth, 0.25)(r) and r.basis == "calibrated", 0.2
    )


@trial("clique", "star")
def valid_or_far(shape):
    n = 30_000
    bad = make.cliques(1, 201) if shape == "clique" else make.biclique([0], np.arange(1, 20_101))
    colors = np.where(np.arange(n) <= bad.max(), 0, np.arange(n))
    good = make.random_edges(n, 400_000)
    good = np.random.default_rng(0).permutation(good[colors[good[:, 0]] != colors[good[:, 1]]])[
        : 9 * len(bad)
    ]
    sources, _ = colored(np.concatenate([bad, good]), colors, True)
    return Trial(
        "conflicts",
        sources,
        {"n": n, "algorithm": "valid-or-far"},
        lambda result: result.answer is False,
        0.15,
    )


@trial("3", "5")
def sink_in_passes(passes):
    arcs, order = make.planted_dag(700, 1)
    return Trial(
        "sink", (arcs,), {"n": 700, "passes": int(passes)}, lambda result: result.answer == order[-1]
    )


@trial()
def sink_in_random_order():
    arcs, order = make.planted_dag(700, 1)
    sources = lambda seed: (arcs[np.random.default_rng(seed).permutation(len(arcs))],)  # noqa: E731
    options = {"n": 700, "algorithm": "random-order", "chunk_size": 1024}
    return Trial("sink", sources, options, lambda result: result.answer == order[-1])


@trial()
def sink_by_descent():
    arcs, order = make.planted_dag(1700, 1)
    sources = lambda seed: (arcs[np.random.default_rng(seed).permutation(len(arcs))],)  # noqa: E731
    return Trial(
        "sink", sources, {"n": 1700, "algorithm": "descent"}, lambda result: result.answer == order[-1]
    )


@trial("reduction", "degrees", "quicksort")
def toposort(algorithm):
    n, q = 2000, 0.5 if algorithm != "degrees" else 0.3
    holds = lambda result: result.answer is True  # noqa: E731
    sources = lambda seed: make.planted_dag(n, q, seed)[:1]  # noqa: E731
    return Trial(
        "toposort", sources, {"n": n, "algorithm": algorithm}, holds, 0.2 if algorithm != "degrees" else 0.6
    )


@trial()
def feedback_sketch():
    arcs = make.noisy_tournament(7, 0.5, seed=3)[0]
    least = make.fewest_backward(arcs, 7)
    holds = lambda r: make.backward(arcs, make.column(r)) <= 1.2 * least and near(least, 0.2)(r)  # noqa: E731
    return Trial("feedback-arcs", (arcs,), {"n": 7, "algorithm": "sketch", "epsilon": 0.2}, holds, None)


@trial()
def rank_aggregation():
    rankings = np.argsort(np.random.default_rng(0).normal(np.arange(6) / 4, size=(40_000, 6)), axis=1)
    arcs = np.concatenate([rankings[:, pair] for pair in map(list, itertools.combinations(range(6), 2))])
    least = make.fewest_backward(arcs, 6)
    holds = lambda r: make.backward(arcs, make.column(r)) <= 1.1 * least and near(least)(r)  # noqa: E731
    text = as_text(rankings)
    return Trial("rank-aggregation", lambda seed: (io.BytesIO(text),), {"n": 6}, holds, None)


@trial("partition", "deletions", "queries", "many-cliques")
def coloring(variant):
    # Equal cliques are the worst case: each block needs as many colours as its fullest share of one.
    count, size = (40, 200) if variant == "many-cliques" else (3, 1000)
    edges, n = make.cliques(count, size), count * size
    stream, options = edges, {"n": n, "algorithm": "queries" if variant == "queries" else "partition"}
    if variant == "deletions":
        stream, options = make.churned(edges, make.random_edges(n, 500_000)), options | {"delta_column": 3}
    holds = lambda result: make.is_proper(result, edges) and result.answer <= 2 * (size - 1) + 1  # noqa: E731
    return Trial("coloring", (stream,), options, holds, None if variant == "queries" else 0.2)
