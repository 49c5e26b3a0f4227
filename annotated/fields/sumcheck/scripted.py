"""A prover's rounds, put together from foldings."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Sequence
from copy import copy
from typing import Any, Self, TypeAlias

import numpy as np

from annotated.fields.ring import Residues, joined
from annotated.fields.sumcheck import joint
from annotated.fields.sumcheck.folding import Folding, Tables
from annotated.fields.sumcheck.keys import summed
from annotated.fields.tensors import Tensor
from annotated.jit import in_threads
from annotated.shares import Shares

Rounds: TypeAlias = Generator[tuple[Folding, int], Residues, Residues]
"""Yields a folding and its number of variables, and is sent their challenges. No message may need two foldings."""
Sums: TypeAlias = Callable[[Tables, joint.Groups, Residues], Residues]
"""From some tables, their groups and a weight for each group, the coefficients of a weighted sum."""

GATHERED_BITS = 10
"""Shares are brought together once each has at most so many variables left."""
_WORTH_PARTING, _MOST_ROUNDS_APART = 1 << 14, 16


class Stating(Folding):
    """A folding that can tell, after its last round, what its tables have come to."""

    @abstractmethod
    def values(self) -> Residues:
        """One for each table."""


class Scripted(Stating):
    """The folding of a generator, which returns any values to state."""

    def __init__(self, rounds: Rounds) -> None:
        self._rounds = rounds
        self._advance(None)

    def _advance(self, point: Any) -> None:
        self._point: list[Residues] = []
        self._known: Residues | None = None
        self._folding: Any = None  # its tables may go before the next are made
        try:
            self._folding, self._count = self._rounds.send(point)
        except StopIteration as end:
            self._known = end.value

    def polynomial(self) -> Residues:
        if self._known is None:
            self._known = self._folding.polynomial()
        return self._known

    def joint(self, count: int) -> Residues:
        return self.polynomial() if count == 1 else self._folding.joint(count)

    def bind(self, r: Residues) -> None:
        self._folding.bind(r)
        self._point, self._known = [*self._point, r.reshape(1)], None
        if len(self._point) == self._count:
            self._advance(joined(*self._point))

    values = polynomial


def in_turn(work: Any, items: Any) -> list[Any]:
    return list(map(work, items))


class _Sum(Folding):
    def __init__(self, foldings: Sequence[Folding], idle: Residues, threaded: bool) -> None:
        self._foldings, self._idle, self._each = foldings, idle, in_threads if threaded else in_turn
        self._left = 1

    def polynomial(self) -> Residues:
        return self.joint(1)

    def joint(self, count: int) -> Residues:
        constant = self._idle.ring.zeros(3**count)
        constant[0] = self._idle * self._idle.ring.reciprocal(self._left << count)
        return sum(self._each(lambda own: own.joint(count), self._foldings), constant)

    def bind(self, r: Residues) -> None:
        self._left *= 2
        self._each(lambda own: own.bind(r), self._foldings)


def together(foldings: Sequence[Folding], count: int, idle: Residues, *, threaded: bool = False) -> Rounds:
    """So many rounds of a sum. `idle` is the total of the terms that lack these variables. Returns the point."""
    return (yield _Sum(foldings, idle, threaded), count) if count else idle.ring.zeros(0)


def _entries(tables: Tables) -> tuple[Any, ...]:
    return tables.keys, *tables.values


def gathered(shares: Shares[Tables], variables: int) -> Shares[Tables]:
    """In one share, if each has only so few variables of its own."""
    if len(shares) == 1 or variables > GATHERED_BITS:
        return shares
    keys, *tables = zip(*shares.results(_entries), strict=True)
    order = np.argsort(np.concatenate(keys))
    return Shares([Tables([joined(*parts)[order] for parts in tables], np.concatenate(keys)[order])])


def _weighted(tables: Tables, count: int, child_bits: int, later: Residues, sums: Sums) -> Residues:
    assert tables.keys is not None
    groups = joint.Groups(tables.keys, count, child_bits)
    return sums(tables, groups, Tensor.of_point(later).at(groups.uppers[None]))


def _bound(tables: Tables, point: Residues, child_bits: int) -> Tables:
    assert tables.keys is not None
    if len(point) == 1 and not child_bits:  # its pairs may be laid out already
        return tables.bound(point[0])
    return Tables(*joint.bound(tables.keys, tables.values, point, child_bits))


class WeightedByPoint(Stating):
    """Σ_x eq(z, x) g(tables at x), for sparse tables. Different shares differ above the lowest `apart` bits of x.

    With `child_bits`, a key has so many more below x, and one table stands for a table for each child. Then both it
    and g are 1 where no key is held, and both the table and its `sums` are less 1.
    """

    def __init__(
        self, z: Residues, tables: Shares[Tables], sums: Sums, apart: int, child_bits: int = 0
    ) -> None:
        self._z, self._tables, self._sums, self._apart, self._child_bits = z, tables, sums, apart, child_bits
        self._pending: list[Residues] = []
        self._scale: Residues | None = z.ring(1)

    def bare(self) -> Self:
        """With messages that leave out the factors of eq for their own variables and the earlier ones."""
        self._scale = None
        return self

    def _settled(self) -> Shares[Tables]:
        """All the challenges of a message take one pass."""
        if self._pending:
            self._tables = self._tables.map(_bound, joined(*self._pending), self._child_bits)
        self._tables, self._pending = gathered(self._tables, self._apart), []
        return self._tables

    def _bare(self, count: int) -> Residues:
        first, *others = self._settled().results(
            _weighted, count, self._child_bits, self._z[count:], self._sums
        )
        if self._child_bits:
            first[0] += 1  # the weights add up to 1
        return sum(others, first)

    def polynomial(self) -> Residues:
        if self._scale is None:
            return self._bare(1)
        inner, nothing, z = self._bare(1) * self._scale, self._z.ring.zeros(1), self._z[0]
        return joined(inner * (1 - z), nothing) + joined(nothing, inner * (z + z - 1))

    def joint(self, count: int) -> Residues:
        return self._bare(count) if self._scale is None else super().joint(count)

    def fork(self) -> Self:
        self._settled()
        return copy(self)

    def bind(self, r: Residues) -> None:
        if self._scale is not None:
            self._scale *= 1 - r + self._z[0] * (r + r - 1)
        self._z, self._apart, self._pending = self._z[1:], self._apart - 1, [*self._pending, r.reshape(1)]

    def values(self) -> Residues:
        """Each table, whole, over the variables that are left."""
        ((keys, *tables),) = gathered(self._settled(), 0).results(_entries)
        whole = self._z.ring.zeros(len(tables), 1 << len(self._z) + self._child_bits)
        for number, table in enumerate(tables):
            whole[number, keys.view(np.int64)] = table
        return whole.reshape(-1) + int(self._child_bits > 0)


def _size(tables: Tables) -> int:
    return len(tables.values[0])


def _those(tables: Tables, bits: int, alone: bool) -> Tables:
    """The keys that agree with no other above so many bits, or else the rest."""
    assert tables.keys is not None
    breaks = np.r_[True, tables.keys[1:] ^ tables.keys[:-1] >= 1 << bits, True][: len(tables.keys) + 1]
    places = np.flatnonzero((breaks[1:] & breaks[:-1]) == alone)
    return Tables([row[places] for row in tables.values], tables.keys.take(places))


def _lone_sums(tables: Tables, count: int, child_bits: int, later: Residues) -> Residues:
    """By their lowest `count` variables, with the weights of the later ones."""
    keys, row = _entries(_those(tables, count + child_bits, True))
    Tensor.of_point(later).weigh(row, keys[None] >> np.uint64(count + child_bits))
    return summed(row, keys.view(np.int64) >> child_bits & (1 << count) - 1, 1 << count)


class MostlyApart(WeightedByPoint):
    """For a g to which a key that is alone in its group adds nothing or, with `child_bits`, just its own value.

    In a large universe most keys are alone for the first rounds. Those rounds need only the others, and the sums of
    the lone ones by the variables in question. The tables are then bound in all of these at once.
    """

    def __init__(
        self, z: Residues, tables: Shares[Tables], sums: Sums, apart: int, child_bits: int = 0
    ) -> None:
        super().__init__(z, tables, sums, apart, child_bits)
        keys, self._point = sum(tables.results(_size)), list[Residues]()
        # After so many rounds, about a quarter of keys that are random have met another.
        self._rounds = rounds = min(len(z) - keys.bit_length() - 1, apart, _MOST_ROUNDS_APART)
        self._whole = tables if keys >= _WORTH_PARTING and rounds > 2 else None
        if self._whole is not None:
            self._tables = tables.map(_those, rounds + child_bits, False)
        if self._whole is not None and child_bits:
            first, *others = tables.results(_lone_sums, rounds, child_bits, z[rounds:])
            self._lone = Tables([sum(others, first)], (np.arange(1 << rounds) << child_bits).view(np.uint64))

    def _rejoin_within(self, count: int) -> None:
        if self._whole is not None and len(self._point) + count > self._rounds:
            self._tables, self._pending, self._whole = self._whole, self._point, None

    def _bare(self, count: int) -> Residues:
        self._rejoin_within(count)
        total, bits = super()._bare(count), self._child_bits
        if self._whole is None or not bits:
            return total
        lone = _bound(self._lone, joined(*self._point), bits) if self._point else self._lone
        return total + _weighted(
            lone, count, bits, self._z[count : self._rounds - len(self._point)], self._sums
        )

    def bind(self, r: Residues) -> None:
        super().bind(r)
        self._point = [*self._point, r.reshape(1)]

    def values(self) -> Residues:
        self._rejoin_within(self._rounds + 1)
        return super().values()
