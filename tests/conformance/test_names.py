"""The conformance cases again, with labels of their own in place of ids, for the schemes that need no table."""

from itertools import islice

import pytest

from annotated.adversaries import conformance
from annotated.adversaries.cheats import cheats_for
from annotated.protocols import schemes
from tests.conformance.named import named
from tests.conformance.test_conformance import cases

TYPICAL = {"top", "quantile", "count", "subset"}
pytestmark = pytest.mark.parametrize(
    "scheme",
    [
        pytest.param(
            scheme, marks=[pytest.mark.slow] * (scheme.interactive and scheme.problem.name not in TYPICAL)
        )
        for scheme in schemes()
        if scheme.takes_names
    ],
    ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}",
)
COUNTS_IDLE_LABELS = {"components", "mis", "toposort"}


def named_cases(scheme):
    return [named(scheme, case) for case in islice(cases(scheme), 16) if 0 < case.options.get("n", 0) <= 1000]


def test_honest_proofs_are_right(scheme):
    for case in named_cases(scheme):
        conformance.check_completeness(scheme, case)


def test_several_points_and_primes(scheme):
    conformance.check_completeness(scheme, named_cases(scheme)[0], prime=65537, security=20)


def test_chunk_size_changes_nothing(scheme):
    conformance.check_chunk_sizes(scheme, named_cases(scheme)[0])


def test_every_lie_about_names_is_told_and_caught(scheme):
    if scheme.interactive:
        pytest.skip("it lists no dictionary")
    told, falsified = set(), set()
    for case in named_cases(scheme):
        trial, *_ = conformance.trials(scheme, case)
        for cheat in cheats_for(trial.target.plan.scheme):
            if cheat.name.startswith("name") and (proof := cheat.forge(trial.target)) is not None:
                result, _ = trial.verify(proof)
                assert not result.accepted, cheat.name
                unguarded, right = trial.verify(proof, skipping=result.check)
                told.add(cheat.name)
                falsified.update([result.check] * (unguarded.accepted and not right))
    told |= {"name-cut-to-prefix", "name-invented"} if scheme.problem.ordered else set()  # it takes no texts
    assert told >= {
        "name-listed-twice",
        "name-in-two-spellings",
        "names-merged",
        "name-cut-to-prefix",
        "name-invented",
    }
    assert "labels-order" in falsified or scheme.problem.name in ("count", "quantile")  # which only add up
    assert "mentions" in falsified or scheme.problem.name not in COUNTS_IDLE_LABELS


def test_other_cheats_are_rejected_and_every_check_is_needed(scheme):
    first, *others = named_cases(scheme)
    falsified = conformance.check_cheats(
        scheme, [first, *(others[-1:] if scheme.interactive else others[:7])]
    )
    assert any(falsified.values())
