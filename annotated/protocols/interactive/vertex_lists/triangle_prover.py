"""The prover of triangles from a list of the vertices."""

from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from math import comb
from typing import NamedTuple

import numpy as np

from annotated.fields import Residues, Ring, SumCheck
from annotated.fields.hypercube import equality
from annotated.fields.modular import HALF_BITS, LOW_HALF, ONE, ZERO, Modulus, add, mul, sub
from annotated.fields.ring import joined
from annotated.fields.sumcheck.folding import Tables
from annotated.fields.sumcheck.scripted import GATHERED_BITS, Rounds, Scripted, Stating, WeightedByPoint
from annotated.fields.sumcheck.steps import Dialogue, knowing
from annotated.fields.sumcheck.weighted_sums import Summand, TensorWeights, over_keys
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, kernel
from annotated.protocols.core.prover import Sender, section_of
from annotated.protocols.interactive.sums.triangle_prover import trace_rounds
from annotated.protocols.interactive.vertex_lists.claims import Coins, at
from annotated.protocols.interactive.vertex_lists.joins import Matrix
from annotated.protocols.interactive.vertex_lists.prover import VertexListProver, Witness
from annotated.protocols.interactive.vertex_lists.triangles import LIMB_BITS, MOST_COPIES, Triangles
from annotated.shares import Shares, part_count
from annotated.solvers import Adjacency

_RUN = 512
# In choosing K, a byte of the proof is worth this many products for each round.
_PRODUCTS_A_BYTE = 4000


@kernel
def _moments(out: Words, degree: int, weights: Words, pairs: Words, m: Modulus) -> None:
    """Σ weight · slope^b · start^a over the lines through the pairs, at b·(degree + 1) + a, for a + b ≤ degree."""
    starts, slopes, outer, inner = np.empty((4, _RUN), np.uint64)
    for first in range(0, len(weights), _RUN):
        count, own = min(_RUN, len(weights) - first), pairs[2 * first :]
        for i in range(count):
            starts[i], slopes[i] = own[2 * i], sub(own[2 * i + 1], own[2 * i], m)
        for i in range(count):
            outer[i] = weights[np.uint64(first + i)]
        for b in range(degree + 1):
            for i in range(count if b else 0):
                outer[i] = mul(outer[i], slopes[i], m)
            for i in range(count):
                inner[i] = outer[i]
            for a in range(degree + 1 - b):
                for i in range(count if a else 0):
                    inner[i] = mul(inner[i], starts[i], m)
                low = high = ZERO
                for i in range(count):
                    low, high = low + (inner[i] & LOW_HALF), high + (inner[i] >> HALF_BITS)
                total = add(mul(ONE, low, m), mul(mul(ONE, high, m), ONE << HALF_BITS, m), m)
                out[b * (degree + 1) + a] = add(out[b * (degree + 1) + a], total, m)


def _along_lines(factors: Residues, tables: Tables, _: object, weights: Residues) -> Residues:
    moments = weights.ring.zeros(len(factors) ** 2)
    weights.ring.each(_moments, moments, len(factors) - 1, weights, tables.pairs[0])
    return (moments.reshape(*factors.shape) * factors).sum()


def _binomial_factors(nodes: Residues, gamma: Residues) -> Residues:
    """What each moment adds to the coefficients of R(0) + (γN - 1) R(N) along the lines."""
    ring, size = nodes.ring, len(nodes) + 2
    polynomial = joined(ring([-1]), gamma.reshape(1))
    for index in range(len(nodes)):
        polynomial = joined(polynomial * nodes[index], ring.zeros(1)) - joined(ring.zeros(1), polynomial)
    polynomial[0] = 0
    powers = np.add.outer(np.arange(size), np.arange(size))
    binomials = np.array([[comb(a + b, b) for a in range(size)] for b in range(size)])
    return joined(polynomial, ring.zeros(size))[powers] * binomials


class _Steps(NamedTuple):
    prover: "TriangleProver"
    traced: Stating
    coins: Coins

    def trace(self) -> Stating:
        return self.traced

    def sides(self, corners: Residues, mix: Residues) -> Stating:
        return Scripted(self._sides(corners, mix))

    def _sides(self, corners: Residues, mix: Residues) -> Rounds:
        ring, graph, width = mix.ring, self.prover.support, corners.shape[1]
        matrix = Matrix(
            graph.tails, graph.heads, ring.zeros(0) if graph.weights is None else ring(graph.weights)
        )
        places, ends = np.arange(graph.n), [Tensor.of_point(corners[k % 3]) for k in range(4)]

        def over_places(rows: list[Residues], weights: list[Tensor]) -> Rounds:
            summands = [Summand(TensorWeights(tensor), k) for k, tensor in enumerate(weights)]
            return over_keys(ring, width, Shares([(places.view(np.uint64)[None], rows)]), summands, [])

        tail = yield from over_places(
            [matrix.forwards(at(ends[k + 1], places)) * mix[k] for k in range(3)], ends[:3]
        )
        row = matrix.forwards(at(Tensor.of_point(tail), places))
        head = yield from over_places(
            [row * (mix[k] * equality(corners[k], tail)) for k in range(3)], ends[1:]
        )
        return (row * at(Tensor.of_point(head), places)).sum().reshape(1)

    def simple(self, z: Residues, nodes: Residues, gamma: Residues) -> Stating:
        graph, width, (one, other, surplus) = self.prover.counted, len(z) // 2, self.prover.heavy
        keys, values = graph.tails << width | graph.heads, z.ring(np.asarray(graph.weights))
        for listed in (one << width | other, other << width | one):
            places = keys.searchsorted(listed)
            values[places] = values[places] + (self.coins.own[0] - (surplus + 1))
        # Threads share the rows in whole blocks, so that their tables stay apart until they are small.
        count, apart = part_count(len(keys)), width + GATHERED_BITS
        cuts = keys.searchsorted(keys[np.arange(1, count) * len(keys) // count] >> apart << apart)
        parts = [slice(*ends) for ends in pairwise([0, *cuts.tolist(), len(keys)])]
        tables = Shares[Tables]([Tables([values[part]], keys[part].view(np.uint64)) for part in parts])
        return WeightedByPoint(z, tables, partial(_along_lines, _binomial_factors(nodes, gamma)), apart)


class TriangleProver(VertexListProver[Triangles]):
    def solve(self) -> Witness:
        return Witness(np.arange(self.n), [], [self._best_copies() - 1] * self.scheme.simple)

    def _best_copies(self) -> int:
        """A larger K lengthens each round and its work, and shortens the list."""
        copies, places = np.arange(1, MOST_COPIES + 1), self.scheme.variables
        by_count = np.bincount(self.edges[2].clip(0, MOST_COPIES + 1), minlength=MOST_COPIES + 1)
        listed = self.edges.shape[1] - np.cumsum(by_count)[copies]
        nodes = copies + (listed > 0)
        work = self.edges.shape[1] * nodes**2 / _PRODUCTS_A_BYTE
        return int(copies[np.argmin(listed * (places + 8) / 8 + 16 * places * nodes + work)])

    @cached_property
    def counted(self) -> Adjacency:
        """The counts by places, as weights."""
        tails, heads, counts, *_ = self.placed
        return Adjacency.of(len(self.witness.order), tails, heads, directed=False, weights=counts)

    @cached_property
    def support(self) -> Adjacency:
        """What the stream's simple graph is said to be."""
        is_plain = self.scheme.simple or np.all(self.counted.weights == 1)
        return replace(self.counted, weights=None) if is_plain else self.counted

    @cached_property
    def traced(self) -> Adjacency:
        """The graph whose triangles are counted."""
        return self.support

    @cached_property
    def heavy(self) -> Ints:
        graph = self.counted
        assert graph.weights is not None
        arcs = np.flatnonzero(graph.weights > sum(self.witness.stated) + 1 if self.scheme.simple else [])
        rows = np.array(
            [graph.offsets.searchsorted(arcs, "right") - 1, graph.heads[arcs], graph.weights[arcs] - 1]
        )
        return rows[:, rows[0] < rows[1]]

    def send_more(self, proof: Sender) -> None:
        if self.scheme.simple:
            proof.records(self.scheme.heavy, *self.heavy)

    def count(self, true: int) -> int:
        """The answer that is given."""
        return true

    def probing(self, ring: Ring, coins: Coins, keys: Words) -> Dialogue[tuple[Residues, Residues]]:
        scheme = self.scheme
        trace = Scripted(trace_rounds(ring, self.traced, np.arange(self.traced.n), scheme.variables))
        count = self.count((SumCheck.total(trace.polynomial()) * ring.reciprocal(6)).integer(scheme.least))
        limbs = range(len(scheme.count.bounds))
        yield section_of(
            scheme.count, *([(count - scheme.least >> LIMB_BITS * i) % 2**LIMB_BITS] for i in limbs)
        )
        steps = _Steps(self, trace, coins)
        nodes = scheme.nodes(sum(self.witness.stated) + 1, self.heavy.size > 0, coins)
        last = yield from knowing(steps, scheme.dialogue(ring(count), nodes))
        probe, values = yield replace(last, start=lambda _: last.start(steps))
        return probe, values[0] - scheme.change(probe, coins, self.heavy)
