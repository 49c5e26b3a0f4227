import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from annotated.solvers import matching, maximum_matching
from tests.solvers.graphs import NAMED, adjacency, graphs, seeded


def matching_number(graph):
    return len(nx.max_weight_matching(graph, weight=None))


def certified_size(graph):
    """The size of the matching found, once the barrier has proved it maximum."""
    mate, barrier = maximum_matching(adjacency(graph))
    assert (mate.dtype, barrier.dtype) == (np.int64, np.bool_)
    matched = [vertex for vertex in graph if mate[vertex] != -1]
    assert all(mate[mate[vertex]] == vertex and graph.has_edge(vertex, mate[vertex]) for vertex in matched)
    rest = graph.subgraph(np.flatnonzero(~barrier).tolist())
    odd_components = sum(len(component) % 2 for component in nx.connected_components(rest))
    assert len(matched) == len(graph) + barrier.sum() - odd_components
    return len(matched) // 2


def shuffled(graph, seed):
    labels = random.Random(seed).sample(range(len(graph)), len(graph))
    return nx.relabel_nodes(graph, dict(zip(graph, labels, strict=True)))


def nested_blossoms(levels, rng):
    """Three smaller copies joined in a ring, so that any one vertex can be left unmatched."""
    if levels == 0:
        return nx.empty_graph(1)
    graph = nx.disjoint_union_all(nested_blossoms(levels - 1, rng) for _ in range(3))
    size = len(graph) // 3
    for part in range(3):
        graph.add_edge(part * size + rng.randrange(size), (part + 1) % 3 * size + rng.randrange(size))
    return graph


@pytest.mark.parametrize("name", NAMED)
def test_named_graphs(name):
    assert certified_size(NAMED[name]) == matching_number(NAMED[name])


@seeded
@given(graphs())
def test_the_barrier_is_the_gallai_edmonds_set(graph):
    size = matching_number(graph)
    assert certified_size(graph) == size
    missable = {
        vertex for vertex in graph if matching_number(nx.restricted_view(graph, [vertex], [])) == size
    }
    _, barrier = maximum_matching(adjacency(graph))
    assert set(np.flatnonzero(barrier)) == nx.node_boundary(graph, missable)


@pytest.mark.parametrize("levels", [2, 3, 4])
def test_nested_blossoms(levels):
    rng = random.Random(levels)
    for seed in range(30):
        graph = nested_blossoms(levels, rng)
        size = len(graph)
        assert certified_size(shuffled(graph, seed)) == size // 2
        pair = nx.disjoint_union(graph, nested_blossoms(levels, rng))
        pair.add_edge(rng.randrange(size), size + rng.randrange(size))
        assert certified_size(shuffled(pair, seed)) == size


@pytest.mark.parametrize("greedy_start", [True, False])
def test_sparse_random_graphs(greedy_start, monkeypatch):
    if not greedy_start:  # leaves every edge of the matching to the search
        monkeypatch.setattr(matching, "_match_greedily", lambda *_: None)
    for seed in range(40):
        certified_size(nx.gnm_random_graph(200, 150 + 10 * seed, seed=seed))
        certified_size(nx.random_regular_graph(3, 100, seed=seed))


def test_a_long_odd_cycle():
    assert certified_size(shuffled(nx.cycle_graph(20_001), 0)) == 10_000
