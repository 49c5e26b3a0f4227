import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annotated
from annotated.errors import InputError
from annotated.streams.generators import power_law_graph
from tests.conformance.cases import paths, witnesses
from tests.conformance.streams import as_array, churned

HEAVIEST = 2**62 - 1
JUDGES = {
    "components": witnesses.are_components,
    "mis": witnesses.is_maximal_independent,
    "matching": witnesses.is_maximum_matching,
    "toposort": witnesses.is_order_or_cycle,
}


def replay(problem, edges, **options):
    records = []
    result = annotated.run(problem, edges, scheme="replay", output=records, **options)
    assert result.accepted, result.reason
    return result.answer, records


def graph_of(n, edges, directed):
    """Of parallel edges the lightest is added last, and stays."""
    graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
    graph.add_weighted_edges_from(sorted(edges, key=lambda edge: -edge[2]))
    if not directed:
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


weights = st.integers(1, 4) | st.integers(1, 2**59)
small_graphs = st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8), weights), max_size=20)


@given(small_graphs, st.sampled_from(list(JUDGES)))
def test_witnesses_with_loops_and_repeats(edges, problem):
    graph = graph_of(9, [(u, v, 1) for u, v, _ in edges], problem == "toposort")
    updates = as_array(churned([edge[:2] for edge in edges], 0, [(2, 7)]), 3)
    assert JUDGES[problem](graph, *replay(problem, updates, n=9, delta_column=3))


@given(small_graphs, st.booleans(), st.none() | st.integers(0, 3))
def test_paths_with_parallel_edges(edges, directed, limit):
    graph, updates = graph_of(9, edges, directed), as_array(churned(edges, 0, [(0, 8, 1)]), 4)
    options = {"n": 9, "directed": directed, "source": 0, "weight_column": 3, "delta_column": 4}
    assert paths.are_distances(graph, *replay("sssp", updates, **options))
    assert paths.is_shortest_path(
        graph, 8, limit, *replay("st-path", updates, target=8, max_length=limit, **options)
    )


def test_many_pages_and_blocks():
    """A hub's edges span several blocks, and the last page has no edge."""
    n, generated = 13_000, power_law_graph(9000, 15_000, max_weight=50)
    edges = np.concatenate([np.column_stack([*chunk.ids, chunk.weights]) for chunk in generated.blocks()])
    edges = np.vstack([edges, [(5, v, 900) for v in range(6, 8500)]])
    graph, pairs = graph_of(n, edges.tolist(), False), edges[:, :2]
    assert witnesses.are_components(graph, *replay("components", pairs, n=n))
    assert witnesses.is_maximal_independent(graph, *replay("mis", pairs, n=n))
    assert paths.are_distances(graph, *replay("sssp", edges, n=n, source=0, weight_column=3))
    triangles = annotated.run("triangles", pairs, n=n, scheme="sparse", rows=64)
    assert triangles.answer == sum(nx.triangles(graph).values()) // 3


def test_lists_longer_than_a_block():
    n = 9001
    chain, ring = (np.column_stack([np.arange(m), (np.arange(m) + 1) % n]) for m in (n - 1, n))
    in_order = [(vertex,) for vertex in range(n)]
    assert replay("st-path", chain, source=0, target=n - 1) == (n - 1, in_order)
    assert replay("toposort", chain) == (True, in_order)
    assert replay("acyclic", ring) == (False, in_order)
    assert replay("matching", ring)[0] == n // 2


def test_distances_beyond_63_bits_are_refused_only_where_they_are_asked_for():
    edges, options = [(v, v + 1, HEAVIEST) for v in range(4)], {"n": 6, "source": 0, "weight_column": 3}
    assert replay("st-path", edges, target=2, **options)[0] == 2 * HEAVIEST
    assert replay("st-path", edges, target=5, **options)[0] is None
    assert replay("st-path", edges, target=4, max_length=4, **options)[0] is True
    with pytest.raises(InputError, match="smaller weights"):
        replay("st-path", edges, target=3, **options)
    for last in (1, 2):  # a distance of 2^63 - 1, and of 2^63
        with pytest.raises(InputError, match="smaller weights"):
            replay("sssp", [*edges[:2], (2, 3, last)], **options)


def test_a_negative_count_is_refused_unless_the_problem_ignores_it():
    updates = [(0, 1, 1), (2, 2, -1)]
    assert replay("components", updates, delta_column=3)[0] == 2
    with pytest.raises(InputError, match="the edge 2 2 is deleted more often"):
        replay("acyclic", updates, delta_column=3)


def test_every_problem_keeps_the_same_sketch():
    updates, common = [(3, 1, 2), (1, 1, 1), (0, 300, 1), (1, 3, -1)], {"delta_column": 3, "seed": 5}
    secrets = [
        annotated.sketch("components", updates, scheme="replay", n=301, **common),
        annotated.sketch("toposort", updates, scheme="replay", n=70_000, **common),
        annotated.sketch("st-path", updates, scheme="replay", n=301, source=1, target=3, **common),
        annotated.sketch("triangles", updates, scheme="sparse", n=301, **common),
    ]
    first, *others = (
        {name: array[0].tolist() for name, array in secret.arrays.items()} for secret in secrets
    )
    assert first.keys() == {"replay.point", "replay.value"}
    assert others == [first] * 3


def test_the_proof_ignores_the_order_and_the_direction_of_updates():
    edges = np.array(nx.gnm_random_graph(40, 70, 1).edges)
    query = annotated.sketch("matching", edges, scheme="replay", n=40).query
    assert annotated.prove(query, edges[::-1, ::-1]) == annotated.prove(query, edges)


@pytest.mark.parametrize("problem", ["components", "matching", "triangles"])
@pytest.mark.parametrize("name", ["hep-th.graph", "CollegeMsg.txt", "Erdos971.mtx"])
def test_real_graphs(real_file, name, problem):
    path, expected = real_file(name)
    assert (
        annotated.run(problem, path, scheme="sparse" if problem == "triangles" else "replay").answer
        == expected[problem]
    )


def test_the_roads_of_rome(real_file, cli):
    status, output, _ = cli(
        "run", "st-path", real_file("rome99.gr")[0], "--source", 1, "--target", 3353, "--json"
    )
    assert (status, json.loads(output)["answer"]) == (0, 30305)
