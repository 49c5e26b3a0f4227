"""Lies about counts: in the histogram, in the buckets, and in the items that an answer names."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from annotated.adversaries.cheats import lengthenings, lie
from annotated.fields.sumcheck.keys import Sparse
from annotated.jit import Ints
from annotated.protocols.interactive.counts import buckets, holdings
from annotated.protocols.interactive.counts.answering import Answering, Projection
from annotated.protocols.interactive.counts.histograms import Histograms
from annotated.protocols.interactive.counts.holdings import Held
from annotated.protocols.interactive.counts.provers import (
    CountProver,
    FrequencyProver,
    QuantileProver,
    TotalsProver,
)
from annotated.protocols.replay import item_provers
from annotated.shares import Shares
from annotated.streams import Labels

# A tree over more bits has too many rounds to play thousands of times.
_FEW_BITS = 8


def _others(prover: CountProver[Any]) -> Held:
    """The items that are not named."""
    whole, named = holdings.together(prover.items.results(Held._make)), prover.named
    ids = named.ids
    if whole.labels is not None and named.labels is not None:
        ids = whole.labels.find(named.labels.column(ids))[0]
    return whole.take(np.flatnonzero(~np.isin(whole.ids, ids)))


def _unnamed(prover: CountProver[Any]) -> Ints:
    """Their counts, if there is a histogram of them."""
    return _others(prover).counts[:, : None if prover.answering.form else 0]


def projecting(answering: Answering, project: Callable[[Histograms, Sparse], Projection]) -> None:
    """`project` gets all the keys that are not named, each once."""

    def projection(form: Histograms, rest: Shares[Sparse]) -> Projection:
        pieces = [piece for own in rest.results(buckets.split, np.zeros(2, np.int64), 0) for piece in own]
        return project(form, buckets.vectors_of(buckets.join(pieces)))

    answering.projection = projection  # type: ignore[method-assign]


def without_collisions(answering: Answering, form: Histograms, whole: Sparse) -> Projection:
    """As many bits as it takes."""
    ranked = answering.ranked_bits(form, Shares([whole]))
    held = buckets.join(buckets.split(whole, ranked, 0))
    collisions = buckets.collisions_by_bits(held, len(ranked))[:-1]
    return by_bits(whole, ranked[: 2 + 2 * int(collisions.argmin())])


def by_bits(whole: Sparse, bits: Ints) -> Projection:
    held = Shares[buckets.Bucketed]([buckets.join(buckets.split(whole, bits, 0))])
    return Projection(bits[::-1].tolist(), held, Sparse(whole.keys[:, :0], whole.counts[:, :0]))


def by_every_bit(prover: Any) -> None:
    """Each key is its own bucket, which is no lie, and gives the tree all the layers that its degree allows for."""

    def project(form: Histograms, whole: Sparse) -> Projection:
        return by_bits(whole, np.resize(np.arange(form.variables), form.most_bits))

    if prover.answering.form and prover.answering.form.variables <= _FEW_BITS:
        projecting(prover.answering, project)


lengthenings[CountProver] = by_every_bit


@lie(CountProver)
def item_moved(prover: CountProver[Any]) -> bool:
    """In the last histogram, one item with the largest count is said to have the count 0."""
    honest, form = prover.answering.histograms, prover.answering.form

    def histograms(*arguments: Any) -> list[tuple[Ints, ...]]:
        *others, (counts, times) = honest(*arguments)
        times[-1:] -= 1
        return [*others, (counts[times > 0], times[times > 0])]

    projecting(prover.answering, partial(without_collisions, prover.answering))
    prover.answering.histograms = histograms  # type: ignore[method-assign,assignment]
    return form is not None and bool((np.array(form.combinations[-1]) @ _unnamed(prover)).any())


def _in_one_bucket(prover: CountProver[Any], *, cancelling: bool) -> bool:
    """Name only bits on which two keys agree, and list no collision."""

    def pair(counts: Ints) -> Ints:
        if not cancelling:
            return np.lexsort(np.abs(counts).clip(max=1))[-2:]
        few = np.array(prover.scheme.combinations[0]) @ counts[:, :1024]
        return np.argwhere((few[:, None] == -few) & (few != 0))[:1].ravel()

    def project(form: Histograms, whole: Sparse) -> Projection:
        both, ranked = whole.keys[:, pair(whole.counts)], prover.answering.ranked_bits(form, Shares([whole]))
        agreed = [bit for bit in ranked.tolist() if len({*(both[bit // 64] >> bit % 64 & 1)}) == 1]
        return by_bits(whole, np.resize(agreed, min(len(agreed) + len(agreed) % 2, 12)))

    if prover.answering.form is None or len(chosen := pair(_unnamed(prover))) < 2:
        return False
    first, second = _others(prover).ids[chosen].view(np.uint64).tolist()
    projecting(prover.answering, project)
    return prover.task.names is not None or first ^ second != 2**prover.scheme.variables - 1


@lie(CountProver)
def keys_merged(prover: CountProver[Any]) -> bool:
    return _in_one_bucket(prover, cancelling=False)


@lie(CountProver)
def counts_cancel(prover: CountProver[Any]) -> bool:
    return _in_one_bucket(prover, cancelling=True)


def _splitting(prover: CountProver[Any], *, twice: bool) -> bool:
    """List a part of the largest count as a collision; with `twice`, the remainder too."""

    def project(form: Histograms, whole: Sparse) -> Projection:
        place = int(np.abs(whole.counts).sum(axis=0).argmax())
        counts = whole.counts[:, place].copy()
        part = counts // 2 if len(counts) == 1 or not counts.all() else counts * (np.arange(len(counts)) == 0)
        whole.counts[:, place] = 0 if twice else counts - part
        parts = [part, counts - part] if twice else [part]
        listed = Sparse(whole.keys[:, [place] * len(parts)], np.column_stack(parts))
        return without_collisions(prover.answering, form, whole)._replace(collisions=listed)

    projecting(prover.answering, project)
    return bool(np.abs(_unnamed(prover)).sum(axis=0).max(initial=0) > 1) and prover.scheme.most_keys > 1


@lie(CountProver)
def count_split(prover: CountProver[Any]) -> bool:
    return _splitting(prover, twice=False)


@lie(CountProver)
def collision_listed_twice(prover: CountProver[Any]) -> bool:
    return _splitting(prover, twice=True)


@lie(FrequencyProver)
def heaviest_left_out(prover: FrequencyProver) -> bool:
    named = prover.named
    if not len(named.ids):
        return False
    prover.named = named.take(np.delete(np.arange(len(named.ids)), np.abs(named.counts[0]).argmax()))
    return True


def _runner_up_named(prover: FrequencyProver) -> bool:
    """Leave out the heaviest item, and name the best of the others in its place."""
    others = _others(prover)
    if not heaviest_left_out(prover):
        return False
    prover.named = holdings.together([prover.named, others.take(np.argsort(-others.counts[0])[:1])])
    return True


@lie(FrequencyProver)
def heaviest_hidden(prover: FrequencyProver) -> bool:
    """Left out of the histogram too."""
    return _runner_up_named(prover) and item_moved(prover)


@lie(FrequencyProver)
def heaviest_halved(prover: FrequencyProver) -> bool:
    return _runner_up_named(prover) and collision_listed_twice(prover)


@lie(FrequencyProver)
def heaviest_cancelled(prover: FrequencyProver) -> bool:
    if not _runner_up_named(prover):
        return False
    counts = prover.named.counts[0]
    prover.named = prover.named.take(np.flatnonzero(~np.isin(-counts, _others(prover).counts[0])))
    return counts_cancel(prover)


@lie(FrequencyProver)
def item_named_twice(prover: FrequencyProver) -> bool:
    """In the place of the lightest, with its count in two parts."""
    named = prover.named
    if len(named.ids) < 2 or named.counts[0].max() < 2:
        return False
    heaviest = int(named.counts[0].argmax())
    lightest = len(named.ids) - 1 - int(named.counts[0, ::-1].argmin())
    places = np.arange(len(named.ids))
    places = places if len(places) < prover.scheme.most_named else np.delete(places, lightest)
    places = np.sort(np.append(places, heaviest))
    prover.named, first = named.take(places), int(places.searchsorted(heaviest))
    prover.named.counts[:, first] //= 2
    prover.named.counts[:, first + 1] -= prover.named.counts[:, first]
    return True


@lie(CountProver)
def false_name(prover: CountProver[Any]) -> bool:
    """Prove the truth about the stream in which the last item named has a name that never occurred."""
    named, others = prover.named, _others(prover)
    unused = np.setdiff1d(np.arange(min(prover.task.n, 64)), [*named.ids, *others.ids])[-1:]
    if not named.counts[:, -1:].any() or (named.labels is None and not len(unused)):
        return False
    invented = Held(None, unused, named.counts[:, -1:])
    if named.labels is not None:
        invented = Held(Labels(range(2**62, 2**62 + 1)), np.zeros(1, np.int64), invented.counts)
    if isinstance(prover, QuantileProver):
        del prover.key, prover.ordered, prover.named
        prover.items = Shares([holdings.together([others, invented])])
    else:
        prover.named = holdings.together([named.take(slice(-1)), invented])
        prover.items = Shares([holdings.together([others, prover.named])])
    return True


@lie(FrequencyProver)
def total_overstated(prover: FrequencyProver) -> bool:
    """Change a threshold that is a share of the total."""
    true = prover.total
    prover.total = prover.task.size.mass if true < prover.task.size.mass else true // 2
    return prover.scheme.total is not None and prover.total != true


@lie(TotalsProver)
def total_off_by_one(prover: TotalsProver[Any]) -> bool:
    prover.totals = [*prover.totals[:-1], prover.totals[-1] - 1]
    return bool(prover.totals[-1] >= 0)


@lie(QuantileProver)
def other_quantile(prover: QuantileProver) -> bool:
    """The least key, with true totals."""
    keys = [vectors.keys for vectors in prover.ordered.results(Sparse._make) if vectors.keys.size]
    firsts = (own[:, np.lexsort(own)[0]].astype("<u8").tobytes() for own in keys)
    least = min((int.from_bytes(key, "little") for key in firsts), default=prover.key)
    differs, prover.key = least != prover.key, least
    return differs


@lie(item_provers.QuantileReplayProver)
def other_pivot(prover: item_provers.QuantileReplayProver) -> bool:
    prover.pivot = prover.pivot + np.array([1, 0], np.uint64)
    return bool(prover.histogram[1:].any())
