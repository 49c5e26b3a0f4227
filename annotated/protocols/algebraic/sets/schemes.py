"""The size of an intersection, and whether one set lies in another, at any h·v = n (Fact 4.1.3).

A stream's set is its support. Once both streams are reduced to 0/1, their inner product is |S ∩ T|.
"""

from functools import cached_property

from annotated.problems.base import Answer
from annotated.problems.items.sets import INTERSECTION, SUBSET, unfit_for_sets
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.formulas import Formula, term
from annotated.protocols.core.registry import register
from annotated.protocols.core.scheme import Lazy, Scheme
from annotated.protocols.core.traits import Combining
from annotated.protocols.core.verifier import Receiver, Verifier
from annotated.protocols.parts.column_sum import ColumnSum
from annotated.protocols.parts.support import Support, SupportSketch
from annotated.streams import Chunk


class SetVerifier(Verifier["SetScheme"]):
    def setup(self) -> None:
        first = SupportSketch(self.scheme.supports[0], self.memory)
        self.sets = first, SupportSketch(self.scheme.supports[1], self.memory, sharing=first)

    def update(self, chunk: Chunk, step: int) -> None:
        self.sets[step].add(chunk.ids[0], chunk.deltas)

    def verify(self, proof: Receiver) -> Answer:
        first, second = self.sets
        first.check(proof)
        second.check(proof)
        common = self.scheme.common.check(proof, first.basis, first.counts, second.counts).integer()
        return common == int(first.total[0]) if self.scheme.problem is SUBSET else common


class SetScheme(Scheme):
    name = "sumcheck"
    source = "Fact 4.1.3"
    formula = Formula(term(t=1), term(s=1))
    verifier = SetVerifier
    combining = Combining.LINEAR
    by_columns = True
    prover = Lazy("annotated.protocols.algebraic.sets.provers:SetProver")
    identity = """
        Once the counts f and g are reduced to 0 or 1, |S ∩ T| = <f, g>, and S lies in T just if that is |S|."""
    meanings = """simple-?.counts: That input's counts, extended at the secret point: f̃(r, y) for each column y.
        simple-?.total: The sum of those counts.
        simple-?-surplus: The items that repeat, with the copies that the verifier is to delete.
        simple-?: Σ_y f̃(X, y)(f̃ - Ĩ)(X, y), where I marks that list. Its total is Σ f - Σ I just if all are 0 or 1.
        common: P(X) = Σ_y f̃(X, y) g̃(X, y), after those deletions."""

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return unfit_for_sets(task)

    @cached_property
    def supports(self) -> list[Support]:
        return [
            Support(f"simple-{which}", self.grid, size)
            for which, size in zip("ab", self.task.sizes, strict=True)
        ]

    @cached_property
    def common(self) -> ColumnSum:
        return ColumnSum("common", self.grid)

    def costs(self) -> Costs:
        first, second = self.supports
        entries = min(self.task.n, max(size.updates for size in self.task.sizes))
        return first.costs() + second.costs(own_basis=False) + self.common.costs(entries)


@register
class IntersectionByColumns(SetScheme):
    problem = INTERSECTION


@register
class SubsetByColumns(SetScheme):
    problem = SUBSET
