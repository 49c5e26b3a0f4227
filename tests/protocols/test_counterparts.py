"""The verified counterparts of two estimators, and the estimator's place in a tradeoff."""

import json
from pathlib import Path

import annotated


def test_a_colouring_from_a_file(cli):
    Path("g").write_text("a b\nb c\nc a\nc d\n")
    for lines, conflicts in (("d red\na red\nb blue\nc red\n", 2), ("a 1\nb 2\nc 3\nd 1\n", 0)):
        Path("colours").write_text(lines)
        cli("sketch", "conflicts", "g", "colours", "-o", "job", "--force")
        cli("prove", "job.query", "g", "colours", "-o", "proof")
        result = json.loads(cli("verify", "job.secret", "proof", "--json")[1])
        assert (result["answer"], result["details"]) == (conflicts, {"proper": not conflicts})
    Path("colours").write_text("a 1\nb 2\nc 3\n")
    status, _, errors = cli("run", "conflicts", "g", "colours")
    assert (status, "'d' has no colour" in errors) == (2, True)


def test_the_caro_wei_bound_is_an_exact_fraction(cli):
    Path("g").write_text("0 1\n1 2\n2 1\n")
    result = json.loads(cli("run", "caro-wei", "g", "--json")[1])
    assert (result["answer"], result["details"]) == ("4/3", {"about": 4 / 3})


def test_a_tradeoff_has_the_estimator_with_its_measured_error(cli):
    items = [item % 3000 for item in range(9000)]
    (point,) = (
        point
        for point in annotated.tradeoff("distinct", items, seed=1, rows=1).points
        if not point.hcost_bytes
    )
    estimate = annotated.estimate("distinct", items, seed=1)
    assert (point.vcost_bytes, point.relative_error) == (
        estimate.space_bytes,
        abs(estimate.answer - 3000) / 3000,
    )
    assert "no proof" in cli("tradeoff", "moment", "--n", 64, "--plot", "figure.png")[1]
