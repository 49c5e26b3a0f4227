"""The provers of the frequency-based functions."""

from functools import cached_property
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.fields import Domain, Grid, Residues
from annotated.fields.columns import Vector, column_polynomial
from annotated.fields.modular import Modulus, add, mul
from annotated.jit import Ints, Words, kernel
from annotated.problems.items.rules import AnswerRule
from annotated.protocols.algebraic.frequency.base import AnySplit
from annotated.protocols.algebraic.frequency.count_median import CountMedianScheme
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.proving.sums import minus, send_sum
from annotated.streams.chunk import exact_sum
from annotated.transcripts import Table

# This many points and their running values stay in the first-level cache.
_TILE = 512


@kernel
def _horner(out: Words, points: Words, coefficients: Words, m: Modulus) -> None:
    for start in range(0, len(points), _TILE):
        values, x = out[start : start + _TILE], points[start : start + _TILE]
        for index in range(len(coefficients) - 1, -1, -1):
            coefficient = coefficients[index]
            for i in range(len(values)):
                values[i] = add(mul(values[i], x[i], m), coefficient, m)


def _in_shared_columns(grid: Grid, *vectors: Vector) -> list[Vector]:
    """Two vectors without the columns in which their product is zero because one of them is."""
    entries = [vector.entries() for vector in vectors]
    columns = [grid.columns(keys) for keys, _ in entries]
    shared = np.isin(columns[0], columns[1]), np.isin(columns[1], columns[0])
    return [Vector(values[kept], keys[kept]) for (keys, values), kept in zip(entries, shared, strict=True)]


class SplitProver(Prover[AnySplit]):
    @cached_property
    def counts(self) -> Vector:
        *subtracted, added = (data.frequencies(signed=self.task.signed) for data in self.data)
        return minus(added, subtracted[0]) if subtracted else Vector(*added.entries()[::-1])

    @cached_property
    def listed(self) -> Vector:
        items, counts = self.counts.entries()
        witnesses = self.scheme.new_rule().witnesses(self.counts)
        chosen = (np.abs(counts) > self.scheme.cutoff) | np.isin(items, witnesses)
        items, counts = items[chosen], counts[chosen]
        absent = np.setdiff1d(witnesses, items)
        places = np.searchsorted(items, absent)
        return Vector(np.insert(counts, places, 0), np.insert(items, places, absent))

    @cached_property
    def table(self) -> Table:
        return self.scheme.heavy

    @cached_property
    def residual(self) -> Vector:
        return minus(self.counts, self.listed)

    def prove(self, proof: Sender) -> None:
        scheme, (items, counts) = self.scheme, self.listed.entries()
        proof.records(self.table, items, counts - scheme.least_count)
        self.send_bound(proof)
        indicator = Vector(*np.unique(items, return_counts=True)[::-1])
        factors = _in_shared_columns(scheme.grid, self.residual, indicator)
        send_sum(proof, self.ring, scheme.squares, *factors, total=0)
        if not scheme.is_flat:
            self._send_light(proof, items, counts)

    def send_bound(self, proof: Sender) -> None:
        """Whatever the summary needs in order to show that the unlisted counts are small."""

    def _send_light(self, proof: Sender, items: Ints, counts: Ints) -> None:
        scheme, rule = self.scheme, self.scheme.new_rule()
        if len(items):
            rule.take(items, counts, lambda *columns: None)
        coefficients, light = self._coefficients(rule), scheme.light

        def interpolant(points: Residues) -> Residues:
            values = self.ring.zeros(*points.shape)
            self.ring.each(_horner, values.reshape(-1), points.reshape(-1), coefficients)
            return values

        # A constant, as when the maximum is far above the light range, needs no column at all.
        vector = self.residual if coefficients.words[:, 1:].any() else Vector(items[:0], items[:0])
        polynomial = column_polynomial(self.ring, scheme.grid, interpolant, light.degree, [vector])
        zeros = scheme.grid.t * scheme.grid.s - self.task.n + len(items)
        proof.polynomial(light.polynomial, polynomial, rule.weight(0) * zeros if rule.check else None)

    def _coefficients(self, rule: AnswerRule) -> Residues:
        domain = Domain(self.ring, self.scheme.light.degree)
        points = self.ring.root(domain.size).powers(domain.order)
        return domain.interpolate(self.scheme.light.interpolant(rule, points)).copy()


class CountMedianProver(SplitProver[CountMedianScheme]):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        norm = exact_sum(np.abs(self.counts.values))
        if norm > self.scheme.norm:
            raise InputError(
                f"the net counts add up to {norm:,} in absolute value, and the query allows for "
                f"{self.scheme.norm:,}; sketch again with a larger --max-norm"
            )

    def send_bound(self, proof: Sender) -> None:
        send_sum(proof, self.ring, self.scheme.spread, self.residual)
