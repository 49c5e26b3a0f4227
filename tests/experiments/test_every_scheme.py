"""The experiments on every registered scheme, with nothing but its problem's example."""

from pathlib import Path

import pytest

import annotated
from annotated.experiments import soundness
from annotated.protocols import schemes
from tests.experiments.test_explain import assert_it_teaches

TABLE = Path(__file__).parents[2] / "docs" / "scheme-table.md"

pytestmark = pytest.mark.parametrize(
    "scheme",
    [scheme for scheme in schemes() if scheme.__module__.startswith("annotated.")],
    ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}",
)


def test_nothing_gets_through_in_the_default_field(scheme, monkeypatch):
    monkeypatch.setattr(soundness, "audit", lambda *_, **__: [])  # test_audit.py has that
    report = annotated.attack(scheme.problem.name, scheme=scheme.name, n=8, security=40, trials=1, seed=1)
    assert [record.name for record in report.cheats if record.false_accepts] == []
    assert any(record.stopped_by for record in report.cheats)


def test_explain_shows_every_message_and_check(scheme):
    shown = annotated.explain(scheme.problem.name, scheme=scheme.name, seed=1)
    checks = [step for step in shown.steps if step.kind == "check"]
    assert shown.result.accepted
    assert checks
    assert all(step.holds for step in checks)
    assert scheme.interactive == any(step.kind == "challenge" for step in shown.steps)
    unnamed = [step.name for step in shown.steps if any(name.startswith("column ") for name in step.columns)]
    assert unnamed == [], "give these tables their `columns`"
    assert "Accepted" in str(shown)
    assert_it_teaches(shown)


def test_tradeoff(scheme):
    seconds = 1 if scheme.problem.on_table else 0.05  # it has no quicker shape
    report = annotated.tradeoff(scheme.problem.name, scheme=scheme.name, n=8, max_seconds=seconds, seed=1)
    assert any(point.measured for point in report.points)
    assert all(point.vcost_bytes == point.predicted_vcost_bytes for point in report.points)


def test_the_table_in_the_docs_has_it(scheme):
    row = f"| `{scheme.problem.name}` | `{scheme.name}` | {scheme.source} | `{scheme.formula}` |"
    listed = row in TABLE.read_text("utf-8").replace("\\|", "|")
    assert listed, "run: python docs/make_scheme_table.py"


@pytest.mark.slow
def test_no_cheat_beats_the_bound_in_a_small_field(scheme):
    assert annotated.attack(scheme.problem.name, scheme=scheme.name, seed=1).passed
