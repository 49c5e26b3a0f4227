"""Cases whose judges validate the witness, whichever one the prover chose."""

from functools import partial

import networkx as nx

from annotated.adversaries.conformance import Case
from tests.conformance.streams import awkward_graphs, graph_streams, random_graphs


def is_maximum_matching(graph, answer, edges):
    largest = len(nx.max_weight_matching(graph))
    return answer == len(edges) == len(set(edges)) == largest and nx.is_matching(graph, set(edges))


def is_maximal_independent(graph, answer, records):
    members = {vertex for (vertex,) in records}
    independent = not graph.subgraph(members).number_of_edges()
    return answer == len(records) == len(members) and independent and nx.is_dominating_set(graph, members)


def are_components(graph, answer, records):
    root, components = dict(records), list(nx.connected_components(graph))
    labelled = len(records) == len(root) == len(graph)
    return (
        answer == len(components) and labelled and all(len({root[v] for v in c} & c) == 1 for c in components)
    )


def is_order_or_cycle(graph, answer, records):
    vertices = [vertex for (vertex,) in records]
    if answer != nx.is_directed_acyclic_graph(graph) or len(set(vertices)) != len(vertices):
        return False
    if not answer:
        return bool(vertices) and nx.is_path(graph, vertices + vertices[:1])
    return len(vertices) == len(graph) and all(vertices.index(u) < vertices.index(v) for u, v in graph.edges)


def undirected_graphs(seed):
    pieces = [nx.star_graph(3), nx.path_graph(4), nx.cycle_graph(5), nx.empty_graph(2)]
    bridged = nx.Graph([(0, 1), (1, 2), (2, 3)])  # matching its middle edge first is maximal, not maximum
    return [nx.disjoint_union_all(pieces), bridged, *random_graphs(seed), *awkward_graphs()]


def directed_graphs(seed):
    acyclic = [nx.DiGraph(nx.empty_graph(len(graph) + 2)) for graph in random_graphs(seed) + awkward_graphs()]
    for dag, graph in zip(acyclic, random_graphs(seed) + awkward_graphs(), strict=True):
        dag.add_edges_from(sorted(edge, key=lambda vertex: vertex * 5 % 17) for edge in graph.edges)
    loop = nx.DiGraph([(0, 1), (1, 1), (1, 2)])
    return [*acyclic, *random_graphs(seed, directed=True), loop, nx.cycle_graph(7, nx.DiGraph), nx.DiGraph()]


def judged(judge, graphs):
    def cases(scheme, seed):
        for graph, source, options in graph_streams(graphs(seed)):
            yield Case((source,), partial(judge, graph), options)

    return cases


CASES = {
    "matching": judged(is_maximum_matching, undirected_graphs),
    "mis": judged(is_maximal_independent, undirected_graphs),
    "components": judged(are_components, undirected_graphs),
    "toposort": judged(is_order_or_cycle, directed_graphs),
    "acyclic": judged(is_order_or_cycle, directed_graphs),
}
