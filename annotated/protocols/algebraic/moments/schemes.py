"""Frequency moments and inner products at any h·v = n.

Chakrabarti, Cormode, McGregor and Thaler, "Annotations in Data Streams", as recalled in section 4.2.1.
"""

from abc import abstractmethod
from functools import cached_property

from annotated.problems.base import Answer
from annotated.problems.items.moments import INNER_PRODUCT, MOMENT
from annotated.problems.items.sets import INTERSECTION, SUBSET, unfit_for_sets
from annotated.protocols import Combining, Costs, Formula, Lazy, Receiver, Scheme, Verifier, register, term
from annotated.protocols.parts.column_sum import ColumnSum
from annotated.protocols.parts.support import Support, SupportSketch
from annotated.streams import Chunk


class ColumnVerifier(Verifier["ColumnScheme"]):
    def setup(self) -> None:
        grid = self.scheme.grid
        self.r = self.memory.basis("r", grid, grid.s)
        self.sketches = [self.memory.extension(f"f{index}", self.r) for index in self.scheme.schedule]

    def update(self, chunk: Chunk, step: int) -> None:
        self.sketches[step].add(chunk.ids, chunk.deltas)

    def verify(self, proof: Receiver) -> int:
        total = self.scheme.sum.check(proof, self.r, *self.sketches)
        return total.integer(self.task.least(self.scheme.bound))


class ColumnScheme(Scheme):
    """A sum over the items of a polynomial in their counts."""

    name = "sumcheck"
    source = "Chakrabarti, Cormode, McGregor and Thaler"
    verifier = ColumnVerifier
    combining = Combining.LINEAR
    by_columns = True
    prover = Lazy(".provers:SumProver")
    meanings = """f?: That input's counts, extended at the secret point: f̃(r, y) for each column y.
        moment: P(X) = Σ_y f̃(X, y)^k.
        product: P(X) = Σ_y f̃(X, y) g̃(X, y)."""

    @property
    @abstractmethod
    def sum(self) -> ColumnSum: ...

    @property
    @abstractmethod
    def bound(self) -> int:
        """On the absolute value of the answer."""

    def costs(self) -> Costs:
        streams, updates = len(self.task.sizes), sum(size.updates for size in self.task.sizes)
        sketches = Costs.of_basis(self.grid, self.grid.s) + Costs(cells=streams * self.grid.s)
        span = self.bound - self.task.least(self.bound)
        return self.sum.costs(min(updates, self.task.n), streams) + sketches + Costs(span=span)


@register
class MomentByColumns(ColumnScheme):
    """F_k is the total of Σ_y f̃(X, y)^k."""

    problem = MOMENT
    formula = Formula(term(k=1, t=1), term(s=1), tight=True)

    @cached_property
    def sum(self) -> ColumnSum:
        k = self.task.parameters.k
        return ColumnSum("moment", self.grid) if k == 2 else ColumnSum("moment", self.grid, lambda f: f**k, k)

    @cached_property
    def bound(self) -> int:
        return int(self.task.size.mass**self.task.parameters.k)


@register
class InnerProductByColumns(ColumnScheme):
    """<f, g> is the total of Σ_y f̃(X, y) g̃(X, y)."""

    problem = INNER_PRODUCT
    formula = Formula(term(t=1), term(s=1))

    @cached_property
    def sum(self) -> ColumnSum:
        return ColumnSum("product", self.grid)

    @cached_property
    def bound(self) -> int:
        return self.task.sizes[0].mass * self.task.sizes[1].mass


class SetVerifier(Verifier["SetScheme"]):
    """The size of an intersection, and whether one set lies in another, at any h·v = n (Fact 4.1.3).

    A stream's set is its support. Once both streams are reduced to 0/1, their inner product is |S ∩ T|.
    """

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
    unsuitable = staticmethod(unfit_for_sets)
    prover = Lazy(".provers:SetProver")
    identity = """
        Once the counts f and g are reduced to 0 or 1, |S ∩ T| = <f, g>, and S lies in T just if that is |S|."""
    meanings = """simple-?.counts: That input's counts, extended at the secret point: f̃(r, y) for each column y.
        simple-?.total: The sum of those counts.
        simple-?-surplus: The items that repeat, with the copies that the verifier is to delete.
        simple-?: Σ_y f̃(X, y)(f̃ - Ĩ)(X, y), where I marks that list. Its total is Σ f - Σ I just if all are 0 or 1.
        common: P(X) = Σ_y f̃(X, y) g̃(X, y), after those deletions."""

    @cached_property
    def supports(self) -> list[Support]:
        sizes = zip("ab", self.task.sizes, strict=True)
        return [Support(f"simple-{which}", self.grid, size) for which, size in sizes]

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
