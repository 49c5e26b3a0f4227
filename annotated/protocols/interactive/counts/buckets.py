"""The prover's keys, sorted into buckets. These functions work on one share, in whichever process holds it."""

from typing import NamedTuple

import numpy as np

from annotated.arrays import sorting_order
from annotated.fields import Residues, Ring
from annotated.fields.modular import ONE, ZERO
from annotated.fields.ring import joined
from annotated.fields.sumcheck.folding import Tables, stacked
from annotated.fields.sumcheck.joint import Groups
from annotated.fields.sumcheck.keys import Sparse, merged
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, kernel
from annotated.protocols.interactive.counts.histograms import HistogramCoins, Histograms, tallied


class Bucketed(NamedTuple):
    buckets: Ints
    keys: Words
    counts: Ints

    def take(self, places: Ints) -> "Bucketed":
        return Bucketed._make(array.take(places, axis=-1) for array in self)


@kernel
def _tallies(keys: Words, variables: int) -> Words:
    tallies, marks = np.zeros((2, variables + 1), np.uint64), np.zeros(keys.shape[1], np.uint64)
    for word in keys:
        for i in range(len(marks)):
            mixed = (marks[i] + word[i] + ONE) * np.uint64(0x9E3779B97F4A7C15)
            marks[i] = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    for start in range(0, len(marks), 2048):
        own = marks[start : start + 2048]
        for bit in range(variables):
            words, count, total = keys[bit // 64, start : start + 2048], ZERO, ZERO
            for i in range(len(words)):
                is_set = (words[i] >> np.uint64(bit % 64)) & ONE
                count, total = count + is_set, total + (own[i] if is_set else ZERO)
            tallies[0, bit] += count
            tallies[1, bit] += total
    tallies[0, variables], tallies[1, variables] = len(marks), marks.sum()
    return tallies


def tallies_by_bit(vectors: Sparse, variables: int) -> Words:
    """How many keys have each bit set, and below that a checksum of which do. The last column is for all keys."""
    return _tallies(np.ascontiguousarray(vectors.keys), variables)


@kernel
def _picked(keys: Words, bits: Ints) -> Words:
    buckets = np.zeros(keys.shape[1], np.uint64)
    for start in range(0, len(buckets), 2048):
        own = buckets[start : start + 2048]
        for bit in bits:
            words = keys[bit // 64, start : start + 2048]
            for i in range(len(own)):
                own[i] = own[i] << np.uint64(1) | (words[i] >> np.uint64(bit % 64)) & np.uint64(1)
    return buckets


def split(vectors: Sparse, bits: Ints, share_bits: int) -> list[Bucketed]:
    """The first of `bits` is a bucket's highest. A piece for each share, by those highest bits."""
    whole = Bucketed(_picked(np.ascontiguousarray(vectors.keys), bits).view(np.int64), *vectors)
    shares = whole.buckets >> max(0, len(bits) - share_bits)
    return [whole.take(np.flatnonzero(shares == share)) for share in range(1 << share_bits)]


def concatenated(pieces: list[Bucketed]) -> Bucketed:
    return Bucketed(*(np.concatenate(arrays, axis=-1) for arrays in zip(*pieces, strict=True)))


def join(pieces: list[Bucketed]) -> Bucketed:
    """Sorted by bucket and key, with each key once, and none whose counts are all 0."""
    whole = concatenated(pieces)
    whole = whole.take(sorting_order(whole.buckets, *whole.keys))
    is_tied = np.diff(whole.buckets, prepend=-1, append=-1) == 0
    tied = np.flatnonzero(is_tied[1:] | is_tied[:-1])
    if len(tied):
        firsts = np.flatnonzero(np.r_[True, (np.diff(whole.keys[:, tied]) != 0).any(axis=0)])
        sums = np.add.reduceat(whole.counts[:, tied], firsts, axis=1)
        whole.counts[:, tied] = 0
        whole.counts[:, tied[firsts]] = sums
    is_present = whole.counts.any(axis=0)
    return whole if is_present.all() else whole.take(np.flatnonzero(is_present))


def collisions_by_bits(held: Bucketed, bits: int) -> Ints:
    """For 2, 4, ... of the bits, how many keys follow another in their bucket; and last how many keys there are."""
    gaps = held.buckets[1:] ^ held.buckets[:-1]
    counts = [np.count_nonzero(gaps < 1 << (bits - used)) for used in range(2, bits + 1, 2)]
    return np.array([*counts, len(held.buckets)])


def shortened(held: Bucketed, dropped: int) -> Bucketed:
    return held._replace(buckets=held.buckets >> dropped)


def followers(held: Bucketed) -> Bucketed:
    return held.take(np.flatnonzero(np.diff(held.buckets, prepend=-1) == 0))


def leaders(held: Bucketed) -> Bucketed:
    return held.take(np.flatnonzero(np.diff(held.buckets, prepend=-1)))


def vectors_of(held: Bucketed) -> Sparse:
    return Sparse(held.keys, held.counts)


def _sums_by_bucket(held: Bucketed, form: Histograms, signs: tuple[int, ...]) -> tuple[Ints, Ints, Ints]:
    """The buckets, their counts and their groups."""
    counts = np.asarray(sum(sign * row for sign, row in zip(signs, held.counts, strict=True)))
    if (held.buckets[1:] != held.buckets[:-1]).all():
        return held.buckets, counts, form.groups(held.keys)
    firsts = np.flatnonzero(np.diff(held.buckets, prepend=-1))
    return held.buckets[firsts], np.add.reduceat(counts, firsts), form.groups(held.keys)[:, firsts]


def histogram(held: Bucketed, form: Histograms, signs: tuple[int, ...]) -> tuple[Ints, ...]:
    return tallied(*_sums_by_bucket(held, form, signs)[1:])


def leaves(held: Bucketed, form: Histograms, bits: int, coins: HistogramCoins) -> Tables:
    sums = [_sums_by_bucket(held, form, signs) for signs in form.combinations] * form.repeats
    keys = np.concatenate([buckets + (slot << bits) for slot, (buckets, _, _) in enumerate(sums)])
    less_one = joined(
        *(coins.leaves(slot, counts, list(groups)) for slot, (_, counts, groups) in enumerate(sums))
    )
    return Tables([less_one], keys.view(np.uint64))


def weighed(held: Bucketed, ring: Ring, coins: HistogramCoins) -> Tables:
    """Σ f, Σ fρ and Σ fρ² in each bucket."""
    rho = Tensor.of_monomials(coins.rho).at(held.keys)
    plain = sum(
        (coins.mix[stream] * row for stream, row in enumerate(held.counts[1:], 1)), ring(held.counts[0])
    )
    keys = held.buckets.view(np.uint64)
    firsts, tables = merged(keys[None], [plain, once := plain * rho, once * rho])
    return Tables(tables, keys[firsts])


def spread_sums(tables: Tables, groups: Groups, weights: Residues) -> Residues:
    plain, once, twice = tables.values
    return groups.product(stacked([plain, twice]), 2, weights) - groups.product(
        stacked([once, once]), 2, weights
    )
