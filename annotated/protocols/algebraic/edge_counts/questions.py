"""What the schemes for a graph and its vertex sets share, whichever input they read first."""

from abc import abstractmethod
from functools import cached_property

from annotated.fields import Polynomial, Residues
from annotated.problems.base import Answer
from annotated.protocols import Costs, Task
from annotated.protocols.parts.graph import GraphScheme


class VertexSetScheme(GraphScheme):
    identity = (
        """If K(u, v) says how often the sets count a pair, the edges among them number Σ K(u, v) A(u, v)."""
    )
    meanings = "overlap: The same sum for the pairs inside U ∩ W, of which half is taken off."

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.directed and task.problem.paired and task.parameters.unordered:
            return "takes --unordered only for an undirected graph, since an arc never counts twice"
        return super().unsuitable(task)

    @property
    def unordered(self) -> bool:
        return self.task.problem.paired and bool(self.task.parameters.unordered)

    @cached_property
    def overlap(self) -> Polynomial:
        """Its total counts the ordered pairs inside U ∩ W. Half of that was counted too much, not all of it."""
        return Polynomial.of_products("overlap", [self.grid.t] * 2, factors=3)

    @property
    @abstractmethod
    def bound(self) -> int:
        """On the absolute value of the count."""

    def answer(self, count: Residues) -> Answer:
        return count.integer(self.task.least(self.bound))

    def costs(self) -> Costs:
        return super().costs() + Costs(span=self.bound - self.task.least(self.bound))


class Independence(VertexSetScheme):
    """Whether the count inside the sets is zero."""

    minds_repeats = False

    def answer(self, count: Residues) -> bool:
        return count.equals(0)
