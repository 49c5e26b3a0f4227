import doctest
import io
import pkgutil
import subprocess
import sys
from collections import Counter
from importlib import import_module

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annotated
from annotated import InputError
from annotated.streams.generators import random_graph
from tests.threads import use_threads

KARATE = nx.karate_club_graph()


def test_every_kind_of_source():
    edges = list(KARATE.edges)
    for source in (KARATE, nx.to_scipy_sparse_array(KARATE), np.array(edges), edges, iter(edges)):
        assert annotated.run("triangles", source).answer == 45


@given(st.lists(st.integers(0, 40), max_size=60), st.integers(1, 30), st.sampled_from([1, 4, 64]))
def test_any_moment_is_exact(items, k, rows):
    result = annotated.run("moment", np.array(items, np.int64), n=41, k=k, rows=rows)
    assert result.answer == sum(count**k for count in Counter(items).values())


def test_two_streams_share_their_labels():
    assert annotated.run("inner-product", ["a", "b", "a"], ["c", "a"]).answer == 2


def test_changing_any_byte_of_a_proof_gets_it_rejected():
    edges = [*KARATE.edges, (0, 1), (2, 1)]
    secret = annotated.sketch("triangles", edges, scheme="laconic", rows=2)
    proof = annotated.prove(secret.query, edges)
    assert annotated.verify(secret, proof).answer == 45
    for place in range(len(proof)):
        for bit in (1, 128):
            result = annotated.verify(
                secret, proof[:place] + bytes([proof[place] ^ bit]) + proof[place + 1 :]
            )
            assert (result.accepted, result.answer) == (False, None)


def test_the_proof_does_not_depend_on_the_threads(monkeypatch):
    graph = random_graph(300, 3000)
    query, proofs = annotated.sketch("triangles", graph, scheme="laconic").query, set()
    for threads in "1", "3":
        use_threads(monkeypatch, threads)
        proofs.add(annotated.prove(query, graph))
    assert len(proofs) == 1


def test_secrets_are_fresh_unless_seeded():
    points = [annotated.sketch("moment", [1], seed=seed).arrays["r"][0] for seed in (None, None, 7, 7)]
    assert len(set(points)) == 3
    assert [annotated.run("moment", [1], seed=seed).seeded for seed in (None, 0)] == [False, True]


def test_a_stream_read_once_drops_the_primes_it_did_not_need():
    secret = annotated.sketch("moment", iter([1, 1, 2]), n=3, k=5)
    assert len(secret.query.primes) == 1
    result = annotated.verify(secret, io.BytesIO(annotated.prove(secret.query, [1, 1, 2])))
    assert result.answer == 33
    assert result.vcost_bytes > annotated.run("moment", [1, 1, 2], n=3, k=5).vcost_bytes  # they were held


def test_a_stream_longer_than_planned_is_refused():
    with pytest.raises(InputError, match="max_updates="):
        annotated.sketch("moment", iter([1, 1, 2]), n=3, max_updates=2)


def test_the_prover_notices_another_input():
    edges = list(KARATE.edges)
    linear, ordered = (annotated.sketch("triangles", edges, scheme=name) for name in ("trace", "laconic"))
    assert annotated.verify(linear, annotated.prove(linear.query, edges[::-1])).answer == 45
    for other, cause in (
        (edges[::-1], "different order"),
        (edges[1:], "content"),
        ([*edges, (0, 99)], "labels"),
    ):
        with pytest.raises(InputError, match=cause):
            annotated.prove(ordered.query, other)


@pytest.mark.parametrize(
    "change",
    [
        {"shape": {"t": 3}},
        {"shape": {}},
        {"shape": {"t": 2**40}},
        {"primes": (97,)},
        {"primes": (98,)},
        {"inputs": ()},
    ],
)
def test_a_tampered_query_is_refused(change):
    query = annotated.sketch("moment", [1] * 20).query
    with pytest.raises(InputError):
        annotated.prove(query.model_copy(update=change), [1] * 20)


def test_a_result_has_no_truth_value():
    with pytest.raises(TypeError, match="accepted"):
        bool(annotated.run("moment", [1]))


def test_a_verifying_process_loads_no_prover(tmp_path):
    annotated.prove(
        annotated.sketch("triangles", KARATE, output=tmp_path / "s").query, KARATE, output=tmp_path / "p"
    )
    program = "import annotated, sys; print(annotated.verify('s.secret', 'p').answer, *sys.modules)"
    answer, *modules = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, text=True
    ).split()
    assert answer == "45"
    unwanted = (".provers", ".proving", ".solvers", ".adversaries", ".cli")
    assert [
        name for name in modules if name.startswith("annotated") and any(word in name for word in unwanted)
    ] == []
    assert "galois" not in modules


def test_docstring_examples():
    names = [module.name for module in pkgutil.walk_packages(annotated.__path__, "annotated.")]
    results = [doctest.testmod(import_module(name)) for name in names if not name.endswith("__main__")]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
