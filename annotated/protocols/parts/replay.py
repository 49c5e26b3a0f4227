"""The prover replays the stream's net content in sorted order, and a fingerprint shows that it is the stream."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from annotated.jit import Ints
from annotated.protocols.costs import Costs
from annotated.protocols.memory import Memory
from annotated.protocols.parts.multisets import Balance, BalanceSketch
from annotated.protocols.verifier import Receiver
from annotated.transcripts import Size, Table


@dataclass(frozen=True)
class Replay:
    """Each key whose net count is not zero comes once, with that count. None can be negative."""

    name: str
    bounds: tuple[int, ...]
    size: Size

    @property
    def table(self) -> Table:
        """A key's coordinates, and one less than its count."""
        return Table(f"{self.name}ed", (*self.bounds, self.size.mass))

    @property
    def most(self) -> int:
        return min(self.size.mass, prod(self.bounds))

    @property
    def balance(self) -> Balance:
        return Balance(self.name, self.bounds, 2 * self.size.mass)

    def costs(self) -> Costs:
        records = Costs.of_records(self.table, max(0, min(self.size.updates, self.most - 1)), self.most)
        return records + self.balance.costs() + Costs.of_checks(f"{self.name}-order")


class ReplaySketch:
    def __init__(self, replay: Replay, memory: Memory) -> None:
        self._replay = replay
        self._balance = BalanceSketch(replay.balance, memory)

    def add(self, keys: Sequence[Ints], deltas: Ints | None) -> None:
        self._balance.add(keys, deltas)

    def read(self, proof: Receiver) -> Iterator[tuple[Ints, Ints]]:
        """Blocks of keys, column by column, and their counts. The last check comes when they run out."""
        replay = self._replay
        last = np.full((len(replay.bounds), 1), -1)
        for block in proof.records(replay.table, 0, replay.most):
            keys, counts = block[:-1], block[-1] + 1
            steps = np.diff(keys, prepend=last)
            first_step = steps[np.argmax(steps != 0, axis=0), np.arange(len(counts))]
            proof.require(f"{replay.name}-order", (first_step > 0).all(), "the replay is not strictly sorted")
            self._balance.remove(list(keys), counts)
            last = keys[:, -1:].copy()
            yield keys, counts
        self._balance.check(proof, "the replay is not the stream")
