"""Triangles, the Caro-Wei bound and conflicts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated import InputError
from annotated.estimators import estimate
from tests.estimators import instances as make

graphs = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=40).map(np.array)


@given(graphs)
def test_a_small_graph_is_counted_exactly_and_says_so(edges):
    result = estimate("triangles", edges, n=10)
    assert (result.answer, result.basis, result.passes) == (make.triangle_count(edges), "certain", 1)
    assert "the sample took in every edge" in result.warnings


@pytest.mark.parametrize(("algorithm", "passes"), [("six-pass", 6), ("degree-oracle", 4)])
def test_triangles_are_unbiased_in_spite_of_repeats(algorithm, passes):
    edges = np.concatenate([make.books(2, 300), 1000 + make.band(300, 4)])
    stream, options = (
        make.repeated(edges),
        {"algorithm": algorithm, "epsilon": 0.3, "degeneracy": 4, "chunk_size": 2000},
    )
    results = [estimate("triangles", stream, n=1300, seed=seed, **options) for seed in range(60)]
    assert np.mean([result.answer for result in results]) == pytest.approx(
        make.triangle_count(edges), rel=0.05
    )
    assert {result.passes for result in results} == {passes}


def test_the_assignment_rule_keeps_triangles_off_heavy_edges():
    # Were spines given their share, most samples would miss a third of the triangles.
    edges = make.books(3, 5000)
    result = estimate("triangles", edges, n=15_006, degeneracy=2, at_least=15_000, seed=0)
    assert result.answer == pytest.approx(15_000, rel=0.1)
    assert result.basis == "calibrated"


def test_the_papers_constants_sample_a_graph_that_has_enough_triangles():
    edges = make.cliques(6000, 4)
    options = {"n": 24_000, "constants": "paper", "seed": 0, "degeneracy": 3, "at_least": 24_000}
    result = estimate("triangles", edges, epsilon=0.5, **options)
    assert (result.basis, result.passes) == ("proved", 6)
    assert result.answer == pytest.approx(24_000, rel=0.1)
    assert estimate("triangles", edges, epsilon=0.05, **options).answer == 24_000


@pytest.mark.parametrize("algorithm", ["six-pass", "degree-oracle"])
def test_too_few_triangles_void_the_guarantee(algorithm):
    result = estimate("triangles", make.random_edges(9000, 90_000), n=9000, algorithm=algorithm, seed=0)
    assert result.basis == "none"
    assert "--at-least" in result.guarantee


@given(graphs)
def test_caro_wei_of_a_multigraph_is_exact_when_all_are_sampled(edges):
    degrees = np.bincount(edges[edges[:, 0] != edges[:, 1]].ravel(), minlength=10)
    assert estimate("caro-wei", edges, n=10, multigraph=True).answer == pytest.approx(
        (1 / (degrees + 1)).sum()
    )


@pytest.mark.parametrize("n", [8, 20_000])
@pytest.mark.parametrize("chunk_size", [997, 1 << 16])
def test_caro_wei_is_of_the_simple_graph(n, chunk_size):
    edges = make.random_edges(n, n)
    once, often = (
        estimate("caro-wei", s, n=n, seed=1, chunk_size=chunk_size, at_least=n / 4)
        for s in (edges, make.repeated(edges))
    )
    assert once.answer == often.answer == pytest.approx(make.caro_wei(edges, n), rel=0.1)


def test_caro_wei_promises():
    edges = make.cliques(400, 20)
    assert estimate("caro-wei", edges, n=8000, at_least=4000, seed=0).basis == "none"
    assert estimate("caro-wei", edges, n=8000, constants="paper").answer == pytest.approx(400, rel=0.02)
    assert 100 <= estimate("caro-wei", edges, n=8000, factor=4, at_least=200, seed=0).answer <= 1600
    options = {"n": 8000, "delta_column": 3, "seed": 0}
    assert estimate(
        "caro-wei", make.churned(edges, make.random_edges(8000, 999)), **options
    ).answer == pytest.approx(400)
    assert "repeat" in estimate("caro-wei", make.churned(make.repeated(edges), edges), **options).guarantee
    with pytest.raises(InputError, match="deleted more often"):
        estimate("caro-wei", [(0, 1, -1)], **options)


@pytest.mark.parametrize("constants", ["calibrated", "paper"])
def test_caro_wei_by_vertex_arrival(constants):
    edges, options = (
        make.cliques(4000, 5),
        {"n": 20_000, "algorithm": "vertex-arrival", "seed": 0, "constants": constants},
    )
    result = estimate("caro-wei", make.by_arrival(make.repeated(edges)), chunk_size=3001, **options)
    assert 4000 / 2.5 <= result.answer <= 4000
    with pytest.raises(InputError, match="too late for vertex arrival"):
        estimate("caro-wei", edges, **options)
    arranged = estimate("caro-wei", edges, arrange=True, **options)
    assert (arranged.passes, arranged.beside_bytes) == (1, {"the arranged input": 8 * len(edges)})


@given(graphs, st.lists(st.integers(0, 2), min_size=10, max_size=10), st.integers(1, 9))
def test_few_conflicts_are_counted_exactly(edges, colors, chunk_size):
    truth = sum(colors[u] == colors[v] for u, v in make.simple(edges))
    for algorithm in (
        "table",
        "vertex-arrival",
        "degree-oracle",
        "unknown-edges",
        "two-pass",
        "random-order",
        "valid-or-far",
    ):
        options = {"n": 10, "algorithm": algorithm, "chunk_size": chunk_size}
        result = estimate("conflicts", make.by_arrival(edges), dict(enumerate(colors)), **options)
        assert result.answer == (truth == 0 if algorithm == "valid-or-far" else truth)


@pytest.mark.parametrize("algorithm", ["vertex-arrival", "degree-oracle", "unknown-edges", "random-order"])
def test_sampled_conflicts_are_unbiased(algorithm):
    n, edges = 500, make.random_edges(500, 150_000)
    colors = np.column_stack([np.arange(n), np.arange(n) < 400])
    truth = (colors[edges[:, 0], 1] == colors[edges[:, 1], 1]).sum()
    options = {"n": n, "algorithm": algorithm, "at_least": truth, "epsilon": 0.35, "arrange": True}
    results = [estimate("conflicts", edges, colors, seed=seed, **options) for seed in range(30)]
    assert np.mean([result.answer for result in results]) == pytest.approx(truth, rel=0.08)
    assert {result.basis for result in results} == {"calibrated" if algorithm == "random-order" else "proved"}
    assert estimate("conflicts", edges, np.column_stack([np.arange(n)] * 2), **options).basis == "none"


@pytest.mark.parametrize(
    ("colouring", "algorithm", "message"),
    [
        ([("a", 1), ("b", 1)], "table", "'c' has no colour"),
        ([("a", 1), ("b", 1)], "vertex-arrival", "'c' has no colour"),
        ([("a", 1), ("b", 1), ("c", 1), ("a", 2)], "table", "'a' has two colours"),
        ([("a", 1), ("b", 1), ("c", 1), ("a", 2)], "vertex-arrival", "'a' is listed twice"),
        ([("a", 1), ("b", 1)], "two-pass", "'c' has no colour"),
        ([("a", 1), ("b", 1), ("c", 1), ("a", 2)], "two-pass", "'a' has two colours"),
        ([("b", 1), ("a", 1), ("c", 1)], "vertex-arrival", "out of order"),
    ],
)
def test_bad_colourings(colouring, algorithm, message):
    with pytest.raises(InputError, match=message):
        estimate("conflicts", [("a", "b"), ("b", "c")], colouring, algorithm=algorithm)


@pytest.mark.parametrize(
    "text",
    [
        "vertex,colour\n1,red\n2,red\n5,blue\n9,red\n",
        "1\t0\n2\t0\n5\t1\n9\t0\n",
        "1 #f00\n2 #f00\n5 #00f\n9 #f00\n",
    ],
)
def test_colouring_files(tmp_path, text):
    (tmp_path / "colours").write_text(text)
    result = estimate("conflicts", [(1, 2), (2, 1), (2, 5)], tmp_path / "colours")
    assert result.answer == 1
    assert "1 line for vertices that are not in the graph" in result.warnings[0]


@pytest.mark.parametrize("algorithm", ["six-pass", "degree-oracle"])
@pytest.mark.parametrize(("repeated", "copies"), [(15, 10_000), (30_000, 8)])
def test_heavy_repeats_do_not_hide_triangles(algorithm, repeated, copies):
    edges = make.cliques(2000, 6)
    stream = np.concatenate([edges, np.tile(edges[:repeated], (copies, 1))])
    result = estimate("triangles", stream, n=12_000, algorithm=algorithm, degeneracy=5, seed=0)
    assert result.basis == "calibrated"
    assert result.answer == pytest.approx(40_000, rel=0.1)


def test_conflicts_in_two_passes_take_any_order_and_no_length():
    n, edges = 20_000, make.random_edges(20_000, 100_000)
    colors, truth = (
        np.column_stack([np.arange(n), np.arange(n) % 2])[::-1],
        (edges.sum(axis=1) % 2 == 0).sum(),
    )
    for promise, basis in ((None, "proved"), (40_000, "proved"), (90_000, "none")):
        options = {"n": n, "algorithm": "two-pass", "at_least": promise, "epsilon": 0.2, "seed": 0}
        result = estimate("conflicts", make.repeated(edges), colors, **options)
        assert (result.basis, result.passes) == (basis, 2)
        assert result.answer == pytest.approx(truth, rel=0.2)
        assert result.space_bytes < 4 * n
    assert estimate("conflicts", edges, colors, **options | {"at_least": 300}).answer == pytest.approx(
        truth, rel=0.2
    )


@pytest.mark.parametrize("chunk_size", [500, 1 << 16])
def test_an_unknown_number_of_edges_changes_the_course_on_the_way(chunk_size):
    n, edges = 2000, make.by_arrival(make.random_edges(2000, 40_000))
    colors, truth = np.column_stack([np.arange(n), np.arange(n) % 2]), (edges.sum(axis=1) % 2 == 0).sum()
    options = {"n": n, "algorithm": "unknown-edges", "epsilon": 0.2, "chunk_size": chunk_size, "seed": 0}
    few, many = (estimate("conflicts", edges, colors, at_least=least, **options) for least in (5000, 19_000))
    assert (0 < few.details["colors_kept"] < n, many.details["colors_kept"]) == (True, 0)
    assert (few.answer, many.answer) == pytest.approx((truth, truth), rel=0.2)
