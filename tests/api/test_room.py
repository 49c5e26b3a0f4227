"""A sketch answers all that it is for, or says when it is made what it cannot."""

import logging
import re

import numpy as np
import pytest

import annotated
from annotated import InputError

WEIGHTED = [(0, 1, 5), (1, 2, 3), (0, 2, 9), (2, 3, 0)]
HEAVY = [(0, 1, 5_000_000), (1, 2, 1), (0, 2, 1)]
ON_GRAPHS = {
    **{problem: {} for problem in ("components", "matching", "mis", "toposort", "acyclic", "triangles")},
    "sssp": {"source": 0},
    "st-path": {"source": 0, "target": 1},
    "triangles --multigraph": {"multigraph": True},
}
ON_ITEMS = {
    **{problem: {} for problem in ("moment", "distinct", "max-frequency", "heavy-hitters", "quantile")},
    "frequency": {"function": "bits"},
    "top": {"k": 2},
    "count": {"item": 1},
}


def answer(secret, problem, rows, **options):
    result = annotated.ask(secret, problem, prover=annotated.Server(rows), **options)
    assert result.accepted, result.reason
    assert result.soundness_error <= 2.0**-secret.query.security
    return result.answer


def refusal(secret, question, options):
    """Why the question is refused, if it is. A prover that says nothing is not refused, and spends no question."""
    live = {"prover": lambda heard: iter(())} if secret.questions_left else {}
    try:
        annotated.ask(secret, question.split()[0], **options, **live)
    except InputError as error:
        return str(error)
    return None


def announced(caplog):
    said = (re.search("cannot answer (.*?): ", record.getMessage()) for record in caplog.records)
    return {name for match in said if match for name in match[1].split(", ")}


@pytest.mark.parametrize("scheme", ["replay", "interactive"])
def test_a_security_that_one_point_just_reaches(scheme):
    secret = annotated.sketch("graph", WEIGHTED, n=4, weight_column=3, scheme=scheme, security=56)
    assert answer(secret, "sssp", WEIGHTED, source=0) == 4


@pytest.mark.parametrize("scheme", ["replay", "interactive"])
def test_triangles_beyond_one_prime(scheme, tmp_path):
    np.savetxt(path := tmp_path / "edges", HEAVY, "%d")
    for source in (path, HEAVY, np.array(HEAVY)):
        secret = annotated.sketch("graph", source, delta_column=3, scheme=scheme)
        assert answer(secret, "triangles", source, multigraph=True) == 5_000_000


@pytest.mark.parametrize("scheme", ["replay", "interactive"])
def test_a_pipe_is_told_what_it_lacks_and_the_remedy_works(scheme, caplog):
    annotated.sketch("graph", iter(HEAVY), delta_column=3, scheme=scheme)
    assert announced(caplog) == {"triangles --multigraph"}
    assert "max_updates" in caplog.text.replace("-", "_")
    for remedy in ({"max_updates": 5_000_002}, {"multigraph": True}):
        secret = annotated.sketch("graph", iter(HEAVY), delta_column=3, scheme=scheme, **remedy)
        assert answer(secret, "triangles", HEAVY, multigraph=True) == 5_000_000


def test_an_update_and_a_merge_say_what_is_lost(caplog):
    first = annotated.sketch("graph", [(0, 1, 3_000_000)], delta_column=3)
    second = annotated.sketch("graph", [(1, 2, 3_000_000)], like=first)
    assert not announced(caplog)
    for grow in (lambda: annotated.update(first, HEAVY), lambda: annotated.merge(first, second)):
        caplog.clear()
        grow()
        assert announced(caplog) == {"triangles --multigraph"}


@pytest.mark.parametrize("options", [{}, {"lasting": True}, {"security": 80}])
def test_a_guessed_length_refuses_nothing(options):
    secret = annotated.sketch("subset", iter([]), [2**64 - 1], n=2**64, scheme="interactive", **options)
    assert annotated.verify(secret, prover=annotated.Server([], [2**64 - 1])).answer is True


def test_a_mass_beyond_the_assumed_one():
    rows = [(7, 2**55), (8, 1)]
    assert answer(annotated.sketch("items", iter(rows), delta_column=2), "max-frequency", rows) == 2**55
    secret = annotated.sketch("moment", rows, delta_column=2, n=9, scheme="sumcheck")
    assert annotated.verify(secret, annotated.prove(secret.query, rows)).answer == 2**110 + 1


def test_weights_from_an_iterator_are_kept_for_a_second_pass():
    secret = annotated.sketch("sssp", iter(WEIGHTED[:3]), weight_column=3, source=0, scheme="weighted")
    assert annotated.verify(secret, annotated.prove(secret.query, WEIGHTED[:3])).answer == 3


def some_sketch(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    problem, scheme = (
        pick("graph", "graph", "items"),
        pick("replay", "interactive", "interactive", "sumcheck"),
    )
    options = {"scheme": scheme, "security": int(pick(rng.integers(44, 62), rng.integers(129)))}
    options |= pick({}, {"n": 40}, {"n": 2**12 if problem == "graph" or scheme == "sumcheck" else 2**64})
    width, count = 1 + (problem == "graph"), pick(0, 4, 300)
    rows = [(0, 1)[-width:], *map(tuple, rng.integers(40, size=(count, width)).tolist())][
        : count + 1 - pick(0, 0, 1)
    ]
    if weight := problem == "graph" and pick(0, 9, 2**30, 2**55, 2**61, 0.125):
        rows, options["weight_column"] = [(*row, pick(weight, weight, 0)) for row in rows], 3
    if delta := pick(0, 0, 3, 10**7, 2**40, 2**50):
        options["delta_column"] = 1 + width + bool(weight)
        rows = [(*row, delta) for row in rows]
    if problem == "graph":
        options |= pick({}, {}, {"multigraph": True}, {"directed": True})
    return problem, rows, pick(list, iter), options


def check_sketch(seed, caplog):
    problem, rows, form, options = some_sketch(seed)
    caplog.clear()
    with caplog.at_level(logging.INFO, "annotated"):
        secret = annotated.sketch(problem, form(rows), **options)
    said = announced(caplog)
    for question, own in (ON_GRAPHS if problem == "graph" else ON_ITEMS).items():
        if rows or not own.keys() & {"source", "item"}:
            name = question.split()[0] if "multigraph" in options else question
            reason = refusal(secret, question, own)
            assert (reason is not None) == (name in said), (seed, options, question, reason)
    # All else could have been planned for.
    unforeseen = {"triangles --multigraph"} if form is iter and "multigraph" not in options else set()
    too_wide = {"sssp", "st-path"} if any(2**61 in row for row in rows) else set()
    assert said & {*ON_GRAPHS, *ON_ITEMS} <= unforeseen | too_wide, (seed, options, caplog.text)


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 1000), marks=pytest.mark.slow)])
def test_any_security_weights_and_mass(seeds, caplog):
    for seed in seeds:
        check_sketch(seed, caplog)
