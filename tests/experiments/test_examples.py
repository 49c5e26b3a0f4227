"""The files in examples/."""

import ast
import json
import runpy
from collections import Counter
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import annotated
from annotated.adversaries import conformance
from tests.experiments.planting import understated
from tests.manual.members import NAMES

ROOT = Path(__file__).parents[2]
SCHEME, CHEAT, BIPARTITE, LIES, OPTION = (
    ROOT / "examples" / f"{name}.py"
    for name in ("new_scheme", "new_cheat", "bipartite", "bipartite_lies", "with_option")
)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_are_short_and_use_public_names(path):
    text = path.read_text("utf-8")
    assert len(text.splitlines()) < 60
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("annotated"):
            listed = NAMES.get(node.module.removeprefix("annotated."), "parts proving").split()
            public = {*getattr(import_module(node.module), "__all__", ()), *listed}
            assert {alias.name for alias in node.names} <= public


def test_the_new_scheme_conforms(capsys):
    scheme = runpy.run_path(SCHEME, run_name="__main__")["Distance"]
    assert capsys.readouterr().out == "6\n"
    first, second = np.random.default_rng(0).integers(20, size=(2, 50))
    f, g = Counter(first.tolist()), Counter(second.tolist())
    distance = sum((f[item] - g[item]) ** 2 for item in range(20))
    case = conformance.Case((first, second), lambda answer, records: answer == distance)
    conformance.check_completeness(scheme, case)
    assert conformance.check_cheats(scheme, [case]) == {"distance": True}


def test_the_new_cheat_wins_once_in_p_trials(capsys):
    runpy.run_path(CHEAT, run_name="__main__")
    wins = {line.split(":")[0]: int(line.split()[1]) for line in capsys.readouterr().out.splitlines()}
    assert 2 <= wins["one-guess"] <= 22  # of 1000, at p = 97
    assert 260 <= wins["shift-moment"] <= 360


def test_both_load_on_the_command_line(cli):
    status, output, _ = cli(
        "attack", "distance", "--load", SCHEME, "--load", CHEAT, "--security", 40, "--trials", 3, "--json"
    )
    stopped = {cheat["name"]: cheat["stopped_by"] for cheat in json.loads(output)["cheats"]}
    assert (status, stopped["one-guess"]) == (0, {"distance": 3})
    assert (
        len(json.loads(cli("tradeoff", "distance", "--load", SCHEME, "--n", 8, "--json")[1])["points"]) == 4
    )


def test_bipartiteness_conforms(capsys):
    runpy.run_path(LIES, run_name="__main__")
    assert capsys.readouterr().out == "the scheme conforms\n"


def test_bipartiteness_with_every_degree_understated_is_found_out():
    scheme = runpy.run_path(BIPARTITE)["Bipartite"]
    assert annotated.attack("bipartite", trials=1000, only="shift-inside", seed=1).passed
    with understated(scheme, 2):
        assert not annotated.attack("bipartite", trials=1000, only="shift-inside", seed=1).passed


def test_an_option_of_a_loaded_problem_is_a_flag(cli):
    Path("items.txt").write_text("a\n" * 5 + "b\n" * 3)
    status, output, _ = cli("run", "collisions", "items.txt", "--size", 3, "--load", OPTION, "--json")
    assert (status, json.loads(output)["answer"]) == (0, 10 + 1)
    assert "How many equal items" in cli("run", "--load", OPTION, "--help")[1]


@pytest.mark.parametrize(
    ("problem", "stream", "answer"),
    [("squares", [0, 1, 1, 3], 6), ("busiest", [("a", "b"), ("b", "c"), ("c", "b")], 3)],
)
def test_the_interactive_examples(problem, stream, answer):
    runpy.run_path(ROOT / "examples" / f"{problem}.py")
    assert annotated.run(problem, stream).answer == answer


def test_the_independent_verifier(capsys):
    runpy.run_path(ROOT / "examples" / "independent_verifier.py")
    assert capsys.readouterr().out == "21\n"
