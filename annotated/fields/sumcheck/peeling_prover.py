"""The prover of `peeling`. It makes one pass over the rows for each column; all else is on that column's values."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from annotated.fields import vectors
from annotated.fields.ring import Residues, Ring, blocks, joined
from annotated.fields.sumcheck.peeling import (
    AT,
    BELOW,
    MOST_BLOCK_BITS,
    Block,
    ColumnStrands,
    Factor,
    Product,
    Strands,
)
from annotated.fields.tensors import Tensor, linear
from annotated.jit import Ints, Words, kernel
from annotated.shares import Shares
from annotated.wide import bits_of, compared, from_integers

_RUN = 1 << 15
_DIRECT_BITS = 16


class Coded(NamedTuple):
    """One column of some rows."""

    keys: Words
    codes: Any
    """For each row, the place of its key."""


def ranks_of(keys: Words, known: Words) -> Ints:
    """For each key, how many of the known ones, which ascend, it reaches."""
    ranks: Ints = known[-1].searchsorted(keys[-1], "right")
    if len(keys) == 1:
        return ranks
    tied = np.flatnonzero(ranks != known[-1].searchsorted(keys[-1], "left"))
    whole, theirs = (
        np.ascontiguousarray(each[::-1].T, ">u8").view(f"V{8 * len(keys)}") for each in (known, keys[:, tied])
    )
    ranks[tied] = whole[:, 0].searchsorted(theirs[:, 0], "right")
    return ranks


def within(keys: Words, ranges: Sequence[tuple[int, int]]) -> Any:
    """Which keys lie in these ranges, which ascend and are apart."""
    bits = 64 * len(keys)
    return (
        ranks_of(keys, from_integers([end for ends in ranges for end in ends if not end >> bits], bits)) % 2
        == 1
    )


def _weights(ring: Ring, factor: Factor, keys: Words) -> Residues:
    weights = ring(np.ones(keys.shape[1], np.int64) if factor.ranges is None else within(keys, factor.ranges))
    if factor.units is not None:
        weights *= linear(factor.units, keys) ** factor.power
    return weights if factor.tensor is None else weights * factor.tensor.at(keys)


class _Share(NamedTuple):
    columns: Mapping[int, Coded]
    """Those that are not done."""
    done: Residues
    """For each row, its count times χ(r) on the columns that are."""
    amounts: Sequence[Residues] = ()
    """For each factor and value of the column in hand, the sum over its rows, with χ(r) on the blocks that are done."""
    scale: Residues | None = None
    """That χ(r) alone."""


def begun(columns: Sequence[Coded], rows: int, ring: Ring) -> _Share:
    return _Share(dict(enumerate(columns)), ring(np.ones(rows, np.int64)))


def _opened(share: _Share, number: int, groups: Sequence[Sequence[Product]]) -> _Share:
    ring, (keys, codes) = share.done.ring, share.columns[number]
    later = {pair for products in groups for product in products for pair in product.factors.items()}
    tables = {
        (column, factor): _weights(ring, factor, share.columns[column].keys) for column, factor in later
    }
    amounts = [ring.zeros(keys.shape[1]) for _ in groups]
    for run in blocks(len(codes), _RUN):
        cells, done = codes[run].astype(np.int64), share.done[run]
        for sums, products in zip(amounts, groups, strict=True):
            for coefficient, factors in products:
                terms = done * coefficient
                for pair in factors.items():
                    ring.each(vectors.times_picked, terms, tables[pair], share.columns[pair[0]].codes[run])
                ring.each(vectors.scatter, sums, cells, terms)
    return share._replace(amounts=amounts, scale=ring(np.ones(keys.shape[1], np.int64)))


@kernel
def _narrowed(seen: Words, digits: Words, bits: int) -> tuple[int, int]:
    """Drop the digits' lowest bits until fewer are different than `seen` holds. Returns how many go, and are seen."""
    count = dropped = 0
    for digit in digits:
        own, place, end = digit >> np.uint64(dropped), 0, count
        while place < end:
            middle = (place + end) >> 1
            place, end = (middle + 1, end) if seen[middle] < own else (place, middle)
        if place < count and seen[place] == own:
            continue
        for later in range(count, place, -1):
            seen[later] = seen[later - 1]
        seen[place], count = own, count + 1
        while count == len(seen):
            dropped, count = dropped + 1, 0
            for i in range(len(seen)):
                if count == 0 or seen[count - 1] != seen[i] >> np.uint64(1):
                    seen[count], count = seen[i] >> np.uint64(1), count + 1
        if count >> min(bits - dropped, 62):  # every digit has been seen
            break
    return dropped, count


def _longest(digits: Words, block: Block, most: int) -> tuple[Block, Words]:
    """The longest top part of the block in which these digits take at most so many values, and those values."""
    seen = np.empty(most + 1, np.uint64)
    dropped, count = _narrowed(seen, digits, block.high - block.low)
    return Block(block.low + dropped, block.high), seen[:count]


def _own_block(share: _Share, number: int, block: Block, most: int) -> tuple[Block, Words]:
    keys = share.columns[number].keys
    found, digits = _longest(block.digits(keys[:, :_RUN]), block, most)
    is_final = keys.shape[1] <= _RUN or len(digits) >> found.high - found.low  # every digit occurs
    return (found, digits) if is_final else _longest(found.digits(keys), found, most)


def _slots(keys: Words, block: Block, digits: Words) -> Ints:
    """The place of each key's digit among these."""
    if block.high - block.low > _DIRECT_BITS:
        return digits.searchsorted(block.digits(keys))
    slots = np.zeros(1 << _DIRECT_BITS, np.int64)
    slots[digits] = np.arange(len(digits))
    return slots.take(block.digits(keys).view(np.int64))


def _strand_sums(
    strands: Strands, keys: Words, amounts: Residues, block: Block, slots: Ints, size: int
) -> Residues:
    """A row of `size` sums for each strand."""
    ring, factor, count = amounts.ring, strands.factor, len(strands.kinds)
    sums, left = ring.zeros(len(strands) * size), slice(block.low)
    if factor.tensor is not None:
        amounts = amounts * factor.tensor.part(left).at(keys)
    values = None if factor.units is None or not block.low else linear(factor.units[left], keys)
    for pieces, places in _served(strands, keys, block):
        cells, terms = (
            (slots, amounts) if places is None else (slots[places] + size * pieces, amounts[places])
        )
        for power in range(1 if values is None else strands.powers):
            if values is not None and power:
                terms = terms * (values if places is None else values[places])
            ring.each(vectors.scatter, sums[power * count * size :], cells, terms)
    return sums


def _served(strands: Strands, keys: Words, block: Block) -> Iterator[tuple[Ints | int, Ints | None]]:
    """Pieces with the places of the keys whose remaining bits they are on. None is all keys."""
    if strands.has_every or not block.low:
        yield 0, None
    if not block.low or len(strands.kinds) == 1:
        return
    rests, bounds = bits_of(keys, 0, block.low), bits_of(strands.bounds, 0, block.low)
    for piece in np.flatnonzero(strands.kinds == BELOW).tolist():
        yield piece, np.flatnonzero(compared(rests, bounds[:, piece : piece + 1]) < 0)
    single = np.flatnonzero(strands.kinds == AT)
    if len(single):
        single = single[np.lexsort(bounds[:, single])]
        known = bounds[:, single]
        ranks = ranks_of(rests, known) - 1
        places = np.flatnonzero((ranks >= 0) & (known[:, ranks] == rests).all(axis=0))
        ranks = ranks[places]
        while len(places):  # several may have the same remaining bits
            yield single[ranks], places
            more = (ranks > 0) & (known[:, ranks - 1] == known[:, ranks]).all(axis=0)
            places, ranks = places[more], ranks[more] - 1


def _sums(share: _Share, number: int, column: ColumnStrands, block: Block, digits: Words) -> Residues:
    keys = share.columns[number].keys
    slots = _slots(keys, block, digits)
    both = zip(column.strands, share.amounts, strict=True)
    return joined(
        *(_strand_sums(strands, keys, amounts, block, slots, len(digits)) for strands, amounts in both)
    )


def _bound(share: _Share, number: int, block: Block, digits: Words, weights: Residues) -> _Share:
    keys, codes = share.columns[number]
    factors = weights[_slots(keys, block, digits)]
    assert share.scale is not None
    if block.low:
        return share._replace(amounts=[each * factors for each in share.amounts], scale=share.scale * factors)
    left = {other: coded for other, coded in share.columns.items() if other != number}
    done = share.done.copy()
    done.ring.each(vectors.times_picked, done, share.scale * factors, codes)
    return _Share(left, done)


class PeelingProver:
    """Its rows are in shares, made by `begun`. Their sums just add up."""

    def __init__(self, shares: Shares[_Share]) -> None:
        self._shares = shares

    def open(self, number: int, column: ColumnStrands, groups: Sequence[Sequence[Product]]) -> None:
        self._number, self._column = number, column
        self._shares = self._shares.map(_opened, number, groups)

    def message(self, high: int) -> tuple[Block, Ints, Words, Residues]:
        """For the bits below `high`: the longest block with few digits, and its strands, digits and sums but 0."""
        most = self._column.most_digits
        found = self._shares.results(
            _own_block, self._number, Block(max(0, high - MOST_BLOCK_BITS), high), most
        )
        low = max(block.low for block, _ in found)
        digits = np.concatenate([own >> np.uint64(low - block.low) for block, own in found])
        self._block, self._digits = _longest(digits, Block(low, high), most)
        first, *others = self._shares.results(_sums, self._number, self._column, self._block, self._digits)
        sums = sum(others, first)
        sent = np.flatnonzero(sums.words.any(axis=0))
        strands, slots = np.divmod(sent, max(1, len(self._digits)))
        return self._block, strands, self._digits[slots], sums[sent]

    def bind(self, point: Residues) -> None:
        weights = Tensor.of_point(point).at(self._digits[None])
        self._shares = self._shares.map(_bound, self._number, self._block, self._digits, weights)
