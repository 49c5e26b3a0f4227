"""The simple-graph step: from a stream with repeats and deletions to its 0/1 support.

Let A hold the net count of each key. The prover lists the surplus copies C, and the verifier deletes them,
leaving B = A - C. With I the indicator of the listed keys, the prover shows

    Σ (B - 1)(B - I) = 0,    that is,    <B, B - I> = Σ B - Σ I.

An unlisted key adds B(B - 1) to that sum and a listed one (B - 1)², and neither is negative. So B is 0 or 1
everywhere and 1 on the list: it is the support of A, and no count in A is negative.

Where the step has a `Halving`, the prover may take 2 as the usual count in place of 1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from annotated.fields import Basis, Extension, Grid
from annotated.fields.ntt import power_of_two
from annotated.jit import Ints
from annotated.protocols import Memory, Receiver
from annotated.protocols.core.costs import Costs, sorted_bits
from annotated.protocols.parts.column_sum import ColumnSum
from annotated.protocols.parts.halving import Halving, ReversedSketch, halve_sketches
from annotated.streams.chunk import exact_sum
from annotated.transcripts import Size, Table

_COUNT_BITS = 1
"""What a listed count is expected to take when packed. Most are the same."""


@dataclass(frozen=True)
class Support:
    """The step for one stream of keys. Its checks are `name`-order, `name` and `name`-sum."""

    name: str
    grid: Grid
    size: Size
    repeats: bool = True
    """Without repeats the list must be empty, and one check, `name`, shows that the stream was already 0/1."""
    halves: bool = False
    """Whether the keys are undirected edges, and the proof may halve their counts."""

    @classmethod
    def within(cls, name: str, keys: int, cells: int, size: Size) -> "Support":
        """The step whose two sketches together take at most `cells` elements, or two."""
        return cls(name, Grid(keys, power_of_two(-(-keys // max(1, cells // 2)))), size)

    @property
    def halving(self) -> Halving | None:
        return Halving(self.name, self.grid, self.size.mass, self.size.updates) if self.halves else None

    @property
    def surplus(self) -> Table:
        """A key, and one less than its number of surplus copies."""
        bits = sorted_bits(self.expected_listed, self.grid.n) + _COUNT_BITS
        columns = "key", "surplus copies - 1"
        return Table(f"{self.name}-surplus", (self.grid.n, self.size.mass), bits, columns=columns)

    @property
    def expected_listed(self) -> int:
        """Below the most, since a list whose length is expected to be the most is taken to be of fixed length."""
        return max(0, min(self.size.repeats or 0, self.most_listed - 1))

    @property
    def most_listed(self) -> int:
        return min(self.grid.n, self.size.mass // 2) if self.repeats else 0

    @property
    def product(self) -> ColumnSum:
        return ColumnSum(self.name, self.grid)

    @property
    def span(self) -> int:
        # With P insertions and N deletions, the list's total is at most P - N, so the positive entries of B
        # add up to at most P and the negative ones to at least -P. That bounds the sum, halved or not.
        return 2 * self.size.mass**2 + 3 * self.size.mass

    def read_surplus(self, proof: Receiver, total: int) -> Iterator[tuple[Ints, Ints]]:
        """Blocks of keys and the negative deltas that delete their surplus, from a stream with this net total."""
        last, most = None, min(self.most_listed, self.size.updates)
        for keys, copies in proof.records(self.surplus, 0, most, unsigned=True):
            # Any total order rules out repeats. This is that of the keys' bits as signed integers.
            in_order = (keys[1:] > keys[:-1]).all() and (last is None or keys[0] > last)
            proof.require(f"{self.name}-order", in_order, "the surplus copies are not strictly sorted")
            total -= exact_sum(copies) + len(keys)
            proof.require("range", total >= 0, "there are more surplus copies than the stream holds")
            yield keys, np.negative(copies + 1)
            last = keys[-1]

    def surplus_costs(self) -> Costs:
        listed = Costs.of_records(self.surplus, self.expected_listed, self.most_listed)
        return listed + Costs(lists_of_repeats=1)

    def costs(self, *, own_basis: bool = True) -> Costs:
        return (
            self.surplus_costs()
            + (self.halving.costs() if self.halving else Costs())
            + self.product.costs(self.size.updates)
            + (Costs.of_checks(f"{self.name}-order", f"{self.name}-sum") if self.repeats else Costs())
            + Costs(cells=2 * self.grid.s, words=1, span=self.span)
            + (Costs.of_basis(self.grid, self.grid.s) if own_basis else Costs())
        )


class SupportSketch:
    """The verifier's side. After `check`, `counts` sketches the support and `total[0]` is its size."""

    def __init__(self, support: Support, memory: Memory, sharing: "SupportSketch | None" = None) -> None:
        name, grid = support.name, support.grid
        self.support = support
        self.memory = memory
        self.basis: Basis = sharing.basis if sharing else memory.basis(f"{name}.r", grid, grid.s)
        self.counts = memory.extension(f"{name}.counts", self.basis)
        self.total = memory.integers(f"{name}.total", 1)
        self.reversed = ReversedSketch(support.halving, self.basis, memory) if support.halving else None
        self.halved = False
        """Whether the proof made every count 2, so that whatever `delete` fed must now be halved."""

    def add(self, keys: Ints, deltas: Ints | None) -> None:
        self.counts.add([keys], deltas)
        self.total += len(keys) if deltas is None else deltas.sum()

    def check(self, proof: Receiver, delete: Callable[[Ints, Ints], None] | None = None) -> Extension:
        """Read and prove the surplus, passing it on to `delete` as keys and negative deltas.

        Returns a spare sketch at the same point, all zero.
        """
        name = self.support.name
        unlisted = self.memory.extension(f"{name}.unlisted", self.basis)
        unlisted.values[:] = self.counts.values
        halving = self.reversed if self.reversed and self.reversed.is_chosen(proof) else None
        read, usual = (halving.read_uneven, 2) if halving else (self.support.read_surplus, 1)
        listed = 0
        for keys, deltas in read(proof, int(self.total[0])):
            self.add(keys, deltas)
            unlisted.add([keys], deltas - usual)
            if delete:
                delete(keys, deltas)
            listed += len(keys)
        if halving:
            halving.check(proof, self.counts)
        product = self.support.product.check(proof, self.basis, self.counts, unlisted)
        balanced = product.equals(usual * (int(self.total[0]) - usual * listed))
        sum_check = f"{name}-sum" if self.support.repeats else name
        proof.require(sum_check, balanced, "without the surplus copies, some count is not 0 or 1")
        if halving:
            halve_sketches(self.counts.values)
            self.total //= 2
            self.halved = True
        unlisted.values[:] = 0
        return unlisted
