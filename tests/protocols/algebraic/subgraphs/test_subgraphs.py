import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated.errors import InputError
from annotated.problems.graphs.subgraphs import NAMED
from annotated.protocols.algebraic.subgraphs.quotients import exponent, quotients
from tests.conformance.streams import graph_inputs
from tests.protocols.algebraic.subgraphs.oracle import copies, multiplicities

EVERY_PATTERN = [graph for graph in nx.graph_atlas_g()[2:53] if not nx.number_of_isolates(graph)]
K4 = list(combinations(range(4), 2))


def count(source, pattern, **options):
    result = annotated.run("subgraphs", source, pattern=pattern, **options)
    assert result.accepted
    return result.answer


def test_every_pattern_of_up_to_five_vertices():
    source, options = graph_inputs(nx.complement(nx.Graph([(0, 1), (1, 2), (3, 4), (5, 6), (2, 6)])), 1)
    counts = multiplicities(source.tolist(), simple=True)
    assert len(EVERY_PATTERN) == 33
    for pattern in EVERY_PATTERN:
        assert count(source, pattern, rows=2, **options) == copies(pattern, counts), pattern.edges


@settings(max_examples=15)
@given(
    st.sampled_from(EVERY_PATTERN[:20]),
    st.lists(
        st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 2**20)), min_size=12, max_size=20
    ),
)
def test_multigraphs(pattern, updates):
    expected = copies(pattern, multiplicities(updates, simple=False))
    assert count(np.array(updates), pattern, n=6, delta_column=3, multigraph=True, rows=2) == expected


def test_the_verifier_takes_s_to_the_treewidth_plus_one():
    for pattern in EVERY_PATTERN:
        width = nx.approximation.treewidth_min_fill_in(pattern)[0]  # exact on graphs this small
        whole = quotients(tuple(sorted(pattern.edges)), False)[0]
        assert max(map(exponent, whole.steps)) == width + 1, pattern.edges


def test_names_mean_what_they_do_in_networkx():
    makers = {
        "path": nx.path_graph,
        "cycle": nx.cycle_graph,
        "star": nx.star_graph,
        "clique": nx.complete_graph,
    }
    others = {
        "edge": nx.path_graph(2),
        "triangle": nx.cycle_graph(3),
        "diamond": nx.diamond_graph(),
        "paw": nx.lollipop_graph(3, 1),
        "bull": nx.bull_graph(),
        "bowtie": nx.windmill_graph(2, 3),
        "house": nx.house_graph(),
        "wheel5": nx.wheel_graph(5),
    }
    for name, edges in NAMED.items():
        assert nx.is_isomorphic(nx.Graph(edges), others.get(name) or makers[name[:-1]](int(name[-1]))), name


def test_ways_to_give_a_pattern(tmp_path):
    file = tmp_path / "square.txt"
    file.write_text("# a square\nnorth east\neast south\nsouth west\nwest north\neast north\n")
    for pattern in ("cycle4", "a-b,b-c, c-d d-a", file, str(file), [(1, 5), (5, 7), (7, 9), (9, 1)]):
        assert count(K4, pattern) == 3


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (None, "needs pattern="),
        ("path6", "one of path2"),
        ("-", "is not a file"),
        ("a-b,b", "is not a file"),
        ("a-b,b-b", "no loop"),
        ([], "2 to 5 vertices"),
        (nx.path_graph(6), "6 vertices"),
        (nx.disjoint_union(nx.path_graph(2), nx.empty_graph(1)), "needs an edge"),
    ],
)
def test_bad_patterns(pattern, cause):
    with pytest.raises(InputError, match=cause):
        count(K4, pattern)


def test_a_graph_given_as_the_pattern_is_refused_unread(tmp_path):
    (tmp_path / "large").write_text("0 1\n" * 20_000)
    with pytest.raises(InputError, match="too large"):
        count(K4, tmp_path / "large")


def test_a_query_holds_edges_and_never_a_file(tmp_path):
    (tmp_path / "pattern").write_text("0 1\n")
    query = annotated.sketch("subgraphs", K4, pattern=tmp_path / "pattern").query
    assert query.parameters == {"pattern": [[0, 1]]}
    for pattern in (str(tmp_path / "pattern"), [[0, 2]], [[-1, 0]], [[0, v] for v in range(1, 9)]):
        with pytest.raises(InputError, match="damaged"):
            annotated.prove(query.model_copy(update={"parameters": {"pattern": pattern}}), K4)


def test_on_the_command_line(cli, tmp_path):
    np.savetxt(tmp_path / "graph", K4, "%d")
    status, output, _ = cli("run", "subgraphs", "graph", "--pattern", "diamond", "--json")
    assert (status, json.loads(output)["answer"]) == (0, 6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["out.arenas-jazz", "Erdos971.mtx"])
def test_real_graphs(real_file, name):
    path, known = real_file(name)
    rows = np.loadtxt(path, np.int64, comments="%", usecols=(0, 1))
    graph = nx.Graph(rows[name.endswith(".mtx") :].tolist())
    a = nx.to_numpy_array(graph, dtype=np.int64)
    common, degrees = np.triu(a @ a, 1), a.sum(axis=1)
    pairs = common * (common - 1) // 2
    cliques = sum(sum(nx.triangles(graph.subgraph(graph[v])).values()) for v in graph) // 12
    expected = {
        "triangle": known["triangles"],
        "star3": (degrees * (degrees - 1) * (degrees - 2)).sum() // 6,
        "path4": (degrees - 1) @ a @ (degrees - 1) // 2 - 3 * known["triangles"],
        "cycle4": pairs.sum() // 2,
        "diamond": (pairs * a).sum(),
        "clique4": cliques,
    }
    assert {pattern: count(path, pattern) for pattern in expected} == expected
