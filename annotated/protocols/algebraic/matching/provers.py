"""The provers of maximum matching."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotated.fields import Domain
from annotated.jit import Ints
from annotated.protocols.algebraic.matching.schemes import AnyMatchingScheme, TraceMatching
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.graph import WitnessProver
from annotated.protocols.proving.traces import extended_matrix, trace_polynomial
from annotated.solvers import Adjacency, maximum_matching, spanning_forest


@dataclass
class Certificate:
    """A matching, as two rows of ends, and a Tutte-Berge split. `continues` is 0 where a part starts."""

    matching: Ints
    barrier: Ints
    parts: Ints
    continues: Ints

    @classmethod
    def of(cls, graph: Adjacency) -> "Certificate":
        mate, in_barrier = maximum_matching(graph)
        lower = np.flatnonzero(mate > np.arange(graph.n))
        order, _, depth = spanning_forest(graph, ~in_barrier)
        continues = np.minimum(depth[order], 1)
        company = (continues | np.roll(continues, -1)) == 1
        matching = np.array([lower, mate[lower]])
        return cls(matching, np.flatnonzero(in_barrier), order[company], continues[company])


class BarrierProver(WitnessProver[AnyMatchingScheme]):
    @cached_property
    def certificate(self) -> Certificate:
        return Certificate.of(self.graph)

    @cached_property
    def unmatched(self) -> Ints:
        return self.unnamed(self.certificate.matching.ravel())

    @cached_property
    def singles(self) -> Ints:
        """The parts of one vertex."""
        return self.unnamed(np.concatenate([self.certificate.barrier, self.certificate.parts]))

    def conclude(self, proof: Sender) -> None:
        scheme, certificate = self.scheme, self.certificate
        proof.records(scheme.matching, *certificate.matching)
        if not scheme.marked:
            proof.records(scheme.matched_once.rest, self.unmatched)
        self.send_edge_claims(proof, *certificate.matching)
        proof.records(scheme.barrier, certificate.barrier)
        proof.records(scheme.parts, certificate.parts, certificate.continues)
        if not scheme.marked:
            proof.records(scheme.partition.rest, self.singles)
        starts = np.concatenate([1 - certificate.continues, np.ones_like(self.singles)])
        self.send_split(proof, np.concatenate([certificate.parts, self.singles]), np.cumsum(starts) - 1)

    def unnamed(self, named: Ints) -> Ints:
        return np.flatnonzero(np.bincount(named, minlength=self.task.n) == 0)

    def send_split(self, proof: Sender, vertices: Ints, parts: Ints) -> None:
        self.send_count(proof, vertices, parts, total=0)


class TraceMatchingProver(BarrierProver[TraceMatching]):
    def send_split(self, proof: Sender, vertices: Ints, parts: Ints) -> None:
        grid, n = self.scheme.grid, self.task.n
        domain = Domain(self.ring, 2 * (grid.t - 1))
        keys, times = np.unique(parts * n + vertices, return_counts=True)
        own = extended_matrix(domain, grid, *np.divmod(keys, max(n, 1)), times)
        union = self.ring(np.bincount(vertices, minlength=grid.t * grid.s)).reshape(grid.s, grid.t)
        others = domain.extend(union.transpose(1, 0)).reshape(-1) - own
        a = extended_matrix(domain, grid, *self.arcs)
        proof.polynomial(self.scheme.polynomial, trace_polynomial(self.ring, domain, own, a, others), total=0)
