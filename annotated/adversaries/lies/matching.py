"""Lies about a maximum matching. Each keeps the two bounds equal, unless that is the very lie."""

from typing import Any

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.adversaries.lies import has_padding
from annotated.jit import Ints
from annotated.protocols.algebraic.matching.provers import BarrierProver, Certificate

AnyProver = BarrierProver[Any]


def _add_edge(prover: AnyProver, u: int, v: int) -> None:
    """Claim one more edge, and loosen the upper bound to suit: a single vertex joins an odd part."""
    certificate = prover.certificate
    certificate.matching = np.column_stack([certificate.matching, [u, v]])
    singles = prover.unnamed(np.concatenate([certificate.barrier, certificate.parts]))
    parts = [*np.split(certificate.parts, np.flatnonzero(certificate.continues == 0)[1:]), *singles[:, None]]
    first, second = [index for index, part in enumerate(parts) if len(part) % 2][:2]
    parts[first] = np.concatenate([parts[first], parts.pop(second)])
    _set_parts(certificate, [part for part in parts if len(part) > 1])


def _set_parts(certificate: Certificate, parts: list[Ints]) -> None:
    certificate.parts = np.concatenate(parts)
    certificate.continues = np.concatenate([np.minimum(np.arange(len(part)), 1) for part in parts])


def _drop_edge(certificate: Certificate) -> bool:
    had_one = certificate.matching.size > 0
    certificate.matching = certificate.matching[:, 1:]
    return had_one


@lie(BarrierProver)
def non_edge(prover: AnyProver) -> bool:
    free = prover.unnamed(prover.certificate.matching.ravel())
    if len(free) >= 2:
        _add_edge(prover, free[0], free[1])
    return len(free) >= 2


@lie(BarrierProver)
def reused_vertex(prover: AnyProver) -> bool:
    free, graph = prover.unnamed(prover.certificate.matching.ravel()), prover.graph
    able = free[graph.degrees[free] > 0]
    if len(free) < 2 or not len(able):
        return False
    _add_edge(prover, able[0], graph.heads[graph.offsets[able[0]]])
    prover.unmatched = prover.unmatched[1:]
    return True


@lie(BarrierProver)
def maximal_for_maximum(prover: AnyProver) -> bool:
    """Match greedily, crowded vertices first, and send the true Tutte-Berge split."""
    (u, v, _), degrees = prover.edges, prover.graph.degrees
    edges, taken = np.array([u, v])[:, np.argsort(-degrees[u] - degrees[v], kind="stable")], []
    while edges.size:  # each round takes the edges that come first at both their ends
        first = np.full(prover.task.n, edges.shape[1])
        for ends in edges:
            np.minimum.at(first, ends, np.arange(len(ends)))
        taken.append(edges[:, (first[edges] == np.arange(edges.shape[1])).all(axis=0)])
        edges = edges[:, ~np.isin(edges, taken[-1]).any(axis=0)]
    if sum(part.shape[1] for part in taken) == prover.certificate.matching.shape[1]:
        return False
    prover.certificate.matching = np.hstack(taken)
    return True


@lie(BarrierProver)
def false_split(prover: AnyProver) -> bool:
    """Lower the bound by one: free a vertex of the barrier, or cut two off a part."""
    certificate = prover.certificate
    if len(certificate.barrier):
        certificate.barrier = certificate.barrier[1:]
    else:
        certificate.parts, certificate.continues = certificate.parts[:-2], certificate.continues[:-2]
    return _drop_edge(certificate)


@lie(BarrierProver)
def missing_vertex(prover: AnyProver) -> bool:
    """Leave a vertex of the barrier out altogether, and fill its place with a repeated single."""
    certificate = prover.certificate
    if not (len(certificate.barrier) and len(prover.singles)) or prover.scheme.marked:
        return False
    prover.singles = np.append(prover.singles, prover.singles[0])
    certificate.barrier = certificate.barrier[1:]
    return _drop_edge(certificate)


@lie(BarrierProver)
def padding_vertex(prover: AnyProver) -> bool:
    """Pass a vertex that only pads the grid for an unmatched one."""
    grid = prover.scheme.grid
    if not has_padding(grid) or not len(prover.unmatched) or prover.scheme.marked:
        return False
    prover.unmatched[0] = grid.n
    return True
