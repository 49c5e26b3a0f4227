"""`attack`, with nothing but its defaults, must find the flaws that are planted in the built-in schemes."""

import pytest

import annotated
from annotated.protocols import find_scheme, schemes
from tests.experiments.planting import declared_checks, dropped, understated

each_scheme = pytest.mark.parametrize(
    "scheme",
    [scheme for scheme in schemes() if scheme.__module__.startswith("annotated.")],
    ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}",
)


def is_found(scheme, flaw):
    with flaw:
        return not annotated.attack(scheme.problem.name, scheme=scheme.name, seed=1).passed


@pytest.mark.parametrize(("name", "check"), [("moment/sumcheck", None), ("distinct/replay", "replay")])
def test_a_degree_that_is_halved(name, check):
    scheme = find_scheme(*name.split("/"))
    assert is_found(scheme, understated(scheme, 2, check))


@pytest.mark.parametrize(
    ("name", "check"),
    [("mis/frugal", "simple-order"), ("toposort/replay", "forwards"), ("moment/interactive", "moment")],
)
def test_a_check_that_is_dropped(name, check, cli):
    problem, scheme = name.split("/")
    with dropped(find_scheme(problem, scheme), check):
        status, output, _ = cli("attack", problem, "--scheme", scheme, "--seed", 1)
    assert (status, "UNSOUND: no check stops" in output) == (1, True)


@pytest.mark.slow
@each_scheme
def test_every_understated_bound(scheme):
    """docs/experiments.md gives the reasons for the exceptions."""
    name = scheme.problem.name
    if (name, scheme.name) == ("heavy-hitters", "interactive"):
        pytest.skip("no lie about it is accepted by luck")
    of_edges = scheme.name == "replay" and scheme.problem.inputs[0] == "edges"
    talks = scheme.interactive and name not in ("moment", "inner-product")
    assert is_found(scheme, understated(scheme, 8 if talks else 4 if of_edges else 2))


@pytest.mark.slow
@each_scheme
def test_every_dropped_check(scheme):
    assert [check for check in declared_checks(scheme) if not is_found(scheme, dropped(scheme, check))] == []
