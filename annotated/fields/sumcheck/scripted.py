"""A prover's rounds, written as a generator."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeAlias

import numpy as np

from annotated.fields.ring import Residues, joined
from annotated.fields.sumcheck.folding import Folding, Tables
from annotated.fields.tensors import Tensor
from annotated.jit import in_threads
from annotated.shares import Shares

Rounds: TypeAlias = Generator[Residues, Residues, Residues]
"""Yields each round's polynomial, and is sent its challenge."""
Sums: TypeAlias = Callable[[Residues, list[Residues]], Residues]
"""From a weight for each pair, and some tables in pairs, the coefficients of a weighted sum along them."""

GATHERED_BITS = 10
"""Shares are brought together once each has at most so many variables left."""


class Stating(Folding):
    """A folding that can tell, after its last round, what its tables have come to."""

    @abstractmethod
    def values(self) -> Residues:
        """One for each table."""


class Scripted(Stating):
    """The folding of a generator, which returns any values to state."""

    def __init__(self, rounds: Rounds) -> None:
        self._rounds = rounds
        self.bind(None)

    def polynomial(self) -> Residues:
        return self._next

    def bind(self, r: Any) -> None:
        try:
            self._next: Residues = self._rounds.send(r)
        except StopIteration as end:
            self._next = end.value

    values = polynomial


def in_turn(work: Any, items: Any) -> list[Any]:
    return list(map(work, items))


def together(foldings: Sequence[Folding], count: int, idle: Residues, *, threaded: bool = False) -> Rounds:
    """So many rounds of a sum. `idle` is the total of the terms that lack these variables. Returns the point."""
    ring, each = idle.ring, in_threads if threaded else in_turn
    point, constants = ring.empty(count), ring.zeros(count, 3)
    constants[:, 0] = ring.reciprocal(2).powers(np.arange(1, count + 1)) * idle
    for variable in range(count):
        point[variable] = r = yield sum(each(lambda own: own.polynomial(), foldings), constants[variable])
        each(lambda own: own.bind(r), foldings)  # noqa: B023
    return point


def _entries(tables: Tables) -> tuple[Any, ...]:
    return tables.keys, *tables.values


def gathered(shares: Shares[Tables], variables: int) -> Shares[Tables]:
    """In one share, if each has only so few variables of its own."""
    if len(shares) == 1 or variables > GATHERED_BITS:
        return shares
    keys, *tables = zip(*shares.results(_entries), strict=True)
    order = np.argsort(np.concatenate(keys))
    return Shares([Tables([joined(*parts)[order] for parts in tables], np.concatenate(keys)[order])])


def _weighted(tables: Tables, later: Residues, sums: Sums) -> Residues:
    return sums(Tensor.of_point(later).at(tables.parents[None]), tables.pairs)


def weighted_by_point(z: Residues, tables: Shares[Tables], sums: Sums, apart: int, absent: int = 0) -> Rounds:
    """Σ_x eq(z, x) g(tables at x), for sparse tables. Returns their values.

    Keys of different shares differ above their lowest `apart` bits. At a key that is not held, every table and g are
    `absent`, and both the tables and their `sums` are less that much.
    """
    scale, nothing, lows, slopes = z.ring(1), z.ring.zeros(1), 1 - z, z + z - 1
    for bit in range(len(z)):
        tables = gathered(tables, apart - bit)
        inner, *others = tables.results(_weighted, z[bit + 1 :], sums)
        if absent:
            inner[0] += absent  # the weights add up to 1
        inner, low, slope = sum(others, inner), lows[bit] * scale, slopes[bit] * scale
        r = yield joined(inner * low, nothing) + joined(nothing, inner * slope)
        scale, tables = low + slope * r, tables.map(Tables.bound, r)
    ((_, *values),) = gathered(tables, 0).results(_entries)
    return joined(*(table.sum().reshape(1) for table in values)) + absent
