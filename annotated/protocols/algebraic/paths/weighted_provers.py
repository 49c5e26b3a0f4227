"""The provers of weighted distances."""

from abc import abstractmethod
from functools import cached_property, partial

import numpy as np

from annotated.errors import InputError
from annotated.fields import Grid
from annotated.fields.columns import Vector, column_polynomial
from annotated.jit import Ints
from annotated.protocols.algebraic.paths.weighted import AnyWeightedScheme, FixedWeights, WeightUpdates
from annotated.protocols.core.data import net_counts
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.proving.sums import minus, send_support, surplus_of
from annotated.solvers import Adjacency, shortest_paths
from annotated.streams import Chunk


class WeightedProver(Prover[AnyWeightedScheme]):
    @cached_property
    def updates(self) -> Ints:
        data = self.data[0]
        return self.scheme.edges(Chunk(data.ids, data.deltas, data.weights if len(data.weights) else None))

    @property
    @abstractmethod
    def arcs(self) -> Ints:
        """Rows of the tails, heads, weights and counts of the arcs that are present."""

    @property
    @abstractmethod
    def closing_counts(self) -> Ints:
        """What each arc adds to the last list."""

    @cached_property
    def distance(self) -> Ints:
        tails, heads, weights, _ = self.arcs
        graph = Adjacency.of(self.task.n, tails, heads, directed=True, weights=weights)
        return shortest_paths(graph, self.task.parameters.source)[0]

    def send_list(self, proof: Sender, heads: Ints, counts: Ints, d: int | None) -> None:
        """The arrivals of round d, or with None the last list."""
        vertices, totals = net_counts(heads, counts).entries()
        proof.records(self.scheme.arrived, vertices, totals - 1)

    def send_remainder(self, proof: Sender, d: int) -> None:
        pass

    def prove(self, proof: Sender) -> None:
        tails, heads, weights, counts = self.arcs
        depth, leaving = int(self.distance.max()), np.flatnonzero(self.distance[tails] >= 0)
        self.refuse_beyond_reach(self.scheme.costs_at(depth))
        arrival = self.distance[tails] + weights
        leaving = leaving[np.argsort(arrival[leaving])]
        starts = np.searchsorted(arrival[leaving], np.arange(depth + 2))
        proof.records(self.scheme.depth, [depth])
        for d in range(1, depth + 1):
            now = leaving[starts[d] : starts[d + 1]]
            self.send_list(proof, heads[now], counts[now], d)
            self.send_remainder(proof, d)
        self.send_list(proof, heads[leaving], self.closing_counts[leaving], None)


class FixedWeightProver(WeightedProver[FixedWeights]):
    @cached_property
    def counts(self) -> Vector:
        return net_counts(self.scheme.keys(self.updates), self.updates[3])

    @cached_property
    def surplus(self) -> Vector:
        return surplus_of(self.counts)

    @cached_property
    def arcs(self) -> Ints:
        keys, counts = self.counts.entries()
        pairs, weights = np.divmod(keys, self.scheme.max_weight)
        ends = self.scheme.pairs.ends(pairs)
        self.data[0].refuse_negative("edge", ends, counts)
        return self.scheme.arcs(np.array([*ends, weights + 1, counts]))

    def prove(self, proof: Sender) -> None:
        if support := self.scheme.support:
            send_support(proof, self.ring, support, minus(self.counts, self.surplus), self.surplus)
        super().prove(proof)

    @property
    def closing_counts(self) -> Ints:
        return np.asarray(self.arcs[3])


class WeightUpdateProver(WeightedProver[WeightUpdates]):
    @cached_property
    def arcs(self) -> Ints:
        tails, heads, weights, deltas = self.scheme.arcs(self.updates)
        if self.task.size.mass * self.scheme.max_weight >= 2**63:
            raise InputError(f"{self.data[0].name}: the updates to the weights may add up to more than 2^63")
        keys, weights = net_counts(tails * self.scheme.heads.t + heads, weights * deltas).entries()
        tails, heads = np.divmod(keys, self.scheme.heads.t)
        self.data[0].refuse_negative("edge", [tails, heads], weights)
        if weights.max(initial=0) > self.scheme.max_weight:
            heaviest = np.argmax(weights)
            raise InputError(
                f"{self.data[0].name}: the edge {self.data[0].shown(tails[heaviest], heads[heaviest])} ends with "
                f"the weight {weights[heaviest]}; the client must pass at least that as --max-weight"
            )
        return np.array([tails, heads, weights, np.ones_like(weights)])

    @property
    def closing_counts(self) -> Ints:
        return np.asarray(self.arcs[2])

    def send_remainder(self, proof: Sender, d: int) -> None:
        scheme, (tails, heads, weights, _) = self.scheme, self.arcs
        t, top = scheme.heads.t, scheme.max_weight
        matrix, tail_distance = Grid(self.task.n * t, t), self.distance[tails]
        runs = self.ring.zeros(top + 1, t)
        for weight in range(1, min(top, d) + 1):
            chosen = tail_distance == d - weight
            if chosen.any():
                rows = Vector(weights[chosen], tails[chosen] * t + heads[chosen])
                own = column_polynomial(self.ring, matrix, partial(scheme.indicator, weight), top, [rows])
                runs.reshape(-1)[: scheme.degree + 1] += own
        for run in range(top - 1, 0, -1):  # dividing by U^t - 1 sums the runs of t coefficients from the top
            runs[run] += runs[run + 1]
        proof.polynomial(scheme.quotient, runs.reshape(-1)[t : t + scheme.quotient.size])
