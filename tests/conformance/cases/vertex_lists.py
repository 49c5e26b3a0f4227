"""A few cases for each scheme that lists its vertices. `test_vertex_lists.py` has many more."""

from functools import partial

import networkx as nx

from annotated.adversaries.conformance import Case
from tests.conformance.cases import paths, replay, witnesses
from tests.conformance.cases import triangles as triangle_cases
from tests.conformance.streams import as_array, churned, graph_inputs


def _judged(judge, *graphs):
    """The first as a stream with deletions, and the others plain."""

    def cases(scheme, seed):
        for index, graph in enumerate(graphs):
            source, options = graph_inputs(graph, None if index else seed)
            yield Case((source,), partial(judge, graph), options)

    return cases


def _weighted(judge, seed, **asked):
    graph, edges, options = replay.with_zeros()
    return Case((as_array(churned(edges, seed), 4),), partial(judge, graph, *asked.values()), options | asked)


def _plain(judge, **asked):
    ladder = paths.graphs(0)[0]
    source, options = graph_inputs(ladder)
    return Case((source,), partial(judge, ladder, *asked.values()), options | {"source": 0} | asked)


def sssp(scheme, seed):
    return [_weighted(paths.are_distances, seed), _plain(paths.are_distances)]


def st_path(scheme, seed):
    judge = paths.is_shortest_path
    return [
        _weighted(judge, seed, target=4, max_length=None),
        _plain(judge, target=9, max_length=5),
        _plain(judge, target=10, max_length=None),
    ]


def triangles(scheme, seed):
    """For cheats the shapes take turns, so the one with a list has the cases at odd places."""
    first, *others = triangle_cases.triangles(scheme, seed)
    return [first, *others[:4], others[-2], others[-1]]


_UNDIRECTED = witnesses.undirected_graphs(0)[0], nx.path_graph(4)
_DIRECTED = witnesses.directed_graphs(0)[0], nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 3)])

CASES = {
    ("components", "interactive"): _judged(witnesses.are_components, *_UNDIRECTED),
    ("mis", "interactive"): _judged(witnesses.is_maximal_independent, *_UNDIRECTED),
    ("matching", "interactive"): _judged(witnesses.is_maximum_matching, *_UNDIRECTED),
    ("toposort", "interactive"): _judged(witnesses.is_order_or_cycle, *_DIRECTED),
    ("acyclic", "interactive"): _judged(witnesses.is_order_or_cycle, *_DIRECTED),
    ("triangles", "interactive"): triangles,
    ("sssp", "interactive"): sssp,
    ("st-path", "interactive"): st_path,
}
