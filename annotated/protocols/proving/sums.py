"""Proving column sums, and the support of a stream."""

from functools import cached_property

import numpy as np

from annotated.fields import Ring
from annotated.fields.columns import Vector, column_polynomial, product_polynomial, require_vectors
from annotated.jit import Ints
from annotated.protocols.core.data import net_counts
from annotated.protocols.core.prover import AnyScheme, Prover, Sender
from annotated.protocols.parts.column_sum import ColumnSum, product
from annotated.protocols.parts.support import Support


def send_sum(proof: Sender, ring: Ring, form: ColumnSum, *vectors: Vector, total: int | None = None) -> None:
    """Send the polynomial of a `ColumnSum`. Give the `total` if the verifier will insist on one."""
    require_vectors(vectors)
    if form.term is product:
        coefficients = product_polynomial(ring, form.grid, vectors[0], vectors[-1])
    else:
        coefficients = column_polynomial(ring, form.grid, form.term, form.degree, vectors)
    proof.polynomial(form.polynomial, coefficients, total)


def surplus_of(counts: Vector) -> Vector:
    keys, values = counts.entries()
    return Vector(values[values > 1] - 1, keys[values > 1])


def minus(counts: Vector, removed: Vector) -> Vector:
    (keys, values), (removed_keys, removed_values) = counts.entries(), removed.entries()
    if not len(removed_keys):
        return Vector(values, keys)
    return net_counts(np.concatenate([keys, removed_keys]), np.concatenate([values, -removed_values]))


def send_support(proof: Sender, ring: Ring, support: Support, left: Vector, surplus: Vector) -> None:
    """Prove that `left`, which is what remains of the stream without `surplus`, is its support."""
    keys, copies = surplus.entries()
    proof.records(support.surplus, keys, copies - 1)
    send_usual(proof, ring, support, left, keys, 1)


def send_usual(proof: Sender, ring: Ring, support: Support, left: Vector, listed: Ints, usual: int) -> None:
    """Prove that each count in `left` is 0 or `usual`, and that those of the `listed` keys are not 0."""
    unlisted = minus(left, Vector(np.full_like(listed, usual), listed)) if len(listed) else left
    total = usual * (int(left.values.sum()) - usual * len(listed))
    send_sum(proof, ring, support.product, left, unlisted, total=total)


class ItemsProver(Prover[AnyScheme]):
    @cached_property
    def counts(self) -> list[Vector]:
        """Of each input."""
        return [data.frequencies(signed=self.task.signed) for data in self.data]


class SupportsProver(ItemsProver[AnyScheme]):
    """A prover that first reduces each stream of items to its support."""

    @cached_property
    def surpluses(self) -> list[Vector]:
        return [surplus_of(counts) for counts in self.counts]
