"""Fewer round trips: several variables in a message, wider trees, dialogues side by side, and --rounds."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated import InputError, Server
from annotated.adversaries import conformance
from annotated.adversaries.adaptive import with_steps
from annotated.adversaries.target import Target
from annotated.api.steps.queries import plan_of
from annotated.fields import Folding, Products, ProductTree, Ring, TreeProver, Vector, multilinear
from annotated.fields.sumcheck.pace import PRICES
from annotated.fields.sumcheck.steps import Reduction
from annotated.protocols import find_scheme
from annotated.protocols.interactive.counts.answering import Answering
from annotated.protocols.interactive.tables import prover as table_prover
from tests.conformance.test_conformance import cases

RING = Ring([18446744069414584321, 97])
NAMES = [f"user {i * i % 1009}" for i in range(3000)]


@settings(max_examples=25, deadline=None)
@given(
    st.sets(st.integers(0, 40) | st.integers(0, 2**20 - 1), max_size=40),
    st.sampled_from([[(0, 1)], [(0, 0), (1, 1)], [(0, 1, 1), (0,)]]),
    st.lists(st.integers(1, 3), min_size=1, max_size=5),
)
def test_a_joint_message_is_the_sum_that_it_stands_for(keys, terms, widths):
    keys, rng, bound = np.array(sorted(keys), np.int64), np.random.default_rng(0), RING.zeros(0)
    values = rng.integers(1, 90, (2, len(keys)))
    folding, side = Products(RING, [Vector(row, keys) for row in values], terms), max(map(len, terms)) + 1
    for count in widths:
        forked, message = Folding.joint(folding, count), folding.joint(count)
        r, found = RING(rng.integers(2**62, size=count)), RING(0)
        for place, exponents in enumerate(product(range(side), repeat=count)):
            term = message[place]
            for variable, exponent in enumerate(exponents[::-1]):
                term *= r[variable] ** exponent
            found += term
        bound = type(r)(RING, np.hstack([bound.words, r.words]))
        for upper in np.unique(keys >> len(bound)):
            own = keys >> len(bound) == upper
            at = [multilinear(bound, keys[own], row[own]) for row in values]
            found -= sum(np.prod(np.array([1, *(at[i].integer() for i in term)], object)) for term in terms)
        assert found.equals(0)
        assert message.equals(forked)
        for variable in range(count):
            folding.bind(r[variable])


@pytest.mark.parametrize("price", [4, 16, 64, 512, 2**14])
@pytest.mark.parametrize(("layers", "vectors", "count"), [(1, 1, 3), (4, 3, 200), (8, 1, 6000)])
def test_a_tree_leaves_a_true_claim_just_for_true_products(price, layers, vectors, count):
    ring, rng = Ring(), np.random.default_rng(price)
    keys = np.sort(rng.choice(vectors << 2 * layers, count, replace=False))
    leaves, tree = rng.integers(2, 1000, count), ProductTree("tree", layers, vectors, price)
    products = ring([0] * vectors)
    for vector in range(vectors):
        products[vector] = ring(leaves[keys >> 2 * layers == vector]).product()

    def reduced(products):
        prover = TreeProver(keys, ring(leaves), layers)
        return tree.reduced(products, prover, lambda count: ring(rng.integers(2**62, size=count)))

    point, value = reduced(products)
    assert value.equals(1 + multilinear(point, keys, leaves - 1))
    assert reduced(products + 1) is None


def test_no_price_gives_a_tree_more_than_the_degree_that_is_stated():
    for layers, vectors, price in product((1, 2, 9, 28), (1, 5), PRICES):
        tree = ProductTree("tree", layers, vectors, price)
        assert tree.degree <= tree.most_degree


@pytest.fixture
def at_price(monkeypatch):
    def trial(price, job, case, plan):
        secret = job.sketch(plan, 1)
        secret = replace(secret, query=secret.query.paced(price, capped=True))
        return conformance.Trial(case, secret, Target(secret.query, job.final_plan(secret), job.load()), plan)

    return lambda price: monkeypatch.setattr(conformance, "_trial", lambda *given: trial(price, *given))


_OTHERS = "top moment intersection quantile count matching sssp toposort triangles sql"
PACED = [
    ("distinct", 8),
    ("range-sum", 1024),
    ("components", 256),
    *(pytest.param(name, price, marks=pytest.mark.slow) for name in _OTHERS.split() for price in (8, 256)),
]


@pytest.mark.parametrize(("problem", "price"), PACED)
def test_every_check_is_still_needed_and_every_cheat_is_caught(at_price, problem, price):
    at_price(price)
    scheme = find_scheme(problem, "interactive")
    for case in cases(scheme):
        for trial in conformance.trials(scheme, case):
            result, is_right = trial.verify(trial.target.encode(trial.target.honest))
            assert is_right, result.reason
            assert result.hcost_bytes <= trial.target.plan.max_hcost + len(trial.secret.query.line())
            assert result.details["rounds"] <= trial.target.plan.costs.rounds
    conformance.check_cheats(scheme, cases(scheme))


def test_a_layer_that_is_sent_whole_is_checked(at_price):
    """Any one value is changed, and all else is honest: then only the check of that layer objects."""
    at_price(64)
    scheme = find_scheme("distinct", "interactive")
    (trial,) = conformance.trials(scheme, cases(scheme)[0], only=-1)
    *lists, last = trial.target.honest

    def alter(step):
        if not (isinstance(step, Reduction) and step.form.name == "tree" and not step.form.variables):
            return step
        honest = step.start(None)
        values = honest.values()
        values[len(values) - 1] += 1
        honest.values = lambda: values
        return replace(step, start=lambda _: honest)

    forged = trial.target.encode([*lists, replace(last, conversation=with_steps(last.conversation, alter))])
    assert trial.verify(forged)[0].check == "tree"
    assert trial.verify(forged, skipping="tree")[0].check == "counts"


def test_dialogues_side_by_side_share_their_round_trips():
    rows = [{"a": i % 37, "b": i * i % 101} for i in range(300)]
    both, one = (
        annotated.sql(f"SELECT {asked} FROM t", rows)
        for asked in ("count(DISTINCT a), count(DISTINCT b), min(a)", "count(DISTINCT b)")
    )
    assert both.rows == [(37, 51, 0)]
    assert both.details["rounds"] <= one.details["rounds"] + 4


@pytest.mark.parametrize(
    ("problem", "options", "rounds", "most_bytes"),
    [("distinct", {}, 80, 2**16), ("top", {"k": 3}, 128, 2**15), ("count", {"item": "user 4"}, 32, 2**15)],
)
def test_a_cap_is_kept_at_the_same_answer(problem, options, rounds, most_bytes):
    secret = annotated.sketch("items", NAMES, scheme="interactive", questions=3)
    slow, usual, capped = (
        annotated.ask(secret, problem, prover=Server(NAMES), rounds=own, **options)
        for own in (10**4, None, rounds)
    )
    assert slow.accepted
    assert slow.answer == usual.answer == capped.answer
    assert capped.details["rounds"] <= rounds
    assert capped.hcost_bytes <= most_bytes
    assert usual.details["rounds"] < 0.7 * slow.details["rounds"]
    assert usual.bill_bytes < 1.25 * slow.bill_bytes + 2200
    assert capped.soundness_error < 2**-40
    assert secret.query.pace is None


def test_a_cap_is_kept_where_the_query_foresaw_too_little():
    """So few vertices seldom have such wide labels, and so few keys seldom need so many buckets."""
    edges = [(2**40 + i, 2**40 + i + 1) for i in range(50)]
    assert annotated.run("components", edges, scheme="interactive", rounds=10**4).details["rounds"] > 256
    assert annotated.run("components", edges, scheme="interactive", rounds=44).details["rounds"] <= 44
    keys = [1 << bit for bit in range(60)]
    assert annotated.run("distinct", keys, n=2**60, scheme="interactive", rounds=60).details["rounds"] <= 60


def test_a_cap_that_cannot_be_kept_spends_nothing():
    secret = annotated.sketch("distinct", NAMES, scheme="interactive")
    with pytest.raises(InputError, match=r"at least \d+ round trips"):
        annotated.verify(secret, prover=Server(NAMES), rounds=5)
    with pytest.raises(InputError, match="rounds"):
        annotated.verify(secret, prover=Server(NAMES), rounds=0)
    with pytest.raises(InputError, match="when a question is asked"):
        annotated.sketch("distinct", NAMES, scheme="interactive", rounds=50)
    assert secret.questions_left == 1


def test_a_loose_cap_asks_in_the_released_format():
    ids = list(range(0, 4000, 7))  # labels that are read by value need the newest format anyway
    secret, lines = annotated.sketch("distinct", ids, n=2**20, scheme="interactive", questions=2), []

    def listening(heard):
        lines.append(json.loads(heard.getvalue()))
        return Server(ids)(heard)

    assert all(annotated.verify(secret, prover=listening, rounds=own).accepted for own in (10**4, None))
    assert [(line["version"], "pace" in line) for line in lines] == [(2, False), (3, True)]


def test_a_pace_belongs_to_a_conversation():
    with pytest.raises(InputError, match="pace"):
        plan_of(annotated.sketch("moment", [1, 2], n=4).query.paced(8))


def test_explain_takes_a_cap():
    steps = annotated.explain("moment", [1, 2, 2], n=16, scheme="interactive", rows=2, rounds=2).steps
    assert [len(step.rows) for step in steps if step.kind == "message"] == [1 + 8, 8]


def test_tradeoff_shows_the_length_against_round_trips(tmp_path):
    pytest.importorskip("matplotlib")
    plot = tmp_path / "trips.svg"
    points = annotated.tradeoff("count", NAMES[:200], item="user 4", rounds=100, plot=plot).points
    assert [point.rounds for point in points] == [64, 48, 32, 16]
    assert [point.hcost_bytes for point in points] == sorted(point.hcost_bytes for point in points)
    assert plot.stat().st_size


def test_a_server_cannot_drag_out_the_peeling(monkeypatch):
    class Slow(table_prover.PacedColumn):
        most_digits = 2

    monkeypatch.setattr(table_prover, "PacedColumn", Slow)
    result = annotated.sql("SELECT sum(a) FROM t", [{"a": i} for i in range(300)])
    assert "a block is too short" in result.reason


def test_a_server_cannot_name_more_bits_than_the_cap_allows(monkeypatch):
    honest = Answering.projection
    monkeypatch.setattr(Answering, "projection", lambda self, _, rest: honest(self, self.form, rest))
    keys = [1 << bit for bit in range(60)]
    assert annotated.run("distinct", keys, n=2**60, scheme="interactive", rounds=60).check == "layout"
