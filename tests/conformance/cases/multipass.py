from dataclasses import replace

import networkx as nx
import numpy as np

from annotated.adversaries.conformance import Case
from tests.conformance.streams import awkward_graphs, graph_inputs, graph_streams, random_graphs, repeated
from tests.protocols.algebraic.multipass.oracle import adjacency, ends_first, has_short_path, rooted_triangles


def _case(oracle, source, options, ends):
    expected = oracle(adjacency(source, options), options)
    source = ends_first(source, ends) if ends else source
    return Case((source,), lambda answer, _: (answer, type(answer)) == (expected, type(expected)), options)


def _without_repeats(graph):
    """Every edge comes twice, and is deleted once."""
    edges, options = graph_inputs(graph)
    updates = [np.column_stack([edges, np.full(len(edges), delta)]) for delta in (2, -1)]
    return graph, np.concatenate(updates), options | {"delta_column": 3}


def rooted(scheme, seed):
    graphs = [random_graphs(seed)[1], nx.gnm_random_graph(9, 40, seed, True), *awkward_graphs()[1::2]]
    ends = [0] * (scheme.name == "root-first")
    for _, source, options in map(_without_repeats, graphs) if scheme.on_request else graph_streams(graphs):
        yield _case(rooted_triangles, source, options | {"root": 0}, ends)
    source, options = graph_inputs(nx.complete_graph(5), seed)
    yield _case(rooted_triangles, source * [1, 1, 2**30], options | {"root": 0, "multigraph": True}, ends)


def short_paths(scheme, seed):
    ordered = scheme.name == "ends-first"
    chain = nx.path_graph(3, nx.DiGraph)  # without pauses it has no walk of four edges
    questions = [
        (nx.ladder_graph(5), 3, 8, 3),
        (chain, 4, 2, 4),
        (nx.path_graph(8), 5, 6, None),
        (random_graphs(seed, directed=True)[1], 3, 12, seed),
        (random_graphs(seed)[0], 2, 10, None),
        (nx.empty_graph(1), 3, 0, seed),
        (nx.empty_graph(5), 3, 4, seed),
    ]
    for graph, length, target, churn in questions:
        source, options = graph_inputs(graph, churn)
        options |= {"source": 0, "target": target, "max_length": 3 if ordered else length}
        yield _case(has_short_path, source, options, [0, target] * ordered)


def _longer(cases, ends):
    """Updates that cancel, so that the graph stays the same and stays in order."""

    def longer(scheme, factor):
        case = next(cases(scheme, 0))
        (source,) = case.sources
        noise = repeated(np.concatenate([source, source * [1, 1, -1]]), 10 * factor)
        return replace(case, sources=(ends_first(np.concatenate([source, noise]), ends),))

    return longer


CASES = {
    "rooted-triangles": rooted,
    ("st-path", "multi-pass"): short_paths,
    ("st-path", "ends-first"): short_paths,
}
LONGER = {"rooted-triangles": _longer(rooted, [0]), ("st-path", "ends-first"): _longer(short_paths, [0, 8])}
