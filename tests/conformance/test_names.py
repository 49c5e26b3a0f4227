"""The conformance cases again, with labels of their own in place of ids, for the schemes that need no table."""

from itertools import islice

import pytest

from annotated.adversaries import conformance
from annotated.adversaries.cheats import cheats_for
from annotated.protocols import schemes
from tests.conformance.named import named
from tests.conformance.test_conformance import cases

pytestmark = pytest.mark.parametrize(
    "scheme",
    [scheme for scheme in schemes() if scheme.takes_names and scheme.name == "replay"],
    ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}",
)
COUNTS_IDLE_LABELS = {"components", "mis", "toposort"}


def named_cases(scheme):
    return [named(scheme, case) for case in islice(cases(scheme), 16) if case.options["n"] <= 1000]


def test_honest_proofs_are_right(scheme):
    for case in named_cases(scheme):
        conformance.check_completeness(scheme, case)


def test_several_points_and_primes(scheme):
    conformance.check_completeness(scheme, named_cases(scheme)[0], prime=65537, security=20)


def test_chunk_size_changes_nothing(scheme):
    conformance.check_chunk_sizes(scheme, named_cases(scheme)[0])


def test_every_lie_about_names_is_told_and_caught(scheme):
    told, falsified = set(), set()
    for case in named_cases(scheme):
        (trial,) = conformance.trials(scheme, case)
        for cheat in cheats_for(trial.target.plan.scheme):
            if cheat.name.startswith("name") and (proof := cheat.forge(trial.target)) is not None:
                result, _ = trial.verify(proof)
                assert not result.accepted, cheat.name
                unguarded, right = trial.verify(proof, skipping=result.check)
                told.add(cheat.name)
                falsified.update([result.check] * (unguarded.accepted and not right))
    assert told >= {
        "name-listed-twice",
        "name-in-two-spellings",
        "names-merged",
        "name-cut-to-prefix",
        "name-invented",
    }
    assert "labels-order" in falsified
    assert "mentions" in falsified or scheme.problem.name not in COUNTS_IDLE_LABELS


def test_other_cheats_are_rejected_and_every_check_is_needed(scheme):
    assert conformance.check_cheats(scheme, named_cases(scheme)[:8])["replay"]
