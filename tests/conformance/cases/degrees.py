import random
from fractions import Fraction

import networkx as nx

from annotated.adversaries.conformance import Case
from tests.conformance.streams import awkward_graphs, graph_inputs, graph_streams, random_graphs


def _expecting(expected, sources, options):
    return Case(sources, lambda answer, _: answer == expected, options)


def _bound(graph):
    return sum(Fraction(1, degree + 1) for _, degree in graph.degree)


def caro_wei(scheme, seed):
    for graph, source, options in graph_streams(random_graphs(seed) + awkward_graphs()):
        yield _expecting(_bound(graph), (source,), options)
    graph = nx.MultiGraph([(0, 1), (1, 0), (1, 2)])
    yield _expecting(_bound(graph), (list(graph.edges()),), {"multigraph": True})


def conflicts(scheme, seed):
    rng = random.Random(seed)
    for graph, source, options in graph_streams(random_graphs(seed)[::-1] + awkward_graphs()[1:]):
        colors = {
            vertex: rng.choice(["red", "green", "blue"]) for vertex in rng.sample(list(graph), len(graph))
        }
        yield _expecting(sum(colors[u] == colors[v] for u, v in graph.edges), (source, colors), options)
    source, options = graph_inputs(nx.cycle_graph(6))
    yield _expecting(0, (source, {vertex: vertex % 2 for vertex in range(6)}), options)


CASES = {"caro-wei": caro_wei, "conflicts": conflicts}
