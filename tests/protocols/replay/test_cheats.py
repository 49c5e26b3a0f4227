"""Which check stops which lie, and lies that need an input made for them."""

import numpy as np
import pytest

from annotated.adversaries.cheats import cheats_for
from annotated.adversaries.conformance import Case, trials
from annotated.fields import DEFAULT_PRIME
from annotated.protocols import find_scheme

# A triangle with two tails. One edge is repeated, so that a liar has copies to spare.
EDGES = np.array([(0, 1, 2), (0, 2, 1), (1, 2, 1), (2, 3, 1), (2, 4, 1), (1, 4, 1), (1, 4, -1)])
GRAPH_PROBLEMS = {
    "components": {},
    "matching": {},
    "mis": {},
    "toposort": {},
    "sssp": {"source": 0},
    "st-path": {"source": 0, "target": 4},
}


def trial_of(problem, edges, **options):
    return next(trials(find_scheme(problem, "replay"), Case((np.array(edges),), lambda *_: False, options)))


def verdict(trial, prover):
    return trial.verify(trial.target.encode(trial.target.record(prover)))[0]


@pytest.mark.parametrize("problem", GRAPH_PROBLEMS)
def test_each_lie_about_the_replay_meets_its_fingerprint(problem):
    edges = EDGES if problem != "mis" else np.vstack([EDGES, (0, 4, 1)])
    trial = trial_of(problem, edges, n=6, delta_column=3, **GRAPH_PROBLEMS[problem])
    cheats = {cheat.name: cheat for cheat in cheats_for(trial.target.plan.scheme)}
    expected = {
        "edge-dropped": "replay",
        "edge-added": "replay",
        "edge-replayed-twice": "replay",
        "two-labels": "labels",
    }
    assert {name: trial.verify(cheats[name].forge(trial.target))[0].check for name in expected} == expected


def test_an_edge_cannot_be_replayed_p_times():
    """Its copies would cancel in the fingerprint, and leave one to be named as a path."""
    trial = trial_of("st-path", [(0, 1, 2**62 - 1), (0, 1, 1)], n=5, delta_column=3, source=0, target=2)
    assert trial.target.plan.primes == (DEFAULT_PRIME,)
    prover = trial.target.prover()
    prover.edges = np.array([(0, 1, 2**62), *[(1, 2, 2**62)] * 3, (1, 2, DEFAULT_PRIME - 3 * 2**62)]).T
    prover.replayed = prover.edges - [[0], [0], [1]] * np.array([1, 1, 0, 0, 0])
    proof = trial.target.encode(trial.target.record(prover))
    assert trial.verify(proof)[0].check == "range"
    assert trial.verify(proof, skipping="range")[0].answer == 2


def test_a_path_cannot_hide_its_own_edges_from_the_labels():
    """The path 0, 1, 2, 3 takes the only copy of 0-1, which a shorter path needs as well."""
    trial = trial_of("st-path", [(0, 1), (1, 2), (2, 3), (1, 3)], n=4, source=0, target=3)
    prover = trial.target.prover()
    prover.path, prover.witness = np.array([[0, 1, 2, 3]] * 2), np.array([[0, 2, 2, 3]])
    assert verdict(trial, prover).check == "labels"


def test_a_step_cannot_have_a_weight_that_no_edge_has():
    trial = trial_of("st-path", [(0, 1, 3), (1, 2, 3)], n=3, source=0, target=2, weight_column=3)
    prover = trial.target.prover()
    prover.path[1] = 0, 3, 3
    assert verdict(trial, prover).check == "range"
