"""The simple-graph step on streams that have their edges in both directions."""

import json
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annotated
from annotated.adversaries import cheats_for, conformance
from annotated.adversaries.conformance import Case, trials
from annotated.protocols import find_scheme
from annotated.protocols.core.data import net_counts
from annotated.protocols.parts.graph import Pairs
from annotated.transcripts import proof_to_json
from tests.conformance.streams import net
from tests.conformance.test_conformance import BUILT_IN, cases

CLIQUE = list(combinations(range(6), 2))


def both_ways(edges):
    return [*edges, *((v, u) for u, v in edges)]


def is_halved(proof):
    flag = json.loads(proof_to_json(proof))["sections"][0]
    assert flag["name"] == "simple-halved"
    return flag["records"] == [[1]]


def trial_of(updates, triangles, **options):
    options |= {"n": 6, "delta_column": 3}
    case = Case((np.array(updates),), lambda answer, _: answer == triangles, options)
    return next(trials(find_scheme("triangles", "laconic"), case))


def mirrored(case):
    """The case's simple graph in both directions, but for a single edge, a triple one and one that cancels."""
    updates = case.sources[0].tolist()
    counts = net([(*sorted(update[:2]), (*update, 1)[2]) for update in updates])
    single, triple, *others = [edge for edge, count in counts.items() if count and edge[0] != edge[1]]
    absent = next(pair for pair in combinations(range(case.options["n"]), 2) if not counts[pair])
    stream = [(*edge, 1) for edge in [single[::-1], triple, *both_ways([triple, *others]), absent]]
    source = np.array([*stream, (*absent[::-1], -1)])
    return replace(case, sources=(source, *case.sources[1:]), options=case.options | {"delta_column": 3})


@pytest.mark.parametrize(
    "scheme",
    [scheme for scheme in BUILT_IN if getattr(scheme, "can_halve", False)],
    ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}",
)
def test_every_scheme_that_halves_stays_right(scheme):
    simple = [case for case in cases(scheme) if not any(map(case.options.get, ["directed", "multigraph"]))]
    case = mirrored(max(simple, key=lambda case: len(case.sources[0])))
    conformance.check_completeness(scheme, case)
    target = next(trials(scheme, case, only=1)).target
    assert is_halved(target.encode(target.honest))


@given(
    st.lists(
        st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(-2, 3).filter(bool)),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from([{}, {"prime": 97, "security": 20}]),
)
def test_halving_any_stream_gives_its_simple_graph_unless_a_count_is_negative(updates, field):
    counts = {
        edge: c
        for edge, c in net([(*sorted((u, v)), d) for u, v, d in updates]).items()
        if edge[0] != edge[1]
    }
    graph = nx.Graph(edge for edge, count in counts.items() if count > 0)
    trial = trial_of(updates, sum(nx.triangles(graph).values()) // 3, **field)
    prover, (u, v, deltas) = trial.target.prover(), np.array(updates).T
    prover.counts = net_counts(Pairs(6, False).keys(u, v)[u != v], deltas[u != v])
    prover.uneven = prover.uneven_edges()
    prover.uneven[1] = np.maximum(prover.uneven[1], 0)
    result, right = trial.verify(trial.target.encode(trial.target.record(prover)))
    assert result.accepted == right == (min(counts.values(), default=0) >= 0)


def test_an_even_negative_count_is_rejected_too():
    trial = trial_of([(0, 1, -1), (1, 0, -1), (1, 2, 1), (2, 1, 1), (2, 3, 1), (3, 2, 1)], triangles=0)
    prover = trial.target.prover()
    prover.counts = net_counts(Pairs(6, False).keys(np.arange(3), np.arange(1, 4)), np.array([-2, 2, 2]))
    prover.uneven = np.empty((3, 0), np.int64)
    assert trial.verify(trial.target.encode(trial.target.record(prover)))[0].check == "simple-sum"


@pytest.mark.parametrize(
    ("cheat", "check", "false_answer"),
    [("odd-counts-hidden", "simple-even", 16), ("uneven-twice", "simple-order", 24)],
)
def test_each_check_alone_stops_a_false_count(cheat, check, false_answer):
    stream = [(0, 1), (2, 3), *both_ways([edge for edge in CLIQUE if edge not in ((0, 1), (2, 3))]), (4, 5)]
    trial = trial_of([(*edge, 1) for edge in stream], triangles=20)
    proof = {c.name: c for c in cheats_for(trial.target.plan.scheme)}[cheat].forge(trial.target)
    assert trial.verify(proof)[0].check == check
    assert trial.verify(proof, skipping=check)[0].answer == false_answer


def test_more_copies_than_the_stream_holds_are_out_of_range():
    trial = trial_of([(0, 1, 2), (1, 2, 2), (0, 2, 1)], triangles=1)
    prover = trial.target.prover()
    prover.uneven = prover.uneven_edges()
    prover.uneven[1] = 5
    assert trial.verify(trial.target.encode(trial.target.record(prover)))[0].check == "range"


def test_the_prover_halves_only_if_that_is_shorter_and_it_knows_the_directions():
    for sketched, held, halved in (
        (both_ways(CLIQUE), both_ways(CLIQUE), True),
        (both_ways(CLIQUE), CLIQUE * 2, False),
        (CLIQUE * 2, both_ways(CLIQUE), False),
        ([*CLIQUE, (1, 0)], [*CLIQUE, (1, 0)], False),
    ):
        secret = annotated.sketch("triangles", sketched, scheme="trace")
        proof = annotated.prove(secret.query, held)
        assert (annotated.verify(secret, proof).answer, is_halved(proof)) == (20, halved)


def test_the_two_directions_may_come_in_an_update_or_a_question():
    backwards = [(v, u) for u, v in CLIQUE]
    general = annotated.update(annotated.sketch("graph", CLIQUE, scheme="sumcheck"), backwards)
    question = annotated.ask(general, "matching", scheme="frugal")
    proof = annotated.prove(question.query, CLIQUE, backwards)
    assert (annotated.verify(question, proof).answer, is_halved(proof)) == (3, True)


def test_directions_that_were_never_sketched_let_no_odd_count_through():
    trial = trial_of([(1, 0, 1), (2, 1, 1), (2, 0, 1)], triangles=1)
    trial.secret.arrays["simple.reversed"][:] = 0
    prover = trial.target.prover()
    prover.uneven = np.array([[Pairs(6, False).keys(0, 1)], [2], [3]])
    assert trial.verify(trial.target.encode(trial.target.record(prover)))[0].check == "simple-even"


def test_a_list_that_remains_is_predicted():
    edges = np.array(nx.gnm_random_graph(300, 6000, seed=0).edges)
    for stream in (edges, np.vstack([edges, edges[:, ::-1]]), np.vstack([edges, edges])):
        secret = annotated.sketch("triangles", stream, scheme="laconic", rows=32)
        expected = annotated.inspect(secret)["expected_hcost_bytes"]
        assert len(annotated.prove(secret.query, stream)) == pytest.approx(expected, rel=0.25)
