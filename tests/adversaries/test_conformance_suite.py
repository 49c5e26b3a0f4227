"""The suite must fail schemes that deserve it."""

import numpy as np
import pytest

from annotated.adversaries import conformance
from annotated.adversaries.conformance import Case, NotConforming
from annotated.protocols import Costs
from annotated.protocols.algebraic.moments.schemes import Moment, SumVerifier
from annotated.protocols.core import registry


def case(times=1, answer=14):
    return Case((np.tile([0, 1, 1, 5, 5, 5], times),), lambda given, _: given == answer, {"n": 8})


@pytest.fixture
def flawed(monkeypatch):
    registry.schemes()
    monkeypatch.setattr(registry, "_schemes", dict(registry._schemes))
    return lambda **changes: registry.register(type("Flawed", (Moment,), {"name": "flawed"} | changes))


def test_a_wrong_answer():
    with pytest.raises(NotConforming, match="honest prover got 14"):
        conformance.check_completeness(Moment, case(answer=15))


def test_memory_left_out_of_the_prediction(flawed):
    with pytest.raises(NotConforming, match="measured vcost"):
        conformance.check_completeness(
            flawed(costs=lambda self: Moment.costs(self) + Costs(cells=-1)), case()
        )


def test_a_check_that_cannot_fail(flawed):
    with pytest.raises(NotConforming, match="idle"):
        conformance.check_cheats(
            flawed(costs=lambda self: Moment.costs(self) + Costs.of_checks("idle")), [case()]
        )


def test_a_verifier_that_checks_nothing(flawed):
    class Trusting(SumVerifier):
        def verify(self, proof):
            proof.require_value = lambda *arguments: None
            return super().verify(proof)

    with pytest.raises(NotConforming, match="was accepted"):
        conformance.check_cheats(flawed(verifier=Trusting), [case()])


def test_a_verifier_that_stores_the_input(flawed):
    class Hoarding(SumVerifier):
        kept = ()

        def update(self, chunk, step):
            self.kept += (chunk,)
            super().update(chunk, step)

    with pytest.raises(NotConforming, match="outside its Memory"):
        conformance.check_memory(flawed(verifier=Hoarding), case(100), case(1000))
