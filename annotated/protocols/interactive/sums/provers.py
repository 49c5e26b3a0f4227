"""The interactive provers on items."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from annotated.fields import Products, Residues, Ring, Vector
from annotated.fields.hypercube import below_step
from annotated.fields.sumcheck.folding import Tables, quadratic
from annotated.fields.sumcheck.scripted import Rounds, Scripted
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.interactive.sums.items import IntersectionInRounds, SumScheme
from annotated.protocols.interactive.sums.support import Supports
from annotated.protocols.proving.sums import SupportsProver, minus


class ProductProver(Prover[SumScheme]):
    @cached_property
    def frequencies(self) -> list[Vector]:
        return [data.frequencies(signed=self.task.signed) for data in self.data]

    def prove(self, proof: Sender) -> None:
        form, vectors = self.scheme.form, self.frequencies
        term = (0, 1) if len(vectors) == 2 else (0,) * form.degree
        proof.sum_check(form, partial(Products, vectors=vectors, terms=[term]))


def _over_interval(ring: Ring, counts: Vector, ends: tuple[int, int]) -> Rounds:
    """Σ f(x) I(x), where the indicator I is worked out only beside the keys of f.

    With its lowest variables bound, the indicator of the keys below T is 1 up to the place where T has come to
    lie, takes one other value there, and is 0 beyond.
    """
    tables, (start, stop), at_start, at_stop = Tables.of(ring, [counts]), ends, ring(0), ring(0)
    while True:
        keys = (tables.parents[:, None] * np.uint64(2) + np.arange(2, dtype=np.uint64)).reshape(-1)
        inside = (keys >= start) & (keys < stop)
        indicator = Residues(ring, np.tile(inside.astype(np.uint64), (len(ring.fields), 1)))
        for end, change in ((start, 0 - at_start), (stop, at_stop)):
            for place in np.flatnonzero(keys == end).tolist():
                indicator[place] += change
        r = yield quadratic(tables.pairs[0], indicator)
        at_start, at_stop = below_step(at_start, start & 1, r), below_step(at_stop, stop & 1, r)
        tables, start, stop = tables.bound(r), start >> 1, stop >> 1


class RangeProver(ProductProver):
    @cached_property
    def ends(self) -> tuple[int, int]:
        start, stop = self.task.parameters.ends
        return start, stop

    def prove(self, proof: Sender) -> None:
        proof.sum_check(
            self.scheme.form, lambda ring: Scripted(_over_interval(ring, self.frequencies[0], self.ends))
        )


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
