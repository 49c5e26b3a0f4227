"""Sums over the items: one sum-check of a polynomial in the streams' multilinear extensions."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

from annotated.fields import Residues, SumCheck
from annotated.fields.hypercube import interval
from annotated.jit import Ints
from annotated.problems.items.moments import INNER_PRODUCT, MOMENT
from annotated.problems.items.ranges import RANGE_SUM
from annotated.problems.items.sets import INTERSECTION, unfit_for_sets
from annotated.protocols import Costs, Formula, Lazy, Picked, Receiver, Task, term
from annotated.protocols.interactive.base import InteractiveScheme, InteractiveVerifier, Sketches
from annotated.protocols.interactive.sums.support import Supports, SupportSketches
from annotated.protocols.parts.support import Support
from annotated.streams import Chunk


class SumVerifier(InteractiveVerifier["SumScheme"]):
    def setup(self) -> None:
        super().setup()
        scheme = self.scheme
        self.sketches = Sketches(self.memory, scheme.form, scheme.questions, scheme.cells)
        self.supports = SupportSketches(scheme.supports, self.memory) if scheme.supports else None

    def add(self, questions: range, chunk: Chunk, step: int) -> None:
        self.sketches.add(questions, step, chunk.ids[0], chunk.deltas)
        if self.supports:
            self.supports.add(questions, step, chunk.ids[0], chunk.deltas)

    def delete(self, questions: range, stream: int, keys: Ints, deltas: Ints) -> None:
        self.sketches.add(questions, stream, keys, deltas)

    def ask(self, question: int, proof: Receiver) -> int:
        if self.supports:
            self.supports.check(question, proof, self.delete)
        point = self.sketches.points[question]
        expected = self.scheme.term(self.sketches.values[question], point)
        total = proof.settle(self.scheme.form, None, [point], expected)
        return (total * self.ring.reciprocal(self.scheme.copies)).integer(self.scheme.least)


class SumScheme(InteractiveScheme):
    verifier = SumVerifier
    prover = Lazy(".provers:ProductProver")
    copies = 1
    """How often the sum counts the answer."""
    section: ClassVar[str]
    """The name of the sum-check."""
    identity = """
        The answer is a sum over x in {0, 1}^d, and each round of a sum-check fixes variables of x at random."""
    meanings = """
        moment|product|range-sum|common|triangles: The sum-check of the identity's sum. It ends at the secret point.
        triangles.values: The adjacency matrix, extended at each pair of the point's three thirds.
        simple*-surplus: The keys that repeat, with the copies that the verifier is to delete.
        simple: The sum-check of Σ B(B - I) = Σ B - Σ I, where I marks that list. It holds just if B is all 0 or 1.
        simple.totals: The sum of each input's counts."""

    @property
    def form(self) -> SumCheck:
        return SumCheck(self.section, self.variables, 2)

    @property
    @abstractmethod
    def bound(self) -> int:
        """On the absolute value of the answer."""

    def term(self, values: Residues, point: Residues) -> Residues:
        """The polynomial that is summed, at a point where the streams' extensions have these values."""
        return values.product()

    @property
    def least(self) -> int:
        return self.task.least(self.bound)

    @property
    def supports(self) -> Supports | None:
        return None

    @property
    def cells(self) -> int:
        return len(self.task.sizes)

    def own_costs(self) -> Costs:
        return self.sum_costs(self.form, self.cells, self.folding_work(self.form, self.cells))

    def costs(self) -> Costs:
        simple = self.supports.costs() if self.supports else Costs()
        return super().costs() + simple + self.own_costs() + Costs(span=self.bound - self.least)


class MomentInRounds(SumScheme):
    """F_k = Σ_x f̃(x)^k."""

    problem = MOMENT
    formula = Formula(term(k=1, log_n=1), term(log_n=1))

    @property
    def form(self) -> SumCheck:
        return SumCheck("moment", self.variables, self.task.parameters.k)

    @cached_property
    def bound(self) -> int:
        return int(self.task.size.mass**self.task.parameters.k)

    def term(self, values: Residues, point: Residues) -> Residues:
        return values[0] ** self.form.degree


class InnerProductInRounds(SumScheme):
    """<f, g> = Σ_x f̃(x) g̃(x)."""

    problem, section = INNER_PRODUCT, "product"

    @property
    def bound(self) -> int:
        return self.task.sizes[0].mass * self.task.sizes[1].mass


class RangeSumInRounds(SumScheme):
    """The inner product with the indicator of the interval, whose extension the verifier works out itself."""

    problem, section = RANGE_SUM, "range-sum"
    prover = Lazy(".provers:IntervalProver")

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        start, stop = task.parameters.ends
        return None if start <= stop <= task.n else "needs an interval within the ids"

    @property
    def bound(self) -> int:
        return self.task.size.mass

    def term(self, values: Residues, point: Residues) -> Residues:
        return values[0] * interval(point, *self.task.parameters.ends)


class IntersectionInRounds(SumScheme):
    """The inner product of the two supports."""

    problem, section = INTERSECTION, "common"
    picked = Picked.AS_LAST_RESORT  # it lists the repeats, of which a plan knows nothing
    formula = Formula(term(log_n=1) + term(repeated_items=1), term(log_n=1))
    prover = Lazy(".provers:IntersectionProver")
    least = 0
    unsuitable = staticmethod(unfit_for_sets)

    @property
    def bound(self) -> int:
        return min(size.mass for size in self.task.sizes)

    @cached_property
    def supports(self) -> Supports:
        sizes = zip("ab", self.task.sizes, strict=True)
        return Supports(self, [Support(f"simple-{which}", self.grid, size) for which, size in sizes])
