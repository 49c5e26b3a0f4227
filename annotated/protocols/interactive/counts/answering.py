"""The prover's side of an `Inquiry`, once the keys are known."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from annotated.fields import Residues, Ring, TreeProver
from annotated.fields.sumcheck.keys import Sparse
from annotated.fields.sumcheck.scripted import MostlyApart, Rounds, Scripted, Stating
from annotated.fields.sumcheck.steps import Dialogue, Draw, Pricing, Reduction, Settlement, knowing
from annotated.fields.sumcheck.weighted_sums import AtKeys, Summand, WeightedSum, over_keys
from annotated.fields.tensors import Tensor
from annotated.jit import Ints
from annotated.protocols.core.prover import section_of
from annotated.protocols.interactive.counts import buckets
from annotated.protocols.interactive.counts.buckets import Bucketed
from annotated.protocols.interactive.counts.histograms import (
    HistogramCoins,
    Histograms,
    folded,
    tallied,
)
from annotated.protocols.interactive.counts.inquiry import below_claims, closing_form, mixed
from annotated.shares import Shares

# So few keys are gathered in one share, and then a bucket never has fewer bits than number the shares.
_FEW_KEYS = 1 << 12


class Projection(NamedTuple):
    bits: list[int]
    """Of a bucket, from the lowest."""
    held: Shares[Bucketed]
    """The keys that are not listed."""
    collisions: Sparse


class _Witness(NamedTuple):
    tree: TreeProver
    projection: Projection
    coins: HistogramCoins

    def layer(self, number: int, point: Residues, splits: Sequence[int] = ()) -> Stating:
        return self.tree.layer(number, point, splits)

    def apart(self, z: Residues) -> Stating:
        held = self.projection.held
        tables = held.map(buckets.weighed, z.ring, self.coins)
        return MostlyApart(z, tables, buckets.spread_sums, len(z) - held.bits)


def _extension(vectors: Sparse, point: Residues) -> Residues:
    return (Tensor.of_point(point).at(vectors.keys) * vectors.counts).sum()


def _both(first: Sparse, second: Sparse) -> Sparse:
    return Sparse._make(map(np.hstack, zip(first, second, strict=True)))


class Answering:
    """It keeps nothing between conversations. A lie replaces one of its methods."""

    def __init__(self, variables: int, form: Histograms | None) -> None:
        self.variables, self.form = variables, form

    def ranked_bits(self, form: Histograms, rest: Shares[Sparse]) -> Ints:
        """The bits that split the keys most evenly, the best first. One that repeats another comes last."""
        tallies = np.sum(rest.results(buckets.tallies_by_bit, self.variables), axis=0)
        ones, marks = np.minimum(tallies[:, :-1], tallies[:, -1:] - tallies[:, :-1])
        # Of those that are about even, take neighbours: the last sum-check is then soon past them.
        ones = np.minimum(ones, tallies[0, -1] // 2 - tallies[0, -1] // 128)
        is_first = np.isin(np.arange(self.variables), np.unique(marks, return_index=True)[1])
        return np.resize(np.argsort(-ones.astype(np.int64) * is_first, kind="stable"), form.most_bits)

    def projection(self, form: Histograms, rest: Shares[Sparse]) -> Projection:
        """With the fewest bits that leave few keys to list."""
        ranked = self.ranked_bits(form, rest)
        held = rest.exchanged(buckets.split, buckets.join, ranked, rest.bits)
        *collisions, keys = np.sum(held.results(buckets.collisions_by_bits, len(ranked)), axis=0)
        if keys <= _FEW_KEYS and len(held) > 1:
            held = Shares([buckets.concatenated(held.results(Bucketed._make))])
            *collisions, _ = held.results(buckets.collisions_by_bits, len(ranked))[0]
        used = 2 + 2 * int(
            np.argmax(np.array(collisions) <= max(collisions[-1], form.allowed_collisions(int(keys))))
        )
        held = held.map(buckets.shortened, len(ranked) - used)
        listed = buckets.concatenated(held.results(buckets.followers))
        listed = listed.take(np.lexsort(listed.keys))
        return Projection(ranked[:used][::-1].tolist(), held.map(buckets.leaders), buckets.vectors_of(listed))

    def histograms(self, form: Histograms, held: Shares[Bucketed]) -> list[tuple[Ints, ...]]:
        whole = []
        for signs in form.combinations:
            counts, times, *groups = map(
                np.concatenate, zip(*held.results(buckets.histogram, form, signs), strict=True)
            )
            whole.append(tallied(counts, np.array(groups, np.int64).reshape(len(groups), len(counts)), times))
        return whole

    def lists(
        self, form: Histograms, rest: Shares[Sparse]
    ) -> Dialogue[tuple[Projection, list[tuple[Ints, ...]]]]:
        """Send the projection, the collisions and the histograms, which are returned too."""
        projection = self.projection(form.within((yield Pricing())), rest)
        histograms, (keys, counts) = self.histograms(form, projection.held), projection.collisions
        yield section_of(form.projection, projection.bits[::2], projection.bits[1::2])
        yield section_of(form.collisions, *keys.view(np.int64), *folded(counts, form.signed))
        for number, (counts, *others) in enumerate(histograms):
            yield section_of(form.histogram(number), folded(counts, form.is_signed(number)), *others)
        return projection, histograms

    def claims(
        self,
        form: Histograms,
        projection: Projection,
        histograms: list[tuple[Ints, ...]],
        coins: HistogramCoins,
    ) -> Dialogue[list[WeightedSum]]:
        """Prove those lists, up to some claims on the keys that are in none."""
        products, (bits, held, _) = coins.betas.copy(), projection
        for slot, histogram in enumerate(histograms * form.repeats):
            products[slot] = coins.factor(slot, *histogram)
        tree = TreeProver.of_shares(held.map(buckets.leaves, form, len(bits), coins), len(bits) // 2)
        return knowing(_Witness(tree, projection, coins), form.dialogue(bits, coins, products))

    def dialogue(
        self,
        ring: Ring,
        rest: Shares[Sparse],
        named: Sparse,
        below: Sequence[tuple[int, int]] = (),
        *,
        states: bool = False,
    ) -> Dialogue[Any]:
        """`rest` is what the streams have without the `named` keys' counts.

        If it `states` their extensions, as for `Inquiry.reduce`, it returns the point and those.
        """
        form, whole = self.form, rest if states else Shares([])
        collisions = Sparse(named.keys[:, :0], named.counts[:, :0])
        if form:
            projection, histograms = yield from self.lists(form, rest)
            rest, collisions = projection.held.map(buckets.vectors_of), projection.collisions
        row = yield Draw(1 + self.variables + (form.draws if form else 0))
        claims = below_claims(below, coins := HistogramCoins.of(row, len(named.counts), self.variables, form))
        if form:
            claims += yield from self.claims(form, projection, histograms, coins)
        x, rho = (yield Draw(1))[0], Tensor.of_monomials(coins.rho)
        total, factors = mixed(x, claims)
        summands = [
            Summand(AtKeys(listed.keys, rho.at(listed.keys)), coins.mix * x**index, later)
            for index, (listed, later) in enumerate([(named, collisions), (collisions, None)])
            if listed.keys.size
        ] + [
            Summand(claim.weights(), own, _both(named, collisions) if index < len(below) else None)
            for index, (claim, own) in enumerate(zip(claims, factors, strict=True))
        ]

        def rounds() -> Rounds:
            point = yield from over_keys(ring, self.variables, rest, summands)
            return sum(whole.results(_extension, point), _extension(named, point)) if states else point

        closing, folding = closing_form(self.variables), Scripted(rounds())
        if states:
            return (
                yield Reduction(
                    closing, total, len(named.counts), lambda _, values: values[0], lambda _: folding
                )
            )
        return (yield Settlement(closing, total, folding))
