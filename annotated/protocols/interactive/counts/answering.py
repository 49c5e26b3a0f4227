"""The prover's side of an `Inquiry`, once the keys are known."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from annotated.fields import Residues, Ring, TreeProver
from annotated.fields.sumcheck.functionals import AtKeys, Functionals, Sparse, Term
from annotated.fields.sumcheck.steps import Draw, Opening, Talk, knowing
from annotated.fields.sumcheck.weighted import Weighted
from annotated.fields.tensors import Tensor
from annotated.jit import Ints
from annotated.protocols.core.prover import section_of
from annotated.protocols.interactive.counts import buckets
from annotated.protocols.interactive.counts.buckets import Bucketed
from annotated.protocols.interactive.counts.histograms import (
    Claim,
    Coins,
    Histograms,
    allowed_collisions,
    folded,
)
from annotated.protocols.interactive.counts.inquiry import LISTS, below_claim, closing_form
from annotated.shares import Shares

# So few keys are gathered in one share, and then a bucket never has fewer bits than number the shares.
_FEW_KEYS = 1 << 12
_MANY_KEYS = 1 << 17


class Projection(NamedTuple):
    bits: list[int]
    """Of a bucket, from the lowest."""
    held: Shares[Bucketed]
    """The keys that are not listed."""
    collisions: Sparse


class _Witness(NamedTuple):
    tree: TreeProver
    projection: Projection
    coins: Coins

    def layer(self, number: int, point: Residues) -> Weighted:
        return self.tree.layer(number, point)

    def apart(self, z: Residues) -> Weighted:
        held = self.projection.held
        return Weighted(
            z, held.map(buckets.weighed, z.ring, self.coins), buckets.spread_sums, len(z) - held.bits
        )


def _size(vectors: Sparse) -> int:
    return int(vectors.keys.shape[1])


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
            np.argmax(np.array(collisions) <= max(collisions[-1], allowed_collisions(int(keys))))
        )
        held = held.map(buckets.shortened, len(ranked) - used)
        listed = buckets.concatenated(held.results(buckets.followers))
        listed = listed.take(np.lexsort(listed.keys))
        return Projection(ranked[:used][::-1].tolist(), held.map(buckets.leaders), buckets.vectors_of(listed))

    def histograms(self, form: Histograms, held: Shares[Bucketed]) -> list[tuple[Ints, Ints]]:
        whole = []
        for signs in form.combinations:
            counts, times = map(np.concatenate, zip(*held.results(buckets.histogram, signs), strict=True))
            order = np.argsort(folded(counts, True).view(np.uint64))
            firsts = np.flatnonzero(np.diff(counts[order], prepend=0))
            whole.append((counts[order][firsts], np.add.reduceat(times[order], firsts)))
        return whole

    def talk(
        self, ring: Ring, rest: Shares[Sparse], named: Sparse, below: Sequence[tuple[int, int]]
    ) -> Talk[None]:
        """`rest` is what the streams have without the `named` keys' counts."""
        form, streams, many = self.form, len(named.counts), sum(rest.results(_size)) > _MANY_KEYS
        collisions = Sparse(named.keys[:, :0], named.counts[:, :0])
        if form:
            projection = self.projection(form, rest)
            rest, collisions = projection.held.map(buckets.vectors_of), projection.collisions
            histograms = self.histograms(form, projection.held)
            yield section_of(form.projection, projection.bits[::2], projection.bits[1::2])
            yield section_of(
                form.collisions, *collisions.keys.view(np.int64), *folded(collisions.counts, form.signed)
            )
            for number, (counts, times) in enumerate(histograms):
                yield section_of(form.histogram(number), folded(counts, form.is_signed(number)), times)
        coins = Coins.of(
            (yield Draw(1 + self.variables + (form.slots if form else 0))), streams, self.variables
        )
        claims: list[tuple[Claim, Sparse | None]] = [
            (below_claim(*each, coins), _both(named, collisions)) for each in below
        ]
        if form:
            products = ring.empty(form.slots)
            for slot, histogram in enumerate(histograms * form.repeats):
                products[slot] = form.factor(coins.betas[slot], *histogram)
            leaves = projection.held.map(buckets.leaves, form, len(projection.bits), coins.betas)
            witness: Any = _Witness(
                TreeProver.of_shares(leaves, len(projection.bits) // 2), projection, coins
            )
            del leaves
            left = yield from knowing(witness, form.talk(projection.bits, coins, products))
            claims += [(claim, None) for claim in left]
        x, rho = (yield Draw(1))[0], Tensor.of_monomials(coins.rho)
        terms = [
            Term(AtKeys(listed.keys, rho.at(listed.keys)), coins.mix * x**index, later)
            for index, (listed, later) in enumerate([(named, collisions), (collisions, None)])
            if _size(listed)
        ]
        total = ring(0)
        for index, (claim, extra) in enumerate(claims, LISTS):
            terms.append(Term(claim.weights(), claim.factors * x**index, extra))
            total += claim.value * x**index
        yield Opening(
            closing_form(self.variables), total, Functionals(ring, self.variables, rest, terms, many=many)
        )
