"""What the triangle schemes share."""

from functools import cached_property

from annotated.problems.graphs.triangles import TRIANGLES
from annotated.protocols.core.costs import Costs
from annotated.protocols.parts.graph import GraphScheme
from annotated.protocols.parts.pair_count import PairCount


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


class NeighbourhoodScheme(TriangleScheme):
    meanings = """
        triangles: Σ K̃(X, y1, Y, y2) ã(X, y1, Y, y2) over y1 and y2, where K counts the pairs within each list."""

    @cached_property
    def count(self) -> PairCount:
        return PairCount("triangles", self.grid, within=True)

    def own_costs(self) -> Costs:
        edges = self.task.size.updates
        return self.count.costs(edges, 4 * edges * edges // max(1, self.task.n))
