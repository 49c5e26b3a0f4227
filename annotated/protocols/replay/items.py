"""Problems on items from the replayed histogram.

The prover lists the items in increasing order, each with its count in every input, and may leave out those
whose counts are all 0. A fingerprint of each input shows that the counts are true.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from annotated.fields import Fingerprint
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.items.frequencies import MaxFrequency
from annotated.problems.items.moments import INNER_PRODUCT, MOMENT
from annotated.problems.items.ranks import COUNT, QUANTILE, quantile_rank, unfit_for_quantiles
from annotated.problems.items.rules import ByRule
from annotated.problems.items.sets import INTERSECTION, SUBSET, unfit_for_sets
from annotated.protocols import Formula, Lazy, Memory, Receiver, Verifier, term
from annotated.protocols.core.costs import Costs, sorted_bits
from annotated.protocols.core.updates import counted_sum
from annotated.protocols.parts.label_lists import passing_labels
from annotated.protocols.replay.sketches import NamedFingerprint
from annotated.protocols.replay.table_free import MENTIONS, Replay
from annotated.streams import Chunk
from annotated.streams.chunk import exact_sum
from annotated.streams.labels.packed import PassingLabels
from annotated.streams.limits import MAX_KEYS
from annotated.transcripts import Table
from annotated.transcripts.headers import NameSummary
from annotated.wide import compared, from_integers

HALF = 2**32
_ITEM = Fingerprint((2**64,))
# The prover's time for an update and for an item, in vectorised field products.
_UPDATE_WORK, _ITEM_WORK = 4, 300

Histogram = Iterator[tuple[Ints, Ints]]
"""Blocks of items, with a row of counts for each input."""


class IdHistogram:
    """For given ids. Each input has a secret point, and there the sum of each delta times its key's monomial."""

    def __init__(self, scheme: "HistogramReplay", memory: Memory) -> None:
        self._scheme = scheme
        self._inputs = [
            (memory.random(f"replay-{i}.point", _ITEM.variables), memory.zeros(f"replay-{i}.value", 1))
            for i in scheme.schedule
        ]

    def update(self, chunk: Chunk, step: int) -> None:
        point, value = self._inputs[step]
        _ITEM.add(value, point, chunk.ids[:1], chunk.deltas)

    def verify(self, proof: Receiver) -> Answer:
        return self._scheme.answer(proof, self._blocks(proof))

    def _blocks(self, proof: Receiver) -> Histogram:
        """The fingerprints are checked when the blocks run out."""
        scheme, last = self._scheme, -1
        halves, room = len(scheme.key_bounds), [size.mass for size in scheme.task.sizes]
        for block in proof.records(scheme.histogram, 0, min(scheme.most, scheme.most_present + 1)):
            items = block[0] if halves == 1 else block[0] | block[1] << 32
            counts = scheme.counted(proof, block[halves:], room)
            keys = items.view(np.uint64)
            proof.require("range", int(keys.max()) < scheme.task.n, "an item is too large")
            increasing = int(keys[0]) > last and (keys[1:] > keys[:-1]).all()
            proof.require("replay-order", increasing, "the replay is not strictly sorted")
            last = int(keys[-1])
            for (point, value), row in zip(self._inputs, counts, strict=True):
                _ITEM.add(value, point, [items], -row)
            yield items, counts
        are_zero = all(value.equals(0) for _, value in self._inputs)
        proof.require("replay", are_zero, "the replay is not the stream")


class NamedHistogram:
    """For a client with no table. Labels pass a page at a time, each page with its counts."""

    def __init__(self, scheme: "HistogramReplay", memory: Memory) -> None:
        self._scheme, self._memory = scheme, memory
        self._sketch = NamedFingerprint(memory, scheme.label_list.names.words)
        self._values = memory.zeros("named.values", len(scheme.task.sizes))

    def update(self, chunk: Chunk, step: int) -> None:
        monomials = self._sketch.monomials(self._sketch.keys(chunk.lone or chunk.names[0]))
        self._sketch.mention(monomials, chunk)
        if chunk.lone is None:
            self._values[step] += counted_sum(monomials, chunk.deltas)

    def verify(self, proof: Receiver) -> Answer:
        scheme, hash_keys = self._scheme, self._sketch.hash_keys
        (count, shows_mentions), passing = proof.record(scheme.header), passing_labels(proof, self._memory)
        proof.naming.n, proof.naming.keys = count, lambda ids: self._sketch.keys(passing.take(ids))
        chosen = scheme.label_list.names.chosen
        proof.naming.chosen = {option: scheme.labelling.key_of(option, hash_keys) for option in chosen}
        answer = scheme.numbered(count).answer(proof, self._pages(proof, count, shows_mentions, passing))
        shown = shows_mentions or not proof.naming.all_matter
        proof.require("range", bool(shown), "the proof does not show which labels have the count 0")
        return answer

    def _pages(self, proof: Receiver, count: int, shows_mentions: int, passing: PassingLabels) -> Histogram:
        """The fingerprints are checked when the pages run out."""
        scheme, sketch, room = self._scheme, self._sketch, [size.mass for size in self._scheme.task.sizes]
        mentioned, left = self._memory.ring(0), scheme.most_mentions
        for page in scheme.label_list.read_sorted(proof, self._memory, count):
            (block,) = proof.records(scheme.counts, len(page), len(page))
            counts, further = scheme.counted(proof, block, room), block[-1]
            left -= exact_sum(further) + sum(map(exact_sum, np.abs(counts)))
            fits = left >= 0 if shows_mentions else not further.any()
            proof.require("range", fits, "the labels are mentioned more often than in the stream")
            proof.require("range", (counts.any(axis=0) | (further > 0)).all(), "a label never occurred")
            monomials = sketch.monomials(sketch.keys(page))
            for step, row in enumerate(counts):
                self._values[step] -= counted_sum(monomials, row)
            for row in (*np.abs(counts), further):
                mentioned += counted_sum(monomials, row)
            yield passing.turn(page), counts
        proof.require("replay", self._values.equals(0), "the replay is not the stream")
        if shows_mentions:
            same = mentioned.equals(sketch.mentioned)
            proof.require(MENTIONS, same, "the labels are not those of the stream")


class HistogramVerifier(Verifier["HistogramReplay"]):
    def setup(self) -> None:
        self._histogram = (NamedHistogram if self.task.names else IdHistogram)(self.scheme, self.memory)

    def update(self, chunk: Chunk, step: int) -> None:
        self._histogram.update(chunk, step)

    def verify(self, proof: Receiver) -> Answer:
        self.memory.hold("the answer", 8 * self.scheme.held_words)
        return self._histogram.verify(proof)


class HistogramReplay(Replay):
    formula = Formula(term(distinct_items=1), term())
    max_ids = MAX_KEYS
    verifier = HistogramVerifier
    prover = Lazy(".item_provers:HistogramProver")
    identity = """
        Two multisets are equal just if Σ count · r^item is the same polynomial in r. So the prover lists the
        counts, one secret r tests them, and the verifier works out the answer as they pass."""
    meanings = """histogram|counts: Each item with its count in every input.
        total: The sum of all counts, which sets the threshold and is checked at the end.
        pivot: The key of the answer, with which each item is compared."""

    @abstractmethod
    def answer(self, proof: Receiver, histogram: Histogram) -> Answer:
        """It must go through the whole histogram."""

    @property
    def held_words(self) -> int:
        """The integers that `answer` keeps, if they are more than a few."""
        return 0

    @property
    def key_bounds(self) -> tuple[int, ...]:
        """A key of more than 32 bits is sent as its low and its high half."""
        return (self.task.n,) if self.task.n <= HALF else (HALF, -(-self.task.n // HALF))

    @cached_property
    def histogram(self) -> Table:
        """A key, the size of each count and, if they may be negative, the sign of each."""
        key = ("item",) if self.task.n <= HALF else ("low half", "high half")
        bits = sorted_bits(self.most, self.task.n) + self.count_bits
        bounds = *self.key_bounds, *self.count_bounds
        return Table("histogram", bounds, bits=bits, columns=(*key, *self.count_names))

    @property
    def count_names(self) -> tuple[str, ...]:
        inputs = ("",) if len(self.task.sizes) == 1 else (" in a", " in b")
        return tuple(name + which for name in ("count", *["negative"] * self.task.signed) for which in inputs)

    @property
    def count_bounds(self) -> tuple[int, ...]:
        sizes = [size.mass + 1 for size in self.task.sizes]
        return *sizes, *[2] * len(sizes) * self.task.signed

    @cached_property
    def header(self) -> Table:
        """With names: how many are listed, and whether their mentions are shown."""
        return Table("listed", (self.task.n + 1, 2), columns=("labels", "mentions shown"))

    @cached_property
    def counts(self) -> Table:
        """With names, for each: its counts as in the histogram, and how many more mentions it has than those."""
        bounds = *self.count_bounds, self.most_mentions + 1
        return Table("counts", bounds, bits=self.count_bits, columns=(*self.count_names, "further mentions"))

    @property
    def count_bits(self) -> float:
        """Counts that add up to the mass have at most the entropy of a geometric distribution."""
        items = max(1, self.labelling.usual(self.task.n))
        return sum(math.log2(1 + size.mass / items) + 1 for size in self.task.sizes)

    def counted(self, proof: Receiver, block: Ints, room: list[int]) -> Ints:
        """A row of counts for each input, from their sizes and signs. `room` has what is left of each mass."""
        inputs = len(room)
        # The answer is worked out before the counts are known to be true, and large ones take long.
        room[:] = (left - exact_sum(row) for left, row in zip(room, block[:inputs], strict=True))
        proof.require("range", min(room) >= 0, "the counts add up to more than the stream")
        sizes = block[:inputs]
        return np.where(block[inputs : 2 * inputs], -sizes, sizes) if self.task.signed else sizes

    def naming_costs(self, names: NameSummary, usual: int) -> Costs:
        degree = 8 * 255 * names.words
        sketch = Costs(checks=(("replay", degree), (MENTIONS, degree)), cells=len(self.task.sizes))
        lists = Costs.of_records(self.header, 1) + self.label_list.beside(self.counts, usual, self.task.n)
        return NamedFingerprint.costs(names.words) + sketch + lists

    @property
    def most(self) -> int:
        """There is room for one item that does not occur, as the witness of a maximum."""
        return min(self.task.n, sum(size.mass for size in self.task.sizes) + 1)

    def id_costs(self) -> Costs:
        updates = sum(size.updates for size in self.task.sizes)
        # A false histogram is false of some input, and passes only if that input's fingerprint does.
        checks = ("replay", Fingerprint(self.key_bounds).degree), ("replay-order", 0)
        listed = Costs.of_records(self.histogram, max(0, min(updates, self.most - 1)), self.most)
        return listed + Costs(checks=checks, cells=len(self.task.sizes) * (_ITEM.variables + 1))

    def common_costs(self) -> Costs:
        updates = sum(size.updates for size in self.task.sizes)
        span = 2 * max(size.mass for size in self.task.sizes)
        work = _UPDATE_WORK * updates + _ITEM_WORK * min(updates, self.most)
        return Costs(words=self.held_words, work=work, prover_cells=4 * updates, span=span)


class MomentByReplay(HistogramReplay):
    problem = MOMENT

    def answer(self, proof: Receiver, histogram: Histogram) -> int:
        k, total = self.task.parameters.k, 0
        for _, counts in histogram:
            values, times = (own.astype(object) for own in np.unique(counts, return_counts=True))
            total += values**k @ times
        return total


class InnerProductByReplay(HistogramReplay):
    problem = INNER_PRODUCT

    def answer(self, proof: Receiver, histogram: Histogram) -> int:
        total = 0
        for _, counts in histogram:
            fits = np.abs(counts).max() < 2**31
            total += exact_sum(counts[0] * counts[1]) if fits else np.dot(*counts.astype(object))
        return total


class IntersectionByReplay(HistogramReplay):
    problem = INTERSECTION
    unsuitable = staticmethod(unfit_for_sets)

    def answer(self, proof: Receiver, histogram: Histogram) -> int:
        return sum(int(counts.all(axis=0).sum()) for _, counts in histogram)


class SubsetByReplay(HistogramReplay):
    problem = SUBSET
    unsuitable = staticmethod(unfit_for_sets)

    def answer(self, proof: Receiver, histogram: Histogram) -> bool:
        return sum(int(first[second == 0].any()) for _, (first, second) in histogram) == 0


class FrequencyReplay(ByRule, HistogramReplay):
    """A frequency problem, whose `AnswerRule` is handed every count but 0."""

    prover = Lazy(".item_provers:FrequencyReplayProver")

    @property
    def held_words(self) -> int:
        return self.rule.words(self.task)

    def id_costs(self) -> Costs:
        # Unlisted ids have the count 0, which can be a maximum and is never heavy. No label is left unlisted.
        return super().id_costs() + Costs.of_checks(*["maximum"] * (self.rule is MaxFrequency))

    def common_costs(self) -> Costs:
        total = Costs.of_records(self.total, 1) + Costs.of_checks("total") if self.total else Costs()
        return super().common_costs() + total

    def answer(self, proof: Receiver, histogram: Histogram) -> Answer:
        stated = proof.record(self.total)[0] if self.total else 0
        rule, unlisted, total = self.rule(self.task, stated), self.task.n, 0
        # The difference of two counts can be 2^63.
        fits = sum(size.mass for size in self.task.sizes) < 2**63
        signs = np.array(rule.signs, np.int64 if fits else object)
        for items, counts in histogram:
            rule.take(items, signs @ counts, proof.emit)
            proof.naming.keep(rule.kept_items())
            unlisted, total = unlisted - len(items), total + exact_sum(counts[0])
        if self.total:
            proof.require("total", total == stated, "the counts do not add up to the total stated")
        proof.naming.all_matter = rule.weight(0) != 0
        return rule.conclude(proof, rule.weight(0) * unlisted)


# These two compare keys, and need no order of labels.
class CountByReplay(HistogramReplay):
    problem = COUNT

    def answer(self, proof: Receiver, histogram: Histogram) -> int:
        sought = proof.naming.chosen.get("item", from_integers([self.task.parameters.item], 128))
        return sum(
            int(counts[0, compared(proof.naming.keys(items), sought) == 0].sum())
            for items, counts in histogram
        )


class QuantileByReplay(HistogramReplay):
    problem = QUANTILE
    prover = Lazy(".item_provers:QuantileReplayProver")
    unsuitable = staticmethod(unfit_for_quantiles)

    @cached_property
    def pivot(self) -> Table:
        """The two words of the answer's key."""
        return Table("pivot", (2**64, 2**64), columns=("low word", "high word"))

    def common_costs(self) -> Costs:
        return super().common_costs() + Costs.of_records(self.pivot, 1) + Costs.of_checks("quantile")

    def answer(self, proof: Receiver, histogram: Histogram) -> int | None:
        (pivot,) = proof.records(self.pivot, 1, 1, unsigned=True)
        answer, before, count, total = None, 0, 0, 0
        for items, (counts,) in histogram:
            sides = compared(proof.naming.keys(items)[:2], pivot.view(np.uint64))
            before, total = before + int(counts[sides < 0].sum()), total + int(counts.sum())
            for place in np.flatnonzero((sides == 0) & (counts > 0)).tolist():
                answer, count = int(items[place]), int(counts[place])
                proof.naming.keep([answer])
        fits = total == 0 or before < quantile_rank(self.task, total) <= before + count
        proof.require("quantile", fits, "the key named is not at that share of the total")
        return answer
