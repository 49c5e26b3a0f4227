"""Triangles in one sum-check over three ids, after a list of the edges that repeat."""

from functools import cached_property
from math import isqrt

from annotated.fields import Grid, SumCheck
from annotated.fields.hypercube import weights
from annotated.fields.sumcheck.rounds import Stretch
from annotated.jit import Ints
from annotated.protocols import Costs, Formula, Lazy, Task, term
from annotated.protocols.core.labelling import labelling_of
from annotated.protocols.core.updates import deltas_of
from annotated.protocols.interactive.sums.items import SumScheme, SumVerifier
from annotated.protocols.interactive.sums.support import Supports
from annotated.protocols.parts.support import Support
from annotated.protocols.parts.triangles import TriangleScheme
from annotated.streams import Chunk

# The prover's time to follow one edge from one entry of a row, in vectorised field products.
_STEP_WORK = 3
_USUAL_EDGES = 16
"""For each vertex."""


def trace_form(variables: int) -> SumCheck:
    each = Stretch(variables)
    return SumCheck("triangles", 3 * variables, 2, (Stretch(variables, forked=True), each, each))


def trace_work(task: Task, variables: int) -> float:
    """The prover follows each edge to its end of lower degree, which has about `degree` neighbours."""
    edges = min(task.size.updates, task.n * (task.n + 1) // 2)
    n = labelling_of(task).usual(task.n)
    if task.names and not task.names.mentions:  # the estimate says nothing until the stream is read
        n = max(n, edges // _USUAL_EDGES)
    degree = min(isqrt(2 * edges), 4 * edges // max(1, n) + 4)
    return _STEP_WORK * 2 * edges * (degree + 8) * variables


class TriangleVerifier(SumVerifier):
    """A point is three vertices r0, r1, r2, and sketch i holds ã(r_i, r_{i+1})."""

    scheme: "TrianglesInRounds"

    def add(self, questions: range, chunk: Chunk, step: int) -> None:
        u, v, deltas = self.scheme.edges(chunk.ids[0], chunk.ids[1], deltas_of(chunk))
        if self.supports:
            self.supports.add(questions, 0, self.scheme.pairs.keys(u, v), deltas)
        self._add_edges(questions, u, v, deltas)

    def _add_edges(self, questions: range, u: Ints, v: Ints, deltas: Ints) -> None:
        for question in questions:
            corners = self.sketches.points[question].reshape(3, -1)
            at_u = [weights(corners[i], u) * deltas for i in range(3)]
            at_v = [weights(corners[i], v) for i in range(3)]
            for i, j in ((0, 1), (1, 2), (2, 0)):
                self.sketches.values[question, i] += (at_u[i] * at_v[j] + at_u[j] * at_v[i]).sum()

    def delete(self, questions: range, stream: int, keys: Ints, deltas: Ints) -> None:
        self._add_edges(questions, *self.scheme.edges(*self.scheme.pairs.ends(keys), deltas))


class TrianglesInRounds(SumScheme, TriangleScheme):
    """6T = Σ ã(x, y) ã(y, z) ã(z, x), in which each variable occurs twice."""

    formula = Formula(term(log_n=1) + term(repeated_edges=1), term(log_n=1))
    verifier = TriangleVerifier
    prover = Lazy(".triangle_prover:TraceRoundsProver")
    copies, cells, bound = 6, 3, TriangleScheme.bound

    @property
    def form(self) -> SumCheck:
        return trace_form(self.variables)

    @cached_property
    def support(self) -> Support | None:
        size = self.task.size
        if size.repeats is None and self.task.version > 1:  # an unread file may well have each edge twice
            size = size.model_copy(update={"repeats": size.updates // 2})
        return Support("simple", Grid(self.pairs.count, 2), size) if self.needs_support else None

    @cached_property
    def supports(self) -> Supports | None:
        return Supports(self, [self.support]) if self.support else None

    def own_costs(self) -> Costs:
        return self.sum_costs(self.form, self.cells, trace_work(self.task, self.variables))
