"""The simple-graph step of `parts.support`, in rounds.

Each stream's surplus list comes first, before any coordinate is revealed. Then one sum-check shows
Σ <B, B - I> = Σ (Σ B - Σ I) over the streams. No stream's left side can be the smaller, so each balances.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from annotated.fields import SumCheck, multilinear
from annotated.fields.hypercube import variables_for
from annotated.jit import Ints
from annotated.protocols import Costs, Memory, Receiver
from annotated.protocols.interactive.base import InteractiveScheme, Sketches
from annotated.protocols.parts.support import Support


@dataclass(frozen=True)
class Supports:
    """The step for some streams over the same keys. Of each `Support`, only the list is used."""

    scheme: InteractiveScheme
    lists: Sequence[Support]

    @property
    def form(self) -> SumCheck:
        return SumCheck("simple", variables_for(self.lists[0].grid.n), 2)

    def costs(self) -> Costs:
        form, streams = self.form, len(self.lists)
        costs = self.scheme.sum_costs(form, streams, self.scheme.folding_work(form, 2 * streams))
        for each in self.lists:
            costs += each.surplus_costs() + Costs.of_checks(f"{each.name}-order")
        span = sum(each.span for each in self.lists)
        return costs + Costs.of_checks("simple-sum") + Costs(words=streams, span=span)


class SupportSketches:
    def __init__(self, supports: Supports, memory: Memory) -> None:
        self._supports = supports
        self._counts = Sketches(memory, supports.form, supports.scheme.questions, len(supports.lists))
        self._totals = memory.integers("simple.totals", len(supports.lists))

    def add(self, questions: range, stream: int, keys: Ints, deltas: Ints | None) -> None:
        self._counts.add(questions, stream, keys, deltas)
        self._totals[stream] += len(keys) if deltas is None else deltas.sum()

    def check(self, question: int, proof: Receiver, delete: Callable[[range, int, Ints, Ints], None]) -> None:
        """Read and prove the surplus, passing it on to `delete` in the form that `add` takes."""
        point, asked = self._counts.points[question], range(question, question + 1)
        expected, unlisted = point.ring(0), 0
        for stream, support in enumerate(self._supports.lists):
            indicator = point.ring(0)
            for keys, deltas in support.read_surplus(proof, int(self._totals[stream])):
                self.add(asked, stream, keys, deltas)
                delete(asked, stream, keys, deltas)
                indicator += multilinear(point, keys)
                unlisted -= len(keys)
            left = self._counts.values[question, stream]
            expected += left * (left - indicator)
            unlisted += int(self._totals[stream])
        balanced = proof.sum_check(self._supports.form, point, expected).equals(unlisted)
        proof.require("simple-sum", balanced, "without the surplus copies, some count is not 0 or 1")
