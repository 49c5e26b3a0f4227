"""The provers of unweighted distances."""

from functools import cached_property

import numpy as np

from annotated.fields import Domain, Residues
from annotated.fields.modular import ONE, Modulus, add, mul, times_integer
from annotated.jit import Ints, Words, kernel
from annotated.protocols.algebraic.paths.layers import AnyLayerScheme
from annotated.protocols.algebraic.paths.schemes import DistancesByLayers, PathByLayers
from annotated.protocols.core.data import net_counts
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.graph import WitnessProver
from annotated.protocols.proving.sums import minus, send_sum
from annotated.solvers import shortest_paths


@kernel
def _add_rows(out: Words, rows: Words, tails: Ints, heads: Ints, counts: Ints, m: Modulus) -> None:
    for j in range(len(tails)):
        target, source, count = out[heads[j]], rows[tails[j]], times_integer(ONE, counts[j], m)
        for i in range(len(target)):
            target[i] = add(target[i], mul(source[i], count, m), m)


class LayerProver(WitnessProver[AnyLayerScheme]):
    @cached_property
    def search(self) -> tuple[Ints, Ints]:
        """Each vertex's distance and parent, or -1."""
        return shortest_paths(self.graph, self.task.parameters.source)

    def reach(self, ball: Ints, _next_ball: Ints) -> Residues:
        """One round's polynomials, from the 0/1 vector of the ball."""
        ring, grid, ids = self.ring, self.scheme.grid, np.arange(self.task.n)
        domain = Domain(ring, 2 * (grid.t - 1))
        padded = np.pad(ball, (0, grid.t * grid.s - len(ball))).reshape(grid.s, grid.t)
        columns = domain.extend(ring(padded.T)).transpose(1, 0)[grid.columns(ids)]
        values = columns * domain.lagrange(grid.t)[grid.rows(ids)]  # b̃(X, y_v) L_{x_v}(X) for each v
        rows = domain.interpolate(values.transpose(1, 0)).transpose(1, 0).copy()
        sums = rows.copy()
        ring.each(_add_rows, sums, rows, *self.arcs)
        return sums

    def send_rounds(self, proof: Sender, level: Ints, rounds: int) -> None:
        """Grow the ball of the vertices at `level` 0 by so many layers."""
        self.refuse_beyond_reach(self.scheme.round_costs(rounds, rounds))
        for d in range(1, rounds + 1):
            ball, next_ball = (((level >= 0) & (level <= radius)).astype(np.int64) for radius in (d - 1, d))
            proof.polynomial(self.scheme.reach, self.reach(ball, next_ball))
            proof.records(self.scheme.layer, np.flatnonzero(level == d))


class DistanceLayerProver(LayerProver[DistancesByLayers]):
    def conclude(self, proof: Sender) -> None:
        distance, _ = self.search
        self.send_rounds(proof, distance, int(distance.max()) + 1)


class PathLayerProver(LayerProver[PathByLayers]):
    @cached_property
    def path(self) -> Ints:
        """A shortest path, or nothing if there is none that is short enough."""
        (distance, parent), target = self.search, self.task.parameters.target
        length = int(distance[target]) if distance[target] <= self.scheme.longest else -1
        path = np.full(length + 1, target)
        for place in range(length - 1, -1, -1):
            path[place] = parent[path[place + 1]]
        return path

    def send_path(self, proof: Sender) -> None:
        path, counted = self.path, self.scheme.counted
        if counted is None:
            proof.records(self.scheme.path, path)
            self.send_edge_claims(proof, path[:-1], path[1:])
            return
        keys, (present, counts) = self.scheme.pairs.keys(path[:-1], path[1:]), self.present.entries()
        copies = np.append(counts, 1)[np.where(np.isin(keys, present), present.searchsorted(keys), -1)]
        proof.records(self.scheme.path, path, np.concatenate([np.zeros_like(path[:1]), copies - 1]))
        wrong = minus(self.present, net_counts(keys, copies))
        send_sum(proof, self.ring, counted.squares, wrong, net_counts(keys), total=0)

    def conclude(self, proof: Sender) -> None:
        (distance, _), path, parameters = self.search, self.path, self.task.parameters
        self.send_path(proof)
        if len(path) and parameters.max_length is not None:
            proof.records(self.scheme.layer, np.sort(path))
        elif len(path):
            self.send_rounds(proof, distance, min(max(len(path) - 2, 0), int(distance.max()) + 1))
        elif distance[parameters.target] < 0:
            proof.records(self.scheme.layer, np.flatnonzero(distance > 0))
            self.send_rounds(proof, np.minimum(distance, 0), int(parameters.max_length != 0))
        else:
            proof.records(self.scheme.layer, [])
            self.send_rounds(proof, distance, self.scheme.longest)
