"""The server of a table. Its rows are in shares, here or on a cluster, and the conversation is the same."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from annotated.fields import Residues, Ring
from annotated.fields.sumcheck.keys import Sparse
from annotated.fields.sumcheck.peeling import Product, by_factor, column_order, mixed
from annotated.fields.sumcheck.peeling_prover import PeelingProver
from annotated.fields.sumcheck.scripted import Scripted
from annotated.fields.sumcheck.steps import Dialogue, Draw, Pricing, SideBySide, until_a_draw
from annotated.jit import Ints, thread_count
from annotated.problems.sql.selections import Sum
from annotated.protocols.core.prover import Prover, Sender, section_of
from annotated.protocols.interactive.counts.answering import Answering
from annotated.protocols.interactive.tables import tallies
from annotated.protocols.interactive.tables.base import TableScheme
from annotated.protocols.interactive.tables.claims import AnswerCoins, Claims, Listed
from annotated.protocols.interactive.tables.forms import TEXT, Form, Groups, Ranked, Vector
from annotated.protocols.interactive.tables.layout import taken
from annotated.protocols.interactive.tables.peeling import BLOCK, PacedColumn, mixing, sums_table
from annotated.protocols.interactive.tables.sums import SumForm
from annotated.protocols.interactive.tables.tallies import CodedRows, Tally
from annotated.shares import Shares
from annotated.values.buffers import spans

_LEAST_SHARE = 1 << 16


def _share_count(size: int) -> int:
    return 1 << max(1, min(thread_count(), size // _LEAST_SHARE)).bit_length() - 1


class Solution(NamedTuple):
    """Of one selection. A lie replaces the `answer`."""

    answer: Groups
    every: Groups
    """With the groups that are not sent, and without `distinct` and `ranks`."""
    unsent: Ints
    vectors: dict[Vector, Tally]


class TableProver(Prover[TableScheme]):
    @cached_property
    def rows(self) -> Shares[CodedRows]:
        chunks: Any = self.data[0].chunks
        count = _share_count(sum(map(len, chunks)))
        parts = [
            chunks[len(chunks) * share // count : len(chunks) * (share + 1) // count]
            for share in range(count)
        ]
        self.data = ()  # the rows take the chunks' place in memory
        return Shares[Any](parts).map(tallies.rows_of, self.scheme.layout)

    @cached_property
    def solutions(self) -> list[Solution]:
        return [self._solved(form) for form in self.scheme.forms]

    def _solved(self, form: Form) -> Solution:
        layout, top = form.layout, form.selection.top
        parts, totals = tallies.tally(self.rows, layout, form.selection.where, form.key, form.sums)
        every = Groups(parts, np.split(totals, list(accumulate(own.limbs for own in form.sums))[:-1]), [], [])
        is_sent = np.ones(len(every.counts), np.bool_)
        if top and top.k < len(is_sent):
            order = np.argsort(-every.counts, kind="stable")
            is_sent = (every.counts >= every.counts[order[top.k - 1]]) & top.ties
            is_sent[order[: top.k]] = True
        answer, vectors = every.take(np.flatnonzero(is_sent)), {}
        for vector in [*(form.counted if form.distinct else ()), *(vector for vector, _ in form.ordered)]:
            counting = [SumForm(layout, Sum(where=vector.where), form.rows)]
            vectors[vector] = tallies.tally(
                self.rows, layout, vector.where, vector.key, counting, loosely=True
            )
        for vector in form.counted if form.distinct else ():
            starts, ends = runs_of_groups(vectors[vector], answer)
            answer.distinct.append(ends - starts)
        ranks = {
            n: _ranked(form, vectors[vector], answer, n) for vector, numbers in form.ordered for n in numbers
        }
        answer.ranks.extend(ranks[number] for number in sorted(ranks))
        return Solution(answer, every, np.flatnonzero(~is_sent), vectors)

    def prove(self, proof: Sender) -> None:
        for form, solution in zip(self.scheme.forms, self.solutions, strict=True):
            if form.key.fields:
                proof.records(form.header, [len(solution.answer.counts)])
            for page in _pages(form, solution.answer):
                texts = [
                    _spelt(own)
                    for field, own in zip(form.key.fields, page.parts, strict=True)
                    if field.is_text
                ]
                proof.records(form.table, *form.records(page, [lengths for lengths, _ in texts]))
                for _, text in texts:
                    proof.records(TEXT, text)
        proof.converse(self.dialogue)

    def dialogue(self, ring: Ring) -> Dialogue[None]:
        layout, forms = self.scheme.layout, self.scheme.forms
        hash_keys = yield Draw(layout.text_bits // 64, words=True)
        both, inquiries = list(zip(forms, self.solutions, strict=True)), []
        for form, solution in both:
            for vector in form.counted:
                inquiry = self._inquiry(ring, form, solution, vector, hash_keys)
                inquiries.append((yield from until_a_draw(inquiry)))
        coins = AnswerCoins.of((yield Draw(AnswerCoins.count_for(forms))))
        claims, dialogues, ends = Claims(layout, hash_keys, coins), [], list[Callable[[Residues], None]]()
        for form, solution in both:
            if not form.selection.top:
                claims.on_sums(form)
            for vector in form.counted:
                dialogues.append(inquiries.pop(0))
                ends.append(partial(claims.on_vector, vector))
            for listed in Listed.of(form):
                dialogues.append(_thresholds(form, solution, listed, hash_keys, coins))
                ends.append(partial(claims.on_listed, form, listed))
        for end, (point, _) in zip(ends, (yield SideBySide(dialogues)), strict=True):
            end(point)
        products = claims.mixed((yield Draw(1))[0])
        yield from self.peeled(ring, products, hash_keys)

    def answering(self, form: Form, vector: Vector) -> Answering:
        return Answering(vector.key.width, form.histograms(vector))

    def _inquiry(
        self, ring: Ring, form: Form, solution: Solution, vector: Vector, hash_keys: Ints
    ) -> Dialogue[Any]:
        def sparse(parts: Sequence[Any], counts: Ints) -> Sparse:
            return Sparse(vector.key.of(parts, len(counts), hash_keys), counts[None])

        if form.selection.top:
            named, rest = (
                sparse(own.parts, own.counts)
                for own in (solution.answer, solution.every.take(solution.unsent))
            )
        else:
            rest = sparse(solution.vectors[vector].parts, solution.vectors[vector].sums[0])
            named = Sparse(rest.keys[:, :0], rest.counts[:, :0])
        count = _share_count(rest.keys.shape[1])
        pieces = (np.array_split(array, count, axis=1) for array in rest)
        shares = Shares[Sparse]([Sparse(keys.copy(), counts) for keys, counts in zip(*pieces, strict=True)])
        return self.answering(form, vector).dialogue(ring, shares, named, states=True)

    def peeled(self, ring: Ring, products: Sequence[Product], hash_keys: Ints) -> Dialogue[None]:
        widths, prover = (
            self.scheme.layout.widths,
            PeelingProver(self.rows.map(tallies.keyed, hash_keys, ring), ring),
        )
        price = (yield Pricing()).price
        for number in column_order(products, len(widths)) if products else ():
            groups = by_factor(products, number)
            column = PacedColumn(list(groups), high := widths[number], price)
            prover.open(number, column, list(groups.values()))
            while high:
                block, strands, digits, sums = prover.message(high)
                yield section_of(BLOCK, [high - 1 - block.low])
                yield section_of(
                    sums_table(column, block, ring),
                    strands,
                    digits.view(np.int64),
                    *sums.words.view(np.int64),
                )
                prover.bind((yield Draw(high - block.low)))
                high = block.low
            products = mixed(groups, (yield from mixing(len(groups), ring)))


def _pages(form: Form, answer: Groups) -> Iterator[Groups]:
    """Each as long as its texts allow, so that one long text does not make them all short."""
    texts = (own for field, own in zip(form.key.fields, answer.parts, strict=True) if field.is_text)
    lengths = sum((np.diff(spans(own)[1]) for own in texts), answer.counts * 0)
    before, start = np.r_[0, np.cumsum(lengths)], 0
    while start < len(lengths):
        fitting = int(before.searchsorted(before[start] + form.page_text_bytes, "right")) - 1 - start
        size = min(form.longest_page, max(form.page, fitting))
        yield answer.take(slice(start, start + size))
        start += size


def _spelt(texts: Any) -> tuple[Ints, Ints]:
    """Their lengths, and all their bytes."""
    text, ends = spans(texts)
    return np.diff(ends), text[ends[0] : ends[-1]].astype(np.int64)


def runs_of_groups(vector: Tally, answer: Groups) -> tuple[Ints, Ints]:
    """For each group of the answer, where its entries begin and end in a vector that has one more part."""
    size, count = vector.sums.shape[1], len(answer.counts)
    firsts = tallies.run_starts(vector.parts[:-1], size)
    places = tallies.places_among(
        answer.parts, count, [taken(own, firsts) for own in vector.parts[:-1]], len(firsts)
    )
    return np.r_[firsts, size][places], np.r_[firsts[1:], size, size][places]


def _ranked(form: Form, vector: Tally, answer: Groups, number: int) -> Ranked:
    (starts, ends), totals = runs_of_groups(vector, answer), np.r_[0, np.cumsum(vector.sums[0])]
    found = totals.searchsorted(totals[starts] + form.places_of_ranks(answer, form.ranks[number])[1]) - 1
    found, has_values = np.minimum(found, len(totals) - 1), ends > starts
    keys = np.pad(vector.parts[-1], [(0, 0), (0, 1)])[:, np.where(has_values, found, -1)]
    below, up_to = ((totals.take(found + more, mode="clip") - totals[starts]) * has_values for more in (0, 1))
    return Ranked(keys, below, up_to)


def _thresholds(
    form: Form, solution: Solution, listed: Listed, hash_keys: Ints, coins: AnswerCoins
) -> Dialogue[Any]:
    answer, key = solution.answer, listed.vector.key
    weights, total = listed.weights(
        form, answer, form.key.of(answer.parts, len(answer.counts), hash_keys), coins
    )
    if listed.ranks is None:
        parts, values = solution.every.parts, coins.mixed_sums(form, solution.every.sums)
    else:
        parts, values = (
            solution.vectors[listed.vector].parts,
            total.ring(solution.vectors[listed.vector].sums[0]),
        )
    folding = Scripted(weights.rounds(key.width, key.of(parts, len(values), hash_keys), values))
    return (yield replace(listed.reduction(total, weights.extension), start=lambda _: folding))
