import json

import numpy as np
import pytest

import annotated
from annotated import InputError
from annotated.adversaries import Cheat, cheats_for
from annotated.api.sketching.job import Job
from annotated.experiments import binomial, soundness
from annotated.protocols import Costs, Problem, Prover, Scheme, Verifier, item_example, register
from annotated.protocols.algebraic.moments.schemes import ColumnVerifier, MomentByColumns
from annotated.protocols.parts import ColumnSum
from annotated.protocols.proving import send_sum
from annotated.transcripts import Table


def shift(problem="moment", *sources, **options):
    (record,) = annotated.attack(problem, *sources, only=f"shift-{problem}", **{"seed": 1} | options).cheats
    return record


def is_near(record, rate):
    low, high = binomial.interval(record.false_accepts, record.trials, 0.999)
    return low < rate < high


@pytest.mark.parametrize(
    ("problem", "options", "bound"),
    [
        ("moment", {"prime": 97, "rows": 16}, 30 / 97),
        ("moment", {"prime": 193, "rows": 16, "k": 3}, 45 / 193),
        ("moment", {"prime": 97, "rows": 16, "security": 3}, (30 / 97) ** 2),
        ("triangles", {"prime": 97, "rows": 16, "scheme": "laconic", "multigraph": True}, 30 / 97),
    ],
)
def test_the_best_cheat_meets_the_bound(problem, options, bound):
    record = shift(problem, trials=500, **options)
    assert record.bound == pytest.approx(bound)
    assert is_near(record, bound)
    assert not record.above_bound
    assert record.stopped_by == {problem: 500 - record.false_accepts}


def test_a_tiny_input_is_attacked_where_there_is_a_secret_to_guess():
    assert annotated.run("moment", ["a", "b"], k=9, scheme="sumcheck").shape == {"t": 1}
    assert shift("moment", ["a", "b"], k=9, trials=1).bound > 0
    assert shift("moment", ["a", "b"], k=9, trials=1, rows=1, scheme="sumcheck").bound == 0


def test_a_forged_witness_gets_through_when_one_small_prime_is_enough():
    options = {"scheme": "laconic", "prime": 257, "rows": 4, "trials": 100, "seed": 1}
    report = annotated.attack(
        "triangles", [(0, 1), (1, 2), (2, 0)] * 2, only="repeats-kept-forged", **options
    )
    assert (report.primes, report.passed) == ((257,), True)
    assert report.cheats[0].false_accepts > 0


def test_by_default_false_witnesses_have_a_chance():
    for options in ({}, {"prime": 97}):
        only = ["non-edge-forged", "false-split-forged"]
        report = annotated.attack("matching", only=only, seed=1, **options)
        assert (report.passed, len(report.primes)) == (True, 1)
        assert [record.false_accepts > 0 for record in report.cheats] == [True, True]


def test_an_input_that_rules_that_out_says_so():
    report = annotated.attack("mis", n=16, prime=97, trials=200, seed=1)
    assert "large second prime" in report.untested["permutation"]
    assert "independent" not in report.untested  # its polynomial is shifted in the small prime alone
    assert "could not have shown a flaw in permutation" in str(report)
    assert "too small" in annotated.attack("moment", security=40, trials=50).untested["moment"]


def test_the_best_cheat_against_a_fingerprint_meets_its_bound():
    (record,) = annotated.attack("moment", scheme="replay", prime=97, only="collide-stream", seed=1).cheats
    assert record.bound == 8 / 97
    assert is_near(record, record.bound)


def test_an_accepted_true_answer_is_no_false_accept():
    honest = Cheat("honest", lambda target: target.encode(target.honest))
    idle = Cheat("idle", lambda target: None)
    report = annotated.attack("moment", iter("abca"), cheats=[honest, idle], trials=5)
    assert (report.passed, report.answer, report.inapplicable[-1]) == (True, 6, "idle")
    assert (report.cheats[-1].false_accepts, report.cheats[-1].true_accepts) == (0, 5)


class CarelessVerifier(ColumnVerifier):
    def verify(self, proof):
        proof.require_value = lambda *arguments: None
        return super().verify(proof)


class Careless(MomentByColumns):
    name, verifier = "careless", CarelessVerifier


class Boastful(MomentByColumns):
    """Claims half the true error."""

    name = "boastful"

    def costs(self):
        costs = super().costs()
        return Costs(**vars(costs) | {"checks": (("moment", self.grid.t - 1),)})


def test_a_missing_check_gives_status_1(cli):
    register(Careless)
    status, output, _ = cli("attack", "moment", "--scheme", "careless", "--trials", 3)
    assert status == 1
    assert "UNSOUND" in output
    assert "UNCHECKED" in next(line for line in output.splitlines() if line.startswith("shift-moment"))


def test_a_run_that_is_cut_short_says_why(monkeypatch):
    register(Careless)
    report = annotated.attack("moment", scheme="careless", seed=1)
    assert "cut short: a check is missing, so no further input was tried and each cheat got few" in str(
        report
    )
    assert annotated.attack("moment", scheme="careless", n=9, trials=3).cut_short is None
    options = {"n": 9, "only": "shift-moment", "seed": 1}
    assert "cut short" not in str(annotated.attack("moment", **options))
    monkeypatch.setattr(soundness, "_BYTES_A_CHEAT", 1)
    assert "cut short: shift-moment got fewer trials" in str(annotated.attack("moment", **options))


def test_an_understated_bound_is_found_out_and_named():
    register(Boastful)
    options = {"scheme": "boastful", "prime": 97, "rows": 16, "trials": 300, "seed": 1}
    report = annotated.attack("moment", only="shift-moment", **options)
    (record,) = report.cheats
    assert (record.above_bound, record.degree) == (True, 15)
    assert record.observed_degree == pytest.approx(30, rel=0.2)
    assert f"the check moment degree 15, but it behaves like degree {record.observed_degree:.0f}" in str(
        report
    )


def test_a_check_that_is_declared_and_never_run():
    class Forgetful(MomentByColumns):
        name = "forgetful"

        def costs(self):
            return super().costs() + Costs.of_checks("sorted")

    register(Forgetful)
    report = annotated.attack("moment", scheme="forgetful", n=9, only="empty", trials=1)
    assert (report.never_run, set(report.untested)) == (["sorted"], {"moment", "sorted"})
    assert "The verifier never ran sorted" in str(report)
    assert "could not have shown a flaw in moment:" in str(report)


def test_only_cheats_that_concern_the_scheme_are_said_to_have_no_opening():
    options = {"scheme": "interactive", "n": 9, "trials": 1, "seed": 1}
    idle = Cheat("idle", lambda target: None)
    assert annotated.attack("count", cheats=[idle], **options).inapplicable == ["idle"]
    assert annotated.attack("count", only=["empty", "keys-merged"], **options).inapplicable == ["keys-merged"]


class MemberVerifier(Verifier):
    def setup(self):
        self.r = self.memory.basis("r", self.scheme.grid, 0)
        self.f, self.named = (self.memory.extension(name, self.r) for name in ("f", "named"))

    def update(self, chunk, step):
        self.f.add(chunk.ids, chunk.deltas)

    def verify(self, proof):
        item = np.array(proof.record(self.scheme.table))
        self.named.add([item])
        count = self.scheme.sum.check(proof, self.r, self.f, self.named).integer()
        proof.require("occurs", count > 0, "the item does not occur")
        proof.emit(item)
        return True


class MemberProver(Prover):
    item = 0

    def prove(self, proof):
        f = self.data[0].frequencies(signed=False)
        proof.records(self.scheme.table, [self.item])
        send_sum(proof, self.ring, self.scheme.sum, f, type(f)(np.array([1]), np.array([self.item])))


class Member(Scheme):
    """Names any item that occurs: one answer, and many true witnesses."""

    problem = Problem("member", "an item of the stream", ("items",), item_example(1), output=("label",))
    name, source, formula, verifier, prover = "member", "a test", "[t, s]", MemberVerifier, MemberProver
    table = property(lambda self: Table("item", (self.task.n,)))
    sum = property(lambda self: ColumnSum("count", self.grid))

    def costs(self):
        own = Costs(cells=2 * self.grid.s + 1, span=self.task.size.mass) + Costs.of_checks("occurs")
        return own + Costs.of_records(self.table, 1) + self.sum.costs(self.task.n)


def naming(item, *, forged):
    def forge(target):
        prover = target.prover()
        prover.item = item
        record, polynomial = target.record(prover)
        return target.encode([record, target.shifted(polynomial, target.ring(1)) if forged else polynomial])

    return Cheat(f"item-{item}", forge)


@pytest.mark.parametrize("judge", [None, lambda answer, records: records[0][0] in (0, 5)])
def test_true_and_false_witnesses_are_told_apart(judge):
    register(Member)
    cheats = [naming(5, forged=False), naming(9, forged=True)]
    options = {"n": 16, "prime": 97, "rows": 16, "trials": 200, "seed": 1, "only": ["item-5", "item-9"]}
    true, false = annotated.attack("member", np.array([0, 5]), cheats=cheats, judge=judge, **options).cheats
    assert (true.false_accepts, true.true_accepts) == (0, 200)
    assert false.true_accepts == 0
    assert is_near(false, 30 / 97)


def test_a_judge_overrules_the_honest_prover():
    honest = Cheat("honest", lambda target: target.encode(target.honest))
    assert not annotated.attack("moment", cheats=[honest], trials=2, judge=lambda *result: False).passed


def test_json_on_a_file(cli, tmp_path):
    (tmp_path / "g.txt").write_text("0 1\n1 2\n2 0\n2 0\n2 3\n")
    status, output, _ = cli(
        "attack",
        "triangles",
        "g.txt",
        "--scheme",
        "laconic",
        "--rows",
        2,
        "--security",
        40,
        "--trials",
        4,
        "--seed",
        1,
        "--json",
    )
    report = json.loads(output)
    assert (status, report["answer"]) == (0, 1)
    assert {"shift-triangles", "repeats-kept"} <= {cheat["name"] for cheat in report["cheats"]}
    assert {(c["trials"], c["false_accepts"], 0 < c["bound"] < 2**-40) for c in report["cheats"]} == {
        (4, 0, True)
    }


def test_the_table_has_every_cheat_and_warns_of_retries(cli):
    status, output, _ = cli("attack", "moment", "--trials", 2)
    assert status == 0
    assert "k proofs against one secret" in output
    with Job("moment", [range(9)], {"scheme": "sumcheck"}) as job:
        assert all(cheat.name in output for cheat in cheats_for(job.plan().scheme))


def test_the_plot_follows_the_bound_across_fields(tmp_path):
    report = annotated.attack("moment", rows=16, trials=100, seed=1, plot=tmp_path / "a.svg")
    shifts = [record for record in report.fields if record.name == "shift-moment"]
    assert [record.prime for record in shifts] == [97, 193, 449, 929, 1889, 4001]
    assert all(record.bound == 30 / record.prime and is_near(record, record.bound) for record in shifts)
    assert "shift-moment" in (tmp_path / "a.svg").read_text()


def test_a_caller_may_pass_axes():
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    report = annotated.attack("mis", prime=97, only="not-maximal-forged", trials=300, seed=1, plot=axes)
    assert report.fields[0].false_accepts > 0
    assert "not-maximal-forged" in axes.get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": 0}, "trials="),
        ({"trials": 10**9}, "trials="),
        ({"n": 1}, "needs an n from"),
        ({"n": 10**12}, "needs an n from"),
        ({"plot": 3}, "a path, or one matplotlib Axes"),
        ({"seed": -1}, "seed="),
        ({"prime": 100}, "not prime"),
        ({"only": "nothing"}, "choose from empty"),
        ({"cheats": [len]}, "Cheat"),
        ({"cheats": [Cheat("text", lambda target: "proof")], "only": "text"}, "must return bytes"),
        ({"cheats": [Cheat("idle", lambda target: None)], "only": "idle"}, "opening"),
    ],
)
def test_wrong_usage(options, message):
    with pytest.raises(InputError, match=message):
        annotated.attack("moment", **options)


def test_a_sketch_with_no_question_cannot_be_attacked():
    with pytest.raises(InputError, match="no question"):
        annotated.attack("graph")


@pytest.mark.slow
def test_the_rate_is_the_bound_to_one_percent():
    assert is_near(shift(prime=97, rows=16, trials=30_000), 30 / 97)
