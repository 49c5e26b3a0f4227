"""Replay schemes on a power-law graph of 10^6 vertices and 10^7 edges. REPLAY_VERTICES sets another size."""

import os
import time
from functools import cache

import igraph
import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

import annotated
from annotated.streams.generators import power_law_graph
from benchmarks.processes import peak_bytes

N = int(os.environ.get("REPLAY_VERTICES", 10**6))


@cache
def weighted_edges(n):
    chunks = power_law_graph(n, 10 * n, max_weight=1000).blocks()
    return np.concatenate([np.column_stack([*chunk.ids, chunk.weights]) for chunk in chunks])


def instance(problem, n):
    """The input and options. No scheme is named: the planner must find it."""
    edges = weighted_edges(n)
    if problem == "sssp":
        return edges, {"n": n, "source": 0, "weight_column": 3}
    if problem == "toposort":  # along a hidden order
        return np.random.default_rng(0).permutation(n)[np.sort(edges[:, :2])], {"n": n}
    return edges[:, :2].copy(), {"n": n}


def matrix(edges, values):
    return csr_array((values, (edges[:, 0], edges[:, 1])), shape=(N, N))


def scipy_components(edges):
    return csgraph.connected_components(matrix(edges, np.ones(len(edges))), directed=False)[0]


def scipy_dijkstra(edges):
    distances = csgraph.dijkstra(matrix(edges, edges[:, 2].astype(float)), directed=False, indices=0)
    return np.isfinite(distances).sum()


def igraph_order(edges):
    pairs = zip(*edges.T.tolist(), strict=True)  # igraph reads these faster than it does an array
    return len(igraph.Graph(N, pairs, directed=True).topological_sorting()) == N


# SciPy is the quicker of the two wherever it can solve the problem.
PEERS = {"components": scipy_components, "sssp": scipy_dijkstra, "toposort": igraph_order}


def timed(function, rounds=2):
    """The best time and the last result."""
    times = []
    for _ in range(rounds):
        start, result = time.perf_counter(), function()
        times.append(time.perf_counter() - start)
    return min(times), result


def proved(problem, n, folder, rounds=2):
    """The input, the time to prove, and the paths of the secret and the proof."""
    (edges, options), name = instance(problem, n), folder / f"{problem}-{n}"
    secret, proof = annotated.sketch(problem, edges, output=name, **options), name.with_suffix(".proof")
    seconds, _ = timed(lambda: annotated.prove(secret.query, edges, output=proof), rounds)
    return edges, seconds, (name.with_suffix(".secret"), proof)


@pytest.mark.parametrize("problem", PEERS)
def test_against_an_unverified_solve(record, tmp_path, problem):
    *_, small_files = proved(problem, N // 10, tmp_path, rounds=1)
    edges, proving, files = proved(problem, N, tmp_path)
    verifying, result = timed(lambda: annotated.verify(*files))
    peer = PEERS[problem]
    solving, answer = timed(lambda: peer(edges), rounds=1 if peer is igraph_order else 2)
    assert (result.scheme, result.answer) == ("replay", answer)
    for stage, seconds, at_most in ("prove", proving, 5), ("verify", verifying, 1):
        record(
            f"{stage} {problem} / {peer.__name__}",
            seconds / solving,
            at_most,
            f"{seconds:.3g} s against {solving:.3g} s",
        )
    record(f"{problem} vcost, bytes", result.vcost_bytes, 4095, f"hcost {result.hcost_bytes:,} B")
    small, large = peak_bytes("verify", *small_files), peak_bytes("verify", *files)
    record(
        f"{problem} verifier's peak memory / at a tenth the size", large / small, 1.1, f"{large >> 20} MiB"
    )


@pytest.mark.parametrize(("problem", "scheme"), [("matching", "replay"), ("triangles", "sparse")])
def test_finishing(record, problem, scheme):
    edges, options = instance(problem, N)
    seconds, result = timed(lambda: annotated.run(problem, edges, **options), rounds=1)
    assert (result.accepted, result.scheme) == (True, scheme)
    detail = f"answer {result.answer:,}, hcost {result.hcost_bytes:,} B, vcost {result.vcost_bytes:,} B"
    record(f"{problem} end to end, seconds", seconds, 120, detail)
