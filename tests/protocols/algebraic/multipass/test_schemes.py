import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated.errors import InputError
from annotated.fields import DEFAULT_PRIME
from annotated.fields.columns import Vector
from annotated.protocols import find_problem
from tests.protocols.algebraic.multipass.oracle import (
    adjacency,
    ends_first,
    has_short_path,
    rooted_triangles,
    set_answer,
)

N = 7
NO_SURPLUS = Vector(np.empty(0, np.int64), np.empty(0, np.int64))
vertices = st.integers(0, N - 1)
subsets = st.lists(vertices, max_size=N, unique=True)


@st.composite
def graphs(draw):
    """A stream whose first few insertions are deleted again, with its options."""
    inserted = draw(st.lists(st.tuples(vertices, vertices, st.integers(1, 3)), min_size=4, max_size=20))
    deleted = [(u, v, -delta) for u, v, delta in inserted[: draw(st.integers(0, 3))]]
    flags = {flag: draw(st.booleans()) for flag in ("directed", "multigraph")}
    return np.array(inserted + deleted), {
        "n": N,
        "delta_column": 3,
        "rows": draw(st.sampled_from([2, 4])),
    } | flags


def answer(problem, *sources, **options):
    result = annotated.run(problem, *sources, **options)
    assert result.accepted
    return result.answer


@settings(max_examples=25)
@given(graphs(), st.lists(st.tuples(subsets, subsets), min_size=1, max_size=3), st.booleans())
def test_set_problems(graph, pairs, sets_first):
    updates, options = graph
    options |= {"scheme": "sets-first" if sets_first else None}
    pairs, matrix = pairs[:1] if sets_first else pairs, adjacency(updates, options)
    for problem in ("induced-edges", "independent-set", "cross-edges"):
        family = pairs if problem == "cross-edges" else [first for first, _ in pairs]
        asked = options | ({"unordered": not options["directed"]} if problem == "cross-edges" else {})
        assert answer(problem, updates, family, **asked) == set_answer(problem, matrix, family, asked)


@settings(max_examples=20)
@given(graphs(), vertices)
def test_rooted_triangles(graph, root):
    updates, options = graph[0], graph[1] | {"root": root}
    expected = rooted_triangles(adjacency(updates, options), options)
    for scheme in [None, *["two-pass", "root-first"] * options["multigraph"]]:
        source = ends_first(updates, [root]) if scheme == "root-first" else updates
        assert answer("rooted-triangles", source, scheme=scheme, **options) == expected


@settings(max_examples=20)
@given(graphs(), vertices, vertices, st.integers(2, 5))
def test_short_paths(graph, source, target, length):
    updates, options = graph[0], graph[1] | {"source": source, "target": target}
    matrix = adjacency(updates, options)
    for scheme, stream, k in (
        ("multi-pass", updates, length),
        ("ends-first", ends_first(updates, [source, target]), 3),
    ):
        asked = options | {"max_length": k}
        assert answer("st-path", stream, scheme=scheme, **asked) is has_short_path(matrix, asked)


@pytest.mark.parametrize("length", range(2, 9))
def test_each_length_at_its_limit(length):
    for edges in (1, length, length + 1):
        options = {"source": 0, "target": edges, "max_length": length, "scheme": "multi-pass", "rows": 2}
        assert answer("st-path", nx.path_graph(10, nx.DiGraph), directed=True, **options) is (edges <= length)


def test_a_number_of_walks_that_the_prime_divides():
    def run(counts, **options):
        updates = np.array([(u, u + 1, count) for u, count in enumerate(counts)])
        ends = {"source": 0, "target": 3, "max_length": 3}
        return answer(
            "st-path", updates, delta_column=3, multigraph=True, scheme="multi-pass", **ends, **options
        )

    assert run([97, 1, 1], prime=97, security=10) is True
    half = DEFAULT_PRIME >> 32  # p = half·2^32 + 1, over two routes
    updates = np.array([(0, 1, half), (1, 2, 2**32), (2, 3, 1), (0, 4, 1), (4, 5, 1), (5, 3, 1)])
    options = {"source": 0, "target": 3, "max_length": 3, "multigraph": True, "scheme": "multi-pass"}
    assert answer("st-path", updates, delta_column=3, **options) is True


@pytest.mark.parametrize("scheme", ["sumcheck", "sets-first"])
def test_an_edge_inside_both_sets(scheme):
    inputs = [(0, 1)], [([0, 1], [0, 1])]
    assert [answer("cross-edges", *inputs, scheme=scheme, unordered=once) for once in (False, True)] == [2, 1]
    with pytest.raises(InputError, match="only for an undirected graph"):
        answer("cross-edges", *inputs, scheme=scheme, unordered=True, directed=True)


@pytest.mark.parametrize("scheme", ["sumcheck", "sets-first"])
def test_a_negative_count_cannot_hide_an_edge(scheme, monkeypatch):
    inputs, options = (np.array([(0, 1, 1), (1, 2, -1)]), [[0, 1, 2]]), {"delta_column": 3, "scheme": scheme}
    with pytest.raises(InputError, match="1 2 is deleted more often"):
        annotated.run("independent-set", *inputs, **options)
    monkeypatch.setattr("annotated.protocols.core.data.Data.refuse_negative", lambda *arguments: None)
    assert annotated.run("independent-set", *inputs, **options).check == "simple-sum"


def test_repeats_are_never_counted_unasked(monkeypatch):
    edges, options = [(0, 1), (0, 2), (1, 2), (2, 1)], {"root": 0, "scheme": "two-pass"}
    assert answer("rooted-triangles", edges, root=0) == 1
    assert answer("rooted-triangles", edges, multigraph=True, **options) == 2
    with pytest.raises(InputError, match="the edge 1 2 is repeated"):
        annotated.run("rooted-triangles", edges, **options)
    provers = "annotated.protocols.algebraic.multipass.provers"
    monkeypatch.setattr(f"{provers}.WalkProver.surplus", property(lambda _: NO_SURPLUS))
    assert annotated.run("rooted-triangles", edges, **options).check == "simple"


def test_sets_first_takes_one_set():
    for chunk_size in (1, 100):
        with pytest.raises(InputError, match="takes one set"):
            annotated.sketch(
                "induced-edges", [(0, 1)], [[0, 1], [1]], scheme="sets-first", chunk_size=chunk_size
            )


@pytest.mark.parametrize(("scheme", "length"), [("multi-pass", None), ("multi-pass", 13), ("ends-first", 4)])
def test_lengths_that_are_refused(scheme, length):
    with pytest.raises(InputError, match="max_length="):
        annotated.sketch("st-path", [(0, 1)], source=0, target=1, max_length=length, scheme=scheme)


def test_only_the_layers_scheme_writes_a_path():
    assert find_problem("st-path").output == ("label",)
    with pytest.raises(InputError, match="no long answer"):
        annotated.run("st-path", [(0, 1)], source=0, target=1, max_length=3, scheme="multi-pass", output=[])


def test_costs_grow_as_n_to_the_two_thirds():
    def total(n):
        options = {"n": n, "source": 0, "target": 3, "max_length": 3, "scheme": "multi-pass"}
        result = annotated.run("st-path", [(0, 1), (1, 2), (2, 3)], **options)
        return result.hcost_bytes + result.vcost_bytes

    assert 14 < total(2**18) / total(2**12) < 17


def test_on_the_command_line(cli, tmp_path):
    for name, text in {"g": "a b\nb c\nc a\nb a\nc d\n", "set": "a d\n", "pair": "a b | a b c\n"}.items():
        (tmp_path / name).write_text(text)
    for expected, *arguments in (
        (1, "rooted-triangles", "g", "--root", "c"),
        (True, "independent-set", "g", "set"),
        (3, "cross-edges", "g", "pair", "--unordered"),
    ):
        status, output, _ = cli("run", *arguments, "--json")
        assert (status, json.loads(output)["answer"]) == (0, expected)


@pytest.mark.slow
def test_a_real_graph_that_lists_each_edge_twice(real_file):
    path, _ = real_file("ca-GrQc.txt")
    graph = nx.read_edgelist(path, nodetype=int)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    root, independent = max(graph, key=graph.degree), nx.maximal_independent_set(graph, seed=1)
    assert answer("rooted-triangles", path, root=root) == nx.triangles(graph, root)
    for scheme in (None, "sets-first"):
        assert answer("induced-edges", path, [list(graph[root])], scheme=scheme) == nx.triangles(graph, root)
        assert answer("independent-set", path, [independent], scheme=scheme) is True
        assert answer("independent-set", path, [[root, *graph[root]]], scheme=scheme) is False
