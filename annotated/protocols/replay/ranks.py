"""One item's count and a quantile, from the replayed histogram. Both compare keys, and need no order of labels."""

from functools import cached_property

import numpy as np

from annotated.problems.items.ranks import COUNT, QUANTILE, quantile_rank, unfit_for_quantiles
from annotated.protocols import Costs, Lazy, Receiver, Task
from annotated.protocols.replay.items import Histogram, HistogramReplay
from annotated.transcripts import Table
from annotated.wide import compared, from_integers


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
    prover = Lazy("annotated.protocols.replay.item_provers:QuantileReplayProver")

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return unfit_for_quantiles(task)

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
