"""What the schemes on counts share: one sketch, whatever the question.

For each question the client keeps a secret point and the streams' extensions there. Without given ids, a label's key
is made under hash keys of that question alone, which stay secret until the prover has named every label that the
answer needs. So no label can be chosen to collide: not in the stream, however late, and not in the proof.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, thread_count
from annotated.problems.base import Answer
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.formulas import Formula, term
from annotated.protocols.core.phases import OutOfOrderError, Phase
from annotated.protocols.core.scheme import Lazy, Shape
from annotated.protocols.core.traits import Takes
from annotated.protocols.core.updates import counted_sum, mentions_of
from annotated.protocols.core.verifier import Receiver
from annotated.protocols.interactive.base import (
    InteractiveScheme,
    InteractiveVerifier,
    hashing_costs,
    share_out,
)
from annotated.protocols.interactive.counts.histograms import Histograms, count_bound
from annotated.protocols.interactive.counts.inquiry import Inquiry, bounded_counts, inquiry_costs
from annotated.protocols.parts.label_lists import Ascending, LabelList
from annotated.streams import Chunk
from annotated.streams.labels.names import Names
from annotated.streams.labels.packed import PassingLabels
from annotated.transcripts import Table

# Questions whose keys are in the buffer at once, over all threads, unless there are more threads than this.
_HASHED_TOGETHER = 8


def too_heavy(task: Task) -> str | None:
    return "takes at most 2^62 unit updates in all" if sum(size.mass for size in task.sizes) > 2**62 else None


class Question(Inquiry):
    """An inquiry into the sketch of one question, with labels."""

    def __init__(self, verifier: "CountVerifier", number: int, proof: Receiver) -> None:
        self._scheme, self.hash_keys = verifier.scheme, verifier.hash_keys[number]
        self._values = verifier.values[number][: len(self._scheme.masses)]
        super().__init__(
            proof, verifier.memory, verifier.points[number], len(self._values), self._scheme.histograms
        )

    def named(self) -> Iterator[tuple[Ints, Words, Ints]]:
        """The items that the prover names, in blocks: their ids, their keys, and a row of counts for each stream."""
        scheme, proof, room = self._scheme, self.proof, list(self._scheme.masses)
        proof.phases.require(Phase.ANSWERS, "the items that are named")
        for ids, keys, sent in self._labelled() if scheme.task.names else self._numbered():
            counts = bounded_counts(proof, sent, scheme.task.signed, room)
            proof.require(
                "range", not scheme.task.names or counts.any(axis=0).all(), "a label never occurred"
            )
            self.take_out(keys, counts)
            yield ids, keys, counts

    def _numbered(self) -> Iterator[tuple[Ints, Words, Ints]]:
        last, most = -1, min(self._scheme.most_named, self._scheme.most_present + 1)  # one may be absent
        for block in self.proof.records(self._scheme.named, 0, most, unsigned=True):
            keys = block[:1].view(np.uint64)
            ascends = int(keys[0, 0]) > last and (keys[0, 1:] > keys[0, :-1]).all()
            self.proof.require(Ascending.CHECK, ascends, "the items are not strictly sorted")
            last = int(keys[0, -1])
            yield block[0], keys, block[1:]

    def _labelled(self) -> Iterator[tuple[Ints, Words, Ints]]:
        scheme, proof = self._scheme, self.proof
        (count,), passing = proof.record(scheme.header), PassingLabels(self._memory.hold)
        proof.naming.names, proof.naming.keep = passing.names, passing.keep
        order = Ascending(self._memory, scheme.label_list.names)
        for page in scheme.label_list.read(proof, count):
            order.follow(proof, page)
            (sent,) = proof.records(scheme.named, len(page), len(page), unsigned=True)
            yield passing.turn(page), page.keys(self.hash_keys), sent

    def end_names(self) -> None:
        """No label may be read after this."""
        self.end_list()
        self.proof.reveal_words(self.hash_keys)

    def close(self, below: Sequence[tuple[int, int]] = ()) -> None:
        self.settle(self._values, below)


class CountVerifier(InteractiveVerifier["CountScheme"]):
    def setup(self) -> None:
        super().setup()
        scheme, names = self.scheme, self.task.names
        self.hash_keys = self.memory.random_integers(
            "counts.hash", scheme.questions, names.words if names else 0
        )
        self.points = self.memory.points("counts.points", scheme.questions, scheme.variables)
        self.values = self.memory.zeros("counts.values", scheme.questions, scheme.sketches)
        self.memory.mentions += [self.values[:, -1]] if names else []

    def add(self, questions: range, chunk: Chunk, step: int) -> None:
        share_out(questions, chunk, lambda own: self._add(own, chunk, step))

    def _add(self, questions: range, chunk: Chunk, step: int) -> None:
        names, mentions = chunk.lone or (chunk.names[0] if self.task.names else None), mentions_of(chunk)
        for question, keys in zip(questions, self._keys(questions, chunk, names), strict=True):
            weights = Tensor.of_point(self.points[question]).at(keys)
            value = counted_sum(weights, chunk.deltas)
            if chunk.lone is None:
                self.values[question, step] += value
            if names is not None:
                self.values[question, -1] += value if mentions is None else counted_sum(weights, mentions)

    def _keys(self, questions: range, chunk: Chunk, names: Names | None) -> Iterator[Words]:
        """Several questions at a time share the work of fetching the names' bytes."""
        if names is None:
            yield from [chunk.ids[0].view(np.uint64)[None]] * len(questions)
            return
        step = max(1, _HASHED_TOGETHER // thread_count())
        for first in range(0, len(questions), step):
            yield from names.keys(self.hash_keys[list(questions[first : first + step])])

    def ask(self, question: int, proof: Receiver) -> Answer:
        answer = self.scheme.answer(Question(self, question, proof))
        if proof.phases.now != Phase.OVER:
            raise OutOfOrderError("an answer must come after the last check: `close` the question")
        return answer


class CountScheme(InteractiveScheme):
    source = "Cormode, Thaler and Yi; Thaler"
    formula = Formula(term(m=0.5) + term(log_n=2), term(log_n=1))
    takes = Takes.NAMES
    verifier = CountVerifier
    prover = Lazy("annotated.protocols.interactive.counts.provers:CountProver")
    own_rows = 4  # a node of the tree has four children
    identity = """
        Let n_v items have the count v. With each item in a bucket of its own, Π_x (1 - βF(x)) over the buckets is
        Π_v (1 - βv)^(n_v), so a random β tests the n_v. That, a named item's count and a total over a range all
        come down to sums Σ_x w(x) f̃(x)."""
    meanings = """total|totals: The total counts that the answer starts from. Each is one such sum.
        listed|labels-listed|letters: How many labels are named, and their bytes, less a prefix shared with the last.
        named: The items that the answer names, with their counts, which the verifier takes out of its sketch.
        counts: The sum-check of a random mixture of all those sums. It ends at the secret point."""

    @classmethod
    def shapes(cls, task: Task) -> list[Shape]:
        *variants, own = super().shapes(task)
        return variants if variants and too_heavy(task) else [*variants, own]

    @abstractmethod
    def answer(self, question: Question) -> Answer:
        """Hold the conversation."""

    @property
    def variables(self) -> int:
        return 64 * self.task.names.words if self.task.names else super().variables

    @property
    def sketches(self) -> int:
        """One for each input and, for labels, a last one of how often each occurred."""
        return len(self.task.sizes) + bool(self.task.names)

    @property
    def uses_mentions(self) -> bool:
        """Whether the answer may depend on the labels whose records cancel."""
        return False

    @property
    def combinations(self) -> Sequence[tuple[int, ...]]:
        """As for `Histograms`. There may be none."""
        return ()

    @property
    def most_named(self) -> int:
        return 0

    def own_costs(self) -> Costs:
        return Costs()

    @cached_property
    def masses(self) -> tuple[int, ...]:
        mentions = sum(size.mass + size.updates for size in self.task.sizes)
        if self.task.names:
            mentions = self.task.names.mentions or mentions
        return *(size.mass for size in self.task.sizes), *[mentions] * self.uses_mentions

    @property
    def most_keys(self) -> int:
        """A certain bound, which an estimate of the labels is not."""
        updates, mass = (sum(getattr(size, part) for size in self.task.sizes) for part in ("updates", "mass"))
        if self.task.names is None:
            return min(self.task.n, updates)
        in_no_record = max(0, self.masses[-1] - mass) * self.uses_mentions
        return int(updates + in_no_record)

    @property
    def usual_keys(self) -> int:
        return min(self.most_keys, self.task.names.estimate) if self.task.names else self.most_keys

    @cached_property
    def histograms(self) -> Histograms | None:
        sizes = self.most_keys, self.usual_keys, self.task.security
        form = Histograms(self.variables, self.masses, self.task.signed, tuple(self.combinations), *sizes)
        return form if self.combinations else None

    @cached_property
    def label_list(self) -> LabelList:
        assert self.task.names is not None
        return LabelList(self.task.names)

    @property
    def header(self) -> Table:
        """For labels: how many are named."""
        return Table("listed", (self.most_named + 1,), columns=("labels",))

    @cached_property
    def named(self) -> Table:
        """An id, unless a label stands for it, and its count in each stream."""
        counts = (count_bound(mass, self.task.signed) for mass in self.masses)
        ids = [self.task.n] * (not self.task.names)
        return Table("named", (*ids, *counts), columns=("item",) * len(ids) + ("count",) * len(self.masses))

    def question_costs(self) -> Costs:
        form = self.histograms
        costs = inquiry_costs(self.variables, len(self.masses), form.slots if form else 0) + self.own_costs()
        return costs + form.costs() if form else costs + Costs(work=100 * self.usual_keys)

    def costs(self) -> Costs:
        names, most = self.task.names, self.most_named
        usual = min(most // 2 + 1, 32, most)
        costs = (
            super().costs()
            + self.question_costs()
            + Costs(cells=self.questions * (self.variables + self.sketches), span=2 * sum(self.masses))
        )
        if names is None:
            order = Costs.of_checks(*[Ascending.CHECK] * (most > 1))
            return (
                costs + order + Costs.of_records(self.named, max(0, min(usual, most - 1)), most)
                if most
                else costs
            )
        if most:
            order = Ascending.costs(names) if most > 1 else Costs(words=Ascending.costs(names).words)
            costs += (
                Costs.of_records(self.header, 1)
                + self.label_list.costs(usual, most)
                + self.label_list.beside(self.named, usual, most)
                + order
            )
        costs += hashing_costs(names, self.most_keys + most + 1, names.words)
        return costs + Costs(words=self.questions * names.words, trips=bool(self.histograms))
