"""A prover's rounds as generators, and those of a sum over sparse vectors with wide keys."""

from collections.abc import Generator, Sequence
from typing import Any, TypeAlias

import numpy as np

from annotated.fields import Folding, Products, Residues, vectors
from annotated.fields.ring import joined
from annotated.fields.sumcheck.folding import Tables
from annotated.fields.sumcheck.functionals import Stage, TensorWeights
from annotated.fields.sumcheck.steps import Stating
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, in_threads

_MANY_KEYS = 1 << 14

Rounds: TypeAlias = Generator[Residues, Residues, Residues]
"""Yields each round's polynomial, and is sent its challenge."""


class Scripted(Stating):
    """A folding that is written as a generator, which returns any values to state."""

    def __init__(self, rounds: Rounds) -> None:
        self._rounds, self._next = rounds, next(rounds)

    def polynomial(self) -> Residues:
        return self._next

    def bind(self, r: Residues) -> None:
        try:
            self._next = self._rounds.send(r)
        except StopIteration as end:
            self._next = end.value

    def values(self) -> Residues:
        return self._next


def together(foldings: Sequence[Folding], count: int, idle: Residues, *, threaded: bool = False) -> Rounds:
    """So many rounds of a sum. `idle` is the total of the terms that lack these variables. Returns the point."""
    ring = idle.ring
    point, half, each = ring.empty(count), ring.reciprocal(2), in_threads if threaded else in_turn
    idle = joined(idle.reshape(1), ring.zeros(2))
    for variable in range(count):
        idle = idle * half
        point[variable] = r = yield sum(each(lambda folding: folding.polynomial(), foldings), idle)
        each(lambda folding: folding.bind(r), foldings)  # noqa: B023
    return point


def in_turn(work: Any, items: Any) -> list[Any]:
    return list(map(work, items))


def summed(values: Residues, cells: Ints, length: int) -> Residues:
    sums = values.ring.zeros(length)
    values.ring.each(vectors.scatter, sums, cells, values.reshape(-1))
    return sums


def runs_of(keys: Words) -> tuple[Ints, Words]:
    """For sorted keys, the number of each among the different ones, and those."""
    is_first = np.ones(keys.shape[1], np.bool_)
    is_first[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
    return np.cumsum(is_first) - 1, keys[:, is_first]


def over_keys(
    keys: Words,
    width: int,
    pairs: Sequence[tuple[Residues, Residues | Tensor]],
    idle: Residues,
    others: Sequence[Folding] = (),
) -> Rounds:
    """Σ_key f(key) g(key) over some pairs of vectors, for sorted keys of any width, in stages of some bits."""
    ring, point = idle.ring, idle.ring.zeros(0)
    sparse = [values for f, g in pairs if isinstance(g, Residues) for values in (f, g)]
    dense, tensors = (
        [f for f, g in pairs if isinstance(g, Tensor)],
        [g for _, g in pairs if isinstance(g, Tensor)],
    )
    length = 16 if keys.shape[1] > _MANY_KEYS else 8
    for start in range(0, width, length):
        stage, (runs, keys) = Stage(start, min(start + length, width)), runs_of(keys)
        sparse, dense = ([summed(values, runs, keys.shape[1]) for values in own] for own in (sparse, dense))
        digits, (groups, later) = stage.digits(keys), runs_of(stage.later(keys))
        lefts, rights = sparse[::2], sparse[1::2]
        places = [groups * stage.size + digits] * len(lefts) + [np.arange(stage.size)] * len(dense)
        for values, tensor in zip(dense, tensors, strict=True):
            lefts.append(summed(values * tensor.at(keys, first=stage.stop), digits, stage.size))
            rights.append(TensorWeights(tensor).table(stage, point).amounts)
        room, foldings = (later.shape[1] + 1) * stage.size, list(others)
        if lefts:
            cells = np.concatenate([own + index * room for index, own in enumerate(places)]).view(np.uint64)
            foldings.append(Products(ring, Tables([joined(*lefts), joined(*rights)], cells), [(0, 1)]))
        point = joined(point, (yield from together(foldings, stage.stop - start, idle)))
        if stage.stop < width:
            scale, idle = Tensor.of_point(point).at(keys, first=start), idle * ring.reciprocal(stage.size)
            sparse, dense = ([values * scale for values in own] for own in (sparse, dense))
            keys[start // 64] &= ~np.uint64((stage.size - 1) << start % 64)
    return point
