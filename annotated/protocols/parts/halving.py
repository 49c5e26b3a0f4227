"""The simple-graph step for a stream that has most edges once in each direction.

The usual count is then 2, and the prover lists only the uneven edges, with their counts. The identity of `support`
becomes Σ (B - 2)(B - 2I) = 0. An unlisted count of 1 would add -1 to that, and could hide a lie elsewhere, so B must
be shown to be even. For that the verifier also sketches R, the copies that were written higher end first. The list
sets R to 1 where it sets B to 2, and one value of each sketch shows that B = 2R.

Soundness needs of R only that it is a vector of integers. A sketch of it that missed part of the stream, as in a
question asked of a secret of version 1, can therefore fail an honest halving but cannot pass a false one.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from annotated.fields import Basis, Extension, Grid, Residues
from annotated.fields.extension import BLOCK
from annotated.fields.hypercube import variables_for, weights
from annotated.fields.ring import blocks
from annotated.jit import Ints
from annotated.protocols import Costs, Memory, Receiver
from annotated.protocols.parts.multisets import id_blocks
from annotated.streams.chunk import exact_sum
from annotated.transcripts import Table


@dataclass(frozen=True)
class Halving:
    """The choice of halving, for a stream of this `mass` in so many `updates`. Its own check is `name`-even."""

    name: str
    grid: Grid
    mass: int
    updates: int

    @property
    def flag(self) -> Table:
        return Table(f"{self.name}-halved", (2,), columns=("halved",))

    @property
    def uneven(self) -> Table:
        """A key, its count, and its entry of R plus the mass: a deletion may be written the other way round."""
        bounds = self.grid.n, self.mass + 1, 2 * self.mass + 1
        return Table(f"{self.name}-uneven", bounds, columns=("key", "count", "reversed + mass"))

    @property
    def most_listed(self) -> int:
        return min(self.grid.n, self.mass)

    def costs(self) -> Costs:
        """The list comes instead of the surplus, whose frame is as long and whose estimate covers both."""
        variables = variables_for(self.grid.s)
        lists = Costs.of_records(self.flag, 1) + Costs.of_records(self.uneven, 0, self.most_listed, (0, 1))
        check = f"{self.name}-even", self.grid.t - 1 + variables
        # The span is that of B - 2R, whatever is listed.
        return lists + Costs(checks=(check,), cells=variables + 1, span=6 * self.mass)


class ReversedSketch:
    """R's extension in the rows at the point of the counts, and in the bits of the column at a point of its own."""

    def __init__(self, halving: Halving, basis: Basis, memory: Memory) -> None:
        self._halving, self._basis = halving, basis
        self._point = memory.random(f"{halving.name}.reversed.point", variables_for(halving.grid.s))
        self._value = memory.zeros(f"{halving.name}.reversed", 1)

    def add(self, keys: Ints, deltas: Ints) -> None:
        in_column = weights(self._point, self._halving.grid.columns(keys))
        self._value[0] += (self._basis.at(keys) * in_column * deltas).sum()

    def is_chosen(self, proof: Receiver) -> bool:
        return proof.record(self._halving.flag) == [1]

    def read_uneven(self, proof: Receiver, total: int) -> Iterator[tuple[Ints, Ints]]:
        """Blocks of the keys that are listed as present, and the deltas that make their counts 2."""
        halving, last, most = self._halving, -1, min(self._halving.most_listed, self._halving.updates)
        for keys, counts, raised in proof.records(halving.uneven, 0, most, unsigned=True):
            in_order = (np.diff(keys, prepend=last) > 0).all()
            proof.require(f"{halving.name}-order", in_order, "the uneven edges are not strictly sorted")
            total -= exact_sum(counts)
            proof.require("range", total >= 0, "the uneven edges have more copies than the stream holds")
            present = counts > 0
            self.add(keys, present - (raised - halving.mass))
            yield keys[present], 2 - counts[present]
            last = keys[-1]

    def check(self, proof: Receiver, counts: Extension) -> None:
        value = self._point.ring(0)
        for columns in id_blocks(self._halving.grid.s):
            value += (counts.values[columns] * weights(self._point, columns)).sum()
        even = value.equals(self._value[0] * 2)
        proof.require(f"{self._halving.name}-even", even, "an edge that is not listed is uneven")


def halve_sketches(*sketches: Residues) -> None:
    """In place, and a block at a time so that no sketch is copied."""
    for sketch in sketches:
        flat = sketch.reshape(-1)
        for block in blocks(len(flat), BLOCK):
            flat[block] = flat[block] * sketch.ring.reciprocal(2)
