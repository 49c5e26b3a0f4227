"""The interactive provers on items."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from annotated.fields import Products, Ring, Vector
from annotated.fields.sumcheck.scripted import Rounds, Scripted
from annotated.fields.sumcheck.weighted_sums import Below, Summand, over_keys
from annotated.protocols.core.prover import Sender
from annotated.protocols.interactive.sums.items import IntersectionInRounds, SumScheme
from annotated.protocols.interactive.sums.support import Supports
from annotated.protocols.proving.sums import ItemsProver, SupportsProver, minus
from annotated.shares import Shares


class ProductProver(ItemsProver[SumScheme]):
    def prove(self, proof: Sender) -> None:
        form, vectors = self.scheme.form, self.counts
        term = (0, 1) if len(vectors) == 2 else (0,) * form.degree
        proof.sum_check(form, partial(Products, vectors=vectors, terms=[term]))


def _over_interval(ring: Ring, variables: int, counts: Vector, ends: tuple[int, int]) -> Rounds:
    """The total below the interval's end, less that below its start."""
    keys, values = counts.entries()
    summands = [Summand(Below(end), ring([sign])) for end, sign in zip(ends, (-1, 1), strict=True)]
    return over_keys(ring, variables, Shares([(keys.view(np.uint64)[None], [values])]), summands)


class IntervalProver(ProductProver):
    @cached_property
    def ends(self) -> tuple[int, int]:
        start, stop = self.task.parameters.ends
        return start, stop

    def prove(self, proof: Sender) -> None:
        form, counts = self.scheme.form, self.counts[0]
        proof.sum_check(form, lambda ring: Scripted(_over_interval(ring, form.variables, counts, self.ends)))


def send_supports(
    proof: Sender, supports: Supports, sets: Sequence[Vector], surpluses: Sequence[Vector]
) -> None:
    """Prove that `sets`, which are what remains of the streams without their surpluses, are their supports."""
    vectors: list[Vector] = []
    terms, total = [], 0
    for support, left, surplus in zip(supports.lists, sets, surpluses, strict=True):
        keys, copies = surplus.entries()
        proof.records(support.surplus, keys, copies - 1)
        factors = [left, minus(left, Vector(np.ones_like(keys), keys))] if len(keys) else [left]
        terms.append((len(vectors), len(vectors) + len(factors) - 1))
        vectors += factors
        total += int(left.values.sum()) - len(keys)
    proof.sum_check(supports.form, partial(Products, vectors=vectors, terms=terms), total)


class IntersectionProver(SupportsProver[IntersectionInRounds]):
    def prove(self, proof: Sender) -> None:
        sets = list(map(minus, self.counts, self.surpluses))
        send_supports(proof, self.scheme.supports, sets, self.surpluses)
        proof.sum_check(self.scheme.form, partial(Products, vectors=sets, terms=[(0, 1)]))
