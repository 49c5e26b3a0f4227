import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from annotated.errors import InputError
from annotated.solvers import Adjacency
from tests.solvers.graphs import adjacency, graphs, seeded


@seeded
@given(graphs() | graphs(nx.DiGraph))
def test_entries_are_the_sorted_arcs(graph):
    built = adjacency(graph)
    assert list(zip(built.tails, built.heads, strict=True)) == sorted(graph.to_directed().edges)
    assert built.degrees.tolist() == [len(graph[vertex]) for vertex in graph]
    assert built.weights is None


@seeded
@given(graphs() | graphs(nx.MultiDiGraph))
def test_weights_follow_their_arcs(graph):
    built = adjacency(graph, weighted=True)
    entries = list(zip(built.tails, built.heads, built.weights, strict=True))
    assert entries == sorted(graph.to_directed().edges(data="weight"))


def test_narrow_integers_are_widened():
    ends = np.array([200, 3], np.uint8)
    built = Adjacency.of(201, ends, ends[::-1], directed=True, weights=ends)
    assert built.heads.tolist() == [200, 3]
    assert all(array.dtype == np.int64 for array in (built.offsets, built.tails, built.heads, built.weights))


@pytest.mark.parametrize(
    ("tails", "heads", "weights", "message"),
    [
        ([0], [3], None, "below 3"),
        ([-1], [0], None, "at least 0"),
        ([0, 1], [2], None, "one entry"),
        ([0], [1], [1, 2], "one entry"),
        ([0], [1], [0.5], "integers"),
        ([[0]], [[1]], None, "one-dimensional"),
    ],
)
def test_bad_edges_are_refused(tails, heads, weights, message):
    with pytest.raises(InputError, match=message):
        Adjacency.of(3, tails, heads, directed=True, weights=weights)
