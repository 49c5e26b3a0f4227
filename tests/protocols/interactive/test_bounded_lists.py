"""A packed list of any length is a few bytes long. It must be refused before anything of it is held or written."""

import numpy as np
import pytest

import annotated
from annotated.adversaries.target import Target
from annotated.api.steps.queries import plan_of
from annotated.api.verifying.checking import check_proof
from annotated.protocols import Receiver, Sender

LENGTH = 50_000
PLACES = np.arange(LENGTH)
TWO_EDGES = [(0, 1), (1, 2)]


def emitted(problem, stream, options, send):
    """The check that stops a prover who sends these lists and no more, and how many rows were emitted by then."""
    secret = annotated.sketch(problem, stream, scheme="interactive", **options)
    plan, rows = plan_of(secret.query, {}), []
    target = Target(secret.query, plan, [])

    class Liar:
        def prove(self, proof: Sender):
            send(proof, plan.scheme)

    def receiver(reader, ring, emit, channel):
        return Receiver(reader, ring, lambda first, *_: rows.append(len(first)), channel)

    result = check_proof(secret, plan, target.encode(target.record(Liar())), None, receiver)
    return result.check, sum(rows)


@pytest.mark.parametrize("repeated", [True, False])
@pytest.mark.parametrize(
    ("problem", "options", "stated", "notes"),
    [
        ("sssp", {"n": 2**30, "source": 0}, [], [0, 1]),
        (
            "st-path",
            {"n": 2**30, "source": 0, "target": 2},
            [LENGTH - 1, LENGTH - 1],
            [PLACES, PLACES.clip(max=1)],
        ),
        ("matching", {"n": 2**30}, [LENGTH // 2], [2, 1]),
        ("toposort", {"n": 2**17}, [1], [0, 1]),
        ("triangles", {"n": 2**30, "rows": 4}, [0], []),
    ],
)
def test_more_vertices_than_two_edges_have(problem, options, stated, notes, repeated):
    def send(proof, scheme):
        proof.records(scheme.layout.header, *([number] for number in (LENGTH, *stated)))
        for page in scheme.layout.paging.pages(LENGTH):
            proof.records(scheme.layout.ids, PLACES[page] * (not repeated))
            if notes:
                proof.records(scheme.layout.notes, *(np.broadcast_to(note, LENGTH)[page] for note in notes))

    assert emitted(problem, TWO_EDGES, options, send) == ("range", 0)


def test_more_items_than_two_updates_have():
    def send(proof, scheme):
        proof.records(scheme.named.table, PLACES, np.ones_like(PLACES))

    options = {"n": 2**30, "delta_column": 2, "min_count": 1}
    assert emitted("heavy-hitters", [(0, 2**20), (1, 2**20)], options, send) == ("layout", 0)


def test_the_longest_true_lists_are_accepted():
    live = {"scheme": "interactive", "n": 2**30}
    assert annotated.run("st-path", [(0, 1), (2, 3)], source=4, target=5, **live).accepted
    result = annotated.run("max-frequency", [(0, -1), (1, -1)], delta_column=2, signed=True, **live)
    assert (result.accepted, result.answer) == (True, 0)
