"""The simple-graph step: what goes wrong without each of its checks."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annotated
from annotated.adversaries import cheats_for
from annotated.adversaries.conformance import Case, trials
from annotated.fields.columns import Vector
from annotated.protocols import find_scheme
from annotated.protocols.core.data import net_counts
from annotated.protocols.parts.graph import MAX_VERTICES, Pairs

LACONIC = find_scheme("triangles", "laconic")


def trial_of(updates, triangles, **options):
    options |= {"n": 3, "delta_column": 3}
    return next(trials(LACONIC, Case((np.array(updates),), lambda answer, _: answer == triangles, options)))


@pytest.mark.parametrize(
    ("cheat", "check", "false_answer"),
    [
        ("repeats-kept", "simple-sum", 4),
        ("repeats-kept-forged", "simple", 4),
        ("erased-entry", "simple-sum", 0),
        ("surplus-twice", "simple-order", 2),
    ],
)
def test_each_check_alone_stops_a_false_count(cheat, check, false_answer):
    trial = trial_of([(0, 1, 4), (1, 2, 1), (0, 2, 1)], triangles=1)
    proof = {c.name: c for c in cheats_for(trial.target.plan.scheme)}[cheat].forge(trial.target)
    assert trial.verify(proof)[0].check == check
    assert trial.verify(proof, skipping=check)[0].answer == false_answer


def test_more_surplus_than_stream_is_out_of_range():
    # Unbounded copies would let the squares (B - 1)² add up to a multiple of the prime.
    trial = trial_of([(0, 1, 2), (1, 2, 2), (0, 2, 1)], triangles=1, prime=97)
    prover = trial.target.prover()
    prover.surplus = Vector(np.array([5, 5]), Pairs(3, False).keys(np.array([0, 1]), np.array([1, 2])))
    assert trial.verify(trial.target.encode(trial.target.record(prover)))[0].check == "range"


def test_a_negative_count_is_refused_by_an_honest_prover_and_rejected_from_any_other():
    updates = [(0, 1, 1), (1, 2, 1), (0, 2, -1)]
    with pytest.raises(annotated.InputError, match="edge 0 2 is deleted more often than inserted"):
        annotated.run("triangles", np.array(updates), delta_column=3)
    trial = trial_of(updates, triangles=0)
    prover = trial.target.prover()
    u, v, deltas = np.array(updates).T
    prover.counts = net_counts(Pairs(3, False).keys(u, v), deltas)
    assert trial.verify(trial.target.encode(trial.target.record(prover)))[0].check == "simple-sum"


def test_a_clean_stream_pays_for_no_list():
    trial = trial_of([(0, 1, 1), (1, 2, 1), (0, 2, 1)], triangles=1)
    assert [message.section.columns.tolist() for message in trial.target.honest[:2]] == [[[0]], [[], []]]


vertices = (
    st.integers(0, MAX_VERTICES - 1) | st.integers(0, 9) | st.integers(MAX_VERTICES - 9, MAX_VERTICES - 1)
)


@given(st.lists(st.tuples(vertices, vertices), min_size=1), st.booleans())
def test_pair_numbers_can_be_undone(edges, directed):
    pairs, (u, v) = Pairs(MAX_VERTICES, directed), np.array(edges).T
    u, v = np.r_[u, v, 0 * v], np.r_[v, v, v]
    assert np.array_equal(pairs.ends(pairs.keys(u, v)), pairs.oriented(u, v))


@given(
    st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=40),
    st.sampled_from(["trace", "frugal", "laconic"]),
    st.sampled_from([1, 2, 4, 16]),
)
def test_any_edge_list_means_the_graph_that_networkx_reads(edges, scheme, rows):
    result = annotated.run(
        "triangles", np.array(edges, np.int64).reshape(-1, 2), n=9, scheme=scheme, rows=rows
    )
    assert result.answer == sum(nx.triangles(nx.Graph(edges)).values()) // 3
