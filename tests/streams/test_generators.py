from collections import Counter

import networkx as nx
import numpy as np
import pytest

from annotated.errors import InputError
from annotated.streams import open_stream
from annotated.streams.generators import power_law_graph, random_dag, random_graph, uniform_items, zipf_items
from tests.streams.support import read

MAKERS = [uniform_items, zipf_items, random_graph, power_law_graph, random_dag]


def ids_of(generated, chunk_size=1 << 16):
    chunks = open_stream(generated, generated.kind, chunk_size=chunk_size).chunks()
    return np.concatenate([chunk.ids for chunk in chunks], axis=1)


@pytest.mark.parametrize("make", MAKERS)
def test_a_stream_depends_on_its_seed_and_not_on_the_chunk_size(make):
    generated = make(1000, 70_000, seed=3).with_churn(repeats=0.1, cancelled=0.1)
    ids = ids_of(generated)
    assert ids.shape[1] == len(generated)
    assert np.array_equal(ids, ids_of(generated, 999))
    assert not np.array_equal(ids_of(make(1000, 50, seed=3)), ids_of(make(1000, 50, seed=4)))


@pytest.mark.parametrize(("n", "m"), [(2, 1), (6, 15), (7, 21), (400, 70_000), (2**32, 100)])
@pytest.mark.parametrize("make", [random_graph, random_dag])
def test_random_graphs_are_simple(make, n, m):
    edges = {frozenset(edge) for edge in ids_of(make(n, m)).T.tolist()}
    assert len(edges) == m
    assert set(map(len, edges)) == {2}


def test_a_random_dag_hides_its_order():
    arcs = read(random_dag(50, 400)).records
    assert nx.is_directed_acyclic_graph(nx.DiGraph(arcs))
    assert 100 < sum(tail < head for tail, head in arcs) < 300


@pytest.mark.parametrize("exponent", [0, 0.5, 1, 2.5])
def test_zipf_frequencies(exponent):
    shares = np.arange(1, 11) ** -float(exponent)
    expected = 100_000 * shares / shares.sum()
    counts = np.bincount(ids_of(zipf_items(10, 100_000, exponent=exponent))[0])
    assert np.all(np.abs(counts - expected) < 4 * np.sqrt(expected))


def test_a_power_law_graph_has_hubs_and_no_loops():
    tails, heads = ids = ids_of(power_law_graph(10_000, 50_000))
    assert np.all(tails != heads)
    assert np.bincount(ids.ravel()).max() > 500


def test_churn_keeps_the_graph_and_its_weights_and_no_count_goes_negative():
    graph = random_graph(12, 30, max_weight=9)
    counts = Counter()
    for tail, head, delta, weight in read(graph.with_churn(repeats=1, cancelled=2), weighted=True).records:
        counts[tail, head, weight] += delta
        assert counts[tail, head, weight] >= 0
    assert set(+counts) == set(read(graph, weighted=True).records)
    assert counts.total() == 60


def test_impossible_streams_are_refused():
    for make in (lambda: random_graph(4, 7), lambda: uniform_items(0, 1), lambda: power_law_graph(1, 1)):
        with pytest.raises(InputError):
            make()
