"""The schemes that list a graph's vertices, beyond the conformance suite."""

import math
import sys
from decimal import Decimal
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated.adversaries import conformance
from annotated.adversaries.cheats import cheats_for
from annotated.adversaries.conformance import Case
from annotated.adversaries.lies import vertex_lists as lies
from annotated.api.sketching.job import Job
from annotated.protocols import find_scheme
from annotated.protocols.core.data import Data
from annotated.protocols.interactive.vertex_lists import VertexListScheme
from annotated.streams.generators import random_graph
from tests.conformance.cases import paths, replay, triangles, witnesses
from tests.conformance.named import named
from tests.conformance.test_conformance import cases

LIVE = {"scheme": "interactive"}
JUDGES = {
    "components": witnesses.are_components,
    "mis": witnesses.is_maximal_independent,
    "matching": witnesses.is_maximum_matching,
    "toposort": witnesses.is_order_or_cycle,
    "triangles": lambda graph, answer, _: 3 * answer == sum(nx.triangles(graph).values()),
}
LABELS = [
    list(range(7)),
    [0, 3, 2**16, 70_000, 9, 2**32 - 1, 12],
    [-5, 2**32, 2**63 - 1, 0, 1, -(2**63), 2**64 - 1],
    ["ann", 7, "bö", "2026-03-01", "x" * 40, -1, "3rd"],
]
RECORDS = st.lists(
    st.tuples(st.integers(0, 6), st.integers(0, 6), st.sampled_from([0, 0, 1, 1, 1, 2, 40])),
    min_size=1,
    max_size=14,
)


def answered(problem, rows, **options):
    records = [] if find_scheme(problem, "interactive").problem.output else None
    result = annotated.run(problem, rows, output=records, **LIVE, **options)
    assert result.accepted, result.reason
    return result.answer, records


def with_deletions(records):
    """A record whose count is 0 is inserted and deleted."""
    return [(*row, delta) for *row, count in records for delta in ([count] if count else [3, -3])]


@pytest.mark.parametrize("problem", JUDGES)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(RECORDS, st.sampled_from(LABELS))
def test_any_stream_agrees_with_networkx(problem, records, labels):
    records = [(labels[u], labels[v], count) for u, v, count in records]
    graph = nx.DiGraph() if problem == "toposort" else nx.Graph()
    graph.add_nodes_from(end for record in records for end in record[:2])
    graph.add_edges_from((u, v) for u, v, count in records if count and (u != v or problem == "toposort"))
    assert JUDGES[problem](graph, *answered(problem, with_deletions(records), delta_column=3))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    RECORDS,
    st.lists(st.sampled_from(["0", "0.25", "1", "1.5", "10", "3e9", "0.001"]), min_size=1, max_size=3),
    st.booleans(),
)
def test_any_weights_agree_with_networkx(records, weights, directed):
    records = [(u, v, weights[index % len(weights)], count) for index, (u, v, count) in enumerate(records)]
    records, graph = [(0, 1, "2", 0), *records], nx.DiGraph() if directed else nx.Graph()
    graph.add_node(0)
    for u, v, weight, count in sorted(records, key=lambda record: -Decimal(record[2])):
        graph.add_weighted_edges_from([(u, v, Decimal(weight))] * bool(count))
    rows, options = with_deletions(records), {"weight_column": 3, "delta_column": 4, "directed": directed}
    assert paths.are_distances(graph, *answered("sssp", rows, source=0, **options))
    assert paths.is_shortest_path(graph, 1, None, *answered("st-path", rows, source=0, target=1, **options))


@pytest.mark.slow
@pytest.mark.parametrize("problem", [*JUDGES, "sssp", "st-path"])
def test_the_cases_of_the_other_schemes(problem):
    scheme = find_scheme(problem, "interactive")
    others = {
        "triangles": triangles.triangles,
        "sssp": replay.sssp,
        "st-path": replay.st_path,
    } | witnesses.CASES
    for case in others[problem](scheme, 3):
        if "weight_column" not in case.options or case.sources[0].max(initial=0) < 2**56:
            conformance.check_completeness(scheme, case)
            if case.options["n"]:
                conformance.check_completeness(scheme, named(scheme, case))


@pytest.mark.parametrize("problem", ["components", "matching"])
def test_a_long_answer_over_several_pages(problem):
    """With a label of 300 bytes, a page would end in the middle of a pair."""
    graph = nx.disjoint_union(nx.path_graph(3600), nx.Graph([(2 * i, 2 * i + 1) for i in range(1800)]))
    graph = nx.relabel_nodes(graph, {5: "v" * 300})
    answer, records = answered(problem, list(graph.edges))
    if problem == "components":
        assert witnesses.are_components(graph, answer, records)
    else:
        assert answer == len(records) == 3600
        assert nx.is_perfect_matching(graph, set(records))


@pytest.mark.parametrize("problem", ["components", "mis", "matching", "toposort", "triangles"])
def test_costs_follow_the_vertices_and_not_the_edges(problem):
    n, results = 2000, []
    for edges in 4 * n, 64 * n:
        rows = np.sort(
            np.concatenate([np.column_stack(block.ids) for block in random_graph(n, edges).blocks()])
        )
        results.append(annotated.run(problem, rows * 7, **LIVE))
        assert results[-1].hcost_bytes <= 3 * math.log2(n) * n / 8 + 4096
    sparse, dense = results
    assert dense.hcost_bytes < 1.5 * sparse.hcost_bytes
    assert max(sparse.vcost_bytes, dense.vcost_bytes) < 5000


def test_one_sketch_answers_any_question_as_the_graph_changes():
    first, second = [(0, 1, 2), (1, 2, 2), (0, 2, 9), (2, 3, 1)], [(3, "new", 0.5), (2**40, 77, 1)]
    secret = annotated.sketch("graph", first, weight_column=3, questions=7, **LIVE)

    def ask(problem, *pieces, **options):
        return annotated.ask(secret, problem, prover=annotated.Server(*pieces), **options).answer

    assert (ask("triangles", first), ask("st-path", first, source=0, target=3)) == (1, 5)
    secret = annotated.update(annotated.update(secret, second), first[:1], delete=True)
    pieces = first, second, first[:1]
    assert ask("components", *pieces) == 2
    assert ask("st-path", *pieces, source=0, target="new") == Decimal("10.5")
    assert ask("acyclic", *pieces) is True
    with pytest.raises(annotated.InputError, match="the very pieces"):
        ask("mis", first[1:] + second)
    assert (ask("triangles", first[1:] + second), ask("matching", first[1:] + second)) == (0, 3)
    with pytest.raises(annotated.InputError, match="spent"):
        ask("matching", *pieces)


def test_a_source_that_never_occurred_gets_no_answer():
    edges = [("a", "b"), ("b", "c")]
    secret = annotated.sketch("graph", edges, **LIVE)
    with pytest.raises(annotated.InputError, match="not among"):
        annotated.ask(secret, "sssp", source="d", prover=annotated.Server(edges))


def test_two_processes(tmp_path):
    graph, path, records = nx.les_miserables_graph(), tmp_path / "edges.txt", []
    nx.write_edgelist(graph, path, data=["weight"])
    secret = annotated.sketch("graph", path, weight_column=3, **LIVE)
    prover = [sys.executable, "-m", "annotated", "serve", path]
    assert annotated.ask(secret, "sssp", source="Valjean", prover=prover, output=records).accepted
    assert dict(records) == nx.single_source_dijkstra_path_length(graph, "Valjean")


def test_weights_and_distances_near_the_limit():
    heavy, options = 2**55 - 1, {"source": 0, "weight_column": 3}
    edges = [(0, 1, heavy), (1, 2, heavy)]
    result = annotated.run("st-path", edges, target=2, **options, **LIVE)
    assert (result.answer, result.soundness_error <= 2.0**-40) == (2 * heavy, True)
    with pytest.raises(annotated.InputError, match=r"a distance is 2\^56 or more"):
        answered("sssp", [*edges, (2, 3, 2)], **options)
    with pytest.raises(annotated.InputError, match=r"weights below 2\^56"):
        answered("sssp", [(0, 1, 2**56)], **options)


def test_few_edges_among_many_ids():
    edges = [(0, 2**30 - 1), (5, 0), (5, 2**30 - 1), (7, 5)]
    assert answered("matching", edges, n=2**30)[0] == 2
    assert annotated.run("triangles", edges, n=2**30, rows=4, **LIVE).answer == 1


@pytest.mark.parametrize("copies", [1, 2, 9, 1000])
def test_repeated_edges_need_no_list(copies):
    """Beyond 16 copies they do, and three edges have that many in any case."""
    graph = nx.gnm_random_graph(400, 9000, 1)
    rows = [(u, v, 5000 if index < 3 else copies) for index, (u, v) in enumerate(graph.edges)]
    result = annotated.run("triangles", rows, delta_column=3, rounds=1000, **LIVE)
    assert 3 * result.answer == sum(nx.triangles(graph).values())
    assert (result.hcost_bytes < 6000) == (copies <= 16)


@pytest.mark.parametrize("multigraph", [False, True])
def test_triangles_where_columns_are_sparse(multigraph):
    graph = nx.powerlaw_cluster_graph(5000, 3, 0.5, 1)
    result = annotated.run("triangles", list(graph.edges) * 2, multigraph=multigraph, **LIVE)
    assert 3 * result.answer == sum(nx.triangles(graph).values()) * (8 if multigraph else 1)


def test_a_file_with_each_edge_twice(real_file):
    path, expected = real_file("ca-GrQc.txt")
    for options in {}, {"n": 26197}:
        result = annotated.run("triangles", path, rounds=1000, **options, **LIVE)  # the shortest proof
        assert (result.answer, result.hcost_bytes < 8192) == (expected["triangles"], True)


# Each stream has a count of -1 that makes up for an edge which the liar wants hidden.
CANCELLING = {
    "components": ([(0, 1, 1), (2, 3, 1)], [(0, 2, 1), (1, 3, -1)], {}),
    "matching": ([(0, 1, 1), (1, 2, 1), (0, 2, 1)], [(2, 3, 1), (0, 3, -1)], {}),
    "toposort": ([(0, 1, 1), (2, 3, 1)], [(1, 0, 1), (3, 2, -1)], {}),
    "sssp": ([(0, 1, 1), (0, 2, 1)], [(1, 3, 1), (2, 3, -1)], {"source": 0}),
}


@pytest.mark.parametrize("problem", CANCELLING)
def test_a_negative_count_cannot_cancel_an_edge(problem, monkeypatch):
    shown, hidden, options = CANCELLING[problem]
    case = Case((np.array(shown + hidden),), lambda *_: False, options | {"n": 4, "delta_column": 3})
    (trial,) = conformance.trials(find_scheme(problem, "interactive"), case)
    with pytest.raises(annotated.InputError, match="deleted more often than inserted"):
        trial.target.record(trial.target.prover())
    monkeypatch.setattr(Data, "refuse_negative", lambda *_: None)
    for hide, check in (lies.count_hidden, "tree"), (lies.counts_pooled, "apart"):
        prover = trial.target.prover()
        assert lies.solved_on(prover, np.array(shown).T)
        assert hide(prover)
        proof = trial.target.encode(trial.target.record(prover))
        assert trial.verify(proof)[0].check == check
        assert trial.verify(proof, skipping=check)[0].accepted


def test_a_negative_count_is_no_edge_of_a_triangle(monkeypatch):
    case = Case(
        (np.array([(0, 1, 1), (1, 2, 1), (0, 2, -1)]),), lambda *_: False, {"n": 3, "delta_column": 3}
    )
    *_, trial = conformance.trials(find_scheme("triangles", "interactive"), case)
    monkeypatch.setattr(Data, "refuse_negative", lambda *_: None)
    assert trial.verify(trial.target.encode(trial.target.honest))[0].check == "simple"


def _without(claim, honest, scheme, *arguments):
    return {name: own for name, own in honest(scheme, *arguments).items() if not name.startswith(claim)}


@pytest.mark.parametrize(
    ("problem", "case", "claim", "lie"),
    [
        ("components", 0, "split", "boundary-moved"),
        ("components", 0, "linked", "parent-invented"),
        ("mis", 0, "linked", "neighbour-invented"),
        ("matching", 0, "split", "edges-hidden"),
        ("matching", 0, "linked", "pair-invented"),
        ("matching", 1, "covered", "vertex-left-out"),
        ("toposort", 0, "linked", "cycle-invented"),
        ("sssp", 1, "linked", "shortcut-invented"),
        ("st-path", 0, "linked", "shortcut-invented"),
        ("st-path", 1, "covered", "vertex-left-out"),
    ],
)
def test_each_claim_stops_a_lie(problem, case, claim, lie, monkeypatch):
    """The claims share one check, so they are switched off one by one."""
    scheme = find_scheme(problem, "interactive")
    (trial,) = conformance.trials(scheme, cases(scheme)[case])
    (cheat,) = (cheat for cheat in cheats_for(trial.target.plan.scheme) if cheat.name == lie)
    assert trial.verify(cheat.forge(trial.target))[0].check == "edges"
    dropping = partial(_without, claim, VertexListScheme.all_claims)
    monkeypatch.setattr(VertexListScheme, "all_claims", lambda *arguments: dropping(*arguments))
    assert trial.verify(cheat.forge(trial.target))[0].accepted


@pytest.mark.parametrize(
    ("problem", "case", "lie", "check"),
    [
        ("components", 0, "vertex-listed-twice", "edges"),
        ("components", 0, "vertex-left-out", "mentions"),
        ("components", 0, "vertex-invented", "mentions"),
        ("toposort", 1, "backward-arcs-wrapped", "edges"),
        ("sssp", 1, "shortcut-wrapped", "edges"),
        ("sssp", 0, "parents-in-a-circle", "linked"),
        ("triangles", 0, "heavy-edges-left-off", "simple"),
    ],
)
def test_lies_to_a_client_without_a_table(problem, case, lie, check):
    scheme = find_scheme(problem, "interactive")
    (trial,) = conformance.trials(scheme, named(scheme, cases(scheme)[case]))
    (cheat,) = (cheat for cheat in cheats_for(trial.target.plan.scheme) if cheat.name == lie)
    proof = cheat.forge(trial.target)
    assert trial.verify(proof)[0].check == check
    unguarded, right = trial.verify(proof, skipping=check)
    assert (unguarded.accepted, right) == (True, False)


@pytest.mark.parametrize(
    ("problem", "options"),
    [("triangles", {}), ("graph", {}), ("components", {"n": 10**6, "delta_column": 3})],
)
def test_ten_million_edges_are_within_reach_before_they_are_read(problem, options):
    edges = np.broadcast_to(1, (10**7, 2 + ("delta_column" in options)))
    with Job(problem, [edges], options | LIVE) as job:
        assert job.plan().seconds < 300
