"""The live graph schemes: sizes on the public files, and sizes and times on the graph of `test_replay`.

The prover's time is that of `verify` with a live prover in this process, so it has the verifier's in it too.
"""

import lzma
import math
import statistics

import igraph
import numpy as np
import pytest
from scipy.sparse import csgraph

import annotated
from benchmarks.test_replay import PEERS, N, instance, matrix, timed

LIVE = {"scheme": "interactive"}
KIB = 1024
# Two vertices of each.
FILES = {
    "facebook_combined.txt": (0, 4038),
    "ca-GrQc.txt": (3466, 937),
    "wiki-Vote.txt": (30, 3),
    "CollegeMsg.txt": (1, 1899),
    "C500.9.clq": (1, 500),
    "rome99.gr": (1, 3353),
    "Erdos971.mtx": (1, 472),
    "hep-th.graph": (2, 8358),
    "out.arenas-jazz": (1, 198),
    "mammal_closure.csv": ("dog.n.01", "mammal.n.01"),
}
WITNESSES = ["components", "matching", "mis", "toposort", "acyclic", "sssp", "st-path"]


def asked(problem, edges, **options):
    secret = annotated.sketch(problem, edges, **LIVE, **options)
    seconds, result = timed(lambda: annotated.verify(secret, prover=annotated.Server(edges)), 1)
    assert result.accepted, result.reason
    return seconds, result


def on_file(problem, real_file, name):
    (path, expected), ends = real_file(name), dict(zip(("source", "target"), FILES[name], strict=True))
    options = {"sssp": {"source": ends["source"]}, "st-path": ends}.get(problem, {})
    _, result = asked(problem, path, **options)
    assert result.answer == expected.get(problem, result.answer)
    return result


def allowed_bytes(n):
    """For a witness. Names, distances and slacks may come on top, but they fit too."""
    return 3 * math.ceil(math.log2(n)) * n / 8 + 32 * KIB


def record_costs(record, name, results, limits, trips=700):
    share, worst = max(
        (r.hcost_bytes / limit, r.hcost_bytes) for r, limit in zip(results, limits, strict=True)
    )
    record(f"{name}: hcost / its limit", share, 1, f"{worst:,} B")
    record(f"{name}: KiB held", max(r.bill_bytes - r.hcost_bytes for r in results) / KIB, 16)
    record(f"{name}: round trips", max(r.details["rounds"] for r in results), trips)


@pytest.mark.parametrize("problem", [*WITNESSES, "triangles"])
def test_the_worst_file(record, real_file, problem):
    results = [on_file(problem, real_file, name) for name in FILES]
    limits = [
        32 * KIB if problem == "triangles" else allowed_bytes(real_file(name)[1]["vertices"])
        for name in FILES
    ]
    record_costs(record, f"live {problem}, worst file", results, limits)


def test_the_bill_against_xz(record, real_file):
    sizes = {name: len(lzma.compress(real_file(name)[0].read_bytes())) for name in FILES}
    ratios = [
        on_file(problem, real_file, name).bill_bytes / size
        for name, size in sizes.items()
        if size > 50_000
        for problem in ("triangles", "components", "matching")
    ]
    record(
        "live graphs: bill / xz, geometric mean",
        statistics.geometric_mean(ratios),
        0.2,
        f"worst {max(ratios):.2f}",
    )


@pytest.mark.parametrize("problem", ["components", "matching", "st-path"])
def test_a_file_with_deletions(record, real_file, problem):
    """Every tenth edge is deleted again. The path has weights."""
    edges = np.loadtxt(real_file("facebook_combined.txt")[0], np.int64)
    edges = np.column_stack([edges, 1 + edges.sum(axis=1) % 100, np.ones(len(edges), np.int64)])
    options = {"source": 0, "target": 4038, "weight_column": 3} if problem == "st-path" else {}
    _, result = asked(
        problem, np.vstack([edges, edges[::10] * [1, 1, 1, -1]]), columns=[1, 2], delta_column=4, **options
    )
    record_costs(record, f"live {problem}, deletions", [result], [allowed_bytes(4039)], 1500)


def igraph_of(edges):
    return igraph.Graph(int(edges.max()) + 1, zip(*edges[:, :2].T.tolist(), strict=True))


def scipy_path(edges):
    return csgraph.dijkstra(matrix(edges, edges[:, 2].astype(float)), directed=False, indices=0)[N - 1]


def igraph_triangles(edges):
    return igraph_of(edges).transitivity_undirected()


# Neither package has a general matching or one maximal independent set. Those race the components.
RIVALS = PEERS | {"st-path": scipy_path, "matching": PEERS["components"], "mis": PEERS["components"]}


def large(problem):
    edges, options = instance("sssp" if problem == "st-path" else problem, N)
    options |= {"target": N - 1} if problem == "st-path" else {}
    small = {key: 0 if key == "target" else value for key, value in options.items() if key != "n"}
    asked(problem, np.vstack([edges[:999], [0, 1, 1][: edges.shape[1]]]), **small)  # loads the kernels
    return edges, options


@pytest.mark.parametrize("problem", RIVALS)
def test_the_large_graph(record, problem):
    edges, options = large(problem)
    ours, result = min((asked(problem, edges, **options) for _ in range(2)), key=lambda each: each[0])
    theirs, _ = timed(lambda: RIVALS[problem](edges))
    record_costs(record, f"live {problem}, large", [result], [allowed_bytes(N)])
    record(
        f"live {problem}, large: proving / peer", ours / theirs, 15, f"{ours:.3g} s against {theirs:.3g} s"
    )


def test_deletions_from_the_large_graph(record):
    """Every tenth edge is deleted again."""
    edges, options = large("components")
    updates = np.column_stack([edges, np.ones(len(edges), np.int64)])
    updates, layout = np.vstack([updates, updates[::10] * [1, 1, -1]]), {"columns": [1, 2], "delta_column": 3}
    asked(
        "components", np.vstack([updates[:999], updates[-1] * [1, 1, -1], updates[-1]]), **layout
    )  # loads the kernels
    ours, result = min(
        (asked("components", updates, **layout, **options) for _ in range(2)), key=lambda each: each[0]
    )
    without = min(asked("components", edges, **options)[0] for _ in range(2))
    assert result.answer == PEERS["components"](np.delete(edges, np.s_[::10], axis=0))
    record_costs(record, "live components, large, deletions", [result], [allowed_bytes(N)])
    record(
        "live components, large: with deletions / without",
        ours / without,
        4,
        f"{ours:.3g} s against {without:.3g} s",
    )


def test_triangles_of_facebook(race, real_file):
    """All that a user waits for, against igraph with the same array."""
    path, expected = real_file("facebook_combined.txt")
    edges = np.loadtxt(path, np.int64)

    def ours():
        assert annotated.run("triangles", edges, n=4039, **LIVE).answer == expected["triangles"]

    race("live triangles, Facebook / igraph", ours, lambda: igraph_triangles(edges), 5)


def test_triangles_of_the_large_graph(record):
    edges, _ = large("triangles")
    ours, result = timed(lambda: annotated.run("triangles", edges, **LIVE), 1)
    theirs, _ = timed(lambda: igraph_triangles(edges), 1)
    assert result.accepted
    detail = f"{ours:.3g} s against {theirs:.3g} s; hcost {result.hcost_bytes:,} B"
    record("live triangles, large: round trips", result.details["rounds"], 700)
    record("live triangles, large / igraph", ours / theirs, 8, detail)
