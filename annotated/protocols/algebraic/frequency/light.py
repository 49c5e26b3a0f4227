"""The sum of a function of counts that are known to lie in a short range."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from annotated.errors import InputError
from annotated.fields import Basis, Extension, Grid, Polynomial, Residues
from annotated.fields.columns import column_work
from annotated.fields.modular import ONE, ZERO, Modulus, add, mul, sub, times_integer
from annotated.fields.ntt import power_of_two
from annotated.fields.ring import blocks
from annotated.jit import Words, kernel
from annotated.problems.items.rules import AnswerRule
from annotated.protocols import Costs, Receiver

_POINTS, _NODES = 1 << 11, 1 << 8
# One node at one point, in vectorised products: by Horner's rule, and by the recurrence below.
HORNER_WORK, _RECURRENCE_WORK = 0.8, 6


@kernel
def _add_nodes(
    sums: Words, products: Words, points: Words, weights: Words, first: int, degree: int, m: Modulus
) -> None:
    """Lagrange's formula on the nodes 0..D, node by node and without a division.

    Node i multiplies the sum so far by i(i - x), adds its weight times the product, and multiplies that by
    (D - i)(x - i). In the end the sum is D!² times the polynomial's value at x.
    """
    for offset in range(len(weights)):
        node = times_integer(ONE, first + offset, m)
        before, after = sub(ZERO, node, m), times_integer(ONE, degree - first - offset, m)
        weight = weights[offset]
        for i in range(len(points)):
            gap, product = sub(points[i], node, m), products[i]
            sums[i] = add(mul(mul(sums[i], before, m), gap, m), mul(product, weight, m), m)
            products[i] = mul(mul(product, after, m), gap, m)


@dataclass(frozen=True)
class LightSum:
    """Σ weight(f_j) is the total of P(X) = Σ_y g̃(f̃(X, y)), where g̃ agrees with the weight on low..high.

    The range includes 0, and every weight in it is shorter than `bits`.
    """

    grid: Grid
    low: int
    high: int
    bits: int

    @property
    def degree(self) -> int:
        return self.high - self.low

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of_products("light", [self.grid.t], self.degree)

    @property
    def _bound(self) -> int:
        """The weights of all cells add up to less than this, in absolute value."""
        return self.grid.t * self.grid.s << self.bits

    def span(self, rule: AnswerRule) -> int:
        marks = self.low < 0 and not rule.weighs_negatives
        return 2 * self._bound * (self.grid.t * self.grid.s + 1 if marks else 1)

    def costs(self, entries: int) -> Costs:
        """Those of the polynomial, for about this many counts that are not zero."""
        points = power_of_two(self.polynomial.size)
        column = column_work(self.grid.t, self.degree, 1) / 2 + points * self.degree * HORNER_WORK
        # The verifier's share is counted too, since on sparse input it can be the larger one.
        recurrences = (self.grid.s + 2 * self.degree) * self.degree * _RECURRENCE_WORK
        work = min(self.grid.s, entries) * column + recurrences
        return Costs.of_polynomial(self.polynomial) + Costs(work=work)

    def _weight(self, rule: AnswerRule, count: int) -> int:
        if count < 0 and not rule.weighs_negatives:
            return 2 * self._bound  # more than all other cells can make up for, so the total shows it
        weight = rule.weight(count)
        if weight.bit_length() > self.bits:
            raise InputError(f"this function is not the one that the query was made with: see count {count}")
        return weight

    def interpolant(self, rule: AnswerRule, points: Residues) -> Residues:
        """g̃ at each point. No table of weights or coefficients is held."""
        ring, sums, scale = points.ring, points.ring.zeros(len(points)), 1
        products, shifted, modulus = sums + 1, points - self.low, prod(ring.primes)
        for nodes in blocks(self.degree + 1, _NODES):
            weights = [self._weight(rule, self.low + node) for node in range(nodes.start, nodes.stop)]
            reduced = [[weight % field.prime for weight in weights] for field in ring.fields]
            words = np.array(reduced, np.uint64)
            ring.each(_add_nodes, sums, products, shifted, Residues(ring, words), nodes.start, self.degree)
        for factor in range(1, self.degree + 1):
            scale = scale * factor % modulus
        return sums * ring.reciprocal(scale**2)

    def check(self, proof: Receiver, rule: AnswerRule, basis: Basis, counts: Extension) -> int:
        """Read P, check it against the sketch, and return the sum over every cell, padding included."""
        expected = basis.point.ring(0)
        for block in blocks(self.grid.s, _POINTS):
            expected += self.interpolant(rule, counts.values[block]).sum()
        total = proof.polynomial(self.polynomial, [basis.point], expected).integer(-self._bound)
        if not rule.weighs_negatives and self.low < 0:
            detail = "a net count is negative; pass --signed if that is meant"
            proof.require("range", total < self._bound, detail)
        return total
