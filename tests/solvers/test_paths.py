import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.errors import InputError
from annotated.solvers import Adjacency, shortest_paths
from tests.solvers.graphs import NAMED, adjacency, graphs, seeded

LONGEST = 2**63 - 1


def check_paths(graph, source, *, weighted):
    distance, parent = shortest_paths(adjacency(graph, weighted=weighted), source)
    expected = nx.single_source_dijkstra_path_length(graph, source, weight="weight" if weighted else None)
    assert distance.tolist() == [expected.get(vertex, -1) for vertex in graph]
    assert parent[source] == source
    assert all(parent[vertex] == -1 for vertex in graph if vertex not in expected)

    arcs = set(graph.to_directed().edges(data="weight" if weighted else "absent", default=1))
    tree = nx.DiGraph((parent[vertex], vertex) for vertex in expected if vertex != source)
    assert all((tail, head, distance[head] - distance[tail]) in arcs for tail, head in tree.edges)
    assert nx.is_directed_acyclic_graph(tree)


@pytest.mark.parametrize("name", [name for name, graph in NAMED.items() if len(graph)])
def test_named_graphs(name):
    check_paths(NAMED[name], 0, weighted=False)


@seeded
@given(graphs(min_vertices=1) | graphs(nx.DiGraph, min_vertices=1), st.data())
def test_unweighted_graphs(graph, data):
    check_paths(graph, data.draw(st.sampled_from(list(graph))), weighted=False)


@seeded
@given(graphs(min_vertices=1) | graphs(nx.MultiDiGraph, min_vertices=1), st.data())
def test_weighted_graphs(graph, data):
    check_paths(graph, data.draw(st.sampled_from(list(graph))), weighted=True)


@pytest.mark.parametrize("largest_weight", [0, 1000])
def test_a_larger_weighted_graph(largest_weight):
    graph = nx.gnm_random_graph(500, 4000, seed=1, directed=True)
    weights = {(tail, head): (31 * tail + head**2) % (largest_weight + 1) for tail, head in graph.edges}
    nx.set_edge_attributes(graph, weights, "weight")
    check_paths(graph, 0, weighted=True)


def test_the_largest_distance_is_exact():
    graph = Adjacency.of(3, [0, 1], [1, 2], directed=False, weights=[LONGEST - 1, 1])
    assert shortest_paths(graph, 0)[0].tolist() == [0, LONGEST - 1, LONGEST]


def test_a_distance_beyond_int64_is_refused():
    with pytest.raises(InputError, match="int64"):
        shortest_paths(Adjacency.of(3, [0, 1], [1, 2], directed=True, weights=[LONGEST, 1]), 0)


def test_negative_weights_are_refused():
    with pytest.raises(InputError, match="negative"):
        shortest_paths(Adjacency.of(2, [0], [1], directed=True, weights=[-1]), 0)


@pytest.mark.parametrize(("n", "source"), [(0, 0), (3, 3), (3, -1)])
def test_a_source_outside_the_graph_is_refused(n, source):
    with pytest.raises(InputError, match="source"):
        shortest_paths(adjacency(nx.empty_graph(n)), source)
