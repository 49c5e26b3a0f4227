"""Many secrets through the real verifier at once, each in lanes of its own.

A verifier's course can depend on its secret only where a field element becomes a truth value or an integer. Where
the secrets of a batch disagree there, the verifier goes on with the first, and is run again for the others.

The hash keys of texts belong to no lane, so a batch has one draw of them. A scheme's bound holds for any keys under
which no two labels collide, so the trials are still independent tests of it.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.api.sketching.job import Job
from annotated.api.verifying.checking import Proof, check_proof
from annotated.api.verifying.result import Result
from annotated.fields import Ring
from annotated.jit import Ints, Words
from annotated.protocols import Memory, Receiver
from annotated.protocols.core.plan import Plan
from annotated.transcripts import Secret

MOST_SECRETS = 2048
# An error from other sources than the points that no experiment could meet.
NEGLIGIBLE = 1e-6

Mask = NDArray[np.bool_]


class WithPoints(Plan):
    """A plan with a given number of secret points for each prime."""

    def __init__(self, plan: Plan, points: tuple[int, ...]) -> None:
        super().__init__(plan.scheme, plan.primes, plan.costs)
        self.points = points


class _Following(Ring):
    """Lane j of secret i is at j·count + i. `followed` has the secrets that have kept to the first one's course."""

    def __init__(self, lanes: tuple[int, ...], count: int) -> None:
        super().__init__(lanes)
        self.followed = np.ones(count, np.bool_)

    def _by_secret(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(len(self.fields) // len(self.followed), len(self.followed), -1)

    def agree(self, left: Words, right: Words) -> bool:
        holds = np.asarray(self._by_secret(left == right).all(axis=(0, 2)))
        outcome = bool(holds[0])
        self.followed &= holds == outcome
        return outcome

    def integer_of(self, words: Words, least: int) -> int:
        values = self._by_secret(words)
        first = values[:, :1]
        self.followed &= (values == first).all(axis=(0, 2))
        return super().integer_of(np.broadcast_to(first, values.shape).ravel(), least)


class _Drawing(Memory):
    """What a secret draws depends on the key and on its number, and not on which others are run with it.

    Its plain integers are those of the secret numbered `owner`.
    """

    def __init__(
        self, ring: Ring, key: list[int], numbers: Ints, owner: int, stored: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(ring, np.random.default_rng([*key, owner, 1]).bytes, stored)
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


def _random_integers(memory: Memory) -> set[str]:
    """The names of the secret arrays that belong to no lane."""
    arrays = memory.arrays
    return {name for name in memory.drawn if arrays[name].size and arrays[name].dtype != np.uint64}


class SecretBatch:
    """Some of the secrets that a key stands for, with their sketches of a loaded input.

    `planned` is the plan before the input was read, `plan` the one that it ended on, and `secret` has its query.
    """

    def __init__(
        self, job: Job, planned: Plan, plan: Plan, secret: Secret, key: list[int], numbers: Ints
    ) -> None:
        self._job, self._planned, self._key, self._numbers = job, planned, key, numbers
        self.plan = WithPoints(plan, tuple(points * len(numbers) for points in plan.points))
        self._secret = replace(secret, lanes=self.plan.lanes, arrays={})
        self._may_share = (
            bool(plan.scheme.task.names or plan.scheme.task.table) and plan.costs.error <= NEGLIGIBLE
        )

    def _ring(self) -> Ring:
        lanes, count = self._secret.lanes, len(self._numbers)
        return _Following(lanes, count) if count > 1 else Ring(lanes)

    @cached_property
    def memory(self) -> Memory:
        """The verifier's, after the stream."""
        owner = 0 if self._may_share else int(self._numbers[0])
        memory = _Drawing(self._ring(), [*self._key, 0], self._numbers, owner)
        self._job.passes(self._planned.scheme.verifier(self._planned.scheme, memory))
        return memory

    @property
    def hashes(self) -> bool:
        """Whether the sketch depends on plain random integers."""
        return bool(_random_integers(self.memory))

    @property
    def is_faithful(self) -> bool:
        """False if the secrets would share integers that the bound relies on, or their sketches' courses differ."""
        ring = self.memory.ring
        same_course = not isinstance(ring, _Following) or bool(ring.followed.all())
        return same_course and (self._may_share or not self.hashes)

    def verify(
        self, proof: Proof, receiver: Callable[..., Receiver] = Receiver
    ) -> tuple[Result, list[tuple[Any, ...]], Mask]:
        """The result and the long answer for the first secret, and all the secrets that share them."""
        ring, scheme = self._ring(), self.plan.scheme
        memory = _Drawing(ring, [*self._key, 1], self._numbers, int(self._numbers[0]), self.memory.arrays)
        records: list[tuple[Any, ...]] = []
        output = records if scheme.problem.output else None
        result = check_proof(
            self._secret, self.plan, proof, output, receiver, scheme.verifier(scheme, memory)
        )
        if _random_integers(memory) - self.memory.drawn or not isinstance(ring, _Following):
            return result, records, np.arange(len(self._numbers)) == 0
        return result, records, ring.followed
