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


def is_found(scheme, flaw, **options):
    with flaw:
        return not annotated.attack(scheme.problem.name, scheme=scheme.name, seed=1, **options).passed


@pytest.mark.parametrize(("name", "check"), [("moment/sumcheck", None), ("distinct/replay", "replay")])
def test_a_degree_that_is_halved(name, check):
    scheme = find_scheme(*name.split("/"))
    assert is_found(scheme, understated(scheme, 2, check))


def test_a_check_of_a_conversation_is_held_to_its_own_degree():
    def record():
        options = {"scheme": "interactive", "n": 9, "only": "adapt-tree", "seed": 1}
        return annotated.attack("heavy-hitters", **options).cheats[0]

    sound = record()
    assert (sound.check, sound.degree, sound.above_bound) == ("tree", 14, False)
    assert sound.check_bound == 14 / sound.prime < sound.bound / 4
    assert sound.observed_degree == pytest.approx(10, rel=0.2)  # two rounds of degree 5
    with understated(find_scheme("heavy-hitters", "interactive"), 2, "tree"):
        assert record().above_bound


def test_peeling_is_fooled_about_as_often_as_it_states():
    options = {"statement": "SELECT count(*) FROM log", "only": "adapt-sums", "trials": 400, "seed": 1}
    (record,) = annotated.attack("sql", **options).cheats
    assert (record.check, record.above_bound) == ("sketch", False)
    assert record.observed_degree == pytest.approx(record.degree, rel=0.3)


@pytest.mark.parametrize(
    ("name", "check"),
    [("mis/frugal", "simple-order"), ("toposort/replay", "forwards"), ("moment/interactive", "moment")],
)
def test_a_check_that_is_dropped(name, check, cli):
    problem, scheme = name.split("/")
    with dropped(find_scheme(problem, scheme), check):
        status, output, _ = cli("attack", problem, "--scheme", scheme, "--seed", 1)
    assert (status, "UNSOUND: no check stops" in output) == (1, True)


def least_factor_found(scheme, check=None, **options):
    return next((f for f in (2, 4, 8) if is_found(scheme, understated(scheme, f, check), **options)), None)


@pytest.mark.slow
@each_scheme
def test_every_understated_bound(scheme):
    """docs/experiments.md gives the reasons for the exceptions."""
    of_edges = scheme.name == "replay" and scheme.problem.inputs[0] == "edges"
    is_loose = of_edges or (scheme.problem.name, scheme.name) == ("count", "interactive")
    assert least_factor_found(scheme) == (4 if is_loose else 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "check", "factor"),
    [
        ("distinct", "tree", 2),
        ("distinct", "apart", 4),
        ("distinct", "counts", 4),
        ("components", "tree", 2),
        ("components", "apart", 4),
        ("components", "counts", 4),
        ("components", "edges", 4),
        ("components", "mentions", None),
        ("acyclic", "edges", 4),
        ("toposort", "edges", 4),
        ("matching", "edges", 8),
        ("mis", "edges", 8),
        ("st-path", "edges", 8),
        ("triangles", "edges", 8),
        ("sssp", "edges", 8),
        ("triangles", "sides", None),
        ("sql", "sketch", 2),
    ],
)
def test_one_understated_check_of_a_conversation(problem, check, factor):
    assert least_factor_found(find_scheme(problem, "interactive"), check) == factor


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "factor"), [("moment", 2), ("inner-product", 2), ("range-sum", 4), ("triangles", 2)]
)
def test_the_other_shape_understated(problem, factor):
    """By default these are attacked at t = 2, which is another protocol."""
    assert least_factor_found(find_scheme(problem, "interactive"), rows=4) == factor


@pytest.mark.slow
@each_scheme
def test_every_dropped_check(scheme):
    assert [check for check in declared_checks(scheme) if not is_found(scheme, dropped(scheme, check))] == []
