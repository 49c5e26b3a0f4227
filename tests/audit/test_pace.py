"""A cap on round trips holds for sizes that the query does not show, and no wide message outlives its turn."""

import re
import weakref

import numpy as np
import pytest

import annotated
from annotated import InputError, Server
from annotated.fields import ProductTree, Ring
from annotated.fields.sumcheck.steps import Draw, played
from annotated.protocols.interactive.vertex_lists.triangles import MOST_COPIES


def least_cap(secret, edges):
    with pytest.raises(InputError, match="at least") as refusal:
        annotated.verify(secret, prover=Server(edges), rounds=1)
    return int(re.search(r"at least (\d+)", str(refusal.value))[1])


@pytest.mark.parametrize("first", [2**20, 2**40, -9])
def test_the_least_cap_allows_for_wide_integers(first):
    edges = [(first + i, first + i + 1) for i in range(5)]
    secret = annotated.sketch("components", edges, scheme="interactive")
    least = least_cap(secret, edges)
    with pytest.raises(InputError, match=f"at least {least} "):
        annotated.verify(secret, prover=Server(edges), rounds=least - 1)
    assert annotated.verify(secret, prover=Server(edges), rounds=least).details["rounds"] == least


def test_a_cap_holds_for_the_most_copies_that_the_prover_may_name(monkeypatch):
    prover = "annotated.protocols.interactive.vertex_lists.triangle_prover.TriangleProver"
    monkeypatch.setattr(f"{prover}._best_copies", lambda _: MOST_COPIES)
    edges = [("a", "b"), ("b", "c"), ("a", "c"), ("a", "b")]
    secret = annotated.sketch("triangles", edges, scheme="interactive")
    least = least_cap(secret, edges)
    result = annotated.verify(secret, prover=Server(edges), rounds=least)
    assert result.answer == 1
    assert result.details["rounds"] <= least


def test_the_values_of_a_layer_are_not_held_through_the_next():
    ring, stated = Ring(), []

    def take(step):
        if isinstance(step, Draw):
            return ring(np.arange(step.count))
        assert all(earlier() is None for earlier in stated)
        values = ring(np.arange(step.count))
        stated.append(weakref.ref(values.words))
        return ring(np.arange(step.form.variables)), values

    played(ProductTree("tree", 8, 1, 64).dialogue(ring([1])), take)
    assert len(stated) > 1
