import random

import networkx as nx
import numpy as np

from annotated.adversaries.conformance import Case
from tests.conformance.streams import (
    as_array,
    awkward_graphs,
    churned,
    graph_inputs,
    graph_streams,
    item_updates,
    net,
    random_graphs,
)


def item_cases(oracle, seed):
    inner = [(item,) for item in range(3, 30, 2)]
    for n, first, second in (
        (37, churned(inner, seed, [(4,)]), churned([*inner, (0,), (36,)], seed + 1)),
        (37, item_updates(37, 20, seed), item_updates(37, 25, seed + 1)),
        (4, [(0, 2)], [(1, 1), (0, 1), (0, -1)]),
        (4, [(0, 1), (1, 1)], [(0, 2)]),  # the inner product is the first set's size, yet it is no subset
        (3, [(0, 5), (2, 4)], [(0, 4), (2, 7)]),
        (1, [], []),
    ):
        expected = oracle(set(+net(first)), set(+net(second)))
        sources = as_array(first, 2), as_array(second, 2)
        yield Case(
            sources, lambda answer, _, expected=expected: answer == expected, {"n": n, "delta_column": 2}
        )


def edge_cases(paired, seed):
    rng = random.Random(seed)

    def count(matrix, family):
        if paired:
            return sum(matrix[np.ix_(u, w)].sum() for u, w in family)
        return sum(matrix[np.ix_(u, u)].sum() for u in family) // (1 if graph.is_directed() else 2)

    def subset():
        return rng.sample(list(graph), rng.randint(len(graph) // 2, len(graph)) or len(graph))

    graphs = random_graphs(seed)[::-1] + random_graphs(seed, directed=True) + awkward_graphs()[1:]
    for graph, source, options in graph_streams(graphs):
        family = [(subset(), subset()) if paired else subset() for _ in range(3)]
        expected = count(nx.to_numpy_array(graph, range(len(graph)), int), family)
        yield Case((source, family), lambda answer, _, expected=expected: answer == expected, options)
    graph = nx.complete_graph(5)
    source, options = graph_inputs(graph, seed)
    matrix, family = np.zeros((5, 5), object), [([0, 1, 2], [2, 3, 4]) if paired else [0, 1, 3, 4]]
    for u, v, delta in source.tolist():
        matrix[u, v] = matrix[v, u] = matrix[u, v] + delta * (u != v)
    yield Case(
        (source, family), lambda answer, _: answer == count(matrix, family), options | {"multigraph": True}
    )


CASES = {
    "intersection": lambda scheme, seed: item_cases(lambda a, b: len(a & b), seed),
    "subset": lambda scheme, seed: item_cases(lambda a, b: a <= b, seed),
    "induced-edges": lambda scheme, seed: edge_cases(False, seed),
    "cross-edges": lambda scheme, seed: edge_cases(True, seed),
}
