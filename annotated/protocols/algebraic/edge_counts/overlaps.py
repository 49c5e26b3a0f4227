"""A sketch of the vertex pairs inside U ∩ W, summed over the pairs of sets, with neither set stored.

The indicator of U ∩ W is the product of two indicators, and so is extended by the product of their extensions.
"""

import numpy as np

from annotated.fields import Grid, Residues
from annotated.fields.extension import inner_product
from annotated.fields.modular import ZERO, Modulus, add, mul
from annotated.jit import Ints, Words, kernel
from annotated.protocols.core.memory import Memory
from annotated.protocols.parts.pair_count import AdjacencySketch


@kernel
def _add_members(
    pairs: Words, sets: Words, last: int, members: Ints, at_tail: Words, at_head: Words, m: Modulus
) -> None:
    """A member is a column, a pair's number and a side. `sets[end, side]` sketches the pair that is being read."""
    s = len(pairs)
    for i in range(len(at_tail)):
        column, number, side = members[0, i], members[1, i], members[2, i]
        if number != last:
            for y in range(s):
                sets[0, 0, y] = mul(sets[0, 0, y], sets[0, 1, y], m)
            for z in range(s):
                head = mul(sets[1, 0, z], sets[1, 1, z], m)
                for y in range(s if head else 0):
                    pairs[z, y] = add(pairs[z, y], mul(sets[0, 0, y], head, m), m)
            sets[:] = ZERO
            last = number
        sets[0, side, column] = add(sets[0, side, column], at_tail[i], m)
        sets[1, side, column] = add(sets[1, side, column], at_head[i], m)


class OverlapSketch:
    def __init__(self, edges: AdjacencySketch, memory: Memory) -> None:
        s = edges.count.grid.s
        self._edges = edges
        self._pairs, self._sets = memory.zeros("overlap.pairs", s, s), memory.zeros("overlap.sets", 2, 2, s)
        self._number = memory.integers("overlap.number", 1)

    @staticmethod
    def cells(grid: Grid) -> int:
        return grid.s * (grid.s + 4)

    def add(self, vertices: Ints, numbers: Ints, sides: Ints) -> None:
        members = np.array([self._edges.count.grid.columns(vertices), numbers, sides])
        state = self._pairs, self._sets, int(self._number[0])
        self._pairs.ring.each(
            _add_members, *state, members, self._edges.r1.at(vertices), self._edges.r2.at(vertices)
        )
        self._number[0] = numbers[-1]

    def value(self) -> Residues:
        """That of the polynomial at the secret point. This ends the last pair."""
        self.add(*np.array([[0], [-1], [0]]))
        return inner_product(self._pairs, self._edges.a.values)
