"""The kernels of the live graph provers, against whole matrices."""

import numpy as np
import pytest

import annotated
from annotated import shares
from annotated.fields import DEFAULT_PRIME, Ring
from annotated.fields.hypercube import weights
from annotated.fields.ring import joined
from annotated.fields.sumcheck.rounds import outer
from annotated.fields.sumcheck.scripted import Scripted
from annotated.protocols.interactive.sums import triangle_prover
from annotated.protocols.interactive.vertex_lists import layout
from annotated.protocols.interactive.vertex_lists.joins import Matrix
from annotated.solvers import Adjacency

RING = Ring([DEFAULT_PRIME, 97])


@pytest.mark.parametrize("has_amounts", [False, True])
@pytest.mark.parametrize("chosen", [None, np.arange(1, 1300, 2)])
def test_values_are_pushed_along_arcs(has_amounts, chosen):
    tails, heads, amounts = (rng := np.random.default_rng(0)).integers(30, size=(3, 1300))
    whole, values, own = (
        np.zeros((30, 30), np.int64),
        rng.integers(-99, 99, 30),
        slice(None) if chosen is None else chosen,
    )
    np.add.at(whole, (heads[own], tails[own]), amounts[own] if has_amounts else 1)
    matrix = Matrix(tails, heads, RING(amounts[: None if has_amounts else 0]))
    assert matrix.forwards(RING(values), None if chosen is None else [chosen]).equals(whole @ values)


@pytest.mark.parametrize(
    ("widths", "has_counts"),
    [([1] * 7, False), ([2, 3, 3, 4], True), ([7, 1, 2], False), ([1, 5, 5, 5, 5, 5, 5], True)],
)
def test_the_rounds_over_rows_are_those_of_the_cube(monkeypatch, widths, has_counts):
    """With messages that end within a stage and past it, and ids from dense to far apart."""
    monkeypatch.setattr(triangle_prover, "_THREADED_ENTRIES", 0)
    rng, n, point = np.random.default_rng(len(widths)), 70, RING.zeros(0)
    ids = np.sort(rng.choice(1 << sum(widths), n, replace=False))
    whole = np.triu((rng.random((n, n)) < 0.2) * (rng.integers(-2, 4, (n, n)) if has_counts else 1), 1)
    ends = whole.nonzero()
    graph = Adjacency.of(n, *ends, directed=False, weights=whole[ends] if has_counts else None)
    cube = np.linalg.matrix_power(whole + whole.T, 3)
    folding = Scripted(triangle_prover.trace_rounds(RING, graph, ids, sum(widths)))
    for count in widths:
        message, r = folding.joint(count), RING(rng.integers(2**62, size=count))
        at = weights(point := joined(point, r), ids)
        together = ids[:, None] >> len(point) == ids >> len(point)
        monomials = outer([r[j].powers(np.arange(3)) for j in range(count)])
        assert (message * monomials).sum().equals(((at * (cube * together)).sum() * at).sum())
        for j in range(count):
            folding.bind(r[j])


def said(problem, updates):
    secret, messages = (
        annotated.sketch(problem, updates, n=4096, delta_column=3, scheme="interactive", seed=1),
        [],
    )
    result = annotated.verify(
        secret, prover=lambda heard: (messages.append(m) or m for m in annotated.Server(updates)(heard))
    )
    assert result.accepted, result.reason
    return messages


def with_deletions():
    edges = np.column_stack(
        [np.random.default_rng(0).integers(4096, size=(9000, 2)), np.ones(9000, np.int64)]
    )
    return np.vstack([edges, edges[::10] * [1, 1, -1]])


@pytest.mark.parametrize("problem", ["components", "triangles"])
def test_parts_do_not_change_the_conversation(monkeypatch, problem):
    whole = said(problem, with_deletions())
    monkeypatch.setattr(shares, "_THREADED", 0)
    monkeypatch.setattr(shares, "_CACHED", 2000)
    assert said(problem, with_deletions()) == whole


def test_more_colliding_arcs_save_round_trips(monkeypatch):
    few = said("components", with_deletions())
    monkeypatch.setattr(layout, "_VERTICES_FOR_A_KEY", 1)
    assert len(said("components", with_deletions())) < len(few)
