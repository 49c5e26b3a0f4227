"""Breadth-first search by a verifier that holds no set of vertices (Theorem 4.3.22).

In each round the prover sends, for every vertex u, p_u(X) = Σ_y b̃(X, y) ã(X, y, u), where b is the ball so far
and a is A + I. The total of p_u is not zero exactly if u is in the next ball. The prover then lists the new
layer, and a fingerprint compares the vertices with nonzero totals with all those listed so far.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np

from annotated.fields import Polynomial, Residues
from annotated.fields.extension import inner_product
from annotated.fields.polynomial import Evaluation
from annotated.jit import Ints
from annotated.protocols.core.costs import Costs, calls, sorted_bits
from annotated.protocols.core.verifier import Receiver
from annotated.protocols.parts.graph import GraphScheme, GraphVerifier
from annotated.protocols.parts.multisets import EqualMultisets, MultisetSketch, id_blocks
from annotated.transcripts import Table

# In one round: the products that an edge takes for each row, and the calls.
_ARC_WORK, _CALLS_A_ROUND = 8, 200


class LayerScheme(GraphScheme):
    can_halve = True
    identity = """
        If b marks the vertices within d edges of the source, u is within d + 1 just if Σ_v b(v) (A + I)(v, u) is
        not 0."""
    meanings = """rho: A secret that weighs vertex u by ρ^u, so that one check serves all vertices.
        a: Σ_u ã(r, y, u) ρ^u for each column y, where a is A + I.
        reach: Σ_u X^u p_u(Y), where p_u(Y) = Σ_y b̃(Y, y) ã(Y, y, u). The total of p_u is that sum.
        layer: The vertices that are new at this distance. A fingerprint compares them with the totals."""

    @cached_property
    def reach(self) -> Polynomial:
        """Σ_u Y^u p_u(X). The stream enters linearly in u, so u needs no interpolation."""
        return Polynomial("reach", (1, self.grid.t), (self.task.n - 1, 2 * (self.grid.t - 1)))

    @cached_property
    def layer(self) -> Table:
        return Table("layer", (self.task.n,), sorted_bits(self.task.n // 8, self.task.n), columns=("vertex",))

    @cached_property
    def ball(self) -> EqualMultisets:
        return EqualMultisets("ball", (self.task.n,), 2 * self.task.n)

    @property
    def cells(self) -> int:
        return 2 * self.grid.s

    def round_costs(self, expected: int, most: int) -> Costs:
        n, size = self.task.n, self.task.size
        layers = Costs.of_records(self.layer, n // 2, n, sections=(expected, most + 1))
        work = expected * (_ARC_WORK * size.updates * self.grid.t + calls(_CALLS_A_ROUND))
        own = Costs(cells=self.cells + 1, work=work, span=2 * size.mass + 1)
        rounds = Costs.of_polynomial(self.reach, expected, most)
        return rounds + layers + self.ball.costs() + Costs.of_basis(self.grid, self.grid.s) + own


AnyLayerScheme = TypeVar("AnyLayerScheme", bound=LayerScheme)


class LayerVerifier(GraphVerifier[AnyLayerScheme]):
    def setup(self) -> None:
        super().setup()
        self.r = self.memory.basis("r", self.scheme.grid, self.scheme.grid.s)
        self.rho = self.memory.random("rho")
        self.a = self.memory.extension("a", self.r)  # Σ_u ã(r, y, u) ρ^u
        self.halvable = [self.a.values]

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        tails, heads, deltas = self.scheme.arcs(u, v, deltas)
        self.a.add([tails], self.rho.powers(heads) * deltas)

    def start_search(self) -> None:
        """Make the ball the source alone."""
        for ids in id_blocks(self.task.n):  # without I, a ball would lose its centre
            self.a.add([ids], self.rho.powers(ids))
        self._ball = self.memory.extension("b", self.r)
        self.listed = MultisetSketch(self.scheme.ball, self.memory)
        self.reached = 0
        self._join(np.array([self.task.parameters.source]))

    def read_layer(self, proof: Receiver, take: Callable[[Ints], None]) -> int:
        """Add a list to the ball, on trust until the round's end, and return its length."""
        before, most = self.reached, min(self.task.n, self.scheme.most_present + 1)
        for (vertices,) in proof.records(self.scheme.layer, 0, most - before):
            self._join(vertices)
            take(vertices)
        return self.reached - before

    def grow(self, proof: Receiver, take: Callable[[Ints], None]) -> int:
        """One round. Passes the new layer to `take`, and returns its size."""
        expected = inner_product(self._ball.values, self.a.values)
        evaluation = Evaluation(self.scheme.reach, [self.rho, self.r.point])
        found = sum((self.listed.of([rows]) for rows in self._nonzero_rows(proof, evaluation)), self.ring(0))
        proof.require_value(self.scheme.reach, evaluation.value, expected)
        size = self.read_layer(proof, take)
        self.listed.check(proof, "a layer is not the set of newly reached vertices", against=found)
        return size

    def _join(self, vertices: Ints) -> None:
        self._ball.add([vertices])
        self.listed.add([vertices])
        self.reached += len(vertices)

    def _nonzero_rows(self, proof: Receiver, evaluation: Evaluation) -> Iterator[Ints]:
        """Feed the polynomial to `evaluation`, and yield each u whose total t (c_0 + c_t) is not zero."""
        t, width = self.scheme.grid.t, self.scheme.reach.shape[1]
        terms, position, row, held = min(t, 2), 0, 0, self.ring.zeros(0).words
        for block in proof.coefficients(self.scheme.reach):
            evaluation.absorb(block)
            exponents = np.arange(position, position := position + len(block)) % width
            held = np.concatenate([held, block.words[:, exponents % t == 0]], axis=1)
            rows = held.shape[1] // terms
            totals = Residues(self.ring, held[:, : rows * terms]).reshape(rows, terms).sum()
            yield row + np.flatnonzero(totals.words.any(axis=0))
            row, held = row + rows, held[:, rows * terms :]
