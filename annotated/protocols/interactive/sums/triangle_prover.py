"""The interactive prover of triangles. It never forms A², so its memory follows the number of edges.

While x is being bound, each vertex y has a short folded column a(·, y), and a round is the sum over the edges yz of
the inner products of two columns. Then one row a is left, and what remains is Σ_y a(y) (Aa)(y), and after that
a(r1) Σ_z ã(r1, z) a(z).
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from annotated.arrays import distinct
from annotated.fields import Products, Residues, Ring
from annotated.fields.hypercube import weights
from annotated.fields.modular import ONE, ZERO, Modulus, add, mul, times_integer
from annotated.fields.ring import joined
from annotated.fields.sumcheck.folding import Folding, Tables
from annotated.fields.sumcheck.joint import bound
from annotated.fields.sumcheck.keys import ranked
from annotated.fields.sumcheck.scripted import Rounds, Scripted, together
from annotated.jit import Ints, Words, in_threads, kernel, thread_count
from annotated.protocols.core.prover import Sender
from annotated.protocols.interactive.sums.provers import send_supports
from annotated.protocols.interactive.sums.triangles import TrianglesInRounds
from annotated.protocols.interactive.vertex_lists.joins import Matrix
from annotated.protocols.proving.graph import GraphProver
from annotated.solvers import Adjacency

_THREADED_ENTRIES = 1 << 14
_RUN = 32
"""Threads take turns at so many columns."""
_STAGE, _AHEAD = 5, 4


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(context: Any, array: Any, at: Any) -> Any:
    """Ask for an entry's line of memory ahead of its use."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = cgutils.create_struct_proxy(signature.args[0])(context, builder, value=values[0]).data
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
        builder.call(
            function, [builder.bitcast(builder.gep(data, [values[1]]), byte), word(0), word(3), word(1)]
        )

    return types.none(array, types.int64), emit


@kernel
def _inner_products(
    out: Words,
    values: Words,
    columns: tuple[Ints, NDArray[np.uint32], int, int],
    graph: tuple[Ints, Ints, Ints],
    turn: tuple[int, int],
    m: Modulus,
) -> None:
    """At (i, j), Σ count · a(b + i, y) a(b + j, z) over the edges yz and the first rows b of the blocks.

    The columns z are added up first. Only the blocks of column y matter, and all others share the first slot.
    """
    (starts, rows, blocks, longest), (offsets, heads, counts) = columns, graph
    size, bits = np.uint64(len(out)), np.uint64(round(np.log2(len(out))))
    slots, sums = np.zeros(blocks, np.uint64), np.zeros((min(blocks, longest) + 1) * len(out), np.uint64)
    for first in range(_RUN * turn[0], len(offsets) - 1, _RUN * turn[1]):
        for y in range(first, min(first + _RUN, len(offsets) - 1)):
            own, end = range(np.uint64(starts[y]), np.uint64(starts[y + (offsets[y] < offsets[y + 1])])), ZERO
            for entry in own:
                end += size * np.uint64(slots[rows[entry] >> bits] == ZERO)
                slots[rows[entry] >> bits] = end
            for edge in range(offsets[y], offsets[y + 1]):
                _prefetch(starts, heads[min(edge + 2 * _AHEAD, len(heads) - 1)])
                ahead, count = (
                    starts[heads[min(edge + _AHEAD, len(heads) - 1)]],
                    counts[edge] if len(counts) else 1,
                )
                for line in range(4):
                    _prefetch(rows, ahead + 8 * line)
                    _prefetch(values, ahead + 8 * line)
                for entry in range(np.uint64(starts[heads[edge]]), np.uint64(starts[heads[edge] + 1])):
                    cell = slots[rows[entry] >> bits] | rows[entry] & size - ONE
                    value = values[entry] if count == 1 else times_integer(values[entry], count, m)
                    sums[cell] = add(sums[cell], value, m)
            for entry in own:
                slot, digit, value = slots[rows[entry] >> bits], rows[entry] & size - ONE, values[entry]
                for j in range(size):
                    term = sums[slot + j] if value == ONE else mul(sums[slot + j], value, m)
                    out[digit, j] = add(out[digit, j], term, m)
            for entry in own:
                slots[rows[entry] >> bits] = ZERO
            sums[: end + size] = ZERO


def _oriented(graph: Adjacency, tails: Ints) -> tuple[Ints, Ints, Ints]:
    """Each edge once, towards its end of lower degree, whose column is the shorter."""
    rank = graph.degrees << 32 | np.arange(graph.n)
    kept = np.flatnonzero(rank[tails] > rank[graph.heads])
    counts = kept[:0] if graph.weights is None else graph.weights[kept]
    return kept.searchsorted(graph.offsets), graph.heads[kept], counts


class _Rows(Folding):
    """The rounds go in stages. A stage needs only the inner products of rows that differ in its own bits."""

    _stage: Products

    def __init__(self, values: Residues, keys: Words, bits: int, graph: tuple[Ints, Ints, Ints]) -> None:
        """The lowest so many bits of a key are its row, and the others its column."""
        self._values, self._keys, self._bits, self._graph = values, keys, bits, graph
        self._point, self._length = values[:0], 0

    def settled(self) -> tuple[Words, Residues]:
        """The keys and the values, at the challenges so far."""
        if len(self._point):
            (self._values,), self._keys = bound(self._keys, [self._values], self._point, 0)
            self._bits, self._point, self._length = self._bits - len(self._point), self._point[:0], 0
        return self._keys, self._values

    def _with_room(self, count: int) -> Products:
        if len(self._point) + count <= self._length:
            return self._stage
        keys, values = self.settled()
        ring, bits, rows = (
            values.ring,
            min(max(count, _STAGE), self._bits),
            keys.view(np.int64) & (1 << self._bits) - 1,
        )
        starts = keys.searchsorted(np.arange(len(self._graph[0]), dtype=np.uint64) << np.uint64(self._bits))
        blocks, ranks = ranked(rows >> bits)
        columns = (
            starts,
            (ranks << bits | rows & (1 << bits) - 1).astype(np.uint32),
            len(blocks),
            int(np.diff(starts).max()),
        )
        threads = thread_count() if len(keys) > _THREADED_ENTRIES else 1

        def part(first: int) -> Residues:
            sums = ring.zeros(1 << bits, 1 << bits)
            ring.each(_inner_products, sums, values, columns, self._graph, (first, threads))
            return sums.reshape(-1)

        del rows, ranks
        both_ways = ring(2 * np.eye(1 << bits, dtype=np.int64).ravel())
        tables = Tables([both_ways, sum(in_threads(part, range(threads)), ring(0))])
        self._stage, self._length = Products(ring, tables, [(0, 1)]), bits
        return self._stage

    def polynomial(self) -> Residues:
        return self.joint(1)

    def joint(self, count: int) -> Residues:
        return self._with_room(count).joint(count)

    def bind(self, r: Residues) -> None:
        self._with_room(1).bind(r)
        self._point = joined(self._point, r.reshape(1))


def trace_rounds(ring: Ring, graph: Adjacency, ids: Ints, variables: int) -> Rounds:
    """For a graph whose weights are its counts, and whose vertices have these ascending ids.

    Returns the extension at the three sides of the point.
    """
    if not len(graph.heads):
        yield from together([], 3 * variables, ring(0))
        return ring.zeros(3)
    tails, keys = graph.tails, ids.view(np.uint64)
    amounts = ring(np.ones_like(tails) if graph.weights is None else graph.weights)
    whole = Matrix(tails, graph.heads, amounts[: 0 if graph.weights is None else None].copy())
    first = _Rows(
        amounts, (tails << variables | ids[graph.heads]).view(np.uint64), variables, _oriented(graph, tails)
    )
    del amounts
    yield first, variables
    row, (places, values) = ring.zeros(graph.n), first.settled()
    row[places.view(np.int64)] = values
    second = Products(ring, Tables([row, whole.forwards(row)], keys), [(0, 1)])
    r1 = yield second, variables
    first_side, other_row = second.tables.values[0][0], whole.forwards(weights(r1, ids))
    third = Products(ring, Tables([other_row, row * first_side], keys), [(0, 1)])
    r2 = yield third, variables
    return joined(first_side.reshape(1), third.tables.values[0], (row * weights(r2, ids)).sum().reshape(1))


class TraceRoundsProver(GraphProver[TrianglesInRounds]):
    def prove(self, proof: Sender) -> None:
        present = self.present  # first of all, since it refuses a negative count
        if self.scheme.supports:
            send_supports(proof, self.scheme.supports, [present], [self.surplus])
        self.conclude(proof)

    def conclude(self, proof: Sender) -> None:
        (u, v, counts), variables = self.edges, self.scheme.variables
        ids = distinct(np.concatenate([u, v]))
        own = counts if (counts != 1).any() else None
        graph = Adjacency.of(len(ids), ids.searchsorted(u), ids.searchsorted(v), directed=False, weights=own)
        proof.sum_check(self.scheme.form, lambda ring: Scripted(trace_rounds(ring, graph, ids, variables)))
