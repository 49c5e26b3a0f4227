"""Peeling: a weighted sum over wide keys, settled many bits at a time, by a prover that only adds up.

A key is some columns side by side, and the weight is a sum of terms, each a product of a `Factor` for some columns.
The columns are taken one after another, each from its highest bit down, in blocks. Within a column, the terms with
the same factor there go together, and that factor is followed by a few *strands*: weights h on the bits that are
left, such that across any block each h(d, rest) is a combination Σ a(d)·h'(rest) of the strands themselves.

1. The verifier holds a claim for each strand: the sum of f, weighed by χ(r) on the bits that are done, by the strand
   on those that are left, and by its terms on the later columns.
2. For each strand h' and digit d, the prover sends that sum M(h', d) over the keys with this digit in the block.
3. The verifier checks each claim against Σ a(d)·M(h', d), and only then reveals the block's coordinates. The new
   claims are the extensions of the M(h', ·) there.

If a claim is false and the check holds, some M is false, and its extension is right with probability at most k/p
for a block of k bits. At a column's end, powers of a fresh challenge make one claim of all. The last is f̃(r).
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from annotated.fields import vectors
from annotated.fields.ring import Residues, blocks, joined
from annotated.fields.tensors import Tensor, linear
from annotated.jit import Ints, Words
from annotated.wide import bits_of, from_integers

MOST_BLOCK_BITS = 64
# An honest prover takes the longest block that has about so many sums in all, but never fewer digits than the least.
_USUAL_SUMS, _LEAST_DIGITS = 112, 16
_PAIRS = 1 << 13

EVERY, BELOW, AT = range(3)
"""The keys that a strand is on: all, those below a bound, or one."""


@dataclass(frozen=True)
class Factor:
    """A weight on a column: 0 outside some ranges of keys, and else a power of a linear form times a tensor."""

    ranges: tuple[tuple[int, int], ...] | None = None
    """Ascending, apart, and each without its upper end. None is every key."""
    power: int = 0
    units: Residues | None = field(default=None, compare=False)
    """For a power: what each bit adds to the linear form."""
    tensor: Tensor | None = field(default=None, compare=False)
    label: Hashable = None
    """Factors with the same label have the same units and tensor. Nothing is told apart by its secret values."""


class Product(NamedTuple):
    """A term of the weight. It is 1 on the columns that it does not name."""

    coefficient: Residues
    factors: Mapping[int, Factor]


def column_order(products: Sequence[Product], columns: int) -> list[int]:
    """Those that have factors come first, so that the prover soon has a single term left."""
    named = {column for product in products for column in product.factors}
    return sorted(range(columns), key=lambda column: column not in named)


def by_factor(products: Sequence[Product], column: int) -> dict[Factor, list[Product]]:
    """The terms without their factor on this column, under that factor."""
    groups: dict[Factor, list[Product]] = {}
    for coefficient, factors in products:
        later = {other: factor for other, factor in factors.items() if other != column}
        groups.setdefault(factors.get(column, Factor()), []).append(Product(coefficient, later))
    return groups


def mixed(groups: Mapping[Factor, list[Product]], challenge: Residues) -> list[Product]:
    """The terms of the one claim that is left after a column. Those that have become alike are added up."""
    alike: dict[Hashable, Product] = {}
    for number, products in enumerate(groups.values()):
        for coefficient, factors in products:
            earlier = alike.get(name := frozenset(factors.items()))
            scaled = coefficient * challenge**number
            alike[name] = Product(scaled + earlier.coefficient if earlier else scaled, factors)
    return list(alike.values())


class Block(NamedTuple):
    """The bits low..high-1 of a column."""

    low: int
    high: int

    def digits(self, keys: Words) -> Words:
        digits: Words = bits_of(keys, self.low, self.high)[0]
        return digits


class Strands:
    """Those of one factor. Its ranges are a signed sum of pieces; strand i·pieces + j is piece j to the power i.

    Piece 0 is on every key, and comes with a sign of 0 if it is needed only to continue the others.
    """

    def __init__(self, factor: Factor, bits: int) -> None:
        self.factor = factor
        pieces = _pieces(factor.ranges if factor.ranges is not None else ((0, 1 << bits),), bits)
        self.kinds, self.signs = (np.array([piece[part] for piece in pieces], np.int64) for part in (0, 2))
        self.bounds = from_integers([bound for _, bound, _ in pieces], bits)
        self.powers = factor.power + 1

    def __len__(self) -> int:
        return len(self.kinds) * self.powers

    @cached_property
    def has_every(self) -> bool:
        """Whether the strands on every key take part."""
        return bool(self.signs[0]) or BELOW in self.kinds

    @property
    def dense(self) -> int:
        """How many strands may have a sum at every digit."""
        return self.powers * (self.has_every + int((self.kinds == BELOW).sum()))

    def _served(self, block: Block, pieces: Ints, digits: Words) -> Iterator[tuple[Ints, Ints]]:
        """Places of sums, and the pieces that they serve, in runs no longer than the pieces or a fixed buffer.

        A sum serves its own piece, a sum on every key also each piece whose bound it is below, and with no bits left
        each single key that it is at.
        """
        bounds, every = block.digits(self.bounds), np.flatnonzero(pieces == 0)
        own = np.flatnonzero((pieces == 0) | (digits == bounds[pieces]))
        yield own, pieces[own]
        for run in blocks(len(every), max(1, _PAIRS // len(bounds))) if len(bounds) > 1 else ():
            below = (self.kinds == BELOW) & (digits[every[run], None] < bounds)
            at = (self.kinds == AT) & (digits[every[run], None] == bounds) & (block.low == 0)
            rows, served = np.nonzero(below | at)
            yield every[run][rows], served

    def implied(self, block: Block, strands: Ints, digits: Words, sums: Residues) -> Residues:
        """What these sums make of the claim of each strand."""
        ring, factor, count = sums.ring, self.factor, len(self.kinds)
        powers, pieces = np.divmod(strands, count)
        within = slice(block.low, block.high)
        if factor.tensor is not None:
            sums = sums * factor.tensor.part(within).at(digits[None])
        values = (
            ring.zeros(len(digits)) if factor.units is None else linear(factor.units[within], digits[None])
        )
        claims = ring.zeros(len(self))
        for more in range(self.powers):  # (value of the digit + value of the rest)^i, by the binomial theorem
            binomials = np.array([comb(power + more, more) for power in range(self.powers)])
            terms = sums * values**more * binomials[powers]
            for entries, served in self._served(block, pieces, digits):
                kept = powers[entries] + more < self.powers
                cells = (powers[entries] + more) * count + served
                ring.each(vectors.scatter, claims, cells[kept], terms[entries[kept]])
        return claims

    def total(self, claims: Residues) -> Residues:
        """The claim of the whole factor, from claims that end with those of its strands."""
        return (claims[-len(self.kinds) :] * self.signs).sum()


def _pieces(ranges: Sequence[tuple[int, int]], bits: int) -> list[tuple[int, int, int]]:
    """The kind, bound and sign of each. Single keys are told from ranges, since their strands have few sums."""
    every, pieces = 0, list[tuple[int, int, int]]()
    for low, high in ranges:
        for bound, sign in (low, -1), (high, 1):
            if pieces and pieces[-1] == (BELOW, bound - 1, -sign):
                pieces[-1] = AT, bound - 1, sign
            else:
                pieces.append((BELOW, bound, sign))
    if pieces and pieces[-1][1] >> bits:
        every = pieces.pop()[2]
    return [(EVERY, 0, every), *(piece for piece in pieces if piece[:2] != (BELOW, 0))]


class ColumnStrands:
    """The strands of all the factors on one column, numbered one factor after another.

    In the last block no bits are left, and so each factor has only its first strand.
    """

    def __init__(self, factors: Sequence[Factor], bits: int) -> None:
        self.bits = bits
        self.strands = [Strands(factor, bits) for factor in factors]
        self.starts = np.cumsum([0, *map(len, self.strands)])

    @property
    def most_digits(self) -> int:
        return max(_LEAST_DIGITS, _USUAL_SUMS // max(1, sum(each.dense for each in self.strands)))

    @property
    def most_sums(self) -> int:
        return int(self.starts[-1]) * self.most_digits

    def implied(self, block: Block, strands: Ints, digits: Words, sums: Residues) -> Residues:
        """What a message makes of the claims before this block. Its strands ascend."""
        ends = strands.searchsorted(self.starts)
        parts = []
        for number, own in enumerate(self.strands):
            part = slice(ends[number], ends[number + 1])
            parts.append(own.implied(block, strands[part] - self.starts[number], digits[part], sums[part]))
        claims = joined(*parts)
        if block.high == self.bits:  # before the first block there is one claim, on the whole weight
            return self._total(claims).reshape(1)
        return claims[self._followed]

    def _total(self, claims: Residues) -> Residues:
        both = zip(self.strands, self.starts[1:].tolist(), strict=True)
        return sum((own.total(claims[:end]) for own, end in both), claims.ring(0))

    @cached_property
    def _followed(self) -> Ints:
        """The strands that have a claim between two blocks."""
        kept = [np.tile(own.kinds != EVERY, own.powers) | own.has_every for own in self.strands]
        return np.flatnonzero(np.concatenate(kept))

    def is_sent(self, block: Block, strands: Ints) -> bool:
        """Whether all these strands may have sums in this block."""
        return bool(np.isin(strands, self._followed if block.low else self.starts[:-1]).all())

    def claims(self, block: Block, strands: Ints, digits: Words, sums: Residues, point: Residues) -> Residues:
        """Those after the block, whose coordinates are `point`. After the last there is one for each factor."""
        ring = sums.ring
        claims = ring.zeros(int(self.starts[-1]))
        ring.each(vectors.scatter, claims, strands, sums * Tensor.of_point(point).at(digits[None]))
        return claims[self._followed if block.low else self.starts[:-1]]
