import random
from functools import partial

import networkx as nx
import numpy as np

from annotated.adversaries.conformance import Case
from tests.conformance.streams import (
    as_array,
    awkward_graphs,
    churned,
    graph_inputs,
    graph_streams,
    random_graphs,
)


def graphs(seed):
    ladder = nx.ladder_graph(5)
    ladder.add_nodes_from([10, 11])
    chain = nx.path_graph(3, nx.DiGraph)  # a ball must keep its centre
    return [ladder, chain, *random_graphs(seed), *random_graphs(seed, directed=True), *awkward_graphs()[1:]]


def are_distances(graph, answer, records):
    distances = nx.single_source_dijkstra_path_length(graph, 0)
    return answer == len(records) == len(distances) and dict(records) == distances


def unweighted(scheme, seed):
    for graph, source, options in graph_streams(graphs(seed)):
        yield Case((source,), partial(are_distances, graph), options | {"source": 0})


def with_weights(seed):
    rng = random.Random(seed)
    for graph in graphs(seed):
        nx.set_edge_attributes(graph, {edge: rng.randint(1, 3) for edge in graph.edges}, "weight")
        options = {"n": len(graph), "directed": graph.is_directed(), "source": 0}
        yield graph, list(graph.edges(data="weight")), options | {"weight_column": 3, "delta_column": 4}


def fixed_weights(scheme, seed):
    for graph, edges, options in with_weights(seed):
        heavier = [(u, v, weight + 1) for u, v, weight in edges[::3]]
        updates = churned(edges + heavier, seed, strangers=[(0, len(graph) - 1, 1)])
        yield Case((as_array(updates, 4),), partial(are_distances, graph), options)
    graph = nx.cycle_graph(6)
    source, options = graph_inputs(graph)
    yield Case((source,), partial(are_distances, graph), options | {"source": 0})


def weight_updates(scheme, seed):
    for graph, edges, options in with_weights(seed):
        passing = [(0, len(graph) - 1, 2, sign) for sign in (1, -1)]
        updates = [(u, v, 1, weight + 2) for u, v, weight in edges] + [(u, v, 2, -1) for u, v, _ in edges]
        yield Case(
            (as_array(updates + passing, 4),), partial(are_distances, graph), options | {"max_weight": 3}
        )


def longer_weight_updates(scheme, factor):
    case = next(weight_updates(scheme, 0))
    noise = np.tile([[0, 1, 1, 1], [0, 1, 1, -1]], (300 * factor, 1))
    return Case((np.vstack([case.sources[0], noise]),), case.is_right, case.options)


def is_shortest_path(graph, target, limit, answer, records):
    path = [vertex for (vertex,) in records]
    distance = nx.single_source_dijkstra_path_length(
        graph, 0, weight="weight" if limit is None else None
    ).get(target)
    if distance is None or (limit is not None and distance > limit):
        return answer is (None if limit is None else False) and not path
    if path[:1] + path[-1:] != [0, target] or not nx.is_simple_path(graph, path):
        return False
    if limit is not None:
        return answer is True and len(path) <= limit + 1
    return answer == distance == sum(graph.edges[edge].get("weight", 1) for edge in nx.utils.pairwise(path))


def st_path(scheme, seed):
    for index, (graph, source, options) in enumerate(graph_streams(graphs(seed))):
        farthest = list(nx.single_source_shortest_path_length(graph, 0))[-1]
        questions = [(farthest, None), (len(graph) - 1, [None, 2, 0, 4, 1][index % 5])]
        for target, limit in questions + [(farthest, 3), (farthest, 99), (0, None), (0, 0)] * (index == 0):
            asked = options | {"source": 0, "target": target, "max_length": limit}
            yield Case((source,), partial(is_shortest_path, graph, target, limit), asked)


CASES = {
    ("sssp", "layers"): unweighted,
    ("sssp", "weight-updates"): weight_updates,
    "sssp": fixed_weights,
    "st-path": st_path,
}
LONGER = {("sssp", "weight-updates"): longer_weight_updates}
