"""On tiny inputs, the replays that pass give exactly the true answers and long answers."""

from itertools import combinations

import networkx as nx
import pytest

from tests.audit.replaying import replays
from tests.audit.search import search

PATH, TRIANGLE = [(0, 1), (1, 2)], [(0, 1), (1, 2), (2, 0)]


def case(n, edges, *, false_edges=False, slow=False, **options):
    name = "-".join([f"n{n}", *("".join(map(str, edge)) for edge in edges), *options, *["any"] * false_edges])
    options |= {"n": n, "false_edges": false_edges}
    return pytest.param(edges, options, id=name, marks=[pytest.mark.slow] * slow)


def cases(*listed):
    return pytest.mark.parametrize(("edges", "options"), listed)


def graph_of(edges, options, loops=False):
    graph = nx.empty_graph(options["n"], nx.MultiDiGraph if options.get("directed") else nx.MultiGraph)
    graph.add_weighted_edges_from((*edge, 1)[:3] for edge in edges if loops or edge[0] != edge[1])
    return graph


UNDIRECTED = [
    case(1, [(0, 0)], false_edges=True),
    case(2, []),
    case(2, [(0, 1)]),
    case(2, [(1, 0), (0, 1)]),
    case(2, [(0, 1)], false_edges=True, slow=True),
    case(2, [(1, 1)], false_edges=True, slow=True),
    *(case(3, edges, slow=True) for edges in ([(0, 2)], PATH, TRIANGLE)),
]


# With a repeated edge, two vertices can name each other as parents.
@cases(*UNDIRECTED, case(3, [(0, 1), (1, 0)], slow=True))
def test_components(edges, options):
    found, parts = (
        replays("components", edges, **options),
        list(nx.connected_components(graph_of(edges, options))),
    )
    assert found.answers == {len(parts)}
    for output in found.outputs:
        assert all({vertex for vertex, own in output if own == root} in parts for _, root in output)
        assert [vertex for vertex, _ in output] == list(range(options["n"]))


@cases(*UNDIRECTED, case(4, [*PATH, (2, 3)], slow=True))
def test_maximal_independent_sets(edges, options):
    found, graph = replays("mis", edges, **options), nx.Graph(graph_of(edges, options))
    truths = {tuple((v,) for v in sorted(clique)) for clique in nx.find_cliques(nx.complement(graph))}
    assert {(answer, output) for answer, output, _ in found.accepted} == {
        (len(each), each) for each in truths
    }


@cases(*UNDIRECTED)
def test_matchings(edges, options):
    found, graph = replays("matching", edges, **options), nx.Graph(graph_of(edges, options))
    size = len(nx.max_weight_matching(graph))
    assert found.answers == {size}
    assert found.outputs == {
        each for each in combinations(graph.edges, size) if nx.is_matching(graph, set(each))
    }


@cases(
    case(2, [(0, 1)], false_edges=True),
    case(2, [(1, 1)], false_edges=True),
    case(2, [(0, 1), (1, 0)]),
    case(2, [(0, 1), (1, 0)], false_edges=True, slow=True),
    *(
        case(3, edges, slow=True)
        for edges in ([(2, 0)], PATH, TRIANGLE, [*PATH, (0, 2)], [*TRIANGLE, (1, 0)])
    ),
)
def test_orders_and_cycles(edges, options):
    found, graph = (
        replays("toposort", edges, **options),
        graph_of(edges, options | {"directed": True}, loops=True),
    )
    acyclic = nx.is_directed_acyclic_graph(graph)
    cycles = [cycle[turn:] + cycle[:turn] for cycle in nx.simple_cycles(graph) for turn in range(len(cycle))]
    assert found.answers == {acyclic}
    assert found.outputs == {
        tuple(zip(each)) for each in (nx.all_topological_sorts(graph) if acyclic else cycles)
    }


WEIGHTED = [
    case(2, [(0, 1)], false_edges=True),
    case(2, [(1, 0)], false_edges=True, directed=True),
    case(2, [(0, 1, 2), (0, 1, 1)]),
    case(2, [(0, 1, 2)], false_edges=True, slow=True),
    *(case(3, edges, slow=True) for edges in ([(1, 2)], PATH, TRIANGLE)),
    case(3, TRIANGLE, directed=True, slow=True),
    case(3, [(0, 1, 1), (1, 2, 2), (0, 2, 2)], slow=True),
]


@cases(*WEIGHTED)
def test_distances(edges, options):
    found = replays("sssp", edges, source=0, **options)
    distances = nx.single_source_dijkstra_path_length(graph_of(edges, options), 0)
    assert set(found.accepted) == {(len(distances), tuple(sorted(distances.items())), ())}


@cases(*WEIGHTED)
@pytest.mark.parametrize("max_length", [None, 1])
def test_paths(edges, options, max_length):
    graph, target, weight = graph_of(edges, options), options["n"] - 1, None if max_length else "weight"
    found = replays("st-path", edges, source=0, target=target, max_length=max_length, **options)
    exists = nx.has_path(graph, 0, target)
    distance = nx.shortest_path_length(graph, 0, target, weight) if exists else None
    wanted = exists and distance <= (max_length or distance)
    assert found.answers == {wanted if max_length else distance}
    paths = nx.all_shortest_paths(graph, 0, target, weight) if wanted else [[]]
    assert found.outputs == {tuple(zip(path)) for path in paths}


@cases(
    case(3, TRIANGLE),
    case(3, [*TRIANGLE, (1, 0)], multigraph=True, slow=True),
    case(3, [*TRIANGLE, (1, 0)], slow=True),
    case(3, [(0, 1)], false_edges=True, slow=True),
    case(4, [*TRIANGLE, (2, 3), (3, 0)], slow=True),
)
def test_triangles(edges, options):
    graph = graph_of(edges, options)
    graph = graph if options.get("multigraph") else nx.Graph(graph)
    count = graph.number_of_edges
    truth = sum(count(u, v) * count(v, w) * count(w, u) for u, v, w in combinations(graph, 3))
    assert replays("triangles", edges, scheme="sparse", **options).answers == {truth}


ITEM_PROBLEMS = {
    "moment": ({"k": 3}, lambda f: sum(count**3 for count in f)),
    "distinct": ({}, lambda f: sum(map(bool, f))),
    "frequency": ({"function": "at-most:1"}, lambda f: sum(count <= 1 for count in f)),
    "max-frequency": ({}, max),
    "heavy-hitters": ({"min_count": 2}, lambda f: sum(abs(count) >= 2 for count in f)),
    "inner-product": ({}, lambda f, g: sum(map(int.__mul__, f, g))),
    "intersection": ({}, lambda f, g: sum(map(all, zip(f, g, strict=True)))),
    "subset": ({}, lambda f, g: all(b for a, b in zip(f, g, strict=True) if a)),
    "inclusion": ({}, lambda f, g: all(map(int.__le__, f, g))),
}


@pytest.mark.parametrize("problem", ITEM_PROBLEMS)
@pytest.mark.parametrize(
    "vectors",
    [
        ((0, 2), (1, 0)),
        ((0, -1), (0, 1)),
        pytest.param(((1, 0, 2), (0, 0, 1)), marks=pytest.mark.slow),
        pytest.param(((-1, -2), (1, -1)), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_histograms(problem, vectors):
    options, oracle = ITEM_PROBLEMS[problem]
    vectors = vectors[: 1 + (problem in ("inner-product", "intersection", "subset", "inclusion"))]
    signed = min(vectors[0]) < 0 and problem not in ("intersection", "subset")
    sources = [list(enumerate(vector)) for vector in vectors]
    found = search(
        problem, *sources, n=len(vectors[0]), delta_column=2, signed=signed, scheme="replay", **options
    )
    if min(vectors[0]) < 0 and not signed:
        assert found.rejected
        assert not found.accepted
    else:
        assert [(answer, type(answer)) for answer in found.answers] == [
            (oracle(*vectors), type(oracle(*vectors)))
        ]
    for _, output, details in found.accepted:
        heavy = [
            (item, count) for item, count in sources[0] if abs(count) >= 2 and problem == "heavy-hitters"
        ]
        assert list(output) == heavy
        assert all(vectors[0][value] == max(vectors[0]) for name, value in details if name == "item")


def test_a_share_of_the_total():
    found = search("heavy-hitters", [0, 1, 1], n=2, fraction=0.5, scheme="replay")
    assert set(found.accepted) == {(1, ((1, 2),), (("threshold", 2),))}
    assert found.rejected["total"]
