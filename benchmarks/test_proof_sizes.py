"""Packed proofs against the compressed input, and against the same proofs in version 1."""

import lzma
import time
from dataclasses import replace

import numpy as np
import pytest

import annotated
from annotated.protocols.planning.facts import Facts
from benchmarks.test_replay import N, instance

GRAPHS = {
    "C500.9.clq": 1,
    "CollegeMsg.txt": 1,
    "Erdos971.mtx": 1,
    "ca-GrQc.txt": 3466,
    "facebook_combined.txt": 0,
    "hep-th.graph": 2,
    "mammal_closure.csv": "mammal.n.01",
    "out.arenas-jazz": 1,
    "rome99.gr": 1,
    "wiki-Vote.txt": 30,
}
"""Each file, with a vertex to measure distances from."""


def verified_size(secret, source):
    result = annotated.verify(secret, annotated.prove(secret.query, source))
    assert result.accepted
    return result.hcost_bytes


def in_version_1(monkeypatch, problem, source, /, **options):
    """The secret that a client of the first format would hold."""
    with monkeypatch.context() as patch:
        task = Facts.task
        patch.setattr(Facts, "task", lambda *given: replace(task(*given), version=1))
        patch.setattr(Facts, "hashes", lambda facts, scheme: False)
        secret = annotated.sketch(problem, source, **options)
    assert secret.query.version == 1
    return secret


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(("problem", "at_most"), [("components", 1), ("mis", 1), ("matching", 1.25)])
def test_against_the_compressed_file(record, real_file, problem, at_most, name):
    path, _ = real_file(name)
    size = verified_size(annotated.sketch(problem, path, scheme="replay"), path)
    compressed = len(lzma.compress(path.read_bytes(), preset=6))
    record(
        f"{problem} proof / xz, {name}", size / compressed, at_most, f"{size:,} B against {compressed:,} B"
    )


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("problem", ["toposort", "sssp"])
def test_against_version_1(record, real_file, monkeypatch, problem, name):
    path, _ = real_file(name)
    options = {"scheme": "replay"} | ({"source": GRAPHS[name]} if problem == "sssp" else {})
    size = verified_size(annotated.sketch(problem, path, **options), path)
    unpacked = verified_size(in_version_1(monkeypatch, problem, path, **options), path)
    record(f"{problem} proof / version 1, {name}", size / unpacked, 0.5, f"{size:,} B against {unpacked:,} B")


def test_a_large_graph(record, monkeypatch):
    edges, options = instance("components", N)
    secrets = (
        annotated.sketch("components", edges, **options),
        in_version_1(monkeypatch, "components", edges, **options),
    )
    times, sizes = ([], []), [0, 0]
    for index in [0, 1, 1, 0] * 3:  # so that both meet the same load, and memory as the other left it
        start, sizes[index] = time.perf_counter(), verified_size(secrets[index], edges)
        times[index].append(time.perf_counter() - start)
    packed, unpacked = map(min, times)
    record(
        "components proof, bytes an edge",
        sizes[0] / len(edges),
        3.5,
        f"{sizes[0]:,} B against {sizes[1]:,} B",
    )
    record(
        "components, prove and verify / version 1",
        packed / unpacked,
        1.3,
        f"{packed:.3g} s against {unpacked:.3g} s",
    )


@pytest.mark.parametrize(
    ("problem", "scheme", "rows"),
    [
        ("triangles", "trace", 16),
        ("triangles", "frugal", 1),
        ("triangles", "laconic", 128),
        ("matching", "frugal", 32),
    ],
)
def test_both_directions_against_one(record, real_file, problem, scheme, rows):
    path, _ = real_file("ca-GrQc.txt")
    edges = np.loadtxt(path, np.int64)
    edges = np.unique(edges, return_inverse=True)[1].reshape(edges.shape)
    options = {"scheme": scheme, "rows": rows}
    twice, once = (
        annotated.run(problem, source, **options) for source in (path, edges[edges[:, 0] <= edges[:, 1]])
    )
    assert (twice.accepted, twice.answer) == (True, once.answer)
    detail = f"{twice.hcost_bytes:,} B against {once.hcost_bytes:,} B"
    record(
        f"{problem} by {scheme}, both directions / one", twice.hcost_bytes / once.hcost_bytes, 1.01, detail
    )
