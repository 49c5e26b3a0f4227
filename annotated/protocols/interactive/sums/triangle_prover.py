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
from annotated.fields.modular import ONE, ZERO, Modulus, add, mul, sub, times_integer
from annotated.fields.ring import joined
from annotated.fields.sumcheck.folding import Rebinding, Tables
from annotated.fields.sumcheck.scripted import Rounds, Scripted, together
from annotated.jit import Ints, Words, in_threads, kernel, thread_count
from annotated.protocols.core.prover import Sender
from annotated.protocols.interactive.sums.provers import send_supports
from annotated.protocols.interactive.sums.triangles import TrianglesInRounds
from annotated.protocols.interactive.vertex_lists.joins import Matrix
from annotated.protocols.proving.graph import GraphProver
from annotated.solvers import Adjacency

_THREADED_ENTRIES = 1 << 12
_RUN = 32
"""Threads take turns at so many columns."""
_CACHED_ROWS = 1 << 9
_SPARSE = 8
_PICKED, _AHEAD = 256, 4


@kernel
def _layout(starts: Ints, rows: NDArray[np.uint32], parents: Words, bits: int) -> None:
    """The lowest `bits` bits of a parent key say which pair of rows it is in, and the others its column."""
    for i in range(len(parents)):
        rows[i] = parents[i] & np.uint64((1 << bits) - 1)
        starts[(parents[i] >> np.uint64(bits)) + np.uint64(1)] = i + 1
    for column in range(1, len(starts)):
        starts[column] = max(starts[column], starts[column - 1])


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
    pairs: Words,
    columns: tuple[Ints, NDArray[np.uint32], int],
    graph: tuple[Ints, Ints, Ints],
    turn: tuple[int, int],
    m: Modulus,
) -> None:
    """Σ count · <column y, column z> over the edges, as a polynomial. The columns z are added up first.

    Only the rows of column y matter. Where those are few, the entries in them are picked out without a branch, and
    fetched together.
    """
    (starts, rows, height), (offsets, heads, counts) = columns, graph
    sums, slots = np.zeros((height + 1, 2), np.uint64), np.zeros(height, np.uint32)
    wanted, picked = np.zeros(height, np.uint8), np.empty(height + _PICKED + 1, np.uint64)
    at0 = at1 = leading = ZERO
    for first in range(_RUN * turn[0], len(offsets) - 1, _RUN * turn[1]):
        for y in range(first, min(first + _RUN, len(offsets) - 1)):
            if offsets[y] == offsets[y + 1]:
                continue
            own, held = np.uint64(starts[y]), ZERO
            length = np.uint64(starts[y + 1]) - own
            is_sparse = len(counts) > 0 or height > max(_CACHED_ROWS, _SPARSE * int(np.int64(length)))
            for i in range(length):
                row = rows[own + i]
                wanted[row], slots[row] = 1, i if is_sparse else np.uint64(row)
                sums[slots[row], 0] = sums[slots[row], 1] = ZERO
            for edge in range(offsets[y], offsets[y + 1]):
                _prefetch(starts, heads[min(edge + 2 * _AHEAD, len(heads) - 1)])
                ahead = starts[heads[min(edge + _AHEAD, len(heads) - 1)]]
                _prefetch(rows, ahead)
                _prefetch(rows, ahead + 16)
                entries = range(np.uint64(starts[heads[edge]]), np.uint64(starts[heads[edge] + 1]))
                if not is_sparse:
                    for line in range(4):
                        _prefetch(pairs, 2 * ahead + 8 * line)
                    for entry in entries:
                        row = rows[entry]
                        sums[row, 0] = add(sums[row, 0], pairs[entry + entry], m)
                        sums[row, 1] = add(sums[row, 1], pairs[entry + entry + ONE], m)
                    continue
                for entry in entries:
                    picked[held] = entry
                    held += np.uint64(wanted[rows[entry]])
                if held >= _PICKED or len(counts) or edge + 1 == offsets[y + 1]:
                    for entry in picked[:held]:
                        slot, low, high = slots[rows[entry]], pairs[entry + entry], pairs[entry + entry + ONE]
                        if len(counts):
                            low, high = (
                                times_integer(low, counts[edge], m),
                                times_integer(high, counts[edge], m),
                            )
                        sums[slot, 0], sums[slot, 1] = add(sums[slot, 0], low, m), add(sums[slot, 1], high, m)
                    held = ZERO
            for entry in range(own, own + length):
                row, low, high = rows[entry], pairs[entry + entry], pairs[entry + entry + ONE]
                sum0, sum1, wanted[row] = sums[slots[row], 0], sums[slots[row], 1], 0
                if sum0 | sum1:
                    at0, at1 = add(at0, mul(low, sum0, m), m), add(at1, mul(high, sum1, m), m)
                    leading = add(leading, mul(sub(high, low, m), sub(sum1, sum0, m), m), m)
    out[0], out[1], out[2] = at0, sub(at1, add(at0, leading, m), m), leading


def _oriented(graph: Adjacency, tails: Ints) -> tuple[Ints, Ints, Ints]:
    """Each edge once, towards its end of lower degree, whose column is the shorter."""
    rank = graph.degrees << 32 | np.arange(graph.n)
    kept = np.flatnonzero(rank[tails] > rank[graph.heads])
    counts = kept[:0] if graph.weights is None else graph.weights[kept]
    return kept.searchsorted(graph.offsets), graph.heads[kept], counts


def _rows_polynomial(
    matrix: Tables, bits: int, pairs_of_rows: Ints, graph: tuple[Ints, Ints, Ints]
) -> Residues:
    parents, ring, height = matrix.parents, matrix.ring, int(pairs_of_rows[-1]) + 1
    starts, rows = np.zeros(len(graph[0]), np.int64), np.empty(len(parents), np.uint32)
    _layout(starts, rows, parents, bits)
    if height > 4 * len(pairs_of_rows):
        present = distinct(pairs_of_rows)
        rows, height = present.searchsorted(rows).astype(np.uint32), len(present)
    threads = thread_count() if len(parents) > _THREADED_ENTRIES else 1

    def part(first: int) -> Residues:
        sums = ring.empty(3)
        ring.each(_inner_products, sums, matrix.pairs[0], (starts, rows, height), graph, (first, threads))
        return sums

    return sum(in_threads(part, range(threads)), ring.zeros(3)) * 2


class _Rows(Rebinding):
    def __init__(self, matrix: Tables, variables: int, ids: Ints, graph: tuple[Ints, Ints, Ints]) -> None:
        self.matrix, self._bits, self._rows, self._graph = matrix, variables - 1, ids >> 1, graph

    def polynomial(self) -> Residues:
        return _rows_polynomial(self.matrix, self._bits, self._rows, self._graph)

    def bind(self, r: Residues) -> None:
        self.matrix, self._bits, self._rows = self.matrix.bound(r), self._bits - 1, self._rows >> 1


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
    matrix = Tables([amounts], (tails << variables | ids[graph.heads]).view(np.uint64))
    first = _Rows(matrix, variables, ids, _oriented(graph, tails))
    del amounts, matrix
    yield first, variables
    matrix = first.matrix
    assert matrix.keys is not None
    row = ring.zeros(graph.n)
    row[matrix.keys.view(np.int64)] = matrix.values[0]
    second = Products(ring, Tables([row, whole.backwards(row)], keys), [(0, 1)])
    r1 = yield second, variables
    first_side, other_row = second.tables.values[0][0], whole.backwards(weights(r1, ids))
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
