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
from annotated.jit import Ints, Words
from annotated.problems.base import Answer
from annotated.protocols import Costs, Formula, Memory, Receiver, Takes, Task, term
from annotated.protocols.core.phases import OutOfOrderError, Phase
from annotated.protocols.core.scheme import Lazy, Shape
from annotated.protocols.core.updates import counted_sum, mentions_of
from annotated.protocols.interactive.base import (
    InteractiveScheme,
    InteractiveVerifier,
    hashing_costs,
    share_out,
)
from annotated.protocols.interactive.counts.histograms import Histograms, count_bound
from annotated.protocols.interactive.counts.inquiry import Inquiry, bounded_counts, inquiry_costs
from annotated.protocols.parts.label_lists import ORDER, LabelList, passing_labels
from annotated.streams import Chunk
from annotated.transcripts import Table
from annotated.transcripts.headers import NameSummary


def too_heavy(task: Task) -> str | None:
    return "takes at most 2^62 unit updates in all" if sum(size.mass for size in task.sizes) > 2**62 else None


class NamedIds:
    """The items that an answer names, each with its count in every stream."""

    def __init__(self, scheme: "CountScheme", *ids: int) -> None:
        """Each record begins with an id below this bound, unless a label stands for it."""
        self._scheme, self._most = scheme, scheme.most_named
        self._usual = min(self._most // 2 + 1, 32, self._most)
        bounds = *ids, *(count_bound(mass, scheme.task.signed) for mass in scheme.masses)
        self.table = Table("named", bounds, columns=("item",) * len(ids) + ("count",) * len(scheme.masses))

    def read(self, proof: Receiver, memory: Memory, hash_keys: Ints) -> Iterator[tuple[Ints, Words, Ints]]:
        """In blocks: their ids, their keys, and a row of counts for each stream, as they are sent."""
        last, most = -1, min(self._most, self._scheme.most_present + 1)  # one may be absent
        for block in proof.records(self.table, 0, most, unsigned=True):
            keys = block[:1].view(np.uint64)
            ascends = int(keys[0, 0]) > last and (keys[0, 1:] > keys[0, :-1]).all()
            proof.require(ORDER, ascends, "the items are not strictly sorted")
            last = int(keys[0, -1])
            yield block[0], keys, block[1:]

    def costs(self) -> Costs:
        listed = Costs.of_records(self.table, max(0, min(self._usual, self._most - 1)), self._most)
        return listed + Costs.of_checks(*[ORDER] * (self._most > 1)) if self._most else Costs()


class NamedLabels(NamedIds):
    """The same for a client with no table. The `header` says how many there are."""

    def __init__(self, scheme: "CountScheme", names: NameSummary) -> None:
        super().__init__(scheme)
        self.labels, self.header = LabelList(names), Table("listed", (self._most + 1,), columns=("labels",))

    def read(self, proof: Receiver, memory: Memory, hash_keys: Ints) -> Iterator[tuple[Ints, Words, Ints]]:
        (count,), passing = proof.record(self.header), passing_labels(proof, memory)
        for page in self.labels.read_sorted(proof, memory, count):
            (sent,) = proof.records(self.table, len(page), len(page), unsigned=True)
            proof.require("range", sent.any(axis=0).all(), "a label never occurred")
            yield passing.turn(page), page.keys(hash_keys), sent

    def costs(self) -> Costs:
        scheme, names, usual, most = self._scheme, self.labels.names, self._usual, self._most
        costs = hashing_costs(names, scheme.most_keys + most + 1, names.words)
        if most:
            costs += Costs.of_records(self.header, 1) + self.labels.costs(usual, most)
            costs += self.labels.beside(self.table, usual, most) + self.labels.order_costs(checked=most > 1)
        return costs + Costs(words=scheme.questions * names.words, trips=bool(scheme.histograms))


class Question(Inquiry):
    """An inquiry into the sketch of one question, with labels."""

    def __init__(self, verifier: "CountVerifier", number: int, proof: Receiver) -> None:
        self._scheme, self.hash_keys = verifier.scheme, verifier.hash_keys[number]
        self._values = verifier.values[number][: len(self._scheme.masses)]
        point = verifier.points[number]
        super().__init__(proof, verifier.memory, point, len(self._values), self._scheme.histograms)

    def named(self) -> Iterator[tuple[Ints, Words, Ints]]:
        """The items that the prover names, in blocks: their ids, their keys, and a row of counts for each stream."""
        scheme, proof, room = self._scheme, self.proof, list(self._scheme.masses)
        proof.phases.require(Phase.ANSWERS, "the items that are named")
        for ids, keys, sent in scheme.named.read(proof, self._memory, self.hash_keys):
            counts = bounded_counts(proof, sent, scheme.task.signed, room)
            self.take_out(keys, counts)
            yield ids, keys, counts

    def end_names(self) -> None:
        """No label may be read after this."""
        self.end_list()
        self.proof.reveal_words(self.hash_keys)

    def close(self, below: Sequence[tuple[int, int]] = ()) -> None:
        self.settle(self._values, below)


class CountVerifier(InteractiveVerifier["CountScheme"]):
    def setup(self) -> None:
        super().setup()
        scheme, labelling = self.scheme, self.scheme.labelling
        self.hash_keys = self.memory.random_integers("counts.hash", scheme.questions, labelling.hash_words)
        self.points = self.memory.points("counts.points", scheme.questions, scheme.variables)
        self.values = self.memory.zeros("counts.values", scheme.questions, scheme.sketches)
        self.memory.mentions += [self.values[:, -1]] * labelling.counts_mentions

    def add(self, questions: range, chunk: Chunk, step: int) -> None:
        share_out(questions, chunk, lambda own: self._add(own, chunk, step))

    def _add(self, questions: range, chunk: Chunk, step: int) -> None:
        labelling, mentions = self.scheme.labelling, mentions_of(chunk)
        hash_keys = self.hash_keys[list(questions)]
        for question, keys in zip(questions, labelling.item_keys(chunk, hash_keys), strict=True):
            weights = Tensor.of_point(self.points[question]).at(keys)
            value = counted_sum(weights, chunk.deltas)
            if chunk.lone is None:
                self.values[question, step] += value
            if labelling.counts_mentions:
                self.values[question, -1] += value if mentions is None else counted_sum(weights, mentions)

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
    prover = Lazy(".provers:CountProver")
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
        return self.labelling.widths[-1]

    @property
    def sketches(self) -> int:
        """One for each input and, for labels, a last one of how often each occurred."""
        return len(self.task.sizes) + self.labelling.counts_mentions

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
        mentions = self.labelling.mentions or sum(size.mass + size.updates for size in self.task.sizes)
        return *(size.mass for size in self.task.sizes), *[mentions] * self.uses_mentions

    @property
    def most_keys(self) -> int:
        """A certain bound, which an estimate of the labels is not."""
        updates, mass = (sum(getattr(size, part) for size in self.task.sizes) for part in ("updates", "mass"))
        keys = int(updates + max(0, self.masses[-1] - mass) * self.uses_mentions)  # some are in no record
        return self.labelling.at_most(keys)

    @property
    def usual_keys(self) -> int:
        return min(self.most_keys, self.labelling.usual(self.most_keys))

    @cached_property
    def histograms(self) -> Histograms | None:
        sizes = self.most_keys, self.usual_keys, self.task.security
        form = Histograms(self.variables, self.masses, self.task.signed, tuple(self.combinations), *sizes)
        return form if self.combinations else None

    @cached_property
    def named(self) -> NamedIds:
        return NamedLabels(self, self.task.names) if self.task.names else NamedIds(self, self.task.n)

    def question_costs(self) -> Costs:
        form = self.histograms
        costs = inquiry_costs(self.variables, len(self.masses), form.slots if form else 0) + self.own_costs()
        return costs + form.costs() if form else costs + Costs(work=100 * self.usual_keys)

    def costs(self) -> Costs:
        sketch = Costs(cells=self.questions * (self.variables + self.sketches), span=2 * sum(self.masses))
        return super().costs() + self.question_costs() + sketch + self.named.costs()
