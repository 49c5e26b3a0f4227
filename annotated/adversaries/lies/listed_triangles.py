"""Lies about triangles, from a list of the vertices. Each is true up to a different step."""

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.protocols.interactive.vertex_lists.triangle_prover import TriangleProver
from annotated.solvers import Adjacency


@lie(TriangleProver)
def one_more(prover: TriangleProver) -> bool:
    prover.count = lambda true: true + (1 if true < prover.scheme.bound else -1)  # type: ignore[method-assign]
    return prover.scheme.bound > 0


def _without_edges(prover: TriangleProver) -> Adjacency:
    none = np.empty(0, np.int64)
    return Adjacency.of(prover.counted.n, none, none, directed=False)


@lie(TriangleProver)
def other_graph_counted(prover: TriangleProver) -> bool:
    prover.traced = _without_edges(prover)
    return len(prover.counted.heads) > 0


@lie(TriangleProver)
def other_simple_graph(prover: TriangleProver) -> bool:
    prover.support = _without_edges(prover)
    return len(prover.counted.heads) > 0


def _with_one_copy(prover: TriangleProver) -> bool:
    """K is 1. Returns whether an edge is listed."""
    if prover.scheme.simple:
        prover.witness = prover.witness._replace(stated=[0])
    return prover.heavy.size > 0


@lie(TriangleProver)
def heavy_edges_left_off(prover: TriangleProver) -> bool:
    """Their counts are then what the polynomial makes of them, and so their triangles count many times."""
    if not _with_one_copy(prover):
        return False
    prover.heavy, prover.support = prover.heavy[:, :0], prover.counted
    return True


@lie(TriangleProver)
def copies_understated(prover: TriangleProver) -> bool:
    if not _with_one_copy(prover):
        return False
    prover.heavy[2, 0] -= 1
    return True
