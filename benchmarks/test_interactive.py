"""The prover's time is that of `verify` with a live prover: reading, counting and every round."""

import json
import sys
import time

import networkx as nx
import numpy as np
import pytest

import annotated

ROUNDS = 5


def dense(real_file):
    items = np.random.default_rng(0).integers(2**24, size=2**24)

    def peer():
        counts = np.bincount(items, minlength=2**24)
        return counts @ counts

    return "moment", items, {"n": 2**24}, peer, peer(), 2


def sparse(real_file):
    keys = np.random.default_rng(0).integers(2**64, size=10**6, dtype=np.uint64)
    counts = np.unique(keys, return_counts=True)[1]
    return "moment", keys, {"n": 2**64}, lambda: np.unique(keys), counts @ counts, 20


def sparse_with_counts(real_file):
    """Asked for counts, `np.unique` sorts and does not hash, which is many times faster."""
    problem, keys, options, _, answer, target = sparse(real_file)
    return problem, keys, options, lambda: np.unique(keys, return_counts=True), answer, target


def multigraph(real_file):
    edges = np.loadtxt(real_file("facebook_combined.txt")[0], np.int64)
    graph = nx.Graph(edges.tolist())
    answer = sum(nx.triangles(graph).values()) // 3
    return "triangles", edges, {"multigraph": True}, lambda: nx.triangles(graph), answer, 20


def simple_graph(real_file):
    problem, edges, _, *others = multigraph(real_file)
    return problem, edges, {}, *others


INSTANCES = [dense, sparse, sparse_with_counts, multigraph, simple_graph]


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def asker(problem, source, options, prover, answer, questions=1):
    secret = annotated.sketch(problem, source, scheme="interactive", questions=questions, **options)

    def ask():
        result = annotated.verify(secret, prover=prover)
        assert result.answer == answer

    return ask


@pytest.mark.parametrize("instance", INSTANCES)
def test_in_one_process(race, real_file, instance):
    problem, source, options, peer, answer, target = instance(real_file)
    ask = asker(problem, source, options, annotated.Server(source), answer, ROUNDS + 1)
    race(f"interactive {instance.__name__} / peer", ask, peer, target, ROUNDS)


# Notes the time once it has read its array and has had a warm-up round, as the peer has, and then serves.
_WARM_SERVER = """
import json, os, sys, time, numpy, annotated
problem, options, source, clock = sys.argv[1], json.loads(sys.argv[2]), numpy.load(sys.argv[3]), sys.argv[4]
annotated.run(problem, source, scheme="interactive", **options)
open(clock, "w").write(repr(time.time()))
annotated.Server(source).serve()
os._exit(0)
"""


@pytest.mark.parametrize("instance", [dense, sparse, multigraph])
def test_between_two_processes(record, real_file, tmp_path, instance):
    """As in one process, the clock starts with the input in memory. The whole command's time is shown too."""
    problem, source, options, peer, answer, target = instance(real_file)
    path, clock = tmp_path / "input.npy", tmp_path / "clock"
    np.save(path, source)
    warm = [sys.executable, "-c", _WARM_SERVER, problem, json.dumps(options), path, clock]
    ask, times = asker(problem, source, options, warm, answer, 3), []
    for _ in range(3):
        ask()
        times.append(time.time() - float(clock.read_text()))
    cold = seconds(asker(problem, path, options, [sys.executable, "-m", "annotated", "serve", path], answer))
    ours, theirs = min(times), min(seconds(peer) for _ in range(3))
    detail = f"{ours:.3g} s against {theirs:.3g} s; {cold:.3g} s with start-up"
    record(f"interactive {instance.__name__}, two processes / peer", ours / theirs, target, detail)


@pytest.mark.parametrize("instance", [sparse, multigraph])
def test_costs(record, real_file, instance):
    problem, source, options, *_ = instance(real_file)
    result = annotated.run(problem, source, scheme="interactive", rows=2, **options)
    record(f"interactive {instance.__name__}: hcost in bytes", result.hcost_bytes, 4095)
    record(f"interactive {instance.__name__}: vcost in bytes", result.vcost_bytes, 2047)
