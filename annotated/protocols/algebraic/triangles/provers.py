"""The provers of the triangle schemes. For the nonlinear two, they replay the stream at many points at once."""

import numpy as np

from annotated.arrays import compacted
from annotated.fields import Domain, Grid, Residues
from annotated.fields.modular import ONE, Modulus, add, mul, times_integer
from annotated.fields.ring import blocks
from annotated.jit import Ints, Words, in_threads, kernel
from annotated.protocols.algebraic.triangles.schemes import AdjacencyLists, Frugal, Trace
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.pairs import PairList, send_pair_count
from annotated.protocols.proving.traces import extended_matrix, trace_polynomial

# Points that one replay of the stream serves: enough for the vector unit, few enough for the cache.
WIDTH = 128


class TraceProver(GraphProver[Trace]):
    def conclude(self, proof: Sender) -> None:
        domain = Domain(self.ring, 2 * (self.scheme.grid.t - 1))
        a = extended_matrix(domain, self.scheme.grid, *self.scheme.arcs(*self.edges))
        proof.polynomial(self.scheme.polynomial, trace_polynomial(self.ring, domain, a, a, a))


def first_basis(domain: Domain, t: int) -> Residues:
    """L_0 at the points g^0, g^1, ... of the domain. Every L_x is a rotation of it."""
    return domain.extend(domain.ring((np.arange(t) == 0).astype(np.int64)))[domain.order]


@kernel
def _replay_frugal(
    q: Words,
    b: Words,
    rows: Ints,
    columns: Ints,
    starts: Ints,
    deltas: Ints,
    shaped: Words,
    whole: Words,
    m: Modulus,
) -> None:
    """Run the verifier's updates for every W1 and W2, and a run of values of V side by side.

    `shaped[x, W]` is L_x(W), and the basis polynomial of a whole vertex begins at `whole[starts[side, j]]`.
    """
    _, points, width = q.shape
    scaled = np.empty((2, points, width), np.uint64)
    for j in range(len(deltas)):
        for side in range(2):
            for w in range(points):
                factor = times_integer(shaped[rows[side, j], w], 1 if side else deltas[j], m)
                if factor:
                    source, target = b[columns[side, j], w], scaled[side, w]
                    for i in range(width):
                        target[i] = mul(source[i], factor, m)
        for w1 in range(points):
            for w2 in range(points if shaped[rows[0, j], w1] and times_integer(ONE, deltas[j], m) else 0):
                if shaped[rows[1, j], w2]:
                    left, right, target = scaled[0, w1], scaled[1, w2], q[w1, w2]
                    for i in range(width):
                        target[i] = add(target[i], mul(left[i], right[i], m), m)
        for side in range(2):
            for w in range(points):
                factor = times_integer(shaped[rows[side, j], w], deltas[j], m)
                if factor:
                    source, target = whole[starts[1 - side, j] :], b[columns[side, j], w]
                    for i in range(width):
                        target[i] = add(target[i], mul(source[i], factor, m), m)


class FrugalProver(GraphProver[Frugal]):
    def conclude(self, proof: Sender) -> None:
        ring, grid, (u, v, deltas) = self.ring, self.scheme.grid, self.updates
        third: Grid = self.scheme.third
        ends, apex = Domain(ring, 2 * (grid.t - 1)), Domain(ring, 2 * (third.t - 1))
        both = np.array([u, v])
        rows, (occupied, columns) = grid.rows(both), compacted(grid.columns(both))
        shaped, starts = ends.lagrange(grid.t), apex.size - both * (apex.size // third.t)
        whole = first_basis(apex, third.t)[np.tile(np.arange(apex.size), 2)]
        values = ring.empty(apex.size, ends.size, ends.size)

        def replay(block: slice) -> None:
            width = block.stop - block.start
            q, b = ring.zeros(ends.size, ends.size, width), ring.zeros(len(occupied), ends.size, width)
            ring.each(_replay_frugal, q, b, rows, columns, starts, deltas, shaped, whole[block.start :])
            values[apex.order[block]] = q.transpose(2, 0, 1)

        in_threads(replay, blocks(apex.size, WIDTH))
        in_v = apex.interpolate(values).transpose(1, 2, 0)
        proof.polynomial(self.scheme.polynomial, ends.interpolate(in_v, axes=2))


class AdjacencyProver(GraphProver[AdjacencyLists]):
    def conclude(self, proof: Sender) -> None:
        owners, neighbours = self.data[0].ids
        listed = PairList(neighbours[owners != neighbours], owners[owners != neighbours])
        send_pair_count(proof, self.ring, self.scheme.count, self.scheme.arcs(*self.edges), listed)
