"""The prover of Σ_x eq(z, x) g(tables at x), for sparse tables that may be held in shares and a g with g(0) = 0."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from annotated.fields.hypercube import equality
from annotated.fields.ring import Residues, joined
from annotated.fields.sumcheck.folding import Tables
from annotated.fields.sumcheck.steps import Stating
from annotated.fields.tensors import Tensor
from annotated.shares import Shares

Sums: TypeAlias = Callable[[Residues, list[Residues]], Residues]
"""From a weight for each pair, and the tables in pairs, the coefficients of the weighted sum of g along them."""


def _weighted(tables: Tables, later: Residues, sums: Sums) -> Residues:
    return sums(Tensor.of_point(later).at(tables.parents[None]), tables.pairs)


def _entries(tables: Tables) -> tuple[object, ...]:
    return tables.keys, *tables.values


class Weighted(Stating):
    GATHERED_BITS = 10
    """Shares are brought together once each has at most so many variables left."""

    def __init__(self, z: Residues, tables: Shares[Tables], sums: Sums, apart: int = 0) -> None:
        """Keys of different shares differ above their lowest `apart` bits."""
        self.ring, self._z, self._tables, self._sums = z.ring, z, tables, sums
        self._apart, self._scale = apart, z.ring(1)
        self._gather()

    def inner(self) -> Residues:
        """The round's polynomial without the factors of eq in this variable and the earlier ones."""
        first, *others = self._tables.results(_weighted, self._z[1:], self._sums)
        return sum(others, first)

    def polynomial(self) -> Residues:
        inner, z, nothing = self.inner() * self._scale, self._z[0], self.ring.zeros(1)
        return joined(inner * (1 - z), nothing) + joined(nothing, inner * (z + z - 1))

    def bind(self, r: Residues) -> None:
        self._scale *= equality(self._z[:1], r.reshape(1))
        self._z, self._tables, self._apart = self._z[1:], self._tables.map(Tables.bound, r), self._apart - 1
        self._gather()

    def values(self) -> Residues:
        ((_, *values),) = self._tables.results(_entries)
        return joined(*(table.sum().reshape(1) for table in values))  # type: ignore[attr-defined]

    def _gather(self) -> None:
        if len(self._tables) > 1 and self._apart <= self.GATHERED_BITS:
            keys, *tables = zip(*self._tables.results(_entries), strict=True)
            order = np.argsort(np.concatenate(keys))
            whole = Tables([joined(*parts)[order] for parts in tables], np.concatenate(keys)[order])
            self._tables = Shares([whole])
