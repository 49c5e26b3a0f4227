import networkx as nx
import pytest
from hypothesis import given

from annotated.solvers import greedy_independent_set
from tests.solvers.graphs import NAMED, adjacency, graphs, seeded


def check_independent_set(graph):
    dominator = greedy_independent_set(adjacency(graph))
    members = {vertex for vertex in graph if dominator[vertex] == vertex}
    assert not graph.subgraph(members).edges
    assert nx.is_dominating_set(graph, members)
    assert all(dominator[vertex] in members & set(graph[vertex]) for vertex in set(graph) - members)


@pytest.mark.parametrize("name", NAMED)
def test_named_graphs(name):
    check_independent_set(NAMED[name])


@seeded
@given(graphs())
def test_small_graphs(graph):
    check_independent_set(graph)
