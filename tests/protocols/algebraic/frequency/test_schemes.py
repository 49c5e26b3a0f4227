import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated import InputError
from annotated.adversaries.cheats import cheats_for
from annotated.adversaries.conformance import trials
from annotated.adversaries.lies.frequency import two_squares
from annotated.api.sketching.job import Job
from annotated.api.steps.queries import plan_of
from annotated.api.verifying.checking import check_proof
from annotated.fields import DEFAULT_PRIME
from annotated.fields.columns import Vector
from annotated.protocols.core.data import Data
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.registry import find_scheme
from annotated.streams.generators import zipf_items
from tests.conformance.streams import net
from tests.protocols.algebraic.frequency.oracle import case, expected, wild

SCHEMES = ["misra-gries", "count-median"]
N = 24
UPDATES = st.lists(st.tuples(st.integers(0, N - 1), st.integers(-4, 6) | st.integers(0, 60)), max_size=60)
OPTIONS = {"frequency": {"function": wild}, "heavy-hitters": {"min_count": 4}}


def without_negatives(updates):
    return updates + [(item, -count) for item, count in net(updates).items() if count < 0]


def one_trial(problem, scheme, instance, shape=0, **options):
    (trial,) = trials(find_scheme(problem, scheme), instance, only=shape, **options)
    return trial


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("problem", ["frequency", "distinct", "max-frequency", "inclusion", "heavy-hitters"])
@settings(max_examples=20)
@given(UPDATES, UPDATES, st.booleans(), st.integers(0, 20))
def test_agrees_with_brute_force(problem, scheme, first, second, signed, shape):
    streams = [first, second + first * (shape % 2)] if problem == "inclusion" else [first]
    streams = streams if signed else list(map(without_negatives, streams))
    instance = case(problem, streams, N, signed=signed, **OPTIONS.get(problem, {}))
    trial = one_trial(problem, scheme, instance, shape)
    result, right = trial.verify(trial.target.encode(trial.target.honest))
    assert right, result
    if problem == "max-frequency":
        assert net(streams[0])[result.details["item"]] == result.answer


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_prover_may_hold_the_stream_in_another_order(scheme):
    items = np.random.default_rng(0).zipf(1.3, 5000) % 2000
    secret = annotated.sketch("distinct", items, n=2000, scheme=scheme)
    result = annotated.verify(secret, annotated.prove(secret.query, np.sort(items)))
    assert result.answer == len(set(items.tolist()))


def test_skew_shortens_the_proof():
    skewed, flat = (
        annotated.run("distinct", zipf_items(4096, 4096, exponent=e), scheme="misra-gries") for e in (1.3, 0)
    )
    assert skewed.shape["k"] == flat.shape["k"]
    assert 2 * skewed.shape["slack"] < flat.shape["slack"] <= 4096 // (flat.shape["k"] + 1)
    assert skewed.hcost_bytes < flat.hcost_bytes


def test_cancelled_updates_cost_count_median_nothing():
    updates = np.column_stack([np.random.default_rng(0).integers(500, size=600), np.ones(600, np.int64)])
    churn = np.column_stack([np.arange(500), np.full(500, 10**6)])
    short, long = (
        annotated.run("distinct", source, n=500, delta_column=2, scheme="count-median")
        for source in (updates, np.concatenate([churn, updates, churn * [1, -1]]))
    )
    assert (long.answer, long.shape, long.vcost_bytes) == (short.answer, short.shape, short.vcost_bytes)
    assert long.answer == len(set(updates[:, 0].tolist()))


def test_count_median_reports_its_chance_of_rejecting_the_truth():
    secret = annotated.sketch("distinct", [1, 2, 2], scheme="count-median", security=100)
    proof = annotated.prove(secret.query, [1, 2, 2])
    accepted, rejected = annotated.verify(secret, proof), annotated.verify(secret, proof[:-1])
    assert accepted.soundness_error <= 2**-100
    assert 0 < accepted.details["completeness_error"] == rejected.details["completeness_error"] <= 2**-20
    assert "rejects an honest prover" in rejected.reason
    assert "completeness_error" not in annotated.run("distinct", [1, 2, 2], scheme="misra-gries").details


def test_count_median_insists_on_its_bound_on_the_unlisted_squares():
    """With nothing listed, every median here is small. But the variance is not, so that proves nothing."""
    trial = one_trial("distinct", "count-median", case("distinct", [[(i, 2) for i in range(20)]], 20))
    prover = trial.target.prover()
    prover.listed = Vector(np.empty(0, np.int64), np.empty(0, np.int64))
    assert trial.target.plan.scheme.most_spread < 20 * 2**2
    assert trial.verify(trial.target.encode(trial.target.record(prover)))[0].check == "heavy-missing"


def test_max_norm():
    updates = [(0, 900), (1, -2), (0, -899), (2, 5)]
    options = {"n": 3, "delta_column": 2, "signed": True, "scheme": "count-median"}
    assert annotated.run("distinct", updates, max_norm=8, **options).answer == 3
    with pytest.raises(InputError, match=r"add up to 8 .* larger max_norm="):
        annotated.run("distinct", updates, max_norm=7, **options)
    with pytest.raises(InputError, match="is for scheme='count-median'"):
        annotated.run("distinct", [1], max_norm=7, scheme="misra-gries")


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("problem", ["frequency", "distinct", "max-frequency", "heavy-hitters"])
@pytest.mark.parametrize("negative", [-1, -25])
def test_negative_counts_are_refused_and_never_give_a_false_answer(problem, scheme, negative, monkeypatch):
    updates = [*((item, 1 + item % 4) for item in range(1, 20)), (0, negative)]
    instance = case(problem, [updates], 20, **OPTIONS.get(problem, {}))
    with pytest.raises(InputError, match="deleted more often than inserted"):
        annotated.run(problem, *instance.sources, scheme=scheme, **instance.options)
    frequencies = Data.frequencies
    monkeypatch.setattr(Data, "frequencies", lambda self, signed: frequencies(self, signed=True))
    monkeypatch.setattr("annotated.protocols.algebraic.frequency.provers.exact_sum", lambda values: 0)
    trial = one_trial(problem, scheme, instance)
    prover = trial.target.prover()
    items, counts = prover.listed.entries()
    prover.listed = Vector(counts[counts >= 0], items[counts >= 0])
    result, right = trial.verify(trial.target.encode(trial.target.record(prover)))
    assert right or not result.accepted
    assert not (problem == "frequency" and result.accepted)


def test_squares_that_cancel_in_one_prime_are_caught_by_the_next():
    assert sum(root**2 for root in two_squares(DEFAULT_PRIME)) == DEFAULT_PRIME
    instance = case("max-frequency", [[(0, 2**33), (1, 2**34), (2, 1)]], 3)
    trial = one_trial("max-frequency", "misra-gries", instance)
    scheme = trial.target.plan.scheme
    (cheat,) = (cheat for cheat in cheats_for(scheme) if cheat.name == "squares-that-cancel")
    assert trial.verify(cheat.forge(trial.target))[0].check == "heavy-counts"

    # The control: a verifier that made do with the default prime would be fooled.
    careless = Plan(scheme)
    careless.primes = (DEFAULT_PRIME,)
    with Job("max-frequency", instance.sources, instance.options) as job:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("annotated.api.sketching.passes.Plan", lambda *_: careless)
            secret = job.sketch(careless, 0)
        proof = cheat.forge(type(trial.target)(secret.query, careless, job.load()))
    fooled = check_proof(secret, careless, io.BytesIO(proof))
    assert fooled.accepted
    assert fooled.answer != 2**34


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("deltas", [False, True])
def test_a_stream_that_comes_once_and_is_far_longer_than_its_universe(scheme, deltas):
    items = np.random.default_rng(1).zipf(1.2, 20_000) % 90
    source = np.column_stack([items, np.ones_like(items)]) if deltas else items
    options = {"n": 100, "scheme": scheme, "function": "bits"} | ({"delta_column": 2} if deltas else {})
    secret = annotated.sketch("frequency", iter(source.tolist()), **options)
    answer, _ = expected("frequency", [[(item, 1) for item in items.tolist()]], 100, int.bit_length)
    assert annotated.verify(secret, annotated.prove(secret.query, source.tolist())).answer == answer


def test_a_stream_far_beyond_the_forecast_names_the_remedy():
    updates = [(item, 10**9) for item in range(20_000)]
    options = {"n": 20_000, "delta_column": 2, "scheme": "misra-gries"}
    with pytest.raises(InputError, match="max_updates="):
        annotated.sketch("distinct", iter(updates), space="400KiB", **options)
    secret = annotated.sketch("distinct", iter(updates), max_updates=2 * 10**13, **options)
    assert annotated.verify(secret, annotated.prove(secret.query, updates)).answer == 20_000


@pytest.mark.parametrize(
    "change", [{"t": 1}, {"k": 2}, {"k": 2**40}, {"slack": 2**40}, {"slack": -1}, {"x": 1}]
)
def test_a_damaged_shape_is_refused(change):
    query = annotated.sketch("distinct", [1, 2, 2], scheme="misra-gries").query
    with pytest.raises(InputError, match=r"damaged|too wide"):
        plan_of(query.model_copy(update={"shape": query.shape | change}))


def test_a_forecast_is_never_trusted():
    with Job("distinct", [np.arange(300)], {"n": 300, "scheme": "misra-gries"}) as job:
        plan = job.plan()
        secret = job.sketch(plan)
    hopeful = Plan(type(plan.scheme)(plan.scheme.task, secret.query.shape | {"slack": 0}))
    with pytest.raises(InputError, match="does not fit"):
        check_proof(secret, hopeful, io.BytesIO(annotated.prove(secret.query, np.arange(300))))


def test_functions_are_not_asked_about_negative_counts():
    source = zipf_items(300, 400).with_churn(cancelled=0.5)
    counts = net(pair for chunk in source.blocks() for pair in zip(chunk.ids[0], chunk.deltas, strict=True))
    result = annotated.run(
        "frequency", source, function=lambda count: math.comb(count, 2), scheme="misra-gries"
    )
    assert result.shape["slack"] > 0
    assert result.answer == sum(math.comb(count, 2) for count in counts.values())


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", ["retail.dat", "moby-dick-2701-0.txt"])
def test_real_files(real_file, name, scheme):
    path, known = real_file(name)
    for problem, key in ("distinct", "distinct"), ("max-frequency", "max_frequency"):
        assert annotated.run(problem, path, tokens=True, scheme=scheme).answer == known[key]
    assert annotated.run("frequency", path, tokens=True, scheme=scheme, function="cube").answer == known["f3"]
