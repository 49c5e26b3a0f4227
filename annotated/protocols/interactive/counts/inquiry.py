"""The verifier's side of one question.

Listed keys are taken out of the sketch, and what is left must be 0 at each of them, which a sum with random weights
shows. That and every other claim on the stream is a weighted sum of its counts. One last sum-check proves a random
combination of them all, and only that one ends at the secret point.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np

from annotated.fields import Residues, SumCheck
from annotated.fields.sumcheck.rounds import Stretch
from annotated.fields.sumcheck.steps import Reduction
from annotated.fields.sumcheck.weighted_sums import Below, WeightedSum
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words
from annotated.protocols.core.costs import Costs, calls
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.phases import OutOfOrderError
from annotated.protocols.core.verifier import Receiver, Turns
from annotated.protocols.interactive.counts.histograms import HistogramCoins, Histograms, tallied, unfolded
from annotated.streams.chunk import exact_sum
from annotated.wide import compared

LISTS = 2
"""Of keys: those that the answer names, and those that collide."""
_MOST_CLAIMS = 8


def closing_form(variables: int) -> SumCheck:
    return SumCheck("counts", variables, 2, (Stretch(variables),))


def below_claims(below: Sequence[tuple[int, int]], coins: HistogramCoins) -> list[WeightedSum]:
    """That the first stream's keys below each bound have the total count beside it."""
    first = coins.mix.ring(np.arange(len(coins.mix)) == 0)
    return [WeightedSum(partial(Below, bound), first, first.ring(total)) for bound, total in below]


def mixed(x: Residues, claims: Sequence[WeightedSum]) -> tuple[Residues, list[Residues]]:
    """The total of a random combination, and each claim's factors in it. The first powers of x are the lists'."""
    powers = [x**index for index in range(LISTS, LISTS + len(claims))]
    both = list(zip(claims, powers, strict=True))
    total = sum((own.value * power for own, power in both), x * 0)
    return total, [own.factors * power for own, power in both]


def inquiry_costs(variables: int, streams: int, draws: int, stated: int = 0) -> Costs:
    """With so many values stated at the end."""
    form, coins = closing_form(variables), 1 + variables + draws
    return (
        Costs.of_reductions([form], [form], stated=stated, drawn=0)
        + Costs.of_draws(coins + 1, coins + 1, trips=1 + bool(draws))
        + Costs(
            checks=((form.name, variables + streams + LISTS + _MOST_CLAIMS),),
            work=calls(30 * variables),
            cells=coins + 4 * streams + 2 * (LISTS + _MOST_CLAIMS),
        )
    )


class Inquiry:
    """`take_out` what the answer names and `end_list`. Then come any `histograms`, and `settle` or `reducing`."""

    def __init__(
        self, proof: Receiver, memory: Memory, point: Residues, streams: int, form: Histograms | None
    ) -> None:
        """The claims will end at the secret `point`."""
        self.proof, self._memory, self._point, self._form = proof, memory, point, form
        self._row = memory.fresh(1 + len(point) + (form.draws if form else 0))
        self._coins = HistogramCoins.of(self._row, streams, len(point), form)
        self._marks, self._taken = memory.ring(0), memory.ring.zeros(streams)
        self._lists: list[tuple[Residues, Residues]] = []
        self._bits: list[int] = []
        self._products = memory.ring(np.ones(len(self._coins.betas), np.int64))
        self._is_read = form is None

    def take_out(self, keys: Words, counts: Ints) -> None:
        """Claim that these are the keys' counts, a row for each stream. No key may come twice in one list."""
        self.proof.phases.require_secret(self._row, "a list of keys")
        weights = Tensor.of_point(self._point).at(keys)
        self._marks += (weights * Tensor.of_monomials(self._coins.rho).at(keys)).sum()
        self._taken += (weights * counts).sum()

    def end_list(self) -> None:
        self._lists.append((self._coins.mix * self._marks, self._taken))
        self._marks = self._memory.ring(0)

    def histograms(self) -> Iterator[tuple[Any, ...]]:
        """Of the keys not taken out so far: a histogram's number, some counts but 0, and how many keys have each.

        If the keys are in groups, the words of each count's group follow.
        """
        form, read = self._form, partial(self.proof.replies, tested_by=self._row, unsigned=True)
        if form is None:
            return
        if len(self._lists) != 1:
            raise OutOfOrderError("the histograms must come once, after the keys that the answer names")
        for block in read(form.projection, 1, form.within(self.proof.pace).most_bits // 2):
            self._bits += block.T.ravel().tolist()
        for keys, counts in self._collisions(form, read(form.collisions, 0, form.most_keys)):
            for number, row in enumerate(np.array(form.combinations) @ counts):
                yield number, *tallied(row, form.groups(keys))
        for number in range(len(form.combinations)):
            mass, room = form.mass(number), form.most_keys
            for sent, times, *groups in read(form.histogram(number), 0, form.most_counts(number)):
                counts = unfolded(sent, form.is_signed(number))
                mass, room = mass - abs(counts.astype(object)) @ times, room - exact_sum(times)
                fits = min(mass, room) >= 0 and counts.all() and times.all()
                self.proof.require("range", fits, "the histogram has an empty entry, or more than the stream")
                for slot in range(number, form.slots, len(form.combinations)):
                    self._products[slot] *= self._coins.factor(slot, counts, times, *groups)
                yield number, counts, times, *groups
        self._is_read = True

    def _collisions(self, form: Histograms, blocks: Iterator[Ints]) -> Iterator[tuple[Words, Ints]]:
        words, room = -(-form.variables // 64), list(form.masses)
        last = np.empty((words, 0), np.uint64)
        for block in blocks:
            keys = np.hstack([last, block[:words].view(np.uint64)])
            ascends = (compared(keys[:, 1:], keys[:, :-1]) > 0).all()
            self.proof.require("collisions-order", ascends, "the colliding keys are not strictly sorted")
            counts, last = bounded_counts(self.proof, block[words:], form.signed, room), keys[:, -1:]
            self.proof.require("range", counts.any(axis=0).all(), "a colliding key has no count")
            self.take_out(block[:words].view(np.uint64), counts)
            yield block[:words].view(np.uint64), counts
        self.end_list()

    def _last_step(self, below: Sequence[tuple[int, int]]) -> Turns[Reduction]:
        """All that was claimed, as one sum whose last value follows from the streams' extensions at the point."""
        if not (self._lists and self._is_read):
            raise OutOfOrderError("every list must be read to its end before the challenges")
        proof, fresh = self.proof, self._memory.fresh
        proof.reveal(self._row)
        claims = below_claims(below, self._coins)
        if self._form:
            dialogue = self._form.dialogue(self._bits, self._coins, self._products)
            claims += yield from proof.playing(dialogue, fresh)
        proof.reveal(x := fresh(1))
        total, factors = mixed(x[0], claims)
        parts = [(own * x[0] ** index, taken) for index, (own, taken) in enumerate(self._lists)]
        for index, (claim, own) in enumerate(zip(claims, factors, strict=True)):
            taken = self._taken * int(index >= len(below))
            parts.append((own * claim.weights().extension(self._point), taken))

        def term(point: Residues, values: Residues) -> Residues:
            return sum(((own * (values - taken)).sum() for own, taken in parts), total * 0)

        form = closing_form(len(self._point))
        return Reduction(form, total, len(self._taken), term, methodcaller("closing"))

    def settle(self, values: Residues, below: Sequence[tuple[int, int]] = ()) -> None:
        """Check all that was claimed, with `below_claims`, against the streams' extensions at the point."""
        step = self.proof.alone(self._last_step(below))
        self.proof.settle(step.form, step.total, [self._point], step.term(self._point, values))

    def reducing(self, below: Sequence[tuple[int, int]] = ()) -> Turns[Residues]:
        """Without a sketch: returns the prover's word for those extensions, which the caller must check."""
        return (yield from self.proof.reducing((yield from self._last_step(below)), self._point))


def bounded_counts(proof: Receiver, sent: Ints, signed: bool, room: list[int]) -> Ints:
    """A row of counts for each stream. `room` has what is left of each mass, which bounds the verifier's work."""
    counts = unfolded(sent, signed)
    room[:] = (left - exact_sum(np.abs(row)) for left, row in zip(room, counts, strict=True))
    proof.require("range", min(room) >= 0, "the counts add up to more than the stream")
    return counts
