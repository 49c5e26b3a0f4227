"""Counting the copies of a pattern (Theorem 4.3.4).

For each quotient F of the pattern, hom(F) is the total of P_F(X) = Σ_y Π_{i~j} ã(X_i, y_i, X_j, y_j). Its
degree in X_i is t - 1 times the degree of i in F.
"""

from functools import cached_property
from math import expm1, prod

import numpy as np

from annotated.fields import Extension, Polynomial, Residues
from annotated.fields.ntt import power_of_two
from annotated.jit import Ints
from annotated.problems.graphs.subgraphs import SUBGRAPHS
from annotated.protocols import Formula, Receiver, register, term
from annotated.protocols.algebraic.subgraphs.contraction import contract, scratch_rows
from annotated.protocols.algebraic.subgraphs.quotients import Contraction, Quotient, exponent, quotients
from annotated.protocols.core.costs import Costs, calls
from annotated.protocols.core.scheme import Lazy
from annotated.protocols.parts.graph import GraphScheme, GraphVerifier

# In vectorised products: the time to start a loop over a row, and to set up a step in Python.
_ROW_WORK = 40
_STEP_WORK = calls(200)


class HomomorphismVerifier(GraphVerifier["Homomorphisms"]):
    def setup(self) -> None:
        super().setup()
        scheme, s = self.scheme, self.scheme.grid.s
        self.r = [self.memory.basis(f"r{i}", scheme.grid, s * s) for i in range(scheme.order)]
        self.pool = self.memory.zeros("pool", scheme.verifier_rows, s)
        self.sketches = [
            Extension(self.pool[index * s : (index + 1) * s], [self.r[i], self.r[j]])
            for index, (i, j) in enumerate(scheme.sketched)
        ]
        self.halvable = [self.pool]

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        tails, heads, deltas = self.scheme.arcs(u, v, deltas)
        for sketch in self.sketches:
            sketch.add([tails, heads], deltas)

    def conclude(self, proof: Receiver) -> int:
        scheme, embeddings = self.scheme, self.ring(0)
        scratch = self.memory.zeros("scratch", scheme.scratch_rows, scheme.grid.s)
        for quotient, form in scheme.polynomials.items():
            point = [self.r[i].point for i in quotient.points]
            embeddings += proof.polynomial(form, point, self._value(quotient, scratch)) * quotient.coefficient
        copies = embeddings * self.ring.reciprocal(len(scheme.quotients[0].symmetries))
        return copies.integer(self.task.least(scheme.bound))

    def _value(self, quotient: Quotient, scratch: Residues) -> Residues:
        """P_F at the secret point. The steps' results follow the sketches in the pool."""
        s, sketched = self.scheme.grid.s, self.scheme.sketched
        firsts, points = [len(sketched) * s], quotient.points
        self.pool[firsts[0] :] = 0
        for step in quotient.steps:
            pairs = [((points[over[0]], points[over[-1]]), made) for over, _, made in step.factors]
            starts = [s * sketched.index(pair) if made is None else firsts[made] for pair, made in pairs]
            firsts.append(firsts[-1] + self.scheme.result_rows(step))
            out = self.pool[firsts[-2] : firsts[-1]].reshape(1, -1, s)
            contract(step, out, self.pool, np.array([starts]), scratch)
        return self.pool[firsts[-2]].sum()


@register
class Homomorphisms(GraphScheme):
    problem = SUBGRAPHS
    name = "sumcheck"
    source = "Theorem 4.3.4"
    formula = Formula(term(t=("k", 0)), term(s=2))
    verifier = HomomorphismVerifier
    can_halve = True
    least_rows = 2  # with one row the verifier would store the graph and count by itself
    prover = Lazy(".provers:HomomorphismProver")
    identity = """
        The maps of a graph F into the input number hom(F) = Σ Π_{i~j} A(v_i, v_j). Inclusion and exclusion over the
        quotients of the pattern, which merge some of its vertices, leaves the maps that are one-to-one."""
    meanings = """pool: ã(r_i, ·, r_j, ·) for each pair of points that an edge uses, and then room to work in.
        pattern|quotient-*: Σ_y Π_{i~j} ã(X_i, y_i, X_j, y_j) for the pattern or a quotient F. Its total is hom(F)."""

    @cached_property
    def quotients(self) -> tuple[Quotient, ...]:
        return quotients(self.task.parameters.pattern, self.task.multigraph)

    @property
    def order(self) -> int:
        return len(self.quotients[0].points)

    @cached_property
    def polynomials(self) -> dict[Quotient, Polynomial]:
        t, forms = self.grid.t, {}
        for index, quotient in enumerate(self.quotients):
            name, degrees = f"quotient-{index}" if index else "pattern", quotient.degrees
            forms[quotient] = Polynomial(name, (t,) * len(degrees), tuple(own * (t - 1) for own in degrees))
        return forms

    @cached_property
    def sketched(self) -> list[tuple[int, int]]:
        """The pairs of secret points at which the verifier keeps ã."""
        return sorted({(q.points[u], q.points[v]) for q in self.quotients for u, v in q.edges})

    @property
    def bound(self) -> int:
        """On the count: a copy is a choice of edges and, in a simple graph, also one of vertices."""
        by_edges: int = self.task.size.mass ** len(self.task.parameters.pattern)
        return by_edges if self.task.multigraph else min(by_edges, int(self.task.n**self.order))

    def result_rows(self, step: Contraction) -> int:
        return self.grid.s if len(step.result.over) == 2 else 1

    @property
    def verifier_rows(self) -> int:
        results = max(sum(map(self.result_rows, quotient.steps)) for quotient in self.quotients)
        return len(self.sketched) * self.grid.s + results

    @property
    def scratch_rows(self) -> int:
        return max(scratch_rows(step) for quotient in self.quotients for step in quotient.steps)

    @property
    def most_points(self) -> int:
        """The most values of one variable at which the prover works."""
        return max(max(form.shape) for form in self.polynomials.values())

    @property
    def prover_rows(self) -> int:
        results = max(
            sum(self._points(quotient, step) * self.result_rows(step) for step in quotient.steps[:-1])
            for quotient in self.quotients
        )
        return self.most_points**2 * self.grid.s + results

    def _points(self, quotient: Quotient, step: Contraction) -> int:
        return prod(self.polynomials[quotient].shape[v] for v in step.result.variables)

    def _step_work(self, quotient: Quotient, step: Contraction) -> float:
        """A vertex tries only the columns next to an earlier one's. Real graphs cluster, so one such edge counts."""
        s, last = self.grid.s, step.vertices[-2:]
        density = -expm1(-2 * self.task.size.updates / s**2)
        heads = {factor.over[1] for factor in step.factors if factor.step is None}
        rows = prod(max(1, s * density) if v in heads else s for v in step.vertices[: exponent(step) - 1])
        links = sum(factor.over == last for factor in step.factors)
        passes = 1 if links == 1 or len(step.result.over) == 2 else len(step.factors)
        points = self._points(quotient, step)
        if step is quotient.steps[-1]:
            points = prod(self.polynomials[quotient].shape[v] + 1 for v in step.result.variables)
            points = -(-points // len(quotient.symmetries))
        return _STEP_WORK + points * (rows * passes + 8) * (s + _ROW_WORK)

    def own_costs(self) -> Costs:
        s, extended = self.grid.s, (power_of_two(self.most_points) * self.grid.s) ** 2
        costs = Costs(
            cells=(self.verifier_rows + self.scratch_rows) * s,
            work=20 * extended,
            prover_cells=self.prover_rows * s + 8 * extended // s,
            span=self.bound - self.task.least(self.bound),
        )
        for quotient, form in self.polynomials.items():
            work = sum(self._step_work(quotient, step) for step in quotient.steps)
            newton = sum(form.shape) * (20 * form.size + _STEP_WORK / 4)
            costs += Costs.of_polynomial(form) + Costs(work=work + newton)
        return sum([Costs.of_basis(self.grid, s * s)] * self.order, costs)
