"""The page from the papers to the product has every algorithm that the registries have from them, and no other."""

import re
from pathlib import Path

from annotated.estimators.catalog import PROBLEMS
from annotated.protocols import schemes

PAGE = (Path(__file__).parents[2] / "docs" / "papers.md").read_text("utf-8")
ROWS = {
    (verb, problem, name): (result, guarantee)
    for result, commands, guarantee in re.findall(r"^\| (.*?) \| (`.*`) \| (.*?) \|$", PAGE, re.MULTILINE)
    for verb, problems, name in re.findall(r"`(\w+) (\S+) --\w+ (\S+)`", commands)
    for problem in problems.split("\\|")
}
# Classical algorithms, which none of the five papers states.
OTHERS = (
    "distinct/loglog distinct/l0 sample/l0 support/sparse-recovery count/counter count/count-min moment/ams"
)
OTHERS += " matching/greedy"


def test_every_theorem_of_a_scheme():
    numbered = (
        s for s in schemes() if s.__module__.startswith("annotated.") and re.search(r"\d\.\d", s.source)
    )
    catalog = (Path(__file__).parents[2] / "docs" / "catalog.md").read_text("utf-8")
    listed = re.findall(r"^\| (.*?) \| `run (\S+) --scheme (\S+)` \|$", catalog, re.MULTILINE)
    assert sorted(listed) == sorted((s.source, s.problem.name, s.name) for s in numbered)


def test_every_estimator():
    listed = {f"{problem}/{name}" for verb, problem, name in ROWS if verb == "estimate"}
    known = {f"{problem.name}/{algorithm.name}" for problem in PROBLEMS for algorithm in problem.algorithms}
    assert listed == known - set(OTHERS.split())


def test_the_guarantees_agree_with_the_table_of_sample_sizes():
    methods = (Path(__file__).parents[2] / "docs" / "estimator-methods.md").read_text("utf-8")
    compared = 0
    for names, basis in re.findall(
        r"^\| (`.*?) \| .*? \| (certain|proved|calibrated)", methods, re.MULTILINE
    ):
        *problem, name = re.findall(r"`(.*?)`", names)
        for (verb, own, algorithm), (_, guarantee) in ROWS.items():
            if verb == "estimate" and algorithm == name and problem in ([], [own]):
                assert guarantee.startswith(basis), names
                compared += 1
    assert compared >= 20
