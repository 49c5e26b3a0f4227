import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated import InputError
from annotated.cluster.connection import connected
from annotated.estimators import estimate
from annotated.estimators.coloring import PaletteColorer, PartitionColorer, SwitchingColorer, duel
from annotated.estimators.coloring.greedy import degeneracy_of
from tests.estimators import instances as make

pairs = st.tuples(st.integers(0, 11), st.integers(0, 11))
seeds = st.integers(0, 2**32)


@given(st.lists(pairs, min_size=1, max_size=60).map(np.array))
def test_a_small_graph_gets_degeneracy_plus_one_colours(edges):
    simple, result = make.simple(edges), estimate("coloring", edges, n=12)
    assert degeneracy_of(simple[:, 0] << 32 | simple[:, 1]) == make.degeneracy(edges)
    assert make.is_proper(result, simple)
    assert result.answer <= make.degeneracy(edges) + 1


@given(st.lists(pairs, min_size=30, max_size=50), st.integers(2, 4), st.booleans(), seeds)
def test_every_answer_between_updates_is_proper(toggles, power, deletions, seed):
    colorers = [
        PartitionColorer(12, 6, deletions=deletions, seed=seed),
        SwitchingColorer(12, len(toggles), power, deletions=deletions, seed=seed),
        *[PaletteColorer(12, len(toggles), failure=1e-6, seed=seed)] * (not deletions),
    ]
    present = set()
    for edge in (tuple(sorted(pair)) for pair in toggles):
        delta = -1 if deletions and edge in present else 1
        (present.add if delta > 0 else present.remove)(edge)
        for colorer in colorers:
            colorer.update(*edge, delta)
            colors = colorer.colors()
            assert all(colors[u] != colors[v] for u, v in present if u != v)


@pytest.mark.parametrize("algorithm", ["partition", "queries", "robust-switching"])
@pytest.mark.parametrize("deltas", [False, True])
def test_dense_graphs_are_coloured_from_a_part_of_their_edges(algorithm, deltas):
    edges = make.scrambled(make.cliques(2, 200), 400)
    stream, options = (
        (make.churned(edges, make.random_edges(400, 30_000)), {"delta_column": 3})
        if deltas
        else (make.repeated(edges), {})
    )
    result = estimate("coloring", stream, n=400, algorithm=algorithm, seed=0, **options)
    assert make.is_proper(result, edges)
    assert result.basis == "calibrated"
    assert result.answer <= 399
    assert deltas or result.space_bytes - sum(result.beside_bytes.values()) < result.input_bytes / 4
    assert (algorithm == "queries") == ("the graph, as the oracle" in result.beside_bytes)


def test_a_falling_degree_brings_the_colours_down():
    edges, colorer = make.cliques(1, 60), SwitchingColorer(60, 4000, deletions=True, seed=0)
    colorer.update(*edges.T)
    assert colorer.colors().max() == 59
    colorer.update(*edges[1:].T, -np.ones(len(edges) - 1, int))
    assert colorer.colors().max() == 1
    assert not colorer.stale


def test_the_adversary_breaks_the_ordinary_colouring_and_not_the_robust_ones():
    n, rounds = 1024, 40
    ordinary = duel(PartitionColorer(n, 3 * n, seed=0), rounds, seed=0)
    oblivious = estimate("coloring", make.random_edges(n, ordinary.edges), n=n, seed=0)
    assert oblivious.answer < 2 * ordinary.max_degree + 1 < ordinary.colors / 3
    for colorer in (
        SwitchingColorer(n, rounds * n // 2, seed=0),
        SwitchingColorer(n, rounds * n // 2, 3, seed=0),
    ):
        robust = duel(colorer, rounds, seed=0)
        assert robust.proper
        assert robust.colors < ordinary.colors / 2
    assert duel(PaletteColorer(n, rounds, seed=0), rounds, seed=0).proper


def test_broken_promises():
    star = make.biclique([0], np.arange(1, 9))
    with pytest.raises(InputError, match="raise max_degree="):
        estimate("coloring", star, algorithm="robust-palettes", max_degree=7)
    with pytest.raises(InputError, match="raise max_updates="):
        estimate("coloring", star, algorithm="robust-switching", max_updates=7)
    with pytest.raises(InputError, match="needs max_degree="):
        estimate("coloring", iter(star.tolist()), n=9, algorithm="robust-palettes")
    with pytest.raises(InputError, match="deleted more often"):
        estimate("coloring", [(0, 1, -1)], delta_column=3)
    for arguments in (([0], [9]), ([0], [1], [-1]), ([0.5], [1]), ([0, 1], [1])):
        with pytest.raises(InputError):
            PartitionColorer(9).update(*arguments)


def test_over_dask():
    distributed = pytest.importorskip("distributed")
    edges = make.scrambled(make.cliques(2, 200), 400)
    stream = make.churned(make.repeated(edges), make.random_edges(400, 9999))
    local = {"processes": False, "host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, scheduler_kwargs=scheduler, **local) as cluster:
        result = estimate("coloring", stream, n=400, delta_column=3, cluster=cluster, seed=0)
    assert make.is_proper(result, edges)
    assert (result.algorithm, result.details) == ("cluster", {"workers": 2, "blocks": 4})
    assert result.answer <= 399
    with pytest.raises(InputError, match="'local' or an address"), connected("nearby"):
        pass


@pytest.mark.slow
def test_over_a_local_cluster_of_processes():
    pytest.importorskip("distributed")
    edges = make.cliques(3, 1000)
    assert make.is_proper(estimate("coloring", edges, n=3000, cluster="local", seed=0), edges)
