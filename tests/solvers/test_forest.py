import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.errors import InputError
from annotated.solvers import spanning_forest
from tests.solvers.graphs import NAMED, adjacency, graphs, seeded


def check_forest(graph, keep=None):
    order, parent, depth = spanning_forest(adjacency(graph), keep)
    kept = graph if keep is None else graph.subgraph(np.flatnonzero(keep).tolist())
    assert sorted(order) == sorted(kept)
    assert all(parent[vertex] == depth[vertex] == -1 for vertex in graph if vertex not in kept)
    for root, *others in np.split(order, np.flatnonzero(parent[order] == order))[1:]:
        distance = nx.single_source_shortest_path_length(kept, root)
        assert {vertex: depth[vertex] for vertex in (root, *others)} == distance
        assert depth[others].tolist() == sorted(depth[others])
        for vertex in others:
            assert kept.has_edge(parent[vertex], vertex)
            assert depth[parent[vertex]] == depth[vertex] - 1
    assert np.count_nonzero(depth == 0) == nx.number_connected_components(kept)


@pytest.mark.parametrize("name", NAMED)
def test_named_graphs(name):
    check_forest(NAMED[name])


@seeded
@given(graphs(), st.data())
def test_induced_subgraphs(graph, data):
    check_forest(graph, np.array([data.draw(st.booleans()) for _ in graph], bool))


def test_a_mask_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="one entry"):
        spanning_forest(adjacency(nx.path_graph(3)), np.ones(2, bool))
