"""Graphs for the solver tests."""

import networkx as nx
from hypothesis import settings
from hypothesis import strategies as st

from annotated.solvers import Adjacency

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)

NAMED = {
    "no vertices": nx.empty_graph(0),
    "one vertex": nx.empty_graph(1),
    "no edges": nx.empty_graph(5),
    "path": nx.path_graph(8),
    "star": nx.star_graph(6),
    "petersen": nx.petersen_graph(),
    "unbalanced bipartite": nx.complete_bipartite_graph(3, 7),
    "two triangles": nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)),
    **{f"cycle {n}": nx.cycle_graph(n) for n in (3, 4, 5, 9)},
    **{f"complete {n}": nx.complete_graph(n) for n in (2, 7, 8)},
}


def adjacency(graph: nx.Graph, *, weighted: bool = False) -> Adjacency:
    edges = list(graph.edges(data="weight"))
    tails, heads, weights = ([edge[column] for edge in edges] for column in range(3))
    return Adjacency.of(
        len(graph), tails, heads, directed=graph.is_directed(), weights=weights if weighted else None
    )


@st.composite
def graphs(draw, kind=nx.Graph, min_vertices=0):
    """Small weighted graphs of a NetworkX class; only the directed ones have loops."""
    n = draw(st.integers(min_vertices, 14))
    graph = nx.empty_graph(n, kind)
    if n:
        vertex = st.integers(0, n - 1)
        count = draw(st.integers(0, 3 * n))
        edges = draw(st.lists(st.tuples(vertex, vertex, st.integers(0, 9)), min_size=count, max_size=count))
        graph.add_weighted_edges_from(edge for edge in edges if graph.is_directed() or edge[0] != edge[1])
    return graph
