import networkx as nx
import numpy as np

from annotated.adversaries.conformance import Case
from tests.conformance.streams import as_array, awkward_graphs, graph_inputs, graph_streams, random_graphs


def _counting(expected, source, options):
    return Case((source,), lambda answer, _: answer == expected, options)


def triangles(scheme, seed):
    for graph, source, options in graph_streams(random_graphs(seed)[::-1] + awkward_graphs()):
        yield _counting(sum(nx.triangles(graph).values()) // 3, source, options)
    source, options = graph_inputs(nx.gnm_random_graph(9, 22, seed), seed)
    for scale in (1, 2**30):
        counts = np.zeros((9, 9), object)
        for u, v, delta in source.tolist():
            counts[u, v] = counts[v, u] = counts[u, v] + scale * delta * (u != v)
        expected = np.trace(counts @ counts @ counts) // 6
        yield _counting(expected, source * [1, 1, scale], options | {"multigraph": True})


def _lists(graph, times=1):
    lists = as_array([(u, v) for u in sorted(graph) for v in list(graph[u]) * times], 2)
    options = {"n": len(graph), "multigraph": times > 1}
    return _counting(times**3 * sum(nx.triangles(graph).values()) // 3, lists, options)


def adjacency_lists(scheme, seed):
    yield from map(_lists, random_graphs(seed)[::-1] + awkward_graphs())
    yield _lists(nx.complete_graph(5), times=3)


CASES = {"triangles": triangles, ("triangles", "adjacency"): adjacency_lists}
LONGER = {("triangles", "adjacency"): lambda scheme, factor: _lists(nx.complete_graph(12), times=5 * factor)}
