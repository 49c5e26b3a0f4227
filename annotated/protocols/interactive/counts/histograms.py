"""How many keys have each count, for a sparse vector f with wide keys.

The prover names some bits of a key, its bucket, and lists the few keys that would share a bucket with another.
Let F be the rest of f, summed by buckets. Then two things are shown.

- `tree`: Π_x (1 - βF(x)) = Π_v (1 - βv)^(n_v) at a random β. Both sides factor in one way only, so the n_v are the
  histogram of F.
- `apart`: no bucket has two keys, so that it is the histogram of f. Weigh each key by a random monomial ρ. In a
  bucket, (Σ f)(Σ fρ²) - (Σ fρ)² is 0 for one key. With more it is not, whatever their signs: the product of the two
  largest monomials has an odd exponent, and nothing cancels it.

If the keys' highest bits are a group g, a leaf is 1 - β·F(x)·μ^g for a random monomial μ^g. That product factors in
one way only too, and so shows the histogram of each group.

Each leaves claims on weighted sums of f, which the caller must check.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from annotated.fields import ProductTree, Residues, SumCheck, vectors
from annotated.fields.hypercube import weights
from annotated.fields.ring import joined
from annotated.fields.sumcheck.pace import Pace, Traffic, in_turn
from annotated.fields.sumcheck.rounds import Stretch
from annotated.fields.sumcheck.steps import Dialogue, Draw, Pricing, Reduction, by_point
from annotated.fields.sumcheck.weighted_sums import TensorSum, TensorWeights, WeightedSum
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words
from annotated.protocols.core.costs import Costs, calls
from annotated.protocols.interactive.base import fresh_points
from annotated.transcripts import Table
from annotated.wide import bits_of, runs_of, word_bounds

_MOST_BITS = 56
_FEW_COLLISIONS = 256


def folded(counts: Ints, signed: bool) -> Ints:
    """Counts as they are sent: if they may be negative, 0, -1, 1, -2 as 0, 1, 2, 3."""
    return counts << 1 ^ counts >> 63 if signed else counts


def unfolded(sent: Ints, signed: bool) -> Ints:
    return (sent.view(np.uint64) >> np.uint64(1)).view(np.int64) ^ -(sent & 1) if signed else sent


def tallied(counts: Ints, groups: Ints, times: Ints | None = None) -> tuple[Ints, ...]:
    """The different counts but 0 in each group, as they are sent: the counts, how many keys have each, the groups."""
    if times is None and not len(groups):
        return np.unique(counts[counts != 0], return_counts=True)
    kept = np.flatnonzero(counts)
    entries = np.vstack([folded(counts, True), *groups]).view(np.uint64)
    order = kept[np.lexsort(entries[:, kept])]
    firsts = runs_of(entries[:, order])[1]
    sums = np.add.reduceat((np.ones_like(counts) if times is None else times)[order], firsts)
    return counts[order[firsts]], sums, *groups[:, order[firsts]]


def count_bound(mass: int, signed: bool) -> int:
    return mass * (1 + signed) + 1


class HistogramCoins(NamedTuple):
    """What the verifier draws before the prover's lists, and reveals after them."""

    mix: Residues
    """A factor for each stream, so that one vector stands for all."""
    rho: Residues
    betas: Residues
    marks: Residues
    """For each β, a μ for each bit of a group."""

    @classmethod
    def of(cls, row: Residues, streams: int, variables: int, form: "Histograms | None") -> "HistogramCoins":
        slots, grouped = (form.slots, form.grouped) if form else (0, 0)
        rho, betas, marks = row[1 : 1 + variables], row[1 + variables :][:slots], row[1 + variables + slots :]
        return cls(row[0].powers(np.arange(streams)), rho, betas, marks.reshape(slots, grouped))

    def leaves(self, slot: int, counts: Ints, groups: Sequence[Ints]) -> Residues:
        """Less 1, for these counts in the groups that have these words."""
        plain = self.betas[slot] * -counts
        return (
            plain * Tensor.of_monomials(self.marks[slot]).at(np.array(groups).view(np.uint64))
            if len(groups)
            else plain
        )

    def factor(self, slot: int, counts: Ints, times: Ints, *groups: Ints) -> Residues:
        """The product of those leaves, each so many times."""
        terms = 1 + self.leaves(slot, counts, groups)
        terms.ring.each(vectors.raise_each, terms, np.ascontiguousarray(times))
        return terms.product()


@dataclass(frozen=True)
class Histograms:
    """The form of the step, for some streams over the same keys."""

    variables: int
    masses: tuple[int, ...]
    """For each stream, a bound on the sum of |count|."""
    signed: bool
    """If not, the step also shows that no count is negative."""
    combinations: tuple[tuple[int, ...], ...]
    """For each histogram, the sign with which each stream counts in it."""
    most_keys: int
    usual_keys: int
    security: int
    grouped: int = 0
    """How many of a key's highest bits are its group."""
    bit_limit: int = _MOST_BITS
    spare_keys: int = 0
    """How many keys would add little to the rest of the proof."""

    def allowed_collisions(self, keys: int) -> int:
        """How many of so many keys an honest prover lists rather than name two more bits."""
        return min(max(_FEW_COLLISIONS, self.spare_keys), keys // 2)

    def within(self, pace: Pace) -> "Histograms":
        """Under a cap, a bucket has no more bits than the round trips allow, and the prover lists more keys instead."""
        if not pace.capped:
            return self
        trips, more = (
            self.traffic(self.usual_bits, pace.price).trips,
            range(self.usual_bits, self.most_bits + 1, 2),
        )
        return replace(self, bit_limit=max(b for b in more if self.traffic(b, pace.highest).trips <= trips))

    @property
    def degree(self) -> int:
        """Of a product of all leaves."""
        return self.most_keys * (1 + self.grouped)

    @property
    def draws(self) -> int:
        """The coins for the leaves."""
        return self.slots * (1 + self.grouped)

    def groups(self, keys: Words) -> Ints:
        """A row for each of their words."""
        words = bits_of(keys, self.variables - self.grouped, self.variables) if self.grouped else keys[:0]
        return words.view(np.int64)

    @property
    def most_bits(self) -> int:
        return min(self.bit_limit, self.variables + self.variables % 2)

    @property
    def repeats(self) -> int:
        """How many β each histogram is tested at. They are fresh, so more of them need no larger sketch."""
        return fresh_points(self.security, self.degree, spare=0.5, roomy=48)

    @property
    def slots(self) -> int:
        """The products in the tree. Number j is for the histogram j modulo their number."""
        return self.repeats * len(self.combinations)

    @property
    def projection(self) -> Table:
        """The places in a key of the bucket's bits, from the lowest, two a record."""
        return Table("projection", (self.variables,) * 2, columns=("bit", "next bit"))

    @cached_property
    def collisions(self) -> Table:
        """The words of a key, and its count in each stream."""
        words = word_bounds(self.variables)
        counts = (count_bound(mass, self.signed) for mass in self.masses)
        columns = ("key",) * len(words) + ("count",) * len(self.masses)
        return Table(
            "collisions", (*words, *counts), bits=self.variables + 4 * len(self.masses), columns=columns
        )

    def mass(self, number: int) -> int:
        return sum(mass for mass, sign in zip(self.masses, self.combinations[number], strict=True) if sign)

    def is_signed(self, number: int) -> bool:
        return self.signed or min(self.combinations[number]) < 0

    def histogram(self, number: int) -> Table:
        """A count, how many keys have it, and in which group."""
        groups = word_bounds(self.grouped)
        return Table(
            "histogram",
            (count_bound(self.mass(number), self.is_signed(number)), self.most_keys + 1, *groups),
            bits=10 + self.grouped,
            columns=("count", "keys", *["group"] * len(groups)),
        )

    def most_counts(self, number: int) -> int:
        return min(self.most_keys, (2 * math.isqrt(self.mass(number)) + 1) << self.grouped)

    def tree(self, bits: int, price: int = 0) -> ProductTree:
        return ProductTree("tree", bits // 2, self.slots, price)

    def apart(self, bits: int, price: int = 0) -> SumCheck:
        return SumCheck("apart", bits, 2 if price else 3, (Stretch(bits),), price)

    @property
    def usual_bits(self) -> int:
        pairs = self.usual_keys**2 / (2 * self.allowed_collisions(self.usual_keys) + 1)
        return min(self.most_bits, 2 * math.ceil(math.log2(max(4, pairs)) / 2))

    def traffic(self, bits: int, price: int) -> Traffic:
        """The degree is that of the tree alone, since a price never raises the other's."""
        return in_turn(self.tree(bits, price).traffic(), self.apart(bits, price).traffic()._replace(degree=0))

    def _most_traffic(self, price: int) -> Traffic:
        """Over every number of bits that the prover may name."""
        if not price:
            return self.traffic(self.most_bits, 0)
        options = [self.traffic(bits, price) for bits in range(2, self.most_bits + 1, 2)]
        return Traffic(*map(max, zip(*options, strict=True)))._replace(
            degree=self.tree(self.most_bits).most_degree
        )

    def dialogue(
        self, bits: Sequence[int], coins: HistogramCoins, products: Residues
    ) -> Dialogue[list[WeightedSum]]:
        """The witness has the methods `layer` and `apart`."""
        pace = yield Pricing()
        price = pace.price_for(partial(self.traffic, len(bits)), partial(self.traffic, self.usual_bits))
        point, leaf = yield from self.tree(len(bits), price).dialogue(products)
        bucket, shares = point[: len(bits)], weights(point[len(bits) :], np.arange(self.slots)) * coins.betas
        signs = np.tile(np.array(self.combinations).T, self.repeats)
        if self.grouped:  # then there is one combination, and each of its products has marks of its own
            claims = [
                WeightedSum(partial(_by_group, bits, bucket, coins, shares), leaf.ring(signs[:, 0]), 1 - leaf)
            ]
        else:
            claims = [
                WeightedSum(partial(_by_bucket, bits, bucket, coins.rho, 0), (shares * signs).sum(), 1 - leaf)
            ]
        z = yield Draw(len(bits))
        step = Reduction(self.apart(len(bits), price), z.ring(0), 3, _spread, methodcaller("apart", z))
        bucket, sums = yield by_point(step, z)
        return claims + [
            WeightedSum(partial(_by_bucket, bits, bucket, coins.rho, k), coins.mix, sums[k]) for k in range(3)
        ]

    def dialogue_costs(self, usual: int) -> Costs:
        """With so many bits in a bucket."""
        trees = self.tree(usual), self.tree(self.most_bits)
        layers = [[tree.form(layer) for layer in range(tree.layers)] for tree in trees]
        costs = (
            Costs.of_reductions(*layers, stated=4, drawn=2)
            + Costs.of_reductions([self.apart(usual)], [self.apart(self.most_bits)], stated=3, drawn=0)
            + Costs.of_draws(trees[0].top + usual, trees[1].top + self.most_bits)
        )
        return replace(costs, priced=(("tree", partial(self.traffic, usual), self._most_traffic),))

    def costs(self) -> Costs:
        keys, streams, usual = self.usual_keys, len(self.masses), self.usual_bits
        lists = Costs.of_records(self.projection, usual // 2, self.most_bits // 2) + Costs.of_records(
            self.collisions, self.allowed_collisions(keys) // 2, self.most_keys
        )
        for number in range(len(self.combinations)):
            most = self.most_counts(number)
            lists += Costs.of_records(
                self.histogram(number), min(most // 4, math.isqrt(self.mass(number)) * 8), most
            )
        sparse_rounds = max(0, usual - keys.bit_length()) + 3
        return (
            lists
            + self.dialogue_costs(usual)
            + Costs(
                checks=(
                    ("collisions-order", 0),
                    ("tree", self.tree(self.most_bits).top),
                    ("apart", self.most_bits + 2 * self.variables + 2 * streams),
                ),
                repeated=((self.degree, self.repeats),),
                cells=2 * self.slots + 4 * self.most_bits,
                words=self.most_bits,
                work=keys * (25 * self.slots * sparse_rounds**2 + 60 * sparse_rounds + 1500)
                + calls(25 * (usual**2 // 4 + usual)),
                prover_cells=keys * (24 + self.slots * sparse_rounds),
                span=2 * sum(self.masses),
            )
        )


def _spread(_: Residues, sums: Residues) -> Residues:
    return sums[0] * sums[2] - sums[1] * sums[1]


def _by_bucket(bits: Sequence[int], bucket: Residues, rho: Residues, power: int) -> TensorWeights:
    """ρ^power, times the weight of a key's bucket at a point. A bit may serve twice."""
    tensor = Tensor.of_monomials((rho**power).copy())
    for place, bit in enumerate(bits):
        tensor.unset[bit] *= 1 - bucket[place]
        tensor.factors[bit] *= bucket[place]
    return TensorWeights(tensor)


def _by_group(bits: Sequence[int], bucket: Residues, coins: HistogramCoins, shares: Residues) -> TensorSum:
    plain, terms = coins.rho[coins.marks.shape[1] :] * 0 + 1, []
    for slot in range(len(shares)):
        terms.append(own := _by_bucket(bits, bucket, joined(plain, coins.marks[slot]), 1))
        own.tensor.unset[0] *= shares[slot]
        own.tensor.factors[0] *= shares[slot]
    return TensorSum(terms)
