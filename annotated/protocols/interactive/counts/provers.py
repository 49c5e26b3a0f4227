"""The provers on counts. Their items are in shares, here or on a cluster, and the conversation is the same."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from annotated.fields import Ring
from annotated.fields.ring import blocks
from annotated.fields.sumcheck.keys import Sparse, Stage
from annotated.fields.sumcheck.steps import Dialogue, Draw
from annotated.jit import Ints, thread_count
from annotated.problems.items.ranks import quantile_rank
from annotated.problems.items.rules import AnswerRule
from annotated.protocols.core.data import Data
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.interactive.counts import holdings
from annotated.protocols.interactive.counts.answering import Answering
from annotated.protocols.interactive.counts.base import CountScheme, NamedLabels
from annotated.protocols.interactive.counts.histograms import folded
from annotated.protocols.interactive.counts.holdings import Held
from annotated.protocols.interactive.counts.questions import Count, Frequencies, Quantile, RangeSum, Totals
from annotated.protocols.proving.label_lists import send_labels
from annotated.shares import Shares
from annotated.streams import Labels
from annotated.streams.labels.names import label_named

AnyCountScheme = TypeVar("AnyCountScheme", bound=CountScheme)

_THREADED_ITEMS = 1 << 15
_DIGIT_BITS = 16


def held_by(scheme: CountScheme, data: Sequence[Data]) -> Held:
    if scheme.uses_mentions:
        data[0].require_mentions()
    named = scheme.task.names is not None
    return holdings.holdings(data, named=named, signed=scheme.task.signed, mentions=scheme.uses_mentions)


class CountProver(Prover[AnyCountScheme]):
    def __init__(self, scheme: AnyCountScheme, ring: Ring, data: Sequence[Data]) -> None:
        super().__init__(scheme, ring, data)
        self.answering = Answering(scheme.variables, scheme.histograms)
        self.no_hash = np.zeros(scheme.labelling.hash_words, np.int64)
        """Hash keys for labels that keep their value."""

    @cached_property
    def items(self) -> Shares[Held]:
        whole = held_by(self.scheme, self.data)
        count = 1 << thread_count().bit_length() - 1 if len(whole.ids) > _THREADED_ITEMS else 1
        parts = blocks(len(whole.ids), -(-len(whole.ids) // count)) if count > 1 else [slice(None)]
        return Shares([whole.take(part)._replace(is_first=not index) for index, part in enumerate(parts)])

    @cached_property
    def total(self) -> int:
        return sum(self.items.results(holdings.total))

    @cached_property
    def named(self) -> Held:
        """The items that the answer names."""
        labels = Labels(range(0)) if self.task.names else None
        return Held(labels, np.empty(0, np.int64), np.empty((len(self.scheme.masses), 0), np.int64))

    @property
    def below(self) -> list[tuple[int, int]]:
        """Bounds, each with the total that is claimed for the keys below it."""
        return []

    def preface(self, proof: Sender) -> None:
        """Send the totals that the question opens with."""

    def prove(self, proof: Sender) -> None:
        self.items.results(holdings.size)  # a fault in the input must show before a question is spent
        scheme, named = self.scheme, self.named
        self.preface(proof)
        counts = folded(named.counts, self.task.signed)
        if scheme.most_named and isinstance(form := scheme.named, NamedLabels):
            assert named.labels is not None
            proof.records(form.header, [len(named.ids)])
            for page in send_labels(proof, form.labels, named.labels, named.ids):
                proof.records(form.table, *counts[:, page])
        elif scheme.most_named:
            proof.records(scheme.named.table, named.ids, *counts)
        proof.converse(self.dialogue)

    def dialogue(self, ring: Ring) -> Dialogue[None]:
        hash_keys = (yield Draw(len(self.no_hash), words=True)) if len(self.no_hash) else self.no_hash
        named = self.taken_out(hash_keys)
        yield from self.answering.dialogue(
            ring, self.items.map(holdings.keyed, hash_keys, named), named, self.below
        )

    def taken_out(self, hash_keys: Ints) -> Sparse:
        """The keys whose counts the verifier has been told."""
        return holdings.keyed(self.named, hash_keys)


class FrequencyProver(CountProver[Frequencies]):
    @cached_property
    def named(self) -> Held:
        rule: AnswerRule = self.scheme.rule(self.task, self.total)
        if not self.scheme.most_named:
            return super().named
        pick = rule.listed_among
        named = holdings.picked(holdings.together(self.items.results(holdings.picked, pick)), pick)
        present = sum(self.items.results(holdings.size))
        if named.labels is None and present < self.task.n and rule.needs_absent(named.counts[0]):
            taken = np.concatenate(self.items.results(holdings.ids_below, present + 1))
            return Held(None, np.setdiff1d(np.arange(present + 1), taken)[:1], np.zeros((1, 1), np.int64))
        return named

    def preface(self, proof: Sender) -> None:
        if self.scheme.total:
            proof.records(self.scheme.total, [self.total])


AnyTotals = TypeVar("AnyTotals", bound=Totals)


class TotalsProver(CountProver[AnyTotals]):
    totals: Any
    """What the question opens with."""

    @cached_property
    def ordered(self) -> Shares[Sparse]:
        return self.items.map(holdings.keyed, self.no_hash)

    def total_below(self, bound: int) -> int:
        return sum(self.ordered.results(holdings.total_below, bound))

    def preface(self, proof: Sender) -> None:
        proof.records(self.scheme.totals, *folded(np.array(self.totals)[:, None], self.task.size.deletions))


def _count_of(held: Held, item: int | str) -> int:
    if isinstance(item, int):
        return int(held.counts[0, held.ids.view(np.uint64) == item].sum())
    assert held.labels is not None
    return int(held.counts[0, held.ids == held.labels.exact_id(label_named(item).column)].sum())


class ItemProver(TotalsProver[Count]):
    @cached_property
    def totals(self) -> list[int]:
        item = self.task.names.chosen["item"] if self.task.names else self.task.parameters.item
        return [sum(self.items.results(_count_of, item))]

    def taken_out(self, hash_keys: Ints) -> Sparse:
        return Sparse(self.scheme.labelling.key_of("item", hash_keys), np.array([self.totals]))


class RangeProver(TotalsProver[RangeSum]):
    @cached_property
    def totals(self) -> list[int]:
        return list(map(self.total_below, self.task.parameters.ends))

    @property
    def below(self) -> list[tuple[int, int]]:
        return list(zip(self.task.parameters.ends, self.totals, strict=True))


class QuantileProver(TotalsProver[Quantile]):
    @cached_property
    def key(self) -> int:
        """Found a digit at a time, from the highest."""
        key, rank = 0, quantile_rank(self.task, self.total)
        for start in reversed(range(0, self.scheme.variables if self.total else 0, _DIGIT_BITS)):
            totals = np.sum(
                self.ordered.results(holdings.totals_by_digit, Stage(start, start + _DIGIT_BITS), key), axis=0
            )
            digit = int(np.cumsum(totals).searchsorted(rank))
            key, rank = key | digit << start, rank - int(totals[:digit].sum())
        return key

    @cached_property
    def named(self) -> Held:
        return holdings.together(self.items.results(holdings.with_key, self.key, self.no_hash))

    @cached_property
    def totals(self) -> list[int]:
        return [self.total_below(self.key), self.total]

    @property
    def below(self) -> list[tuple[int, int]]:
        return list(zip((self.key, 2**self.scheme.variables), self.totals, strict=True))
