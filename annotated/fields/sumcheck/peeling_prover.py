"""The prover of `peeling`. It makes one pass over the rows for each column; all else is on that column's values."""

from collections import Counter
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
from annotated.wide import Codes, bits_of, compared, from_integers

_RUN = 1 << 16
_DIRECT_BITS = 16


class Coded(NamedTuple):
    """One column of some rows."""

    keys: Words
    codes: Codes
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
    weights = ring.empty(keys.shape[1])
    for run in blocks(len(weights), _RUN):
        own = keys[:, run]
        weights[run] = 1 if factor.units is None else linear(factor.units, own) ** factor.power
        if factor.ranges is not None:
            weights.words[:, run] *= within(own, factor.ranges)
        if factor.tensor is not None:
            factor.tensor.weigh(weights[run], own)
    return weights


class _Share(NamedTuple):
    columns: Mapping[int, Coded]
    """Those that are not done."""
    done: Residues
    """For each row, its count times χ(r) on the columns that are."""
    amounts: Sequence[Residues] = ()
    """For each factor and value of the column in hand, the sum over its rows.

    It has χ(r) on the blocks that are done, and on the others the factor's tensor, with 1 in the place of any 0. So a
    block divides its part of the tensor out, which is far less work than to weigh all the bits below it anew.
    """


def begun(columns: Sequence[Coded], rows: int, ring: Ring) -> _Share:
    return _Share(dict(enumerate(columns)), Residues(ring, np.ones((len(ring.fields), rows), np.uint64)))


def _invertible(ring: Ring, factor: Factor, bits: int) -> Tensor:
    """The factor's tensor, with 1 in the place of any 0."""
    rows = factor.tensor or [ring.zeros(bits)] * 2
    return Tensor(*(Residues(ring, np.maximum(each.words, np.uint64(1))) for each in rows))


class _Wanted(NamedTuple):
    """A term's sums by value. It lacks these factors, each with its column."""

    sums: Residues
    coefficient: Residues
    lacks: set[tuple[int, Factor]]


def _add_up(
    terms: Residues, cells: Ints, wanted: list[_Wanted], picks: Mapping[Any, tuple[Residues, Codes]]
) -> None:
    """Over some rows. As in Horner's rule, a factor that several terms have is applied once."""
    while counts := Counter(pair for each in wanted for pair in each.lacks):
        usual, own = max(counts, key=counts.__getitem__), terms.copy()
        having, wanted = ([each for each in wanted if (usual in each.lacks) == has] for has in (True, False))
        for pair in (common := set.intersection(*(each.lacks for each in having))):
            own.ring.each(vectors.times_picked, own, *picks[pair])
        _add_up(own, cells, [each._replace(lacks=each.lacks - common) for each in having], picks)
    for sums, coefficient, _ in wanted:
        sums.ring.each(vectors.scatter, sums, cells, terms * coefficient)


def _opened(
    share: _Share, number: int, groups: Sequence[Sequence[Product]], tensors: Sequence[Tensor]
) -> _Share:
    ring, (keys, codes) = share.done.ring, share.columns[number]
    amounts = [ring.zeros(keys.shape[1]) for _ in groups]
    both = zip(amounts, groups, strict=True)
    wanted = [_Wanted(sums, own.coefficient, {*own.factors.items()}) for sums, group in both for own in group]
    later = {pair for each in wanted for pair in each.lacks}
    tables = {
        (column, factor): _weights(ring, factor, share.columns[column].keys) for column, factor in later
    }
    for run in blocks(len(codes), _RUN):
        picks = {pair: (table, share.columns[pair[0]].codes[run]) for pair, table in tables.items()}
        _add_up(share.done[run], codes[run].astype(np.int64), wanted, picks)
    for sums, tensor in zip(amounts, tensors, strict=True):
        tensor.weigh(sums, keys)
    return share._replace(amounts=amounts)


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
    bits, own = block.high - block.low, block.digits(keys)
    if bits > _DIRECT_BITS:
        return digits.searchsorted(own)
    if len(digits) >> bits:  # every digit occurs
        return own.view(np.int64)
    slots = np.zeros(1 << bits, np.int64)
    slots[digits] = np.arange(len(digits))
    return slots.take(own.view(np.int64))


def _add_strands(
    sums: Residues, strands: Strands, keys: Words, amounts: Residues, block: Block, slots: Ints, size: int
) -> None:
    """To a row of `size` sums for each strand."""
    ring, factor, count = amounts.ring, strands.factor, len(strands.kinds)
    left = slice(block.low)
    if factor.tensor is not None and not all(each.words.all() for each in factor.tensor.part(left)):
        zeros = Tensor(
            *(Residues(ring, (each.words != 0).astype(np.uint64)) for each in factor.tensor.part(left))
        )
        amounts = amounts * zeros.at(keys)
    values = None if factor.units is None or not block.low else linear(factor.units[left], keys)
    for pieces, places in _served(strands, keys, block):
        cells, terms = (
            (slots, amounts) if places is None else (slots[places] + size * pieces, amounts[places])
        )
        for power in range(1 if values is None else strands.powers):
            if values is not None and power:
                terms = terms * (values if places is None else values[places])
            ring.each(vectors.scatter, sums[power * count * size :], cells, terms)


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
    keys, sums = share.columns[number].keys, share.done.ring.zeros(int(column.starts[-1]) * len(digits))
    for run in blocks(keys.shape[1], _RUN):
        slots = _slots(keys[:, run], block, digits)
        for strands, start, amounts in zip(column.strands, column.starts, share.amounts, strict=False):
            _add_strands(
                sums[start * len(digits) :], strands, keys[:, run], amounts[run], block, slots, len(digits)
            )
    return sums


def _bound(share: _Share, number: int, block: Block, point: Tensor, inverses: Sequence[Tensor]) -> _Share:
    """`point` is on all the column's bits, and is known down to the block."""
    keys, codes = share.columns[number]
    if block.low:
        amounts = [each.copy() for each in share.amounts]
        for each, inverse in zip(amounts, inverses, strict=True):
            (point * inverse).part(slice(block.high)).weigh(each, keys, block.low)
        return share._replace(amounts=amounts)
    left, done = {other: coded for other, coded in share.columns.items() if other != number}, share.done
    if left:
        done.ring.each(vectors.times_picked, done := done.copy(), point.at(keys), codes)
    return _Share(left, done)


class PeelingProver:
    """Its rows are in shares, made by `begun`. Their sums just add up."""

    def __init__(self, shares: Shares[_Share], ring: Ring) -> None:
        self._shares, self._ring = shares, ring

    def open(self, number: int, column: ColumnStrands, groups: Sequence[Sequence[Product]]) -> None:
        tensors = [_invertible(self._ring, strands.factor, column.bits) for strands in column.strands]
        self._inverses = [Tensor(*(each.inverse() for each in tensor)) for tensor in tensors]
        self._number, self._column, self._point = number, column, self._ring.zeros(column.bits)
        self._shares = self._shares.map(_opened, number, groups, tensors)

    def message(self, high: int) -> tuple[Block, Ints, Words, Residues]:
        """For the bits below `high`: the longest block with few digits, and its strands, digits and sums but 0."""
        most = self._column.most_digits
        found = self._shares.results(
            _own_block, self._number, Block(max(0, high - MOST_BLOCK_BITS), high), most
        )
        low = max(block.low for block, _ in found)
        digits = np.concatenate([own >> np.uint64(low - block.low) for block, own in found])
        self._block, digits = _longest(digits, Block(low, high), most)
        first, *others = self._shares.results(_sums, self._number, self._column, self._block, digits)
        divisors = (own.part(slice(self._block.low, high)).at(digits[None]) for own in self._inverses)
        both = zip(self._column.strands, divisors, strict=True)
        sums = sum(others, first) * joined(*(own for strands, own in both for _ in range(len(strands))))
        sent = np.flatnonzero(sums.words.any(axis=0))
        strands, slots = np.divmod(sent, max(1, len(digits)))
        return self._block, strands, digits[slots], sums[sent]

    def bind(self, point: Residues) -> None:
        self._point[self._block.low : self._block.high] = point
        self._shares = self._shares.map(
            _bound, self._number, self._block, Tensor.of_point(self._point.copy()), self._inverses
        )
