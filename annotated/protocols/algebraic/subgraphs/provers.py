"""The prover of subgraph counts. It runs the verifier's contraction at enough points to fix each polynomial."""

from functools import cached_property
from math import prod

import numpy as np

from annotated.fields import Domain, Residues
from annotated.fields.ring import blocks
from annotated.jit import Ints, in_threads, thread_count
from annotated.protocols.algebraic.subgraphs.contraction import contract, scratch_rows
from annotated.protocols.algebraic.subgraphs.quotients import Contraction, Quotient
from annotated.protocols.algebraic.subgraphs.schemes import Homomorphisms
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.graph import GraphProver

_MOST_POINTS_A_CALL = 1024
_BAND_WORDS = 1 << 17


def _interpolate(values: Residues, nodes: Residues) -> Residues:
    """Coefficients from values at the first few `nodes`, along every axis, by Newton's differences.

    A transform would round each axis up to a power of two, and the prover's time with it.
    """
    for _ in values.shape:
        shape, count = values.shape, len(values)
        rows, x = values.reshape(count, -1).copy(), nodes[:count].reshape(count, 1)
        for j in range(1, count):
            rows[j:] = (rows[j:] - rows[j - 1 : -1]) * (x[j:] - x[:-j]).inverse()
        for j in reversed(range(count - 1)):
            rows[j:-1] = rows[j:-1] - rows[j + 1 :] * nodes[j]
        values = rows.transpose(1, 0).reshape(*shape[1:], count)
    return values


class HomomorphismProver(GraphProver[Homomorphisms]):
    def conclude(self, proof: Sender) -> None:
        for form, coefficients in zip(self.scheme.polynomials.values(), self.coefficients, strict=True):
            proof.polynomial(form, coefficients)

    @cached_property
    def coefficients(self) -> list[Residues]:
        """Those of each quotient's polynomial."""
        ring, scheme = self.ring, self.scheme
        domain, pool = Domain(ring, scheme.most_points - 1), ring.empty(scheme.prover_rows, scheme.grid.s)
        self._extend_graph(domain, pool)
        nodes = ring.root(domain.size).powers(domain.order)
        forms = scheme.polynomials.items()
        return [_interpolate(self._values(quotient, form.shape, pool), nodes) for quotient, form in forms]

    def _extend_graph(self, domain: Domain, pool: Residues) -> None:
        """Begin the pool with the matrix ã(X1, ·, X2, ·) of each pair of points, a band of rows at a time."""
        grid, side = self.scheme.grid, self.scheme.most_points
        u, v, counts = self.scheme.arcs(*self.edges)
        matrices = pool[: side * side * grid.s].reshape(side, side, grid.s, grid.s)
        order = np.argsort(u)
        columns = grid.columns(u[order])

        def fill(band: slice) -> None:
            mine = order[slice(*np.searchsorted(columns, [band.start, band.stop]))]
            table = self.ring.zeros(grid.t, grid.t, band.stop - band.start, grid.s)
            tails = u[mine]
            heads = v[mine]
            cells = grid.rows(tails), grid.rows(heads), grid.columns(tails) - band.start, grid.columns(heads)
            table[cells] = counts[mine]
            matrices[:, :, band] = domain.extend_both(table)[:side, :side]

        in_threads(fill, blocks(grid.s, max(1, _BAND_WORDS // (domain.size**2 * grid.s))))

    def _values(self, quotient: Quotient, shape: tuple[int, ...], pool: Residues) -> Residues:
        """The polynomial at a grid of points. Each step runs only over the variables that it depends on."""
        s, side = self.scheme.grid.s, self.scheme.most_points
        firsts = [side * side * s]

        def starts(step: Contraction, points: Ints) -> Ints:
            variables = step.result.variables
            at = dict(zip(variables, np.unravel_index(points, [shape[v] for v in variables]), strict=True))
            columns = []
            for over, own, made in step.factors:
                lengths = [side if made is None else shape[v] for v in own]
                rank = np.ravel_multi_index([at[v] for v in own], lengths)
                columns.append((0 if made is None else firsts[made]) + rank * s ** (len(over) - 1))
            return np.stack(columns, axis=1)

        def run(step: Contraction, points: Ints, out: Residues | None = None) -> Residues:
            out = self.ring.zeros(len(points), 1, s) if out is None else out
            contract(step, out, pool, starts(step, points), self.ring.empty(scratch_rows(step), s))
            return out

        *inner, last = quotient.steps
        for step in inner:
            count, rows = prod(shape[v] for v in step.result.variables), s ** (len(step.result.over) - 1)
            firsts.append(firsts[-1] + count * rows)
            results = pool[firsts[-2] : firsts[-1]].reshape(count, rows, s)
            results[:] = 0
            jobs = [(step, np.arange(part.start, part.stop), results[part]) for part in _shares(count)]
            in_threads(lambda job: run(*job), jobs)
        # The polynomial has the quotient's symmetries, so one point of each orbit is enough.
        ranks = np.arange(prod(shape)).reshape(shape)
        leaders = ranks.copy()
        for symmetry in quotient.symmetries:
            np.minimum(leaders, ranks.transpose(symmetry), out=leaders)
        points, values = np.flatnonzero(leaders == ranks), self.ring.zeros(ranks.size)

        def finish(part: slice) -> None:
            values[points[part]] = run(last, points[part]).sum().reshape(-1)

        in_threads(finish, _shares(len(points)))
        return values[leaders.reshape(-1)].reshape(*shape)


def _shares(count: int) -> list[slice]:
    """Several for each thread, since the points of the subgroup take far less time than the others."""
    return blocks(count, min(_MOST_POINTS_A_CALL, -(-count // (8 * thread_count()))))
