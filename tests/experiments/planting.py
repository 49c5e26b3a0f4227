"""Built-in schemes with a flaw planted in them."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from annotated.experiments import staging
from annotated.experiments.soundness import awkward_arenas
from annotated.experiments.trials import Arena


def declared_checks(scheme):
    """Those of every input that `attack` tries, since some come only with weights, say, or with text labels."""
    options = {"scheme": scheme.name, "seed": 1}
    with staging.staged(scheme.problem, (), options) as (job, plan):
        main = Arena(job, plan, 1, None)
    arenas = [main, *awkward_arenas(main, options)]
    return list(dict.fromkeys(name for arena in arenas for name, _ in arena.plan.costs.checks))


@contextmanager
def _planted(scheme, change, verifier=lambda true: true):
    with pytest.MonkeyPatch.context() as patch:
        for kind in (scheme, *scheme.variants.values()):
            patch.setattr(kind, "costs", lambda self, true=kind.costs: change(true(self)))
            patch.setattr(kind, "verifier", verifier(kind.verifier))
        yield


def understated(scheme, factor, only=None):
    """The stated degree of every check, or of one, is divided."""

    def lowered(costs):
        checks = [
            (name, degree // factor if only in (None, name) else degree) for name, degree in costs.checks
        ]
        repeated = [(degree if only else degree // factor, times) for degree, times in costs.repeated]
        return replace(costs, checks=tuple(checks), repeated=tuple(repeated))

    return _planted(scheme, lowered)


def dropped(scheme, name):
    """The verifier never makes the check, and the costs do not mention it."""

    def careless(verifier):
        class Careless(verifier):
            def verify(self, proof):
                require = proof.require
                proof.require = lambda check, *rest: None if check == name else require(check, *rest)
                return super().verify(proof)

        return Careless

    def without(costs):
        return replace(costs, checks=tuple(check for check in costs.checks if check[0] != name))

    return _planted(scheme, without, careless)
