import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from annotated import InputError
from annotated.estimators import estimate
from annotated.estimators.kernels import solvers
from tests.estimators import instances as make

pairs = st.tuples(st.integers(0, 7), st.integers(0, 7)).filter(lambda pair: pair[0] != pair[1])
graphs = st.lists(pairs, min_size=1, max_size=12).map(np.array)
families = st.lists(st.frozensets(st.integers(0, 8), min_size=1, max_size=3), min_size=1, max_size=10)
SURE = {"failure": 1e-9, "seed": 0}


def subsets(things):
    return (chosen for size in range(len(things) + 1) for chosen in itertools.combinations(things, size))


def most_edges(edges, b):
    return max(len(s) for s in subsets(edges) if max(Counter(itertools.chain(*s)).values(), default=0) <= b)


def fewest_vertices(edges):
    return next(len(s) for s in subsets(range(9)) if all(set(edge) & set(s) for edge in edges))


def check_edges(result, edges, b=1):
    assert {frozenset(record) for record in result.records} <= set(map(frozenset, edges))
    assert max(Counter(itertools.chain(*result.records)).values(), default=0) <= b
    assert len(result.records) == result.answer


@given(graphs, graphs, st.sampled_from(["calibrated", "paper"]))
def test_graph_kernels_match_brute_force_under_deletions(edges, passing, constants):
    stream, simple = make.churned(edges, passing), make.simple(edges).tolist()
    options = {"n": 8, "delta_column": 3, "k": 8, "constants": constants, **SURE}
    for problem, b, own in (("matching", 1, {}), ("b-matching", 2, {"b": 2})):
        result = estimate(problem, stream, **options, **own)
        assert result.answer == most_edges(simple, b)
        check_edges(result, simple, b)
    cover = estimate("vertex-cover", stream, **options)
    assert cover.answer == fewest_vertices(simple)
    assert all(set(edge) & set(make.column(cover)) for edge in simple)


@given(st.lists(st.tuples(pairs, st.integers(1, 2**50)), min_size=1, max_size=9))
def test_weighted_matching_matches_brute_force(edges):
    rows = [(*pair, weight) for pair, weight in edges]
    best = max(
        sum(row[2] for row in s)
        for s in subsets(rows)
        if len({v for row in s for v in row[:2]}) == 2 * len(s)
    )
    assert estimate("matching", rows, n=8, k=4, weight_column=3, **SURE).answer == best
    assert (
        best / 1.5
        <= estimate("matching", rows, n=8, k=4, weight_column=3, epsilon=0.5, **SURE).answer
        <= best
    )
    assert best / 32 <= estimate("matching", rows, n=8, weight_column=3, factor=1, seed=0).answer <= best


@given(families, families, st.integers(1, 5))
def test_hypergraph_kernels_match_brute_force_under_deletions(family, passing, chunk_size):
    lines = [(sorted(s), []) for s in passing + family] + [([], sorted(s)) for s in passing]
    options = {"n": 9, "k": 9, "chunk_size": chunk_size, "seed": 0, "failure": 1e-4}
    hitting = estimate("hitting-set", lines, **options)
    assert hitting.answer == fewest_vertices(family)
    assert all(edge & set(make.column(hitting)) for edge in family)
    packing = estimate("hypergraph-matching", lines, **options)
    assert packing.answer == most_edges(list(set(family)), 1)
    check_edges(packing, family)


def test_pairs_hidden_among_hubs_are_found_and_a_broken_promise_is_told():
    edges = make.scrambled(make.hubs_and_pairs(20_000, 3, 3), 20_000)
    for problem in ("matching", "vertex-cover"):
        result = estimate(problem, edges, n=20_000, k=6, seed=0)
        assert (result.answer, result.basis) == (6, "proved")
        assert result.space_bytes < result.input_bytes / 10
        assert "raise --k" in estimate(problem, edges, n=20_000, k=5, seed=0).guarantee


@pytest.mark.parametrize("deltas", [False, True])
def test_the_primitive_is_uniform_within_a_class(deltas):
    star = make.biclique([0], np.arange(1, 9))
    stream = make.repeated(star)
    stream, options = (
        (make.churned(stream, make.cliques(1, 9)), {"delta_column": 3}) if deltas else (stream, {})
    )
    drawn = [estimate("kernel", stream, n=9, colors=1, seed=seed, **options).records for seed in range(240)]
    assert max(map(len, drawn)) == 1
    counts = Counter(itertools.chain(*drawn))
    assert len(counts) == 8
    assert counts.total() >= 160
    assert chisquare(list(counts.values())).pvalue > 0.01


def test_the_contraction_kernel_keeps_a_largest_forest():
    edges = make.cliques(2, 4)
    kept = estimate("kernel", edges, n=8, k=8, seed=0)
    assert nx.number_connected_components(nx.Graph(kept.records)) == 2
    assert len(nx.Graph(kept.records)) == 8


@pytest.mark.parametrize(
    "options", [{}, {"factor": 4}, {"factor": 4, "at_least": 500}, {"factor": 20, "constants": "paper"}]
)
def test_approximate_matchings_are_matchings(options):
    edges = make.scrambled(make.band(1000, 3), 1000)
    result = estimate("matching", edges, n=1000, seed=0, **options)
    check_edges(result, edges.tolist())
    assert result.answer >= 500 / (4 * options.get("factor", 0.5))


def test_bounded_arboricity():
    n, options = 5000, {"n": 5000, "arboricity": 2, "seed": 0}
    edges = make.band(n, 2)
    for stream, own in (
        (make.repeated(edges), {}),
        (make.churned(edges, make.random_edges(n, 9999)), {"delta_column": 3}),
    ):
        result = estimate("matching", stream, **options, **own)
        assert result.answer == n // 2  # twice as many edges are shallow
        assert result.basis == "calibrated"
    dense = make.cliques(50, 100)
    assert "raise --arboricity" in estimate("matching", dense, **options).guarantee
    assert (
        "raise --arboricity"
        in estimate("matching", make.churned(dense, edges), delta_column=3, **options).guarantee
    )


def test_refusals(monkeypatch, tmp_path):
    with pytest.raises(InputError, match="'0' '1' is deleted more often"):
        estimate("vertex-cover", [(0, 1, -1)], delta_column=3)
    with pytest.raises(InputError, match="set 2: it has more than 3 members"):
        estimate("hitting-set", [[1, 2], [1, 2, 3, 4]])
    (tmp_path / "singles").write_text("1\n2\n")
    with pytest.raises(InputError, match="one label"):
        estimate("hitting-set", tmp_path / "singles")
    with pytest.raises(InputError, match="space= allows"):
        estimate("matching", make.random_edges(999, 9999), k=99, space="10KiB")
    monkeypatch.setattr(solvers, "MAX_STEPS", 10_000)
    with pytest.raises(InputError, match="too large to finish"):
        estimate("vertex-cover", make.random_edges(100, 400), k=90)


@given(graphs, st.integers(1, 3), st.randoms(use_true_random=False))
def test_weighted_b_matching_matches_an_integer_program(edges, b, random):
    edges = make.simple(edges)
    weights = np.array([random.randint(1, 40) for _ in edges])
    stream = make.churned(np.column_stack([edges, weights]), np.array([[0, 1, 99]]))
    options, best = (
        {"n": 8, "k": 12, "b": b, "weight_column": 3, "delta_column": 4, **SURE},
        make.heaviest(edges, weights, b),
    )
    result = estimate("b-matching", stream, **options)
    assert result.answer == best == sum(record[2] for record in result.records)
    assert best / 1.5 <= estimate("b-matching", stream, epsilon=0.5, **options).answer <= best


@pytest.mark.parametrize("epsilon", [None, 0.25])
def test_the_weighted_contraction_kernel_keeps_a_heaviest_path(epsilon):
    # The two heavy edges are lost among the light ones, unless each weight is sampled apart.
    star = make.biclique([0], np.arange(1, 20_000))
    weights = np.where(star[:, 1] % 7000 == 0, 1000 + star[:, 1] // 7000, 1 + star[:, 1] % 3)
    kept = estimate(
        "kernel", np.column_stack([star, weights]), n=20_000, k=3, weight_column=3, epsilon=epsilon, seed=0
    )
    assert {(0, 7000, 1001), (0, 14_000, 1002)} <= set(kept.records)
    assert kept.answer < 300
    assert "greatest weight" in kept.guarantee


@given(graphs, st.integers(1, 5))
def test_a_small_matching_of_bounded_arboricity_is_exact(edges, chunk_size):
    truth, options = most_edges(make.simple(edges).tolist(), 1), {"n": 3000, "arboricity": 3, **SURE}
    deleting = {"algorithm": "arboricity-kernel", "delta_column": 3}
    for stream, own in (
        (edges, {"chunk_size": chunk_size}),
        (make.churned(edges, make.cliques(1, 8)), deleting),
    ):
        result = estimate("matching", stream, **options, **own)
        assert result.answer == truth
        check_edges(result, edges.tolist())


def test_a_small_matching_among_large_stars_is_exact_in_little_space():
    edges = make.scrambled(make.hubs_and_pairs(50_000, 3, 40), 50_000)
    result = estimate("matching", edges, n=50_000, arboricity=3, seed=0, chunk_size=4096)
    assert (result.answer, result.basis) == (43, "certain")
    assert result.space_bytes < result.input_bytes / 5


def test_a_set_that_misses_an_edge_is_not_returned(monkeypatch):
    monkeypatch.setattr("annotated.estimators.constants.kernels.Calibrated.hitting", lambda *_: (3, 1))
    result = estimate("vertex-cover", make.cliques(1, 12), k=11, seed=0)
    assert (result.answer, result.records) == (None, [])
    assert "misses an edge" in result.guarantee
