"""What the triangle schemes share."""

from annotated.protocols.costs import Costs
from annotated.protocols.examples import graph_example
from annotated.protocols.parts.graph import GraphScheme
from annotated.protocols.problem import Problem

TRIANGLES = Problem("triangles", "the number of triangles", ("edges",), graph_example())


class TriangleScheme(GraphScheme):
    problem = TRIANGLES

    @property
    def bound(self) -> int:
        """On the count: a triangle is three edges and, in a simple graph, three vertices."""
        mass = self.task.size.mass
        return (mass if self.task.multigraph else min(mass, self.task.n)) ** 3 // 6

    @property
    def least(self) -> int:
        return self.task.least(self.bound)

    def costs(self) -> Costs:
        return super().costs() + Costs(span=self.bound - self.least)
