"""Counting the walks of k edges between two vertices with vectors alone (sections 4.4.2 and 4.4.3).

The edges at the two ends give vectors f and g, and the others a matrix A. The count f A^(k-2) g is the total of
a polynomial in k - 1 variables. One pass sketches f and g. Each further pass multiplies both by ã, from the
outside inwards, until they meet.
"""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from annotated.errors import InputError
from annotated.fields import Extension, Polynomial, Residues
from annotated.fields.extension import inner_product
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.protocols import Costs, Receiver
from annotated.protocols.core.updates import deltas_of
from annotated.protocols.parts.chain_costs import chain_costs
from annotated.protocols.parts.graph import GraphScheme, GraphVerifier
from annotated.protocols.parts.multisets import id_blocks
from annotated.streams import Chunk


class WalkEdges(NamedTuple):
    """Edges by their place in a walk: as vertices with counts for f and for g, and as entries of A."""

    first: tuple[Ints, Ints]
    middle: tuple[Ints, Ints, Ints]
    last: tuple[Ints, Ints]


class WalkScheme(GraphScheme):
    pauses: ClassVar[bool]
    """Whether a walk may stay at a vertex for a step, so that A + I takes the place of A."""
    early_edges: ClassVar[str]
    """The edges at the two ends, in words."""
    identity = """
        With f marking the edges that leave the first vertex and g those that enter the last, the walks of k edges
        number f A^(k-2) g. A triangle is a closed walk of three. With A + I in place of A, a path exists just if
        that is not 0."""
    meanings = """f|g: That vector, extended at a secret point. Each further pass multiplies it by ã.
        a: The adjacency matrix, extended at the secret points: ã(r1, y1, r2, y2).
        seen: The number of updates, and whether one was of an edge at neither end.
        walks: That product with every factor extended, and a variable for each inner vertex."""

    @property
    @abstractmethod
    def ends(self) -> tuple[int, int]: ...

    @property
    @abstractmethod
    def length(self) -> int: ...

    @abstractmethod
    def answer(self, total: Residues) -> Answer: ...

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products("walks", [self.grid.t] * (self.length - 1))

    @property
    def hops(self) -> tuple[int, int]:
        """How often f is multiplied by ã, and how often g is."""
        return (self.length - 1) // 2, (self.length - 2) // 2

    @property
    def schedule(self) -> tuple[int, ...]:
        return (0,) * (1 + self.hops[0])

    @property
    def cells(self) -> int:
        return sum(min(2, 1 + hops) for hops in self.hops) * self.grid.s

    def in_middle(self, u: Ints, v: Ints) -> np.ndarray:
        return ~(np.isin(u, self.ends) | np.isin(v, self.ends))

    def at_ends(self, u: Ints, v: Ints) -> np.ndarray:
        source, target = self.ends
        return np.asarray((u == source) | (v == target)) if self.task.directed else ~self.in_middle(u, v)

    def split(self, u: Ints, v: Ints, counts: Ints) -> WalkEdges:
        outer, inner = self.at_ends(u, v), self.in_middle(u, v)
        tails, heads, amounts = self.arcs(u[outer], v[outer], counts[outer])
        first, last = tails == self.ends[0], heads == self.ends[1]
        middle = self.middle_arcs(u[inner], v[inner], counts[inner])
        return WalkEdges((heads[first], amounts[first]), middle, (tails[last], amounts[last]))

    def middle_arcs(self, u: Ints, v: Ints, counts: Ints) -> tuple[Ints, Ints, Ints]:
        return self.arcs(u, v, counts)

    def own_costs(self) -> Costs:
        arcs = 2 * self.task.size.updates + self.pauses * self.task.n
        sketches = sum([Costs.of_basis(self.grid, self.grid.s)] * (self.length - 1), Costs(cells=self.cells))
        return sketches + chain_costs(self.polynomial, self.grid, arcs)


class PassVerifier(GraphVerifier[WalkScheme]):
    """Each side's vector after j multiplications lies in slot j mod 2, so two slots a side are enough."""

    def setup(self) -> None:
        super().setup()
        scheme, grid = self.scheme, self.scheme.grid
        self.r = [self.memory.basis(f"r{i}", grid, grid.s) for i in range(1, scheme.length)]
        self.sides = [
            self.memory.zeros(name, min(2, 1 + hops), grid.s)
            for name, hops in zip("fg", scheme.hops, strict=True)
        ]
        if scheme.pauses and self.memory.stored is None:
            for side, end in enumerate(scheme.ends):
                self._vector(side, 0).add([np.array([end])])

    def _vector(self, side: int, hops: int) -> Extension:
        return Extension(self.sides[side][hops % 2], [self.r[-1 - hops if side else hops]])

    def update(self, chunk: Chunk, step: int) -> None:
        if step == 0:
            super().update(chunk, step)
        else:
            edges = self.scheme.edges(chunk.ids[0], chunk.ids[1], deltas_of(chunk))
            self.advance(step, *self.scheme.split(*edges).middle)

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        outer = self.scheme.at_ends(u, v)
        first, _, last = self.scheme.split(u[outer], v[outer], deltas[outer])
        for side, (vertices, amounts) in enumerate((first, last)):
            self._vector(side, 0).add([vertices], amounts)

    def advance(self, hop: int, tails: Ints, heads: Ints, deltas: Ints) -> None:
        for side, (near, far) in enumerate([(tails, heads), (heads, tails)]):
            if hop <= self.scheme.hops[side]:
                before, basis = self._vector(side, hop - 1), self.r[-hop if side else hop - 1]
                amounts = before.values[self.scheme.grid.columns(near)] * basis.at(near) * deltas
                self._vector(side, hop).add([far], amounts)

    def finish(self, step: int) -> None:
        for ids in id_blocks(self.task.n if step and self.scheme.pauses else 0):
            self.advance(step, ids, ids, np.ones_like(ids))
        for side, hops in enumerate(self.scheme.hops):
            if step < hops:
                self._vector(side, step + 1).values[:] = 0

    def verify(self, proof: Receiver) -> Answer:
        # Surplus copies cannot be taken out of a product, so here the step only vouches for the counts.
        if self.support:
            self.support.check(proof)
        return self.conclude(proof)

    def conclude(self, proof: Receiver) -> Answer:
        f, g = (self._vector(side, hops).values for side, hops in enumerate(self.scheme.hops))
        expected = inner_product(f, g)
        total = proof.polynomial(self.scheme.polynomial, [r.point for r in self.r], expected)
        return self.scheme.answer(total)


class OrderedVerifier(PassVerifier):
    """Makes both passes of a walk of three edges in one, and refuses a stream in which they overlap."""

    def setup(self) -> None:
        super().setup()
        self.seen = self.memory.integers("seen", 2)  # updates, and whether one was of a middle edge

    def update(self, chunk: Chunk, step: int) -> None:
        u, v = chunk.ids
        begun = np.logical_or.accumulate((u != v) & self.scheme.in_middle(u, v)) | bool(self.seen[1])
        late = begun & (u != v) & self.scheme.at_ends(u, v)
        if late.any():
            raise InputError(
                f"the scheme {self.scheme.name} needs {self.scheme.early_edges} before all others, and update "
                f"{self.seen[0] + np.argmax(late) + 1:,} of the graph is one of them that comes later; "
                "reorder the input, or leave out --scheme"
            )
        self.seen[:] = self.seen[0] + len(chunk), begun[-1]
        super().update(chunk, 0)
        super().update(chunk, 1)

    def finish(self, step: int) -> None:
        super().finish(1)


class Ordered(WalkScheme):
    """The one-pass form of a scheme for walks of three edges."""

    source = "Proposition 4.4.3"
    verifier = OrderedVerifier
    schedule = (0,)

    def own_costs(self) -> Costs:
        return super().own_costs() + Costs(words=2)
