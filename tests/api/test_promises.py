"""What an answer assumes is said beside it, and nothing else is assumed."""

import json
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annotated
from annotated.adversaries import Target
from annotated.api.sketching.job import Job
from annotated.protocols.core.updates import WeightCeiling
from annotated.streams import Chunk
from tests.conformance.test_conformance import BUILT_IN, cases

REPEATED = [(0, 1)] * 5 + [(0, 2), (2, 1)]
SUMMED = {"source": 0, "scheme": "weight-updates"}


def test_a_weight_that_adds_up_is_bounded_for_certain():
    distances = []
    result = annotated.run("sssp", REPEATED, **SUMMED, output=distances)
    assert (dict(distances), result.promises) == ({0: 0, 1: 2, 2: 1}, [])


def test_five_copies_cannot_pass_for_five_light_arcs(monkeypatch):
    with Job("sssp", [REPEATED], SUMMED) as job:
        data, secret = job.load(), job.sketch(job.plan())
        target = Target(secret.query, job.final_plan(secret), data)
    prover = target.prover()
    tails, heads = np.array([[0, 0, 2, 1, 2, 1], [1, 2, 1, 0, 0, 2]])
    counts = np.array([5, 1, 1, 5, 1, 1])
    prover.arcs = np.array([tails, heads, np.ones(6, np.int64), counts])
    monkeypatch.setattr(type(prover), "closing_counts", counts)
    assert not annotated.verify(secret, target.encode(target.record(prover))).accepted


def test_the_bound_follows_updates_and_shards():
    first = annotated.sketch("sssp", REPEATED[3:], **SUMMED, lasting=True)
    shard = annotated.sketch("sssp", REPEATED[:3], like=first)
    for secret in (annotated.update(first, REPEATED[:3]), annotated.merge(first, shard)):
        distances = []
        result = annotated.verify(secret, annotated.prove(secret.query, REPEATED), output=distances)
        assert (dict(distances)[1], result.promises) == (2, [])


def test_a_bound_that_is_not_certain_is_a_promise():
    churn = [(0, 1, sign) for sign in (1, -1) * 2000] + [(0, 1, 1)]
    assert annotated.run("sssp", churn, **SUMMED, delta_column=3).promises == [
        "No edge's weights add up to more than 1, the bound of --max-weight.",
        "No edge's weights add up to less than 0.",
    ]
    assert annotated.run("sssp", REPEATED, **SUMMED, max_weight=7).promises == []


def test_a_bound_that_the_user_gave_stays(tmp_path):
    annotated.sketch("sssp", REPEATED, **SUMMED, max_weight=2, output=tmp_path / "s")
    (promise,) = annotated.inspect(tmp_path / "s.secret")["promises"]
    assert "more than 2" in promise


@given(st.lists(st.tuples(*[st.integers(0, 5)] * 2, st.integers(-3, 3), st.integers(1, 9)), min_size=1))
def test_the_ceiling_is_never_below_a_sum(updates):
    tails, heads, deltas, weights = np.array(updates).T.copy()
    ceiling, sums = WeightCeiling(directed=False), Counter()
    ceiling.add(Chunk((tails, heads), deltas, weights))
    for tail, head, delta, weight in updates:
        sums[frozenset((tail, head))] += max(delta, 0) * weight * (tail != head)
    assert ceiling.bound == max(sums.values())


def test_a_promise_is_printed_beside_the_answer_only_if_something_was_deleted(cli):
    Path("in").write_text("0 1 2\n1 2 1\n0 2 1\n")
    command = "run", "triangles", "in", "--delta-column", 3, "--multigraph", "--scheme", "trace"
    assert json.loads(cli(*command, "--json")[1])["promises"] == []
    Path("in").write_text("0 1 2\n1 2 1\n0 2 1\n0 1 -1\n")
    assert "deleted more often" in cli(*command)[1].splitlines()[2]
    assert (
        json.loads(cli(*(word for word in command if word != "--multigraph"), "--json")[1])["promises"] == []
    )


def test_a_deletion_in_a_later_piece_brings_the_promise():
    triangle = [(0, 1), (1, 2), (0, 2)]
    secret = annotated.sketch("triangles", triangle, multigraph=True, lasting=True, scheme="trace")
    assert annotated.verify(secret, annotated.prove(secret.query, triangle)).promises == []
    secret = annotated.update(secret, triangle[:1], delete=True)
    assert len(annotated.verify(secret, annotated.prove(secret.query, triangle[1:])).promises) == 1


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize(
    "scheme",
    [scheme for scheme in BUILT_IN if scheme.problem.inputs[0] == "edges" and scheme.name != "adjacency"],
    ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}",
)
def test_negative_counts_are_either_ruled_out_or_promised_away(scheme, multigraph):
    case = cases(scheme)[0]
    options = case.options | {"scheme": scheme.name, "multigraph": multigraph}
    with Job(scheme.problem.name, case.sources, options) as job:
        plan = job.plan()
        history = job.sketch(plan).history
    ruled_out = any(name in ("simple", "replay", "counts") for name, _ in plan.costs.checks)
    assert bool(plan.scheme.promises(history)) == (history.deleted and not ruled_out)
    harmless = history.model_copy(update={"deleted": False, "heaviest": 1})
    assert plan.scheme.promises(harmless) == []


@pytest.mark.parametrize("multigraph", [False, True])
def test_a_path_pays_nothing_for_repeated_edges(multigraph):
    graph = nx.gnm_random_graph(256, 12_000, seed=1)
    graph.remove_edges_from([(0, 255)])
    edges = np.array(graph.edges)
    options = {"source": 0, "target": 255, "scheme": "layers", "rows": 1, "multigraph": multigraph}
    once, twice = (annotated.run("st-path", np.tile(edges, (times, 1)), **options) for times in (1, 2))
    assert (once.answer, twice.answer) == (2, 2)
    assert twice.hcost_bytes == once.hcost_bytes < 64 * 256
