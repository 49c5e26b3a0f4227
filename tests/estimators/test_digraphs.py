import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated import InputError
from annotated.estimators import estimate
from tests.estimators import instances as make

seeds = st.integers(0, 2**32)


@given(st.integers(2, 30), st.sampled_from([0, 0.02, 0.5]), st.integers(1, 6), seeds)
def test_tournaments(n, flips, passes, seed):
    arcs, order = make.noisy_tournament(n, flips, seed)
    acyclic = nx.is_directed_acyclic_graph(nx.DiGraph(arcs.tolist()))
    assert estimate("acyclic", make.churned(arcs, arcs[:5, ::-1]), n=n, delta_column=3).answer is acyclic
    result = estimate("feedback-arcs", arcs, n=n, passes=passes, seed=seed)
    assert sorted(make.column(result)) == list(range(n))
    assert result.answer == make.backward(arcs, make.column(result))
    assert (result.answer == 0) == acyclic
    assert result.passes <= passes
    # The passes change what is kept, and not what KwikSort does.
    assert result.records == estimate("feedback-arcs", arcs, n=n, passes=1, seed=seed).records
    sink = estimate("sink", np.tile(arcs, (2, 1)), n=n, passes=passes, seed=seed, failure=1e-9)
    assert sink.passes <= passes
    assert sink.answer == order[-1] if flips == 0 else sink.answer not in arcs[:, 0].tolist()


@pytest.mark.parametrize("problem", ["acyclic", "feedback-arcs"])
@pytest.mark.parametrize("arcs", [[(0, 1), (1, 2)], [(0, 1), (1, 0), (1, 2)], [(0, 1), (1, 2), (2, 2)]])
def test_other_digraphs_are_refused(problem, arcs):
    with pytest.raises(InputError, match="not a tournament"):
        estimate(problem, arcs)


@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=25), st.integers(1, 3), st.booleans()
)
def test_a_short_path_is_never_invented_and_missed_only_at_its_longest(arcs, passes, arrange):
    graph = nx.DiGraph([(0, 0), *arcs])
    distance = nx.shortest_path_length(graph, 0).get(9, 99)
    result = estimate("short-path", arcs, n=10, source=0, target=9, passes=passes, arrange=arrange, seed=0)
    assert result.passes <= passes
    if result.basis == "certain":
        assert result.answer == (distance <= 2 * passes + 2)
    else:
        assert (result.answer, distance > 2 * passes) == (False, True)


def test_a_short_path_is_missed_in_no_more_orders_than_stated():
    path, ends = (
        np.column_stack([np.arange(6), np.arange(1, 7)]),
        {"n": 7, "source": 0, "target": 6, "passes": 2},
    )
    results = [
        estimate("short-path", path[list(order)], **ends) for order in itertools.permutations(range(6))
    ]
    missed = [result for result in results if not result.answer]
    assert 0 < len(missed) / 720 <= missed[0].failure == pytest.approx(11 / 36)


def test_sink_in_random_order():
    arcs, order = make.planted_dag(300, 1)
    options = {"n": 300, "algorithm": "random-order", "seed": 0, "chunk_size": 512}
    assert estimate("sink", arcs, **options).answer == order[-1]
    by_tail = arcs[np.argsort(arcs[:, 0])]
    assert "far from random order" in estimate("sink", by_tail, **options).guarantee
    assert estimate("sink", by_tail, arrange=True, **options).answer == order[-1]


@pytest.mark.parametrize("algorithm", ["reduction", "degrees", "quicksort"])
@pytest.mark.parametrize("constants", ["calibrated", "paper"])
@pytest.mark.parametrize(("n", "q"), [(2, 0), (40, 0), (300, 0.05), (600, 0.6), (50, 1)])
def test_planted_dags(algorithm, constants, n, q):
    arcs, order = make.planted_dag(n, q)
    options = {} if algorithm == "reduction" else {"constants": constants}
    result = estimate("toposort", arcs, n=n, algorithm=algorithm, seed=0, **options)
    assert make.column(result).tolist() == order.tolist()


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=60), st.booleans())
def test_no_order_is_ever_wrong(arcs, forward):
    arcs = np.array([(min(arc), max(arc) + 1) for arc in arcs] if forward else arcs)
    acyclic = nx.is_directed_acyclic_graph(nx.DiGraph(arcs.tolist()))
    for algorithm in ("reduction", "degrees", "quicksort"):
        result = estimate("toposort", arcs, n=7, algorithm=algorithm, seed=0)
        assert result.answer is acyclic or (result.answer is None and algorithm != "reduction")
        assert not result.answer or make.backward(arcs, make.column(result)) == 0


def test_the_reduction_keeps_a_cycle_that_closes_late():
    arcs, order = make.planted_dag(600, 0.3)
    assert estimate("toposort", np.vstack([arcs, order[[590, 10]], arcs]), n=600).answer is False


@pytest.mark.parametrize("seed", range(3))
def test_sketched_orders(seed):
    arcs = make.noisy_tournament(6, 0.5, seed)[0]
    result = estimate("feedback-arcs", arcs, n=6, algorithm="sketch", seed=seed)
    assert make.backward(arcs, make.column(result)) == make.fewest_backward(arcs, 6) == result.answer
    rankings = np.argsort(np.random.default_rng(seed).normal(np.arange(5) / 2, size=(50, 5)), axis=1)
    votes = np.concatenate([rankings[:, list(pair)] for pair in itertools.combinations(range(5), 2)])
    result = estimate("rank-aggregation", rankings.tolist(), seed=seed, chunk_size=7)
    assert make.backward(votes, make.column(result)) <= 1.1 * make.fewest_backward(votes, 5)


def test_sketched_orders_refuse_what_they_cannot_do():
    with pytest.raises(InputError, match="would not finish"):
        estimate("feedback-arcs", make.cliques(1, 9), algorithm="sketch")
    with pytest.raises(InputError, match="ranking 2: it does not name all 3"):
        estimate("rank-aggregation", [["a", "b", "c"], ["b", "a"]])


def test_sink_by_descent():
    arcs, order = make.planted_dag(1200, 1)
    options = {"n": 1200, "algorithm": "descent", "chunk_size": 30_000}
    results = [estimate("sink", arcs, seed=seed, **options) for seed in range(5)]
    assert sum(result.answer == order[-1] and result.details["descents"] == 1 for result in results) >= 3
    assert {(result.basis, result.failure) for result in results} <= {("calibrated", 1 / 3), ("none", None)}
    published = estimate("sink", arcs, constants="paper", seed=0, **options)
    assert (published.answer, published.basis, published.failure) == (order[-1], "proved", 1 / 3)
    assert "allows repeats" in estimate("sink", np.vstack([arcs, arcs[:9]]), seed=0, **options).guarantee
    assert estimate("sink", arcs, n=1200, algorithm="random-order", seed=0).basis == "calibrated"


@pytest.mark.parametrize(
    ("q", "chosen", "other"), [(0.02, "degrees", "quicksort"), (0.5, "quicksort", "degrees")]
)
def test_the_density_chooses_the_half(q, chosen, other):
    arcs, order = make.planted_dag(1500, q)
    result, rival = (
        estimate("toposort", arcs, n=1500, algorithm=name, seed=0) for name in ("by-density", other)
    )
    assert result.details["chosen"] == chosen
    assert make.column(result).tolist() == order.tolist()
    assert result.passes < rival.passes if chosen == "degrees" else result.space_bytes < rival.space_bytes / 5
