import networkx as nx

from annotated.adversaries.conformance import Case
from tests.conformance.streams import awkward_graphs, graph_inputs, graph_streams
from tests.protocols.algebraic.subgraphs.oracle import copies, multiplicities

PATTERNS = {
    "cycle4": nx.cycle_graph(4),
    "star3": nx.star_graph(3),
    "triangle": nx.complete_graph(3),
    "edge": nx.path_graph(2),
    "path3": nx.path_graph(3),
}


def _counting(name, source, options):
    counts = multiplicities(source.tolist(), simple=not options.get("multigraph"))
    expected = copies(PATTERNS[name], counts)
    return Case((source,), lambda answer, _: answer == expected, options | {"pattern": name})


def subgraphs(scheme, seed):
    for index, (_, source, options) in enumerate(
        graph_streams([nx.gnm_random_graph(8, 15, seed), *awkward_graphs()[:-1]])
    ):
        yield _counting(list(PATTERNS)[index % len(PATTERNS)], source, options)
    source, options = graph_inputs(nx.gnm_random_graph(7, 14, seed), seed)
    yield _counting("path3", source * [1, 1, 2**35], options | {"multigraph": True})


CASES = {"subgraphs": subgraphs}
