"""Frequency moments and inner products at any h·v = n.

Chakrabarti, Cormode, McGregor and Thaler, "Annotations in Data Streams", as recalled in section 4.2.1.
"""

from abc import abstractmethod
from functools import cached_property

from annotated.problems.items.moments import INNER_PRODUCT, MOMENT
from annotated.protocols import Combining, Costs, Formula, Lazy, Receiver, Scheme, Verifier, register, term
from annotated.protocols.parts.column_sum import ColumnSum
from annotated.streams import Chunk


class ColumnVerifier(Verifier["ColumnScheme"]):
    def setup(self) -> None:
        grid = self.scheme.grid
        self.r = self.memory.basis("r", grid, grid.s)
        self.sketches = [self.memory.extension(f"f{index}", self.r) for index in self.scheme.schedule]

    def update(self, chunk: Chunk, step: int) -> None:
        self.sketches[step].add(chunk.ids, chunk.deltas)

    def verify(self, proof: Receiver) -> int:
        return self.scheme.sum.check(proof, self.r, *self.sketches).integer(
            self.task.least(self.scheme.bound)
        )


class ColumnScheme(Scheme):
    """A sum over the items of a polynomial in their counts."""

    name = "sumcheck"
    source = "Chakrabarti, Cormode, McGregor and Thaler"
    verifier = ColumnVerifier
    combining = Combining.LINEAR
    by_columns = True
    prover = Lazy("annotated.protocols.algebraic.moments.provers:SumProver")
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
        return (
            self.sum.costs(min(updates, self.task.n), streams)
            + Costs.of_basis(self.grid, self.grid.s)
            + Costs(cells=streams * self.grid.s, span=self.bound - self.task.least(self.bound))
        )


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
