"""The simulated networks, and the colourings that run on them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated import InputError
from annotated.estimators import estimate
from annotated.estimators.coloring.networks import CongestedClique, Local, ModelViolation
from annotated.solvers import Adjacency
from tests.estimators import instances as make

graphs = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), min_size=1, max_size=90).map(np.array)


def send(network, *messages):
    return [column.tolist() for column in network.send(*np.array(messages).T.copy())]


def test_the_clique_carries_one_short_message_a_link():
    network = CongestedClique(4)
    assert send(network, (0, 3, 15), (3, 0, 1), (0, 1, 2)) == [[0, 1, 3], [3, 0, 0], [1, 2, 15]]
    assert (network.rounds, network.messages, network.longest_bits) == (1, 3, 4)
    for messages in ([(0, 1, 16)], [(0, 1, -1)], [(0, 1, 1), (0, 1, 2)], [(0, 4, 1)]):
        with pytest.raises(ModelViolation):
            send(CongestedClique(4), *messages)
    for words in (np.full(4, 16), np.zeros((4, 2), int)):
        with pytest.raises(ModelViolation):
            CongestedClique(4).broadcast(words)


def test_local_messages_go_along_edges_only():
    network = Local(Adjacency.of(3, [0, 1], [1, 2], directed=False))
    assert send(network, (1, 0, 2**60), (1, 2, 5)) == [[0, 2], [1, 1], [2**60, 5]]
    with pytest.raises(ModelViolation, match="not a neighbour"):
        send(network, (0, 2, 1))


@given(graphs, st.sampled_from(["congested-clique", "local"]), st.sampled_from(["calibrated", "paper"]))
def test_every_colouring_is_proper_and_within_its_bound(edges, algorithm, constants):
    stream = make.churned(edges, make.cliques(1, 12))
    result = estimate(
        "coloring", stream, n=12, delta_column=3, algorithm=algorithm, constants=constants, seed=0
    )
    assert make.is_proper(result, make.simple(edges))
    assert result.answer <= result.details["color_bound"]


@pytest.mark.parametrize("constants", ["calibrated", "paper"])
def test_the_clique_takes_constant_rounds_and_comes_near_the_degeneracy(constants):
    excess = []
    for size in (40, 400):
        edges = make.scrambled(make.cliques(2, size), 2 * size)
        result = estimate(
            "coloring", edges, n=2 * size, algorithm="congested-clique", constants=constants, seed=0
        )
        facts = result.details
        assert make.is_proper(result, edges)
        assert facts["rounds"] <= facts["round_bound"] <= 11
        assert facts["message_bits"] <= 2 * (2 * size).bit_length()
        assert (facts["degeneracy"], facts["blocks"] > 1) == (size - 1, True)
        excess.append(result.answer / size)
    assert excess[1] < 1.25


def test_local_trades_rounds_for_colours():
    n, edges = 20_000, make.scrambled(make.band(20_000, 2), 20_000)
    slow, fast = (
        estimate("coloring", edges, n=n, algorithm="local", seed=0, **own) for own in ({}, {"rounds": 3})
    )
    assert make.is_proper(slow, edges)
    assert make.is_proper(fast, edges)
    assert fast.details["rounds"] < slow.details["rounds"] <= 2 * slow.details["theorem_rounds"]
    assert slow.answer <= slow.details["color_bound"] < fast.details["color_bound"] < n / 10


def test_local_splits_a_dense_graph_and_tells_a_broken_promise():
    edges, options = make.cliques(3, 120), {"n": 360, "algorithm": "local", "seed": 0}
    result = estimate("coloring", edges, arboricity=60, **options)
    assert make.is_proper(result, edges)
    assert result.details["blocks"] == 8
    assert "too dense" in estimate("coloring", edges, arboricity=2, **options).guarantee
    for own in ({"factor": 2}, {"rounds": 9}, {"factor": 3, "rounds": 2}):
        with pytest.raises(InputError, match="factor"):
            estimate("coloring", edges, **own, **options)
