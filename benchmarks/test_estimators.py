"""The estimators' speed, and the table of docs/performance.md (`-k table -s` prints it)."""

import time

import networkx as nx
import numpy as np
import pytest

from annotated.estimators import estimate
from annotated.streams import Reading, open_stream, survey
from annotated.units import format_size
from tests.estimators import instances as make

N, M = 1 << 18, 1 << 21
INSERTING, DELETING = 200, 1000  # nanoseconds an update: 5 M and 1 M a second


def _inputs(folder):
    random = np.random.default_rng(0)
    items = random.zipf(1.2, M)[:, None] % N
    graph = random.integers(N, size=(M, 2))
    hubs = make.scrambled(make.hubs_and_pairs(N, 12, 4), N)
    dense = random.integers(4096, size=(M, 2))
    colors = np.column_stack([np.arange(N), np.arange(N) % 4])
    np.savetxt(folder / "triples", make.sunflowers(N, 3, 1, 200_000), "%d")
    np.savetxt(folder / "rankings", np.argsort(random.random((1 << 18, 5)), axis=1), "%d")

    def churned(rows, passing):
        return (make.churned(rows[: M // 2], passing[-M // 8 :]),), {"delta_column": rows.shape[1] + 1}

    return {
        "items": ((items,), {}),
        "items±": churned(items, items),
        "graph": ((graph,), {}),
        "graph±": churned(graph, graph),
        "hubs": ((hubs,), {}),
        "hubs±": churned(hubs, graph),
        "sparse": ((make.scrambled(make.band(N, 3), N),), {}),
        "sparse±": churned(make.scrambled(make.band(N, 3), N), graph),
        "dense": ((dense,), {"n": 4096}),
        "dense±": (churned(dense, dense)[0], {"n": 4096, "delta_column": 3}),
        "small": ((dense[: 1 << 17] % 1024,), {"n": 1024}),
        "arriving": ((make.by_arrival(graph),), {}),
        "coloured": ((make.by_arrival(graph), colors), {}),
        "coloured±": ((churned(graph, graph)[0][0], colors), {"delta_column": 3}),
        "tournament": ((make.planted_dag(2896, 1)[0],), {"n": 2896}),
        "dag": ((make.planted_dag(2896, 0.5)[0],), {"n": 2896}),
        "triples": ((folder / "triples",), {}),
        "rankings": ((folder / "rankings",), {"n": 5}),
    }


# A limit other than those two is for an algorithm whose update does more work; the docs give the reason.
SPEEDS = [
    ("distinct", "items", {}, INSERTING),
    ("distinct", "items±", {}, DELETING),
    ("sample", "items", {}, INSERTING),
    ("sample", "items±", {}, DELETING),
    ("support", "items±", {}, DELETING),
    ("heavy-hitters", "items", {}, INSERTING),
    ("heavy-hitters", "items±", {}, DELETING),
    ("max-frequency", "items", {}, INSERTING),
    ("count", "items", {"item": 1}, INSERTING),
    ("count", "items", {"item": 1, "algorithm": "count-min"}, INSERTING),
    ("count", "items±", {"item": 1, "algorithm": "count-median"}, DELETING),
    ("moment", "items", {}, INSERTING),
    ("moment", "items±", {"k": 1}, DELETING),
    ("matching", "graph", {}, INSERTING),
    ("matching", "hubs", {"k": 16}, INSERTING),
    ("matching", "hubs±", {"k": 16}, 1500),
    ("matching", "graph", {"algorithm": "large"}, 500),
    ("matching", "graph±", {"algorithm": "large"}, DELETING),
    ("matching", "sparse", {"arboricity": 3}, INSERTING),
    ("matching", "sparse±", {"arboricity": 3}, DELETING),
    ("vertex-cover", "hubs", {}, INSERTING),
    ("vertex-cover", "hubs±", {}, DELETING),
    ("b-matching", "hubs", {"k": 16, "b": 1}, INSERTING),
    ("kernel", "graph", {}, INSERTING),
    ("hitting-set", "triples", {"k": 4}, 500),
    ("caro-wei", "graph", {}, INSERTING),
    ("caro-wei", "graph±", {}, DELETING),
    ("caro-wei", "arriving", {"algorithm": "vertex-arrival"}, INSERTING),
    ("conflicts", "coloured", {}, INSERTING),
    ("conflicts", "coloured±", {}, DELETING),
    ("conflicts", "coloured", {"algorithm": "vertex-arrival"}, INSERTING),
    ("conflicts", "coloured", {"algorithm": "degree-oracle"}, INSERTING),
    ("conflicts", "coloured", {"algorithm": "random-order", "epsilon": 0.25}, INSERTING),
    ("conflicts", "coloured", {"algorithm": "valid-or-far"}, INSERTING),
    ("sink", "tournament", {"algorithm": "random-order"}, INSERTING),
    ("acyclic", "tournament", {}, INSERTING),
    ("toposort", "dag", {}, INSERTING),
    ("rank-aggregation", "rankings", {}, INSERTING),
    ("coloring", "dense", {}, INSERTING),
    ("coloring", "dense±", {}, DELETING),
    ("coloring", "dense", {"algorithm": "robust-switching"}, INSERTING),
    ("coloring", "dense±", {"algorithm": "robust-switching"}, 2500),
    ("coloring", "small", {"algorithm": "robust-palettes", "max_degree": 384}, 6000),
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return _inputs(tmp_path_factory.mktemp("estimators"))


@pytest.mark.parametrize(("problem", "stream", "options", "limit"), SPEEDS, ids=str)
def test_speed(inputs, record, problem, stream, options, limit):
    """The processor time of whole runs, solving at the end included. The peer sorts as many keys."""
    sources, reading = inputs[stream]
    seconds = []
    for _ in range(2):
        start = time.process_time()
        result = estimate(problem, *sources, **{"n": N, "seed": 1} | reading | options)
        seconds.append(time.process_time() - start)
    keys = np.random.default_rng(0).integers(2**62, size=result.updates)
    start = time.process_time()
    keys.sort()
    ratio, rate = min(seconds) / (time.process_time() - start), result.updates / min(seconds)
    detail = f"{rate / 1e6:.3g} M/s, {ratio:.1f}× a sort"
    record(f"{problem} {result.algorithm} on {stream}: ns an update", 1e9 / rate, limit, detail)


def _edges(path, directed=False):
    with open_stream(path, "edges", Reading(directed=directed)) as stream:
        labels = survey([stream])
        return np.concatenate([np.stack(chunk.ids, axis=1) for chunk in stream.chunks()]), labels


def _mod_colouring(path, colors):
    edges, labels = _edges(path)
    edges = make.simple(edges)
    pairs = np.column_stack([labels.names(np.arange(labels.n)), np.arange(labels.n) % colors]).astype(int)
    return pairs, int((edges[:, 0] % colors == edges[:, 1] % colors).sum())


def _truth(problem, path, known, options):
    if problem in ("triangles", "matching", "distinct", "max-frequency", "moment"):
        return known[{"moment": "f2"}.get(problem, problem.replace("-", "_"))]
    edges, labels = _edges(path)
    if problem == "caro-wei":
        return make.caro_wei(edges, labels.n)
    if problem == "toposort":
        return nx.is_directed_acyclic_graph(nx.DiGraph(_edges(path, True)[0].tolist()))
    return make.degeneracy(edges) + 1


FACEBOOK, GRQC, VOTE, CLIQUE = "facebook_combined.txt", "ca-GrQc.txt", "wiki-Vote.txt", "C500.9.clq"
COLLEGE, RETAIL, MOBY = "CollegeMsg.txt", "retail.dat", "moby-dick-2701-0.txt"
TABLE = [
    *(
        (problem, name, {"tokens": True})
        for problem in ("distinct", "moment", "max-frequency")
        for name in (RETAIL, MOBY)
    ),
    *(("triangles", name, {}) for name in (FACEBOOK, VOTE, CLIQUE)),
    *(("triangles", name, {"epsilon": 0.25}) for name in (FACEBOOK, VOTE, GRQC)),
    ("triangles", COLLEGE, {"epsilon": 0.25, "degeneracy": 40}),
    *(("triangles", name, {"algorithm": "degree-oracle"}) for name in (FACEBOOK, CLIQUE)),
    *(("matching", name, {}) for name in (FACEBOOK, VOTE)),
    *(("matching", name, {"algorithm": "large"}) for name in (FACEBOOK, VOTE)),
    ("matching", "rome99.gr", {"arboricity": 3}),
    ("matching", "out.arenas-jazz", {"k": 99}),
    *(("caro-wei", name, {}) for name in (FACEBOOK, GRQC, COLLEGE)),
    ("caro-wei", VOTE, {"at_least": 1000}),
    ("caro-wei", "hep-th.graph", {}),
    ("caro-wei", VOTE, {"algorithm": "vertex-arrival", "arrange": True}),
    ("conflicts", FACEBOOK, {}),
    (
        "conflicts",
        FACEBOOK,
        {"algorithm": "degree-oracle", "arrange": True, "at_least": 40_000, "epsilon": 0.2},
    ),
    ("conflicts", CLIQUE, {"algorithm": "vertex-arrival", "arrange": True, "at_least": 50_000}),
    ("conflicts", VOTE, {"algorithm": "random-order", "arrange": True, "at_least": 45_000, "epsilon": 0.3}),
    ("conflicts", FACEBOOK, {"algorithm": "two-pass", "at_least": 40_000}),
    ("toposort", "mammal_closure.csv", {}),
    *(("coloring", name, {}) for name in (FACEBOOK, CLIQUE)),
    *(("coloring", FACEBOOK, {"algorithm": name}) for name in ("congested-clique", "local")),
    ("coloring", CLIQUE, {"algorithm": "queries"}),
    ("coloring", CLIQUE, {"algorithm": "robust-switching"}),
    ("coloring", CLIQUE, {"algorithm": "robust-palettes"}),
]


@pytest.mark.parametrize(("problem", "name", "options"), TABLE, ids=str)
def test_table(real_file, problem, name, options):
    """Twenty seeds a row, of which few may void the guarantee."""
    path, known = real_file(name)
    if problem == "conflicts":
        colouring, truth = _mod_colouring(path, 2)
        sources = path, colouring
    else:
        sources, truth = (path,), _truth(problem, path, known, options)
    seeds = 3 if options.get("algorithm") == "robust-palettes" else 20
    results = [estimate(problem, *sources, seed=seed, **options) for seed in range(seeds)]
    answers = np.array([result.answer for result in results], float)
    errors, space = np.abs(answers / truth - 1), max(result.space_bytes for result in results)
    flags = (
        f"--{key.replace('_', '-')}" + f" {value}" * (value is not True) for key, value in options.items()
    )
    print(
        f"\n| `{' '.join([problem, *flags])}` | {name} | {truth:,.0f} | {np.median(answers):,.0f} "
        f"| {np.median(errors):.1%} | {errors.max():.1%} | {results[0].passes} | {format_size(space)} "
        f"| {space / results[0].input_bytes:.1%} |"
    )
    assert sum(result.basis == "none" for result in results) <= 3
