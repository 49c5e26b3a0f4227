"""A scheme may declare its traits as such or as flags, and its costs as exponents or as text."""

import copy
import pickle

import pytest

from annotated.protocols import Combining, Formula, Picked, Scheme, Takes, find_scheme, term


@pytest.mark.parametrize(
    ("flag", "trait", "value"),
    [
        ("resumable", "combining", Combining.RESUMABLE),
        ("adds_up", "combining", Combining.WITHIN_A_PASS),
        ("linear", "combining", Combining.LINEAR),
        ("ordered", "takes", Takes.IN_ORDER),
        ("takes_names", "takes", Takes.NAMES),
        ("takes_any_weights", "takes", Takes.ANY_WEIGHTS),
        ("sums_weights", "takes", Takes.SUMMED_WEIGHTS),
        ("last_resort", "picked", Picked.AS_LAST_RESORT),
        ("on_request", "picked", Picked.ON_REQUEST),
    ],
)
def test_a_flag_and_its_trait_say_the_same(flag, trait, value):
    assert getattr(Scheme, flag) is False
    flagged, declared = type("Flagged", (Scheme,), {flag: True}), type("Declared", (Scheme,), {trait: value})
    mixed = type("Mixed", (type("Mixin", (), {flag: True}), Scheme), {})
    assert getattr(flagged, trait) is getattr(mixed, trait) is value
    assert getattr(declared, flag) is True
    assert getattr(type("Cleared", (declared,), {flag: False}), trait) is not value
    overruled = type("Overruled", (flagged,), {trait: getattr(Scheme, trait)})
    assert getattr(type("Heir", (overruled,), {}), flag) is False


def test_a_flag_changes_only_its_own_part_of_an_inherited_trait():
    class Mine(find_scheme("moment", "replay")):
        takes_names, ordered = False, True

    assert (Mine.takes, Mine.combining) == (Takes.ANY_WEIGHTS | Takes.IN_ORDER, Combining.LINEAR)


def test_a_formula_keeps_its_exponents_when_it_is_copied():
    formula = Formula(term(k=1) + term(t=1, m=1, k=-1), term(s=0.5), ", for k counters", free="k", tight=True)
    for each in (formula, copy.deepcopy(formula), pickle.loads(pickle.dumps(formula))):
        assert (each, each.vcost) == ("[k + tm/k, sqrt(s)], for k counters", term(s=0.5))
