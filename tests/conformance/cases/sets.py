import random

import networkx as nx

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
from tests.protocols.algebraic.multipass.oracle import adjacency, set_answer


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


def _edge_case(scheme, source, options, family):
    expected = set_answer(scheme.problem.name, adjacency(source, options), family, options)
    return Case(
        (source, family), lambda answer, _: (answer, type(answer)) == (expected, type(expected)), options
    )


def edge_cases(scheme, seed):
    rng, paired = random.Random(seed), scheme.problem.paired
    sets = 1 if scheme.name == "sets-first" else 3

    def subset(graph, small):
        return rng.sample(
            list(graph), min(2, len(graph)) if small else rng.randint((len(graph) + 1) // 2, len(graph))
        )

    graphs = random_graphs(seed)[:0:-1] + random_graphs(seed, directed=True)[1:2] + awkward_graphs()[1::2]
    for index, (graph, source, options) in enumerate(graph_streams(graphs)):
        small = scheme.problem.name == "independent-set" and index % 2 == 0
        family = [
            (subset(graph, small), subset(graph, small)) if paired else subset(graph, small)
            for _ in range(sets)
        ]
        unordered = {"unordered": True} if paired and index % 2 == 0 and not graph.is_directed() else {}
        yield _edge_case(scheme, source, options | unordered, family)
    source, options = graph_inputs(nx.complete_graph(5), seed)
    family = [([0, 1, 2], [1, 2, 3, 4]) if paired else [0, 1, 3, 4]]
    yield _edge_case(scheme, source, options | {"multigraph": True}, family)
    yield _edge_case(scheme, *graph_inputs(nx.empty_graph(3), seed), [([], []) if paired else []])


CASES = {
    "intersection": lambda scheme, seed: item_cases(lambda a, b: len(a & b), seed),
    "subset": lambda scheme, seed: item_cases(lambda a, b: a <= b, seed),
    "induced-edges": edge_cases,
    "cross-edges": edge_cases,
    "independent-set": edge_cases,
}
