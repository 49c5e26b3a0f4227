import doctest
import importlib
import json
import pkgutil
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import annotated.estimators
from annotated import InputError
from annotated.estimators import baseline, estimate
from annotated.estimators.catalog import PROBLEMS
from tests.estimators import instances as make

ALGORITHMS = [(problem, algorithm) for problem in PROBLEMS for algorithm in problem.algorithms]
each_algorithm = pytest.mark.parametrize(("problem", "algorithm"), ALGORITHMS, ids=lambda thing: thing.name)
TEXTS = {
    "items": "a\nb\na\n",
    "edges": "a b\na c\nb c\n",
    "arcs": "a b\na c\nb c\n",
    "sets": "a b c\nb a c\na b c\n",
    "colouring": "a red\nb red\nc blue\n",
}


@each_algorithm
def test_every_algorithm_from_the_command_line(cli, problem, algorithm):
    if algorithm.name == "cluster":
        pytest.skip("tested with the colourings")
    for kind in problem.inputs:
        Path(kind).write_text(TEXTS[kind])
    flags = ["--item", "a"] * (problem.name == "count") + ["-o", "long"] * bool(problem.output)
    flags += ["--source", "a", "--target", "c"] * (problem.name == "short-path")
    command = ["estimate", problem.name, *problem.inputs, "--algorithm", algorithm.name, "--seed", 1, *flags]
    status, output, _ = cli(*command, "--json")
    facts = json.loads(output)
    assert status == 0
    assert facts["answer"] is not None
    assert facts["algorithm"] == algorithm.name
    assert facts["guarantee"]
    assert facts["passes"] >= 1
    assert facts["space_bytes"] > 0
    if problem.output and algorithm.name != "arboricity":
        assert {line.split("\t")[0] for line in Path("long").read_text().splitlines()} <= set("abc")
    assert facts["guarantee"] in cli(*command)[1]


def test_decimal_deltas_are_refused_and_not_counted_in_units_of_their_last_place(tmp_path):
    (path := tmp_path / "sales").write_text("a 1.5\nb 2\n")
    with pytest.raises(InputError, match=r"line 1: the delta '1\.5' is not an integer$"):
        estimate("moment", path, delta_column=2)
    with pytest.raises(InputError, match="takes no places="):
        estimate("moment", path, delta_column=2, places=1)


@each_algorithm
@pytest.mark.parametrize("n", [0, 1, 3])
def test_empty_streams(problem, algorithm, n):
    if algorithm.name == "cluster":
        pytest.skip("tested with the colourings")
    sources = [[] if kind != "colouring" else dict.fromkeys(range(n), 0) for kind in problem.inputs]
    options = {"count": {"item": 0}, "short-path": {"source": 0, "target": 2}}.get(problem.name, {})
    call = partial(estimate, problem.name, *sources, algorithm=algorithm.name, n=n, seed=0, **options)
    no_tournament = n > 1 and problem.name in ("acyclic", "feedback-arcs")
    no_ends = n < 3 and problem.name == "short-path"
    if no_tournament or no_ends or (n == 0 and problem.name in ("count", "sink")):
        with pytest.raises(InputError):
            call()
    elif (problem.name, algorithm.name) == ("caro-wei", "vertex-arrival"):
        assert n / 3 <= call().answer <= n
    elif algorithm.name == "local":
        assert min(n, 1) <= call().answer <= n
    elif problem.name == "sink" or algorithm.name == "quicksort":  # neither promise holds without arcs
        assert call().answer in (None, *range(n), True)
    else:
        expected = {"caro-wei": n, "coloring": min(n, 1), "acyclic": True, "toposort": True}
        assert call().answer == expected.get(problem.name, algorithm.name == "valid-or-far")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing", "g"], "no estimator for 'nothing'"),
        (["triangles"], "takes one input"),
        (["triangles", "g", "--algorithm", "x"], "it has six-pass, degree-oracle"),
        (["triangles", "g", "--k", 3], "takes no --k"),
        (["triangles", "g", "--directed"], "takes no --directed"),
        (["triangles", "g", "--epsilon", 0], "--epsilon"),
        (["triangles", "g", "--epsilon", "nan"], "--epsilon"),
        (["triangles", "g", "-o", "long"], "no long answer"),
        (["triangles", "g", "--delta-column", 3], "insertions only"),
        (["moment", "g", "--k", 3], "no estimator for these options"),
        (["matching", "g", "--weighted"], "no weights"),
        (["matching", "g", "--n", 2**31], "at most 2^31 - 1 vertices"),
        (["matching", "g", "--n", 2**30], "--space allows"),
        (["matching", "g", "-o", "-", "--json"], "cannot share"),
        ([], "--list"),
    ],
)
def test_wrong_usage(cli, arguments, message):
    Path("g").write_text("0 1 1\n0 1 -1\n")
    status, output, errors = cli("estimate", *arguments)
    assert (status, output) == (2, "")
    assert message in errors


def test_the_list(cli):
    assert "robust-switching" in cli("estimate", "--list")[1]
    assert len(json.loads(cli("estimate", "--list", "--json")[1])["problems"]) == len(PROBLEMS)


def test_several_passes_refuse_what_can_be_read_only_once():
    with pytest.raises(InputError, match=r"makes 6 passes, and .* can be read only once"):
        estimate("triangles", iter([(0, 1)]), n=2)
    assert estimate("sink", iter([(0, 1)]), n=2, passes=1).answer == 1
    assert estimate("matching", iter([(0, 1)]), n=2).passes == 1


def test_the_reported_seed_repeats_a_run():
    first = estimate("distinct", np.arange(9999), n=9999)
    assert estimate("distinct", np.arange(9999), n=9999, seed=first.seed) == first


def test_a_sample_as_large_as_the_input_is_admitted():
    edges = make.random_edges(500, 2000)
    assert (
        "as large as the input" in estimate("matching", edges, n=500, k=250, constants="paper").warnings[-1]
    )


def test_baseline():
    triangle = [(0, 1), (1, 2), (0, 2)]
    assert (
        baseline("triangles", triangle, space="1KiB", security=60, multigraph=False, scheme=None).answer == 1
    )
    assert baseline("acyclic", triangle[:2], directed=True).answer is True
    assert baseline("moment", [1, 1, 2], k=2, seed=0).answer == 5
    assert baseline("moment", [1, 1, 2], k=3) is None
    assert baseline("components", triangle) is None
    assert baseline("triangles", triangle, multigraph=True) is None
    assert baseline("triangles", [(0, 1, 1), (0, 1, -1)], delta_column=3) is None


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("triangles", {}),
        ("matching", {"k": 4}),
        ("caro-wei", {"at_least": 400}),
        ("coloring", {}),
        ("toposort", {}),
    ],
)
@pytest.mark.usefixtures("one_thread")
def test_the_reported_space_accounts_for_the_memory_really_used(problem, options):
    edges = make.hubs_and_pairs(10**5, 3, 1) if problem == "matching" else make.planted_dag(1200, 0.8)[0]
    options = {"n": int(edges.max()) + 1, "chunk_size": 8192, "seed": 0, **options}
    estimate(problem, edges[:20_000], **options)  # so that compiling is not traced
    tracemalloc.start()
    try:
        result = estimate(problem, edges, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    buffers = 3 * 2**20
    assert peak <= 3 * result.space_bytes + buffers < edges.nbytes


def test_examples():
    modules = pkgutil.walk_packages(annotated.estimators.__path__, "annotated.estimators.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    pages = (Path(__file__).parents[2] / "docs").glob("estimator*.md")
    results += [doctest.testfile(str(page), module_relative=False) for page in pages]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)


@pytest.mark.parametrize("name", ["ca-GrQc.txt", "CollegeMsg.txt"])
def test_real_files_that_repeat_edges(real_file, name):
    path, known = real_file(name)
    assert estimate(
        "triangles", path, seed=0, algorithm="degree-oracle", degeneracy=64
    ).answer == pytest.approx(known["triangles"], rel=0.1)
    assert estimate("triangles", path, seed=0).answer == pytest.approx(known["triangles"], rel=0.1)
    assert known["matching"] / 2 <= estimate("matching", path).answer <= known["matching"]


def test_a_label_table_counts_as_space(cli):
    Path("g").write_text("".join(f"left-{number} right-{number}\n" for number in range(5000)))
    result = estimate("matching", "g")
    assert result.space_bytes >= result.beside_bytes["labels"] > 200_000
    assert "as large as the input" in result.warnings[-1]
    assert "for labels" in cli("estimate", "matching", "g")[1]
    status, _, errors = cli("estimate", "matching", "g", "--space", "100KiB")
    assert (status, "--space allows" in errors) == (2, True)
    assert "copied to a temporary file" in estimate("matching", iter([("a", "b")])).warnings[0]


def test_what_a_model_takes_as_given_counts_as_space():
    edges = make.cliques(3000, 4)
    for problem, options in (
        ("triangles", {"algorithm": "degree-oracle"}),
        ("coloring", {"algorithm": "queries"}),
        ("caro-wei", {"algorithm": "vertex-arrival", "arrange": True}),
    ):
        result = estimate(problem, edges, n=12_000, seed=0, **options)
        assert result.space_bytes >= sum(result.beside_bytes.values()) > 100_000
        with pytest.raises(InputError, match="allows"):
            estimate(problem, edges, n=12_000, space=100_000, **options)
