import os
import subprocess
import sys
import time

import galois
import networkx as nx
import numpy as np
import pytest

import annotated
from annotated.fields import DEFAULT_PRIME, Residues

N = 2**24


@pytest.fixture(scope="module")
def items():
    return np.random.default_rng(0).integers(N, size=N)


def unverified_f2(items):
    counts = np.bincount(items, minlength=N)
    return counts @ counts


def test_field_product(race):
    a, b = galois.GF(DEFAULT_PRIME).Random((2, 2**16), seed=0)
    x, y = Residues.from_galois(a), Residues.from_galois(b)
    assert np.array_equal((x * y).to_galois(), a * b)
    race("field product / galois", lambda: x * y, lambda: a * b, at_most=1 / 200, rounds=20)


def test_f2_sketch(race, items):
    race(
        "F2 sketch / bincount",
        lambda: annotated.sketch("moment", items, n=N),
        lambda: unverified_f2(items),
        1 / 3,
    )


def test_f2_proof(race, items):
    secret = annotated.sketch("moment", items, n=N, scheme="sumcheck", rows=2**12)
    assert annotated.verify(secret, annotated.prove(secret.query, items)).answer == unverified_f2(items)
    race("F2 proof / bincount", lambda: annotated.prove(secret.query, items), lambda: unverified_f2(items), 3)


def test_f2_from_end_to_end(race, items):
    assert annotated.run("moment", items, n=N).answer == unverified_f2(items)
    race(
        "run moment / bincount",
        lambda: annotated.run("moment", items, n=N),
        lambda: unverified_f2(items),
        1.3,
        rounds=9,
    )


@pytest.mark.parametrize("in_memory", [True, False])
def test_triangles(race, real_file, in_memory):
    path, expected = real_file("facebook_combined.txt")
    edges = np.loadtxt(path, np.int64)
    graph, source = nx.Graph(edges.tolist()), edges if in_memory else path
    assert annotated.run("triangles", source).answer == expected["triangles"]
    name = f"run triangles on {'an array' if in_memory else 'the file'} / networkx.triangles"
    race(name, lambda: annotated.run("triangles", source), lambda: nx.triangles(graph), 0.6)


@pytest.mark.parametrize(
    ("arguments", "seconds"), [(["run", "triangles", "small.txt"], 1.5), (["--help"], 0.4)]
)
def test_start_up(benchmark, record, tmp_path, arguments, seconds):
    nx.write_edgelist(nx.karate_club_graph(), tmp_path / "small.txt", data=False)
    command, options = (
        [sys.executable, "-m", "annotated", *arguments],
        {"cwd": tmp_path, "capture_output": True},
    )
    benchmark.pedantic(subprocess.run, (command,), options | {"check": True}, rounds=5, warmup_rounds=1)
    record(f"annotated {arguments[0]}, seconds", benchmark.stats["min"], seconds)


def test_first_demo(record, tmp_path):
    start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-m", "annotated", "demo"], env=environment, capture_output=True, check=True
    )
    record("annotated demo with no kernel compiled, seconds", time.perf_counter() - start, 15)


@pytest.mark.parametrize("problem", ["triangles", "components", "distinct"])
def test_first_run(record, tmp_path, problem):
    (tmp_path / "small.csv").write_text(
        "source,target\n" + "".join(f"{u},{v}\n" for u, v in nx.les_miserables_graph().edges)
    )
    command = [sys.executable, "-m", "annotated", "run", problem, tmp_path / "small.csv"]
    command += ["--columns", "source"] * (problem == "distinct")

    def seconds(cache):
        start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        subprocess.run(command, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start

    record(f"first run {problem}, seconds", min(seconds(tmp_path / name) for name in "abc"), 8)
