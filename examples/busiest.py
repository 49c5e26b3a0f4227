"""A live graph scheme with no verifier of its own: the prover lists each vertex with its number of edges."""

import numpy as np

from annotated.protocols import Problem, graph_example, register
from annotated.protocols.interactive.vertex_lists import Claim, Term, VertexListScheme
from annotated.protocols.interactive.vertex_lists.prover import VertexListProver, Witness


class BusiestProver(VertexListProver):
    def solve(self):
        same = np.zeros(self.n, int)
        return Witness(np.arange(self.n), [self.arcs.links(same, same)])


@register
class Busiest(VertexListScheme):
    problem = Problem("busiest", "the most edges at one vertex, with repeats", ("edges",), graph_example())
    prover = BusiestProver
    notes = property(lambda self: {"edges": self.task.size.mass + 1})

    def claims(self, rows, coins):
        marks = coins.mark(rows)
        return {"edges": Claim([Term(marks * 0 + 1, marks)], (marks * rows.notes[0]).sum())}

    def answer(self, listing):
        return max((int(rows.notes.max()) for rows in listing.pages()), default=0)
