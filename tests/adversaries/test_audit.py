"""Flaws that no cheat exploits, planted in new schemes and in built-in ones, are stopped or reported."""

import runpy
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import annotated
from annotated.adversaries import NotConforming, check_scheme
from annotated.adversaries.audit import audit
from annotated.fields import Grid, Products, Ring, SumCheck, multilinear
from annotated.protocols import (
    Costs,
    Memory,
    Problem,
    Prover,
    find_scheme,
    item_example,
    parts,
    proving,
    register,
    schemes,
)
from annotated.protocols.core import registry
from annotated.protocols.core.phases import OutOfOrderError
from annotated.protocols.interactive.base import InteractiveScheme, InteractiveVerifier, Sketches
from annotated.protocols.interactive.sums.items import SumVerifier
from annotated.transcripts import Table

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    schemes()
    monkeypatch.setattr(registry, "_schemes", dict(registry._schemes))


class Squares(InteractiveVerifier):
    """Proves F2 in rounds, and between two such proofs lists the counts, which a third point tests."""

    def setup(self):
        super().setup()
        shape = self.scheme.questions, 3
        self.points = self.chosen(self.memory.random("points", *shape, self.scheme.variables))
        self.values = self.memory.zeros("values", *shape)

    def chosen(self, points):
        return points

    def at(self, question, use):
        return self.points[question, use]

    def add(self, questions, chunk, step):
        for question in questions:
            for use in range(3):
                self.values[question, use] += multilinear(self.at(question, use), chunk.ids[0], chunk.deltas)

    def rounds(self, question, use, proof):
        return proof.sum_check(self.scheme.form, self.at(question, use), self.values[question, use] ** 2)

    def detail(self, question):
        return "the counts are not those of the stream"

    def ask(self, question, proof):
        self.rounds(question, 0, proof)
        listed = self.ring(0)
        for keys, counts in proof.records(self.scheme.counts, 0, self.task.n):
            listed += multilinear(self.at(question, 1), keys, counts)
        proof.require("listed", listed.equals(self.values[question, 1]), self.detail(question))
        return self.rounds(question, 2, proof).integer()


class SquaresProver(Prover):
    terms = ((0, 0),)

    def prove(self, proof):
        f = self.data[0].frequencies(signed=False)
        proof.sum_check(self.scheme.form, lambda ring: Products(ring, [f], self.terms))
        proof.records(self.scheme.counts, *f.entries())
        proof.sum_check(self.scheme.form, lambda ring: Products(ring, [f], self.terms))


def planted(power=2, terms=((0, 0),), **methods):
    @register
    class Planted(InteractiveScheme):
        problem = Problem("planted", "F2", ("items",), item_example(1))
        verifier, prover = type("V", (Squares,), methods), type("P", (SquaresProver,), {"terms": terms})
        form = property(lambda self: SumCheck("squares", self.variables, 2))
        counts = property(lambda self: Table("counts", (self.task.n, self.task.size.mass + 1)))

        def costs(self):
            rounds = Costs.of_rounds(self.form)
            own = Costs(cells=3 * self.questions * (self.variables + 1), span=self.task.size.mass**power)
            listed = Costs.of_records(self.counts, 1, self.task.n) + Costs(
                checks=(("listed", self.variables),)
            )
            return super().costs() + rounds + rounds + own + listed

    return Planted


def point(choice):
    return {"at": lambda self, question, use: choice(self.points, question, use)}


def leaking(secret):
    def ask(self, question, proof):
        answer = Squares.ask(self, question, proof)
        proof.reveal(secret(self, question))
        return answer

    return {"ask": ask}


FLAWS = {
    "one point twice": (point(lambda p, q, use: p[q, use % 2]), "has been revealed"),
    "a copy of it": (point(lambda p, q, use: p[q, use % 2].copy()), "has been revealed"),
    "a function of it": (point(lambda p, q, use: p[q, use % 2] + use), "not drawn at random"),
    "one point for all questions": (point(lambda p, q, use: p[0, use]), "an earlier one revealed"),
    "one for two of three": (point(lambda p, q, use: p[min(q, 1), use]), "an earlier one revealed"),
    "a fixed point": (point(lambda p, q, use: p.ring(np.arange(p.shape[2]) + 9 * use + 2)), "not drawn"),
    "a list after its point": (point(lambda p, q, use: p[q, use & 2]), "'counts' is tested with a secret"),
    "a list at an earlier question's": (
        point(lambda p, q, use: p[0, 0] if use == 1 and q else p[q, use]),
        "'counts' is tested with a secret",
    ),
    "a list at a fixed point": (
        point(lambda p, q, use: p.ring(np.arange(p.shape[2]) + 2) if use == 1 else p[q, use]),
        "'listed' does not depend on the secret",
    ),
    "a sketch as a challenge": (leaking(lambda self, q: self.values[q, :1]), "A sketch must never leave"),
    "the next point as a challenge": (leaking(lambda self, q: self.points[(q + 1) % 3, 0]), "earlier one"),
    "a secret in a message": (
        {"detail": lambda self, q: str(self.points[q, 1, 0].integer())},
        "would show it",
    ),
    "a narrow span": ({"power": 1}, "span .* is too small"),
}


def test_the_scheme_without_a_flaw():
    assert audit(planted(), {}) == []


@pytest.mark.parametrize("name", FLAWS)
def test_a_flaw_in_a_new_scheme(name):
    changes, message = FLAWS[name]
    with pytest.raises(NotConforming, match=message):
        check_scheme(planted(**changes), lambda *result: True)


def test_attack_reports_it(cli):
    planted(**FLAWS["one point for all questions"][0])
    Path("in.csv").write_text("day,user\n1,ann\n2,bo\n3,cy\n4,ann\n")
    status, output, errors = cli("attack", "planted", "in.csv", "--columns", "user", "--trials", 1)
    assert (status, "UNSOUND: a question uses a secret" in output) == (1, True), errors


@pytest.mark.parametrize("command", [("run", "planted", "in.txt"), ("explain", "planted")])
def test_other_commands_name_a_step_that_is_refused(cli, command):
    planted(**FLAWS["one point twice"][0])
    Path("in.txt").write_text("1\n2\n5\n")
    status, _, errors = cli(*command, "--n", 8)
    assert (status, "Traceback" in errors) == (2, False)
    assert "error: this scheme is unsound, so it was stopped: the sum-check 'squares' uses" in errors


def test_attack_reports_a_step_that_is_refused(cli):
    planted(**FLAWS["one point twice"][0])
    status, output, errors = cli("attack", "planted", "--n", 8, "--trials", 1)
    assert (status, "UNSOUND: the sum-check 'squares' uses" in output, "Traceback" in errors) == (
        1,
        True,
        False,
    )


def test_a_wrong_degree_is_named():
    with pytest.raises(NotConforming, match="degree"):
        check_scheme(planted(terms=((0, 0, 0),)), lambda *result: True)


def test_a_wrong_degree_in_one_message(monkeypatch):
    scheme = runpy.run_path(EXAMPLES / "new_scheme.py")["Distance"]
    monkeypatch.setattr(
        scheme, "sum", property(lambda self, true=scheme.sum.fget: replace(true(self), degree=1))
    )
    with pytest.raises(NotConforming, match="degree of 'distance' is stated too low"):
        check_scheme(scheme, lambda *result: True)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda own: own.f.add(range(1), 0, (np.arange(2),), None), r"chunk.ids\[0\]"),
        (lambda own: own.extension.add(np.arange(1)), "an array for each axis"),
        (lambda own: own.extension.add((np.arange(2),) * 2), "an array for each axis"),
        (lambda own: Products(own.ring, [np.arange(2)], [(0, 0)]), "expected a Vector, not ndarray"),
        (lambda own: proving.send_sum(None, own.ring, own.sum, np.arange(2)), "Vector"),
        (lambda own: register(type("Bare", (InteractiveScheme,), {})), "lacks problem, verifier, prover"),
    ],
)
def test_a_wrong_argument_gets_a_message(mistake, message):
    memory, grid = Memory(Ring()), Grid(4, 2)
    extension, f = (
        memory.extension("f", memory.basis("r", grid, 2)),
        Sketches(memory, SumCheck("s", 2, 2), 1, 1),
    )
    with pytest.raises(TypeError, match=message):
        mistake(SimpleNamespace(f=f, extension=extension, ring=memory.ring, sum=parts.ColumnSum("s", grid)))


def test_a_new_scheme_is_credited_to_nobody_else():
    assert planted().source == "no source given"


def test_the_point_of_another_question_cannot_leave(monkeypatch):
    monkeypatch.setattr(SumVerifier, "ask", lambda self, _, proof, ask=SumVerifier.ask: ask(self, 0, proof))
    secret = annotated.sketch("range-sum", [1, 2, 2], n=4, rows=2, questions=2)
    assert annotated.verify(secret, prover=annotated.Server([1, 2, 2]), low=0, high=2).answer == 3
    with pytest.raises(OutOfOrderError, match="point of another question"):
        annotated.verify(secret, prover=annotated.Server([1, 2, 2]), low=0, high=2)


def found(name, **options):
    return " ".join(audit(find_scheme(*name.split("/")), options, awkward=False))


@pytest.mark.parametrize(
    ("name", "options", "narrowed"),
    [
        ("moment/sumcheck", {"k": 3}, lambda span: int(span ** (2 / 3))),
        ("inner-product/interactive", {"rows": 2}, lambda span: span // 3),
        ("triangles/trace", {}, lambda span: int(span ** (2 / 3))),
    ],
)
def test_a_narrow_span_in_a_built_in_scheme(name, options, narrowed, monkeypatch):
    scheme = find_scheme(*name.split("/"))
    assert found(name, **options) == ""
    for kind in (scheme, *scheme.variants.values()):
        monkeypatch.setattr(
            kind, "costs", lambda self, true=kind.costs: replace(true(self), span=narrowed(true(self).span))
        )
    assert "is too small" in found(name, **options)


@pytest.mark.parametrize(
    ("name", "array", "drawn", "message"),
    [
        ("moment/sumcheck", "r", lambda own, first: 5, "not drawn at random"),
        ("triangles/trace", "r2", lambda own, first: first["r1"], "one secret for two variables"),
        ("distinct/replay", "replay-0.point", lambda own, first: 3, "'replay' does not depend"),
        ("count/interactive", "counts.points", lambda own, first: own[:1], "an earlier one revealed"),
    ],
)
def test_a_point_that_is_no_secret_in_a_built_in_scheme(name, array, drawn, message, monkeypatch):
    def random(self, name, *shape, true=Memory.random):
        self.first = getattr(self, "first", {}) | {name: (own := true(self, name, *shape))}
        if name == array:
            own.words[...] = (own * 0 + drawn(own, self.first)).words
        return own

    monkeypatch.setattr(Memory, "random", random)
    assert message in found(name)


def test_challenges_that_are_not_fresh(monkeypatch):
    scheme = runpy.run_path(EXAMPLES / "challenges.py")["Gram"]
    monkeypatch.setattr(Memory, "fresh", lambda self, count: self.ring(np.arange(count) + 7))
    assert "a challenge uses a value that was not drawn" in " ".join(audit(scheme, {}, awkward=False))


def test_sums_that_are_read_after_their_coin(monkeypatch):
    defined = runpy.run_path(EXAMPLES / "challenges.py")

    def ask(self, question, proof):
        c, _ = proof.play(defined["mixed"](0, 0, 0), self.memory.fresh)
        ff, fg, gg = proof.record(self.scheme.sums)
        (f, g), total = self.f.values[question], ff + 2 * c * fg + c**2 * gg
        proof.settle(self.scheme.form, total, [self.f.points[question]], (f + c * g) ** 2)
        return 0

    monkeypatch.setattr(defined["GramVerifier"], "ask", ask)
    assert "'sums' is tested with a secret" in " ".join(audit(defined["Gram"], {}, awkward=False))


def test_the_example_with_challenges_conforms():
    def judge(answer, records, f, g):
        ff, fg, gg = (sum(a[key] * b[key] for key in a) for a, b in ((f, f), (f, g), (g, g)))
        return answer == ff * gg - fg**2

    assert "an input with a large delta" in check_scheme(
        runpy.run_path(EXAMPLES / "challenges.py")["Gram"], judge
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "scheme",
    [scheme for scheme in schemes() if scheme.__module__.startswith("annotated.")],
    ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}",
)
def test_the_built_in_schemes_have_none(scheme):
    assert audit(scheme, {}) == []
