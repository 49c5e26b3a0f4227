"""Many secrets through the real verifier at once, each in lanes of its own.

A verifier's course can depend on its secret only where a field element becomes a truth value or an integer. Where
the secrets of a batch disagree there, the verifier goes on with some of them, and is run again for the others.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.api.steps.job import Job
from annotated.api.verify import Proof, Result, check_proof
from annotated.fields import Ring
from annotated.jit import Ints, Words
from annotated.protocols import Memory, Receiver
from annotated.protocols.core.planner import Plan
from annotated.transcripts import Secret

MOST_SECRETS = 2048

Mask = NDArray[np.bool_]


class WithPoints(Plan):
    """A plan with a given number of secret points for each prime."""

    def __init__(self, plan: Plan, points: tuple[int, ...]) -> None:
        super().__init__(plan.scheme, plan.primes, plan.costs)
        self.points = points


class _Following(Ring):
    """Lane j of secret i is at j·count + i. `followed` has the secrets on whose course the verifier still is."""

    def __init__(self, lanes: tuple[int, ...], followed: Mask) -> None:
        super().__init__(lanes)
        self.followed = followed.copy()

    def _by_secret(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(len(self.fields) // len(self.followed), len(self.followed), -1)

    def agree(self, left: Words, right: Words) -> bool:
        holds = np.asarray(self._by_secret(left == right).all(axis=(0, 2)))
        outcome = bool(holds[self.followed.argmax()])
        self.followed &= holds == outcome
        return outcome

    def integer_of(self, words: Words, least: int) -> int:
        values = self._by_secret(words)
        first = values[:, [self.followed.argmax()]]
        self.followed &= (values == first).all(axis=(0, 2))
        return super().integer_of(np.broadcast_to(first, values.shape).ravel(), least)


class _Drawing(Memory):
    """What a secret draws depends on the key and on its number, and not on which others are run with it."""

    def __init__(
        self, ring: Ring, key: list[int], numbers: Ints, stored: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(ring, np.random.default_rng([*key, int(numbers[0]), 1]).bytes, stored)
        self._key, self._numbers, self._draws = key, numbers, 0

    def _fill(self, words: Words) -> None:
        self._draws += 1
        count = len(self._numbers)
        for lane, field in enumerate(self.ring.fields[::count]):
            random = np.random.default_rng([*self._key, self._draws, lane, 2])
            drawn = random.integers(
                field.prime, size=(self._numbers[-1] + 1, words.shape[1]), dtype=np.uint64
            )
            words[lane * count : (lane + 1) * count] = drawn[self._numbers]


def _draws_integers(memory: Memory) -> bool:
    """Those belong to no lane."""
    return any(memory.arrays[name].size and memory.arrays[name].dtype != np.uint64 for name in memory.drawn)


class Batch:
    """Some of the secrets that a key stands for, with their sketches of a loaded input.

    `planned` is the plan before the input was read, `plan` the one that it ended on, and `secret` has its query.
    """

    def __init__(
        self, job: Job, planned: Plan, plan: Plan, secret: Secret, key: list[int], numbers: Ints
    ) -> None:
        self._job, self._planned, self._key, self._numbers = job, planned, key, numbers
        self.plan = WithPoints(plan, tuple(points * len(numbers) for points in plan.points))
        self._secret = replace(secret, lanes=self.plan.lanes, arrays={})

    def _ring(self, followed: Mask) -> Ring:
        return _Following(self._secret.lanes, followed) if len(followed) > 1 else Ring(self._secret.lanes)

    @cached_property
    def memory(self) -> Memory:
        """The verifier's, after the stream."""
        memory = _Drawing(self._ring(np.ones(len(self._numbers), np.bool_)), [*self._key, 0], self._numbers)
        self._job.passes(self._planned.scheme.verifier(self._planned.scheme, memory))
        return memory

    @property
    def is_faithful(self) -> bool:
        """False if the secrets would share plain random integers, or if their sketches took different courses."""
        memory = self.memory
        return not _draws_integers(memory) and (
            not isinstance(memory.ring, _Following) or bool(memory.ring.followed.all())
        )

    def verify(
        self, proof: Proof, among: Mask | None = None, receiver: Callable[..., Receiver] = Receiver
    ) -> tuple[Result, list[tuple[Any, ...]], Mask]:
        """The result and the long answer for the first secret of `among`, and all of those that share them."""
        among = np.ones(len(self._numbers), np.bool_) if among is None else among
        ring, scheme = self._ring(among), self.plan.scheme
        memory = _Drawing(ring, [*self._key, 1], self._numbers, self.memory.arrays)
        records: list[tuple[Any, ...]] = []
        output = records if scheme.problem.output else None
        result = check_proof(
            self._secret, self.plan, proof, output, receiver, scheme.verifier(scheme, memory)
        )
        if _draws_integers(memory) or not isinstance(ring, _Following):
            return result, records, np.arange(len(among)) == among.argmax()
        return result, records, ring.followed
