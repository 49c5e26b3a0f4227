"""Small untidy streams, and what they amount to, worked out without the package."""

import random
from collections import Counter

import networkx as nx
import numpy as np


def churned(keys, seed, strangers=()):
    """Updates (*key, delta) that leave each key 1 to 4 times and each stranger not at all, in a valid order."""
    rng = random.Random(seed)
    updates = [(*key, rng.choice([1, 1, 1, 2, 4])) for key in keys]
    passing = [*strangers, *rng.sample(keys, len(keys) // 3)]
    updates += [(*key, 2) for key in passing]
    rng.shuffle(updates)
    return updates + [(*key, -2) for key in passing]


def net(updates):
    counts = Counter()
    for *key, delta in updates:
        counts[key[0] if len(key) == 1 else tuple(key)] += delta
    return counts


def item_updates(n, distinct, seed):
    rng = random.Random(seed)
    items = [(item,) for item in rng.sample(range(n), distinct)]
    return churned(items, seed, [(rng.randrange(n),)])


def as_array(rows, width):
    return np.array(rows, np.int64).reshape(-1, width)


def edge_updates(graph, seed):
    """A graph with repeats, reversed copies and edges that are deleted again."""
    rng = random.Random(seed)
    strangers = [tuple(rng.choices(list(graph), k=2)) for _ in range(3 if len(graph) else 0)]
    updates = churned(list(graph.edges), seed, strangers)
    if not graph.is_directed():
        updates = [(v, u, delta) if rng.random() < 0.5 else (u, v, delta) for u, v, delta in updates]
    return as_array(updates, 3)


def graph_inputs(graph, seed=None):
    """The source and options for a graph on 0..n-1: a plain edge list, or with a seed an untidy stream."""
    options = {"n": len(graph)} | ({"directed": True} if graph.is_directed() else {})
    if seed is None:
        return as_array(list(graph.edges), 2), options
    return edge_updates(graph, seed), options | {"delta_column": 3}


def nested_blossoms():
    graph = nx.cycle_graph(3)
    graph.add_edges_from([(1, 3), (3, 4), (4, 5), (5, 6), (6, 2), (5, 7), (7, 8), (8, 0), (8, 9), (4, 10)])
    return graph


def awkward_graphs():
    isolated = nx.path_graph(3)
    isolated.add_nodes_from(range(7))
    return [
        nx.empty_graph(0),
        nx.empty_graph(1),
        nx.empty_graph(5),  # as an untidy stream: every edge deleted again
        isolated,
        nx.cycle_graph(7),
        nx.complete_graph(6),
        nx.star_graph(4),
        nested_blossoms(),
    ]


def graph_streams(graphs):
    """Each graph with an untidy stream of it, and every third with a plain one too."""
    for index, graph in enumerate(graphs):
        yield graph, *graph_inputs(graph, index)
        if index % 3 == 0:
            yield graph, *graph_inputs(graph)


def random_graphs(seed, directed=False):
    return [nx.gnm_random_graph(n, m, seed + n, directed) for n, m in ((11, 9), (13, 30), (16, 20))]


def repeated(source, times):
    return np.concatenate([source] * times)
