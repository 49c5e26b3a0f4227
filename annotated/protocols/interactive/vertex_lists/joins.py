"""The prover's sums over arcs, and its rounds over the class of a term. Each arc is visited once in all the rounds."""

from typing import NamedTuple

import numpy as np

from annotated.fields import Residues, vectors
from annotated.fields.modular import ONE, Modulus, mul
from annotated.fields.ring import joined
from annotated.fields.sumcheck.folding import Rebinding
from annotated.jit import Ints, Words, kernel
from annotated.protocols.interactive.vertex_lists.arcs import levels

_LEVELS, _RUN = 66, 512


@kernel
def _push(
    out: Words, chosen: Ints | None, tails: Ints, heads: Ints, amounts: Words, values: Words, m: Modulus
) -> None:
    """In runs. The fewer steps a loop has between its misses of the cache, the more of them overlap."""
    count, cells = len(tails) if chosen is None else len(chosen), np.empty(_RUN, np.int64)
    terms, factors = np.empty(_RUN, np.uint64), np.empty(_RUN, np.uint64)
    for start in range(0, count, _RUN):
        size = min(_RUN, count - start)
        for i in range(size):
            arc = np.uint64(start + i if chosen is None else chosen[np.uint64(start + i)])
            terms[i], cells[i] = values[np.uint64(tails[arc])], heads[arc]
            factors[i] = amounts[arc] if len(amounts) else ONE
        for i in range(size if len(amounts) else 0):
            terms[i] = mul(terms[i], factors[i], m)
        vectors.scatter(out, cells[:size], terms, m)


class Matrix(NamedTuple):
    tails: Ints
    heads: Ints
    amounts: Residues
    """Empty if all are 1."""
    mirrored: bool = False

    def directions(self) -> list[tuple[Ints, Ints]]:
        return [(self.tails, self.heads), *[(self.heads, self.tails)] * self.mirrored]

    def forwards(self, values: Residues, chosen: list[Ints] | None = None) -> Residues:
        """For each head, the sum of amount · value over its tails; if some arcs are chosen, for each direction."""
        out = values.ring.zeros(len(values))
        for index, ends in enumerate(self.directions()):
            values.ring.each(_push, out, chosen and chosen[index], *ends, self.amounts, values.reshape(-1))
        return out

    def backwards(self, values: Residues) -> Residues:
        return self._replace(tails=self.heads, heads=self.tails).forwards(values)


class Joining(Rebinding):
    """Σ_c Σ_arcs amount · left(x) χ_f(x)(c) · right(y) χ_g(y)(c), for classes f and g.

    An arc adds nothing until the round of the highest bit in which its two classes differ. In later rounds it adds
    a multiple of χ_g(y)², so all those of one head can be summed.
    """

    def __init__(self, matrix: Matrix, left: Residues, right: Residues, classes: tuple[Ints, Ints]) -> None:
        self.left, self.right = left, right
        """With the factors of the bits that are bound."""
        self._matrix, self._bit, self._arcs = matrix, 0, []
        self._classes = [np.ascontiguousarray(each) for each in classes]
        for ends in matrix.directions():
            own = levels(*ends, *self._classes)
            order = np.argsort(own, kind="stable")
            self._arcs.append(
                np.split(order, own[order].searchsorted(np.arange(1, _LEVELS + 1, dtype=np.uint8)))
            )
        self._alike, self._crossing = self._arriving(0), self._arriving(1)

    def _arriving(self, level: int) -> Residues | None:
        chosen = [own[level] for own in self._arcs]
        return self._matrix.forwards(self.left, chosen) * self.right if any(map(len, chosen)) else None

    def polynomial(self) -> Residues:
        ring = self.left.ring
        total = ring.zeros(3) if self._crossing is None else ring([0, 1, -1]) * self._crossing.sum()
        if self._alike is None:
            return total
        high = (self._alike * (self._classes[1] >> self._bit & 1)).sum()
        return total + ring([1, -2, 1]) * (self._alike.sum() - high) + ring([0, 0, 1]) * high

    def bind(self, r: Residues) -> None:
        line = joined((1 - r).reshape(1), r.reshape(1))
        of_tails, of_heads = (line[each >> self._bit & 1] for each in self._classes)
        alike = None if self._alike is None else self._alike * of_heads * of_heads
        if self._crossing is not None:
            alike = self._crossing * (r - r * r) if alike is None else alike + self._crossing * (r - r * r)
        self.left, self.right, self._bit = self.left * of_tails, self.right * of_heads, self._bit + 1
        self._alike, self._crossing = alike, self._arriving(self._bit + 1)
