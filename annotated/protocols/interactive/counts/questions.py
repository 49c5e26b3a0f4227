"""The questions that the histogram of counts, a few named items and sums over ranges of keys answer."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from annotated.problems.base import Answer
from annotated.problems.items.moments import INNER_PRODUCT, MOMENT
from annotated.problems.items.ranges import RANGE_SUM, Interval, unfit_for_order
from annotated.problems.items.ranks import COUNT, QUANTILE, quantile_rank, unfit_for_quantiles
from annotated.problems.items.rules import ByRule
from annotated.problems.items.sets import INTERSECTION, SUBSET, unfit_for_sets
from annotated.protocols import Costs, Formula, Lazy, Task, term
from annotated.protocols.interactive.counts.base import CountScheme, Question, too_heavy
from annotated.protocols.interactive.counts.histograms import count_bound, unfolded
from annotated.protocols.interactive.sums import items
from annotated.transcripts import Table

_TWO_AND_THEIR_SUM = (1, 0), (0, 1), (1, 1)


class Frequencies(ByRule, CountScheme):
    """A frequency problem: its `AnswerRule` is handed the named items, and the weight of all others."""

    prover = Lazy(".provers:FrequencyProver")

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return super().unsuitable(task) or too_heavy(task)

    @cached_property
    def uses_mentions(self) -> bool:
        may_cancel = self.labelling.counts_mentions and self.task.size.deletions
        return may_cancel and self.rule.may_weigh_zero(self.task)

    @property
    def combinations(self) -> Sequence[tuple[int, ...]]:
        return [(1, 0), (0, 1)] if self.uses_mentions else [self.rule.signs]

    @property
    def most_named(self) -> int:
        return min(self.most_keys + self.labelling.absent(self.most_keys), self.rule.most_listed(self.task))

    def own_costs(self) -> Costs:
        total = Costs.of_records(self.total, 1) + Costs.of_checks("total") if self.total else Costs()
        own = Costs.of_checks(*filter(None, [self.rule.check])) + Costs(words=self.rule.words(self.task))
        return total + own

    def answer(self, question: Question) -> Answer:
        proof = question.proof
        stated = proof.record(self.total)[0] if self.total else 0
        rule, total, weight = self.rule(self.task, stated), 0, 0
        named, others = 0, [0, 0]  # the others that have a count, and those that are mentioned
        for ids, _, counts in question.named() if self.most_named else ():
            rule.take(ids, counts[0], proof.emit)
            proof.naming.keep(rule.kept_items())
            total, named = total + int(counts[0].sum()), named + len(ids)
        question.end_names()
        for number, counts, times in question.histograms():
            if number == 0:
                total, weight = total + counts.astype(object) @ times, weight + rule.weigh(counts, times)
            others[number] += int(times.sum())
        question.close()
        if self.total:
            proof.require("total", total == stated, "the counts do not add up to the total stated")
        zeros = others[1] - others[0] if self.uses_mentions else self.labelling.absent(named + others[0])
        return rule.conclude(proof, weight + (zeros and zeros * rule.weight(0)))


class PowerSums(CountScheme):
    """An answer that follows from the sum of one power of the counts in each histogram."""

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return too_heavy(task) if task.names or not cls.variants else None

    def sums(self, question: Question, power: int) -> list[int]:
        question.end_names()
        sums = [0] * len(self.combinations)
        for number, counts, times in question.histograms():
            sums[number] += counts.astype(object) ** power @ times.astype(object)
        question.close()
        return sums


class MomentByCounts(PowerSums):
    problem, variants, combinations = MOMENT, {2: items.MomentInRounds}, ((1,),)
    formula = Formula(term(k=1, log_n=1), term(log_n=1), " with --n")

    def answer(self, question: Question) -> int:
        return self.sums(question, self.task.parameters.k)[0]


class InnerProductByCounts(PowerSums):
    problem, variants, combinations = INNER_PRODUCT, {2: items.InnerProductInRounds}, _TWO_AND_THEIR_SUM
    formula = Formula(term(log_n=1), term(log_n=1), " with --n")

    def answer(self, question: Question) -> int:
        first, second, both = self.sums(question, 2)
        return (both - first - second) // 2


class Sets(PowerSums):
    """No count is negative, so an item is in the union just if the sum of its counts is not 0."""

    combinations = _TWO_AND_THEIR_SUM

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return unfit_for_sets(task) or super().unsuitable(task)


class IntersectionByCounts(Sets):
    problem, variants = INTERSECTION, {2: items.IntersectionInRounds}

    def answer(self, question: Question) -> int:
        first, second, union = self.sums(question, 0)
        return first + second - union


class SubsetByCounts(Sets):
    problem = SUBSET

    def answer(self, question: Question) -> bool:
        _, second, union = self.sums(question, 0)
        return union == second


class Totals(CountScheme):
    """A question that opens with some total counts."""

    formula = Formula(term(log_n=1), term(log_n=1))
    stated: ClassVar[tuple[str, ...]] = ("count",)

    @property
    def totals(self) -> Table:
        bound = count_bound(self.task.size.mass, self.task.size.deletions)
        return Table("totals", (bound,) * len(self.stated), columns=self.stated)

    def own_costs(self) -> Costs:
        return Costs.of_records(self.totals, 1)

    def read_totals(self, question: Question) -> list[int]:
        (block,) = question.proof.records(self.totals, 1, 1, unsigned=True)
        return list(unfolded(block[:, 0], self.task.size.deletions).tolist())


class Count(Totals):
    problem = COUNT
    prover = Lazy(".provers:ItemProver")

    def answer(self, question: Question) -> int:
        (count,) = self.read_totals(question)
        question.take_out(self.labelling.key_of("item", question.hash_keys), np.array([[count]]))
        question.end_names()
        question.close()
        return count


class RangeSum(Totals):
    """The total below the interval's end, less that below its start."""

    problem, variants, stated = RANGE_SUM, {2: items.RangeSumInRounds}, ("before", "through")
    prover = Lazy(".provers:RangeProver")

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.names is None:
            return items.RangeSumInRounds.unsuitable(task)
        interval: Interval = task.parameters
        return unfit_for_order(task.names) or interval.unfit_for(task.names)

    def answer(self, question: Question) -> int:
        before, through = self.read_totals(question)
        question.end_names()
        question.close(list(zip(self.task.parameters.ends, (before, through), strict=True)))
        return through - before


class Quantile(Totals):
    """The prover names a key, with the total below it and the whole total.

    After deletions the histogram shows that no count is negative, without which several keys could fit.
    """

    problem, stated, most_named = QUANTILE, ("before", "total"), 1
    formula = Formula(term(log_n=1), term(log_n=1), " without deletions")
    prover = Lazy(".provers:QuantileProver")
    unsuitable = staticmethod(unfit_for_quantiles)

    @property
    def combinations(self) -> Sequence[tuple[int, ...]]:
        return [(1,)] * self.task.size.deletions

    def own_costs(self) -> Costs:
        return super().own_costs() + Costs.of_checks("quantile")

    def answer(self, question: Question) -> int | None:
        (before, total), proof = self.read_totals(question), question.proof
        answer, key, count = None, 0, 0
        for ids, keys, counts in question.named():
            answer = int(ids[0])
            key = int.from_bytes(keys.astype("<u8").tobytes(), "little")
            count = int(counts[0, 0])
            proof.naming.keep([answer])
        question.end_names()
        for _ in question.histograms():
            pass
        question.close([(key, before), (2**self.variables, total)])
        fits = total == 0 if answer is None else before < quantile_rank(self.task, total) <= before + count
        proof.require("quantile", fits, "the key named is not at that share of the total")
        return answer
