"""On tiny graphs, the witnesses that pass are exactly the true ones. See `search` for how they are proved."""

from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import networkx as nx
import numpy as np
import pytest

from tests.audit.search import lists, search

# Where the verifier only adds a list up, its order makes no difference.
UNORDERED = lists(combinations_with_replacement)
# False lists of surplus copies have tests of their own.
CLEAN = {"simple-surplus": lists(longest=0)}


def case(n, edges, rows=1, *, slow=False, kind=nx.Graph):
    graph = nx.empty_graph(n, kind)
    graph.add_edges_from(edges)
    name = f"n{n}-{'-'.join(f'{u}{v}' for u, v in edges)}-t{rows}"
    return pytest.param(graph, rows, id=name, marks=[pytest.mark.slow] * slow)


def every_graph(n, rows=1, *, slow=True):
    """One of each isomorphism class."""
    return [case(n, list(g.edges), rows, slow=slow) for g in nx.graph_atlas_g()[:53] if len(g) == n]


def every_digraph(n, rows=1, *, loops=False, slow=True):
    arcs = [(u, v) for u in range(n) for v in range(n) if loops or u != v]
    classes = {
        min(tuple(sorted((name[u], name[v]) for u, v in chosen)) for name in permutations(range(n)))
        for size in range(len(arcs) + 1)
        for chosen in combinations(arcs, size)
    }
    return [case(n, chosen, rows, slow=slow, kind=nx.DiGraph) for chosen in sorted(classes)]


def on_graph(problem, scheme, graph, rows, candidates=None, **options):
    edges = np.array(graph.edges, np.int64).reshape(-1, 2)
    options |= {"scheme": scheme, "n": len(graph), "rows": rows, "directed": graph.is_directed()}
    return search(problem, edges, candidates=CLEAN | (candidates or {}), **options)


def maximum_matchings(graph):
    size, arcs = len(nx.max_weight_matching(graph)), graph.to_directed().edges
    return {chosen for chosen in permutations(arcs, size) if len({*sum(chosen, ())}) == 2 * size}


def sorted_parts(table, least, most):
    """Every split of a sorted list into runs, in any order of the vertices up to that of each run."""
    for chosen in lists()(table, least, most):
        steps = pairwise(chosen)
        if not (chosen and chosen[0][1]) and all(u <= v or not continues for (u, _), (v, continues) in steps):
            yield chosen


@pytest.mark.parametrize("scheme", ["trace", "frugal", "laconic"])
@pytest.mark.parametrize(("graph", "rows"), [*every_graph(1, slow=False), *every_graph(2, slow=False)])
def test_every_matching_with_every_split(scheme, graph, rows):
    found = on_graph("matching", scheme, graph, rows)
    assert found.outputs == maximum_matchings(graph)
    assert found.answers == {len(nx.max_weight_matching(graph))}


@pytest.mark.parametrize(
    ("scheme", "graph", "rows"),
    [
        pytest.param(scheme, *chosen.values, id=f"{scheme}-{chosen.id}", marks=chosen.marks)
        for scheme, cases in {
            "trace": [case(3, [(0, 1), (1, 2)], slow=True)],
            "frugal": [*every_graph(3), case(3, [(0, 2)], 2, slow=True)],
            "laconic": [case(3, [(0, 1), (1, 2)], slow=True)],
        }.items()
        for chosen in cases
    ],
)
def test_matchings_and_splits_of_three_vertices(scheme, graph, rows):
    unordered = dict.fromkeys(["barrier", "partition-rest", "matched-once-rest"], UNORDERED)
    found = on_graph("matching", scheme, graph, rows, unordered | {"parts": sorted_parts})
    assert found.outputs == maximum_matchings(graph)
    assert found.answers == {len(nx.max_weight_matching(graph))}


@pytest.mark.parametrize("scheme", ["frugal", "laconic"])
def test_no_two_edges_of_a_star_are_a_matching(scheme):
    """The split has two vertices in its barrier, so it would allow for them."""
    candidates = {
        "matching": lambda table, least, most: lists()(table, 2, 2),
        "barrier": lambda table, least, most: [((0,), (1,))],
        "parts": lists(longest=0),
        "partition-rest": UNORDERED,
    }
    found = on_graph("matching", scheme, nx.star_graph(3), 1, candidates)
    assert found.rejected.keys() == {"simple-even", "matched-once", "edges-sum"}
    assert not found.accepted


@pytest.mark.slow
def test_no_split_passes_a_maximal_matching_off_as_maximum():
    def middle_edge(table, least, most):
        return [((1, 2),)]

    def short_parts(table, least, most):
        return sorted_parts(table, least, min(most, 3))  # four vertices in one part would bound it by 2

    candidates = {"matching": middle_edge, "barrier": UNORDERED, "parts": short_parts}
    found = on_graph("matching", "laconic", nx.path_graph(4), 1, candidates)
    assert not found.accepted
    assert found.rejected.keys() == {"simple-even", "split-sum", "tight"}


@pytest.mark.parametrize(
    ("graph", "rows"),
    [
        *every_graph(2, slow=False),
        case(3, [(0, 1), (1, 2)]),
        *every_graph(3, 2),
        case(4, [(0, 1), (1, 2), (2, 3)], slow=True),
    ],
)
def test_every_list_of_stars(graph, rows):
    found = on_graph("mis", "frugal", graph, rows)
    maximal = nx.find_cliques(nx.complement(graph))
    assert found.outputs == {order for members in maximal for order in permutations((v,) for v in members)}
    assert all(answer == len(output) for answer, output, _ in found.accepted)


@pytest.mark.parametrize(
    ("graph", "rows"),
    [
        *every_digraph(2, loops=True, slow=False),
        case(3, [(0, 1), (1, 2), (2, 0)], kind=nx.DiGraph),
        case(3, [(2, 0), (2, 1)], 2, kind=nx.DiGraph),
        *every_digraph(3),
    ],
)
def test_every_order_and_cycle(graph, rows):
    found, acyclic = on_graph("toposort", "frugal", graph, rows), nx.is_directed_acyclic_graph(graph)
    cycles = (cycle[i:] + cycle[:i] for cycle in nx.simple_cycles(graph) for i in range(len(cycle)))
    witnesses = nx.all_topological_sorts(graph) if acyclic else cycles
    assert found.answers == {acyclic}
    assert found.outputs == {tuple((v,) for v in witness) for witness in witnesses}


def counted_forests(table, least, most):
    """Any parents and depths on any order of the vertices, with the only numbers of children that could pass."""
    n = most
    for order, parents, depths in product(permutations(range(n)), *[list(product(range(n), repeat=n))] * 2):
        cited = [parent for parent, depth in zip(parents, depths, strict=True) if depth]
        if not depths[0] and all(d or p == v for v, p, d in zip(order, parents, depths, strict=True)):
            yield tuple(zip(order, parents, depths, map(cited.count, order), strict=True))


@pytest.mark.parametrize(
    ("graph", "rows"), [*every_graph(2, slow=False), case(3, [(1, 2)]), *every_graph(3, 2)]
)
def test_every_forest(graph, rows):
    found = on_graph(
        "components", "frugal", graph, rows, {"forest": counted_forests} if len(graph) > 2 else {}
    )
    components = set(map(frozenset, nx.connected_components(graph)))
    assert found.answers == {len(components)}
    for output in found.outputs:
        assert sorted(v for v, _ in output) == sorted(graph)
        assert {frozenset(v for v, other in output if other == root) for _, root in output} == components
        assert all((root, root) in output for _, root in output)


def true_reach(prover, memory, sections):
    layers = [section.columns[0] for section in sections if section.name == "layer"]
    listed = np.concatenate([[prover.task.parameters.source], *layers]).astype(np.int64)
    return prover.reach(np.bincount(listed, minlength=prover.task.n), None)


SEARCHES = [
    case(1, []),
    case(3, [(0, 1), (1, 2)], 2),
    case(3, [(0, 1), (2, 1)], kind=nx.DiGraph),
    case(4, [(0, 1), (1, 2), (2, 3), (3, 0)], 2, slow=True),
    *every_digraph(3),
]


@pytest.mark.parametrize(("graph", "rows"), SEARCHES)
def test_every_list_of_layers(graph, rows):
    found = on_graph("sssp", "layers", graph, rows, source=0, streamed=true_reach)
    distances = nx.single_source_shortest_path_length(graph, 0)
    assert found.answers == {len(distances)}
    assert {tuple(sorted(output)) for output in found.outputs} == {tuple(sorted(distances.items()))}


def check_paths(graph, rows, target, limit, candidates=None):
    found = on_graph(
        "st-path",
        "layers",
        graph,
        rows,
        candidates,
        source=0,
        target=target,
        max_length=limit,
        streamed=true_reach,
    )
    paths = [[0]] if target == 0 else list(nx.all_simple_paths(graph, 0, target, limit))
    distance = min((len(path) - 1 for path in paths), default=None)
    wanted = [path for path in paths if limit is not None or len(path) - 1 == distance]
    assert found.answers == {distance if limit is None else bool(paths)}
    assert found.outputs == {tuple((v,) for v in path) for path in wanted or [[]]}


@pytest.mark.parametrize("limit", [None, 0, 1, 5])
@pytest.mark.parametrize(("graph", "rows"), SEARCHES)
def test_every_path(graph, rows, limit):
    check_paths(graph, rows, len(graph) - 1, limit)


@pytest.mark.parametrize("target", [0, 1])
def test_a_walk_that_turns_back_is_no_path(target):
    graph = nx.empty_graph(4)
    graph.add_edge(0, 1)
    check_paths(graph, 1, target, 3, {"layer": UNORDERED})


def true_quotient(prover, memory, sections):
    class Catcher:
        def polynomial(self, form, coefficients):
            self.coefficients = coefficients

    prover.distance, catcher = memory.arrays["distance"], Catcher()
    prover.send_remainder(catcher, sum(section.name == "arrived" for section in sections))
    return catcher.coefficients


@pytest.mark.parametrize("scheme", ["weighted", "weight-updates"])
@pytest.mark.parametrize(
    ("n", "arcs", "choice"),
    [
        (2, [(0, 1, 2), (1, 0, 1)], lists()),
        (2, [(1, 0, 2)], lists()),
        pytest.param(3, [(0, 1, 1), (1, 2, 1)], UNORDERED, marks=pytest.mark.slow),
        pytest.param(3, [(0, 1, 1), (1, 2, 1), (0, 2, 2), (2, 0, 1)], UNORDERED, marks=pytest.mark.slow),
    ],
)
def test_every_list_of_arrivals(scheme, n, arcs, choice):
    options = {"n": n, "source": 0, "directed": True, "weight_column": 3, "scheme": scheme}
    found = search("sssp", arcs, candidates={"arrived": choice}, streamed=true_quotient, **options)
    graph = nx.empty_graph(n, nx.DiGraph)
    graph.add_weighted_edges_from(arcs)
    distances = nx.single_source_dijkstra_path_length(graph, 0)
    assert found.answers == {len(distances)}
    assert found.outputs == {tuple(sorted(distances.items()))}
