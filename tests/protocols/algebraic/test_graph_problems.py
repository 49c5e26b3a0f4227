"""The witness-based problems beyond what the conformance suite covers."""

import io
import json
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated import InputError
from annotated.adversaries.conformance import Case, trials
from annotated.fields.columns import Vector
from annotated.protocols import find_scheme
from annotated.streams.generators import random_dag
from annotated.transcripts import proof as proof_module
from tests.conformance.cases import paths, witnesses
from tests.conformance.streams import as_array

JUDGES = {
    "matching": witnesses.is_maximum_matching,
    "mis": witnesses.is_maximal_independent,
    "components": witnesses.are_components,
    "toposort": witnesses.is_order_or_cycle,
    "sssp": paths.are_distances,
    "st-path": lambda graph, answer, records: paths.is_shortest_path(graph, 10, None, answer, records),
}
OPTIONS = {
    "sssp": {"source": 0, "scheme": "layers"},
    "st-path": {"source": 0, "target": 10, "scheme": "layers"},
}


@pytest.mark.parametrize("problem", JUDGES)
@given(
    st.lists(st.tuples(st.integers(0, 10), st.integers(0, 10)), max_size=18),
    st.sampled_from([1, 2, 8]),
    st.integers(1, 4),
)
@settings(max_examples=20)
def test_any_edge_list_with_lists_cut_into_tiny_blocks(problem, edges, rows, block):
    graph = nx.empty_graph(11, nx.DiGraph if problem == "toposort" else nx.Graph)
    graph.add_edges_from(edge for edge in edges if problem == "toposort" or edge[0] != edge[1])
    records, options = [], OPTIONS.get(problem, {"scheme": "frugal"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proof_module, "BLOCK_RECORDS", block)
        result = annotated.run(problem, as_array(edges, 2), n=11, rows=rows, output=records, **options)
    assert JUDGES[problem](graph, result.answer, records)


def test_a_repeated_edge_does_not_vouch_for_a_missing_one():
    case = Case((np.array([(0, 1), (0, 1)]),), lambda answer, _: answer == 1, {"n": 4})
    trial = next(trials(find_scheme("matching", "frugal"), case))
    for keeps_the_repeat, check in ((False, "edges-sum"), (True, "simple-sum")):
        prover = trial.target.prover()
        prover.certificate.matching = np.array([[0, 2], [1, 3]])
        if keeps_the_repeat:
            del prover.present, prover.edges
            prover.surplus = Vector(np.empty(0, np.int64), np.empty(0, np.int64))
        assert trial.verify(trial.target.encode(trial.target.record(prover)))[0].check == check


def test_a_repeat_within_an_adjacency_list_is_refused_or_rejected():
    lists = np.array([(0, 1), (0, 1), (0, 2), (1, 0), (1, 0), (1, 2), (2, 0), (2, 1)])
    with pytest.raises(InputError, match="edge 0 1 is repeated"):
        annotated.run("triangles", lists, scheme="adjacency")
    trial = next(trials(find_scheme("triangles", "adjacency"), Case((lists,), lambda answer, _: answer == 1)))
    prover = trial.target.prover()
    prover.surplus = Vector(np.empty(0, np.int64), np.empty(0, np.int64))
    proof = trial.target.encode(trial.target.record(prover))
    assert trial.verify(proof)[0].check == "simple"
    assert trial.verify(proof, skipping="simple")[0].answer == 2


@pytest.mark.parametrize("problem", JUDGES)
def test_a_frugal_verifier_holds_nothing_of_size_n(problem):
    def sketched(n):
        options = OPTIONS.get(problem, {"scheme": "frugal"})
        return annotated.sketch(problem, random_dag(n, 50), rows=n // 8, **options)

    assert sketched(4096).sketch_bytes == sketched(1024).sketch_bytes < 2048


@pytest.mark.slow
@pytest.mark.usefixtures("one_thread")
def test_a_witness_streams_through_to_the_output(tmp_path):
    peaks = []
    for n in (2**13, 2**13, 2**15):
        graph = random_dag(n, 20)
        secret = annotated.sketch("components", graph, rows=n // 64, scheme="frugal")
        proof = io.BytesIO(annotated.prove(secret.query, graph))
        tracemalloc.start()
        assert annotated.verify(secret, proof, output=tmp_path / "out").answer == n - 20
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_the_output_has_the_files_labels_and_appears_only_on_acceptance(cli):
    Path("g.csv").write_text("from,to\nsocks,shoes\ntrousers,shoes\npants,trousers\nsocks,pants\n")
    cli("sketch", "toposort", "g.csv", "-o", "job")
    cli("prove", "job.query", "g.csv", "-o", "proof")
    Path("bad").write_bytes(Path("proof").read_bytes() + b"!")
    assert cli("verify", "job.secret", "bad", "--output", "order")[0] == 1
    assert not Path("order").exists()
    assert (
        json.loads(cli("verify", "job.secret", "proof", "--output", "order", "--json")[1])["answer"] is True
    )
    assert Path("order").read_text() == "socks\npants\ntrousers\nshoes\n"


def test_paths_and_sets_on_the_command_line(cli):
    def answer(*arguments):
        return json.loads(cli("run", *arguments, "--json")[1])["answer"]

    Path("g").write_text("a b\nb c\nc d\nx y\n")
    Path("sets").write_text("a b c\nx y d\n")
    Path("pairs").write_text("b | a c\n")
    assert answer("st-path", "g", "--source", "a", "--target", "d") == 3
    assert answer("st-path", "g", "--source", "d", "--target", "a", "--directed") is None
    assert answer("st-path", "g", "--source", "a", "--target", "d", "--max-length", 2) is False
    assert (answer("induced-edges", "g", "sets"), answer("cross-edges", "g", "pairs")) == (3, 2)
    distances = cli("run", "sssp", "g", "--source", "c", "--directed", "-o", "-")[1]
    assert distances == "c\t0\nd\t1\n"
    for arguments, message in (
        (["sssp", "g"], "needs --source"),
        (["sssp", "g", "--source", "z"], "'z' is not among"),
        (["cross-edges", "g", "sets"], "U | W"),
    ):
        status, _, errors = cli("run", *arguments)
        assert (status, message in errors) == (2, True)


def test_a_search_deeper_than_planned_is_refused_before_the_work():
    chain = np.column_stack([np.arange(4095), np.arange(1, 4096)])
    with pytest.raises(InputError, match="on this input the query is out of reach"):
        annotated.run("sssp", chain, source=0, scheme="layers", rows=64)


def test_a_weight_beyond_its_promised_bound_is_named():
    with pytest.raises(InputError, match="edge 0 1 ends with the weight 4"):
        annotated.run(
            "sssp",
            np.array([(0, 1, 2)] * 2),
            source=0,
            weight_column=3,
            scheme="weight-updates",
            max_weight=2,
        )
