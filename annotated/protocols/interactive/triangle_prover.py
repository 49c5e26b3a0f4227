"""The interactive prover of triangles. It never forms A², so its memory follows the number of edges.

While x is being bound, a round is a sum of quadratic forms a^T A a over the rows a of the folded matrix. Then
one row a is left, and what remains is Σ_y a(y) (Aa)(y), and after that a(r1) Σ_z ã(r1, z) a(z).
"""

from collections.abc import Generator
from functools import partial

import numpy as np

from annotated.fields import Folding, Products, Residues, Ring, vectors
from annotated.fields.folding import Tables
from annotated.fields.hypercube import weights
from annotated.fields.modular import ZERO, Modulus, add, mul, sub, times_integer
from annotated.jit import Ints, Words, in_threads, kernel, thread_count
from annotated.protocols.core.prover import Sender
from annotated.protocols.interactive.provers import send_supports
from annotated.protocols.interactive.triangles import Triangles
from annotated.protocols.proving.graph import GraphProver
from annotated.streams.edge_keys import arc_keys, ends
from annotated.streams.labels import distinct

_HALF = 32
_LOW = (1 << _HALF) - 1
_THREADED_ENTRIES = 1 << 12

Rounds = Generator[Residues, Residues, None]
"""Yields each round's polynomial, and is sent its challenge."""


@kernel
def _quadratic_forms(
    out: Words,
    pairs: Words,
    columns: Ints,
    order: Ints,
    rows: Ints,
    graph: tuple[Ints, Ints, Ints],
    m: Modulus,
) -> None:
    """Half of Σ a^T A a as a polynomial, where a is the line through each of some pairs of rows.

    A row of `rows` bounds the run of `order` that lists the entries of one pair.
    """
    starts, heads, counts = graph
    line = np.zeros(2 * len(starts), np.uint64)
    at0 = at1 = leading = ZERO
    for row in range(len(rows)):
        entries = order[rows[row, 0] : rows[row, 1]]
        for entry in entries:
            line[2 * columns[entry]], line[2 * columns[entry] + 1] = pairs[2 * entry], pairs[2 * entry + 1]
        for entry in entries:
            sum0 = sum1 = ZERO
            for edge in range(np.uint64(starts[columns[entry]]), np.uint64(starts[columns[entry] + 1])):
                z = np.uint64(2 * heads[edge])
                low, high = line[z], line[z + np.uint64(1)]
                if counts[edge] != 1:
                    low, high = times_integer(low, counts[edge], m), times_integer(high, counts[edge], m)
                sum0, sum1 = add(sum0, low, m), add(sum1, high, m)
            low, high = pairs[2 * entry], pairs[2 * entry + 1]
            at0, at1 = add(at0, mul(low, sum0, m), m), add(at1, mul(high, sum1, m), m)
            leading = add(leading, mul(sub(high, low, m), sub(sum1, sum0, m), m), m)
        for entry in entries:
            line[2 * columns[entry]] = line[2 * columns[entry] + 1] = ZERO
    out[0], out[1], out[2] = at0, sub(at1, add(at0, leading, m), m), leading


class _Trace(Folding):
    """Columns are numbered by rank among the vertices that have an edge."""

    def __init__(self, ring: Ring, edges: tuple[Ints, Ints, Ints], variables: int) -> None:
        self._ring, self._variables = ring, variables
        u, v, counts = edges
        self._vertices = distinct(np.concatenate([u, v]))
        u, v = np.searchsorted(self._vertices, u), np.searchsorted(self._vertices, v)
        keys = np.concatenate([arc_keys(u, v), arc_keys(v, u)])
        order = np.argsort(keys)
        self._tails, self._heads = ends(keys[order])
        self._counts = np.tile(counts, 2)[order]
        self._rounds = self._all_rounds() if len(counts) else self._no_edges()
        self._polynomial = next(self._rounds)

    def polynomial(self) -> Residues:
        return self._polynomial

    def bind(self, r: Residues) -> None:
        self._polynomial = self._rounds.send(r)

    def _no_edges(self) -> Rounds:
        while True:
            yield self._ring.zeros(3)

    def _all_rounds(self) -> Rounds:
        ring, keys = self._ring, self._vertices.view(np.uint64)
        entries = self._tails << self._variables | self._vertices[self._heads]
        matrix, graph = Tables([ring(self._counts)], entries.view(np.uint64)), self._oriented()
        for left in reversed(range(self._variables)):
            matrix = matrix.bound((yield self._rows_polynomial(matrix, left, graph)))
        (row,) = matrix.values
        second, r1 = (
            Products(ring, Tables([row, self._times_matrix(row)], keys), [(0, 1)]),
            ring.empty(self._variables),
        )
        for variable in range(self._variables):
            r1[variable] = yield second.polynomial()
            second.bind(r1[variable])
        other_row = self._times_matrix(weights(r1, self._vertices))
        third = Products(ring, Tables([row, other_row], keys), [(0, 1)])
        while True:
            third.bind((yield third.polynomial() * second.tables.values[0][0]))

    def _oriented(self) -> tuple[Ints, Ints, Ints]:
        """Each edge once, from its end of lower degree, so that no vertex has more than √(2m)."""
        count = len(self._vertices)
        rank = np.bincount(self._tails, minlength=count) << _HALF | np.arange(count)
        kept = rank[self._tails] < rank[self._heads]
        starts = np.searchsorted(self._tails[kept], np.arange(count + 1))
        return starts, self._heads[kept], self._counts[kept]

    def _rows_polynomial(self, matrix: Tables, bits: int, graph: tuple[Ints, Ints, Ints]) -> Residues:
        """The lowest `bits` bits of a parent key say which pair of rows it is in, and the others its column."""
        parents = matrix.parents.view(np.int64)
        by_row = np.sort((parents & (1 << bits) - 1) << _HALF | np.arange(len(parents)))
        starts = np.flatnonzero(np.diff(by_row >> _HALF, prepend=-1, append=-1))
        rows, shared = (
            np.column_stack([starts[:-1], starts[1:]]),
            (matrix.pairs[0], parents >> bits, by_row & _LOW),
        )
        threads = thread_count() if len(parents) > _THREADED_ENTRIES else 1

        def part(first: int) -> Residues:
            sums = self._ring.empty(3)
            self._ring.each(_quadratic_forms, sums, *shared, rows[first::threads].copy(), graph)
            return sums

        return sum(in_threads(part, range(threads)), self._ring.zeros(3)) * 2

    def _times_matrix(self, vector: Residues) -> Residues:
        product = self._ring.zeros(len(vector))
        self._ring.each(vectors.scatter, product, self._tails, vector[self._heads] * self._counts)
        return product


class TriangleProver(GraphProver[Triangles]):
    def prove(self, proof: Sender) -> None:
        present = self.present  # first of all, since it refuses a negative count
        if self.scheme.supports:
            send_supports(proof, self.scheme.supports, [present], [self.surplus])
        self.conclude(proof)

    def conclude(self, proof: Sender) -> None:
        proof.sum_check(self.scheme.form, partial(_Trace, edges=self.edges, variables=self.scheme.variables))
