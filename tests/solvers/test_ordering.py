import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.solvers import Adjacency, order_or_cycle
from tests.solvers.graphs import NAMED, adjacency, graphs, seeded


def check_order_or_cycle(graph):
    acyclic, vertices = order_or_cycle(adjacency(graph))
    assert acyclic is nx.is_directed_acyclic_graph(graph)
    if acyclic:
        assert sorted(vertices) == sorted(graph)
        rank = np.argsort(vertices)
        assert all(rank[tail] < rank[head] for tail, head in graph.edges)
    else:
        assert len(set(vertices)) == len(vertices) > 0
        assert nx.is_path(graph, [*vertices, vertices[0]])


@pytest.mark.parametrize("name", NAMED)
def test_named_graphs(name):
    check_order_or_cycle(NAMED[name].to_directed())


@seeded
@given(graphs(nx.DiGraph))
def test_small_graphs(graph):
    check_order_or_cycle(graph)


@seeded
@given(graphs(), st.data())
def test_acyclic_orientations(graph, data):
    label = data.draw(st.permutations(range(len(graph))))
    oriented = nx.empty_graph(len(graph), nx.DiGraph)
    oriented.add_edges_from((label[min(edge)], label[max(edge)]) for edge in graph.edges)
    check_order_or_cycle(oriented)


def test_a_loop_is_a_cycle_of_one_vertex():
    acyclic, vertices = order_or_cycle(adjacency(nx.DiGraph([(0, 1), (1, 1), (1, 2)])))
    assert (acyclic, vertices.tolist()) == (False, [1])


def test_a_long_cycle():
    vertices = np.arange(200_000)
    acyclic, cycle = order_or_cycle(Adjacency.of(200_000, vertices, np.roll(vertices, -1), directed=True))
    assert not acyclic
    assert np.array_equal(np.roll(cycle, cycle[0]), vertices)
