"""The replay schemes face the other schemes' cases and judges, and those that only they can take."""

from functools import partial
from itertools import islice

import networkx as nx

from annotated.adversaries.conformance import Case
from tests.conformance.cases import frequency as frequency_cases
from tests.conformance.cases import paths
from tests.conformance.streams import as_array, churned
from tests.protocols.algebraic.frequency.oracle import case

HEAVIEST = 2**62 - 1


def far_apart():
    """Distances just below 2^63, where a distance plus a weight overflows."""
    edges = [(0, 1, HEAVIEST), (1, 2, HEAVIEST), (2, 3, HEAVIEST), (0, 3, HEAVIEST - 5), (4, 5, HEAVIEST)]
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    return graph, edges, {"n": 6, "source": 0, "weight_column": 3, "delta_column": 4}


def with_zeros():
    edges = [(0, 1, 3), (1, 2, 0), (2, 3, 0), (3, 1, 0), (1, 4, 5), (0, 4, 9), (5, 6, 0), (0, 7, 0)]
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    return graph, edges * 2, {"n": 8, "source": 0, "weight_column": 3, "delta_column": 4}


def sssp(scheme, seed):
    yield from paths.fixed_weights(scheme, seed)
    yield from paths.unweighted(scheme, seed)
    for graph, edges, options in far_apart(), with_zeros():
        yield Case((as_array(churned(edges, seed), 4),), partial(paths.are_distances, graph), options)


def st_path(scheme, seed):
    for index, (graph, edges, options) in enumerate(
        [*islice(paths.with_weights(seed), 0, None, 2), far_apart()]
    ):
        heavier = [(v, u, weight + 1) for v, u, weight in edges[::3] if weight < HEAVIEST]
        source = as_array(churned(edges + heavier, seed), 4)
        farthest = list(nx.single_source_dijkstra_path_length(graph, 0))[-1]
        for target, limit in (farthest, None), (len(graph) - 1, None), (farthest, index % 5):
            asked = options | {"target": target, "max_length": limit}
            yield Case((source,), partial(paths.is_shortest_path, graph, target, limit), asked)
    graph, edges, options = with_zeros()
    for target in 3, 4, 5, 7:
        judge = partial(paths.is_shortest_path, graph, target, None)
        yield Case((as_array(churned(edges, seed), 4),), judge, options | {"target": target})
    yield from islice(paths.st_path(scheme, seed), 14)


def frequency(scheme, seed):
    problem = scheme.problem.name
    yield from frequency_cases.cases(scheme, seed)
    if problem == "max-frequency":
        yield case(problem, [[(0, -2), (2, -1)]], 3, signed=True)
        yield case(problem, [[(0, 5), (1, -5), (6, 3)]], 7, signed=True)
    if problem == "heavy-hitters":
        yield case(problem, [[(0, 7), (1, 6), (2, 84), (3, 1)]], 9, fraction=0.5)
        yield case(problem, [[(0, 5), (1, -5), (2, 1)]], 4, min_count=3, signed=True)
    if problem == "inclusion":
        yield case(problem, [[(0, 3), (1, 2)], [(0, 2), (1, 2)]], 9)
        yield case(problem, [[(0, 3), (1, 2)], [(0, 3), (1, 2)]], 9)
        yield case(problem, [[(0, 1)], [(1, 1)]], 4)


CASES = {("sssp", "replay"): sssp, ("st-path", "replay"): st_path} | {
    (problem, "replay"): frequency for problem in frequency_cases.PROBLEMS
}
