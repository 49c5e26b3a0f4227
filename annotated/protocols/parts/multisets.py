"""Checks by fingerprint: two multisets are equal; a list names every vertex once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from annotated.fields import Fingerprint, Residues
from annotated.fields.extension import BLOCK
from annotated.jit import Ints
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.verifier import Receiver
from annotated.transcripts import Table


def id_blocks(n: int) -> Iterator[Ints]:
    """The ids 0..n-1, a block at a time."""
    return (np.arange(start, min(start + BLOCK, n)) for start in range(0, n, BLOCK))


@dataclass(frozen=True)
class Balance:
    """A check that records, added with signed counts, cancel out. No net count can exceed `most` in size."""

    name: str
    bounds: tuple[int, ...]
    most: int

    def costs(self) -> Costs:
        form = Fingerprint(self.bounds)
        return Costs(checks=((self.name, form.degree),), cells=form.variables + 1, span=self.most)


class BalanceSketch:
    def __init__(self, balance: Balance, memory: Memory) -> None:
        self.name = balance.name
        self._form = Fingerprint(balance.bounds)
        self._point = memory.random(f"{self.name}.point", self._form.variables)
        self._value = memory.zeros(f"{self.name}.value", 1)

    def of(self, records: Sequence[Ints], counts: Ints | None = None) -> Residues:
        return self._form.of(self._point, records, counts)

    def add(self, records: Sequence[Ints], counts: Ints | None = None) -> None:
        self._form.add(self._value, self._point, records, counts)

    def remove(self, records: Sequence[Ints], counts: Ints | None = None) -> None:
        self.add(records, np.full_like(records[0], -1) if counts is None else -counts)

    def check(self, proof: Receiver, detail: str, against: Residues | int = 0) -> None:
        proof.require(self.name, self._value[0].equals(against), detail)


@dataclass(frozen=True)
class Roll:
    """A check that lists of at most 2n vertices in all name each vertex exactly once.

    A `marked` roll keeps a byte for each vertex in place of a fingerprint. It then knows which vertices were
    not named, and the proof can leave them out; if repeats do no harm (`once` is false), it checks nothing.
    """

    name: str
    n: int
    marked: bool = False
    once: bool = True

    @property
    def balance(self) -> Balance:
        return Balance(self.name, (self.n,), 2 * self.n)

    @property
    def rest(self) -> Table:
        return Table(f"{self.name}-rest", (self.n,))

    def costs(self, expected_rest: int | None = None) -> Costs:
        """Give the expected length of `rest` if that will be called."""
        if self.marked:
            return Costs.of_checks(*[self.name] * self.once) + Costs(words=-(-self.n // 8))
        rest = Costs() if expected_rest is None else Costs.of_records(self.rest, expected_rest, self.n)
        return self.balance.costs() + rest


class RollCall:
    """The verifier's side of a `Roll`. End it with `check`, or by going through `rest`."""

    _DETAIL = "a vertex is missing or named twice"

    def __init__(self, roll: Roll, memory: Memory, proof: Receiver) -> None:
        self._roll, self._proof, self._named = roll, proof, 0
        if roll.marked:
            self._marks = memory.integers(f"{roll.name}.marks", -(-roll.n // 8)).view(np.bool_)
        else:
            self._balance = BalanceSketch(roll.balance, memory)

    def add(self, vertices: Ints) -> None:
        self._named += len(vertices)
        if self._roll.marked:
            if self._roll.once:
                fresh = not self._marks[vertices].any() and np.diff(np.sort(vertices)).all()
                self._proof.require(self._roll.name, fresh, self._DETAIL)
            self._marks[vertices] = True
        else:
            self._balance.add([vertices])

    def rest(self) -> Iterator[Ints]:
        """The vertices not named so far."""
        if self._roll.marked:
            yield from (ids[~self._marks[ids]] for ids in id_blocks(self._roll.n))
            return
        count = max(0, self._roll.n - self._named)
        for (vertices,) in self._proof.records(self._roll.rest, count, count):
            self.add(vertices)
            yield vertices
        self.check()

    def check(self) -> None:
        for ids in id_blocks(self._roll.n):
            self._balance.remove([ids])
        self._balance.check(self._proof, self._DETAIL)
