"""The prover's sums over arcs, and its rounds over the class of a term. Each arc is visited once in all the rounds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annotated.fields import Folding, Residues
from annotated.fields.modular import Modulus, add, mul
from annotated.fields.ring import joined
from annotated.jit import Ints, Words, kernel
from annotated.transcripts.tokens import bit_length


@kernel
def _push(out: Words, tails: Ints, heads: Ints, amounts: Words, values: Words, m: Modulus) -> None:
    for i in range(len(tails)):
        value, head = values[np.uint64(tails[i])], np.uint64(heads[i])
        out[head] = add(out[head], mul(value, amounts[i], m) if len(amounts) else value, m)


class Matrix(NamedTuple):
    tails: Ints
    heads: Ints
    amounts: Residues
    """Empty if all are 1."""

    def forwards(self, values: Residues) -> Residues:
        """For each head, the sum of amount · value over its tails."""
        out = values.ring.zeros(len(values))
        values.ring.each(_push, out, self.tails, self.heads, self.amounts, values.reshape(-1))
        return out

    def backwards(self, values: Residues) -> Residues:
        return Matrix(self.heads, self.tails, self.amounts).forwards(values)

    def take(self, arcs: Ints | slice) -> "Matrix":
        return Matrix(
            self.tails[arcs], self.heads[arcs], self.amounts[arcs if len(self.amounts) else slice(0)]
        )


@kernel
def _levels(tails: Ints, heads: Ints, of_tails: Ints, of_heads: Ints) -> NDArray[np.uint8]:
    levels = np.empty(len(tails), np.uint8)
    for i in range(len(tails)):
        levels[i] = bit_length(of_tails[np.uint64(tails[i])] ^ of_heads[np.uint64(heads[i])])
    return levels


class Joining(Folding):
    """Σ_c Σ_arcs amount · left(x) χ_f(x)(c) · right(y) χ_g(y)(c), for classes f and g.

    An arc adds nothing until the round of the highest bit in which its two classes differ. In later rounds it adds
    a multiple of χ_g(y)², so all those of one head can be summed.
    """

    def __init__(self, matrix: Matrix, left: Residues, right: Residues, classes: tuple[Ints, Ints]) -> None:
        self.left, self.right = left, right
        """With the factors of the bits that are bound."""
        levels = _levels(matrix.tails, matrix.heads, *map(np.ascontiguousarray, classes))
        self._matrix, self._classes, self._bit = matrix, classes, 0
        self._arcs = np.split(np.argsort(levels, kind="stable"), np.cumsum(np.bincount(levels, minlength=66)))
        self._alike, self._crossing = self._arriving(0), self._arriving(1)

    def _arriving(self, level: int) -> Residues:
        return self._matrix.take(self._arcs[level]).forwards(self.left) * self.right

    def polynomial(self) -> Residues:
        ring, high = self.left.ring, (self._alike * (self._classes[1] >> self._bit & 1)).sum()
        low = self._alike.sum() - high
        return ring([1, -2, 1]) * low + ring([0, 0, 1]) * high + ring([0, 1, -1]) * self._crossing.sum()

    def bind(self, r: Residues) -> None:
        line = joined((1 - r).reshape(1), r.reshape(1))
        of_tails, of_heads = (line[each >> self._bit & 1] for each in self._classes)
        self._alike = self._alike * of_heads * of_heads + self._crossing * (r - r * r)
        self.left, self.right, self._bit = self.left * of_tails, self.right * of_heads, self._bit + 1
        self._crossing = self._arriving(self._bit + 1)
