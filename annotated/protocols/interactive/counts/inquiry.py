"""The verifier's side of one question.

Listed keys are taken out of the sketch, and what is left must be 0 at each of them, which a sum with random weights
shows. That and every other claim on the stream is a weighted sum of its counts. One last sum-check proves a random
combination of them all, and only that one ends at the secret point.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from annotated.fields import Residues, SumCheck
from annotated.fields.sumcheck.functionals import Below, compared
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words
from annotated.protocols.core.costs import Costs, calls
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.verifier import Receiver
from annotated.protocols.interactive.counts.histograms import Claim, Coins, Histograms, unfolded
from annotated.streams.chunk import exact_sum

LISTS = 2
"""Of keys: those that the answer names, and those that collide."""
_MOST_CLAIMS = 8


def closing_form(variables: int) -> SumCheck:
    return SumCheck("counts", variables, 2)


def below_claim(bound: int, total: int, coins: Coins) -> Claim:
    """On the first stream."""
    ring = coins.mix.ring
    return Claim(partial(Below, bound), ring((np.arange(len(coins.mix)) == 0).astype(np.int64)), ring(total))


def inquiry_costs(variables: int, streams: int, slots: int) -> Costs:
    form, coins = closing_form(variables), 1 + variables + slots
    return (
        Costs.of_reductions([form], [form], stated=0, drawn=0)
        + Costs.of_draws(coins + 1, coins + 1, trips=1 + bool(slots))
        + Costs(
            checks=((form.name, variables + streams + LISTS + _MOST_CLAIMS),),
            work=calls(30 * variables),
            cells=coins + 4 * streams + 2 * (LISTS + _MOST_CLAIMS),
        )
    )


class Inquiry:
    """Use it in this order: `take_out` for what the answer names, then `end_list`, `histograms`, and `close`."""

    def __init__(
        self, proof: Receiver, memory: Memory, point: Residues, values: Residues, form: Histograms | None
    ) -> None:
        """`values` has the extension of each stream at the secret `point`."""
        self._proof, self._memory, self._point, self._form = proof, memory, point, form
        self._whole, self._rest = values, values.copy()
        self._row = memory.fresh(1 + len(point) + (form.slots if form else 0))
        self._coins = Coins.of(self._row, len(values), len(point))
        self._marks, self._lists = memory.ring(0), list[Residues]()
        self._bits: list[int] = []
        self._products = memory.ring(np.ones(len(self._coins.betas), np.int64))

    def take_out(self, keys: Words, counts: Ints) -> None:
        """Claim that these are the keys' counts, a row for each stream. No key may come twice in one list."""
        weights = Tensor.of_point(self._point).at(keys)
        self._marks += (weights * Tensor.of_monomials(self._coins.rho).at(keys)).sum()
        self._rest -= (weights * counts).sum()

    def end_list(self) -> None:
        self._lists.append(self._marks * (self._rest * self._coins.mix).sum())
        self._marks = self._memory.ring(0)

    def histograms(self) -> Iterator[tuple[int, Ints, Ints]]:
        """Of the keys not taken out so far: a histogram's number, some counts but 0, and how many keys have each."""
        proof, form = self._proof, self._form
        assert form is not None
        self._bits = [
            bit
            for block in proof.records(form.projection, 1, form.most_bits // 2)
            for bit in block.T.ravel().tolist()
        ]
        for counts in self._collisions(form):
            for number, row in enumerate(np.array(form.combinations) @ counts):
                yield number, *np.unique(row[row != 0], return_counts=True)
        for number in range(len(form.combinations)):
            mass, keys = form.mass(number), form.most_keys
            for sent, times in proof.records(
                form.histogram(number), 0, form.most_counts(number), unsigned=True
            ):
                counts = unfolded(sent, form.is_signed(number))
                mass, keys = mass - abs(counts.astype(object)) @ times, keys - exact_sum(times)
                fits = min(mass, keys) >= 0 and counts.all() and times.all()
                proof.require("range", fits, "the histogram has an empty entry, or more than the stream")
                for slot in range(number, form.slots, len(form.combinations)):
                    self._products[slot] *= form.factor(self._coins.betas[slot], counts, times)
                yield number, counts, times

    def _collisions(self, form: Histograms) -> Iterator[Ints]:
        words, room = -(-form.variables // 64), list(form.masses)
        last = np.empty((words, 0), np.uint64)
        for block in self._proof.records(form.collisions, 0, form.most_keys, unsigned=True):
            keys = np.hstack([last, block[:words].view(np.uint64)])
            ascends = (compared(keys[:, 1:], keys[:, :-1]) > 0).all()
            self._proof.require("collisions-order", ascends, "the colliding keys are not strictly sorted")
            counts, last = counted(self._proof, block[words:], form.signed, room), keys[:, -1:]
            self._proof.require("range", counts.any(axis=0).all(), "a colliding key has no count")
            self.take_out(block[:words].view(np.uint64), counts)
            yield counts
        self.end_list()

    def close(self, below: Sequence[tuple[int, int]] = ()) -> None:
        """Check all that was claimed, and that the keys `below` each bound have the total count beside it."""
        proof, ring, point = self._proof, self._memory.ring, self._point
        proof.reveal(self._row)
        claims = [(below_claim(*each, self._coins), self._whole) for each in below]
        if self._form:
            left = proof.play(self._form.talk(self._bits, self._coins, self._products), self._memory.fresh)
            claims += [(claim, self._rest) for claim in left]
        proof.reveal(row := self._memory.fresh(1))
        total = expected = ring(0)
        for index, value in enumerate(self._lists):
            expected += row[0] ** index * value
        for index, (claim, values) in enumerate(claims, LISTS):
            total += row[0] ** index * claim.value
            expected += row[0] ** index * claim.weights().extension(point) * (claim.factors * values).sum()
        proof.open(closing_form(len(point)), total, point, expected)


def counted(proof: Receiver, sent: Ints, signed: bool, room: list[int]) -> Ints:
    """A row of counts for each stream. `room` has what is left of each mass, which bounds the verifier's work."""
    counts = unfolded(sent, signed)
    room[:] = (left - exact_sum(np.abs(row)) for left, row in zip(room, counts, strict=True))
    proof.require("range", min(room) >= 0, "the counts add up to more than the stream")
    return counts
