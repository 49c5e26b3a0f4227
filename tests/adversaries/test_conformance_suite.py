"""The suite must fail schemes that deserve it."""

from dataclasses import replace

import numpy as np
import pytest

from annotated.adversaries import check_scheme, conformance
from annotated.adversaries.conformance import Case, NotConforming
from annotated.protocols import Costs, find_scheme
from annotated.protocols.algebraic.moments.schemes import ColumnVerifier, MomentByColumns
from annotated.protocols.core import registry
from annotated.transcripts import Table


def case(times=1, answer=14):
    return Case((np.tile([0, 1, 1, 5, 5, 5], times),), lambda given, _: given == answer, {"n": 8})


@pytest.fixture
def flawed(monkeypatch):
    registry.schemes()
    monkeypatch.setattr(registry, "_schemes", dict(registry._schemes))
    return lambda **changes: registry.register(
        type("Flawed", (MomentByColumns,), {"name": "flawed"} | changes)
    )


def test_a_wrong_answer():
    with pytest.raises(NotConforming, match="honest prover got 14"):
        conformance.check_completeness(MomentByColumns, case(answer=15))


def test_memory_left_out_of_the_prediction(flawed):
    with pytest.raises(NotConforming, match="measured vcost"):
        conformance.check_completeness(
            flawed(costs=lambda self: MomentByColumns.costs(self) + Costs(cells=-1)), case()
        )


def test_a_check_that_cannot_fail(flawed):
    with pytest.raises(NotConforming, match="idle"):
        conformance.check_cheats(
            flawed(costs=lambda self: MomentByColumns.costs(self) + Costs.of_checks("idle")), [case()]
        )


def test_a_verifier_that_checks_nothing(flawed):
    class Trusting(ColumnVerifier):
        def verify(self, proof):
            proof.require_value = lambda *arguments: None
            return super().verify(proof)

    with pytest.raises(NotConforming, match="was accepted"):
        conformance.check_cheats(flawed(verifier=Trusting), [case()])


def test_a_verifier_that_stores_the_input(flawed):
    class Hoarding(ColumnVerifier):
        kept = ()

        def update(self, chunk, step):
            self.kept += (chunk,)
            super().update(chunk, step)

    with pytest.raises(NotConforming, match="outside its Memory"):
        conformance.check_memory(flawed(verifier=Hoarding), case(100), case(1000))


def test_a_verifier_that_builds_a_table_of_its_own(flawed):
    class Sprawling(ColumnVerifier):
        def verify(self, proof):
            np.zeros(self.task.n, np.int64)
            return super().verify(proof)

    with pytest.raises(NotConforming, match=r"really allocates 4\.\d MiB.*take large arrays"):
        conformance.check_memory(flawed(verifier=Sprawling), case(100), case(1000))


def test_messages_say_what_to_do(flawed):
    twice = flawed(
        costs=lambda self: MomentByColumns.costs(self) + Costs.of_records(Table("colours", (8,)), 8)
    )
    with pytest.raises(NotConforming, match=r"'colours' had 0 records.*exactly 8.*`expected` below `most`"):
        conformance.check_completeness(twice, case())
    triangle = Case((np.array([[0, 1], [1, 2], [2, 0]]),), lambda answer, _: answer is False)
    with pytest.raises(NotConforming, match=r"'simple-order' alone.*removes repeated edges\. Add a case"):
        conformance.check_cheats(find_scheme("acyclic", "frugal"), [triangle])


def test_one_call_finds_a_fault_that_only_an_awkward_input_shows(flawed):
    class Undeleting(ColumnVerifier):
        def update(self, chunk, step):
            super().update(replace(chunk, deltas=None), step)

    def judge(answer, records, counts):
        return answer == sum(count**2 for count in counts.values())

    with pytest.raises(NotConforming, match="on an input with one within the other"):
        check_scheme(flawed(verifier=Undeleting), judge)
