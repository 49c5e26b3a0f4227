"""Setting one forged proof on the real verifier, and deciding whether what it accepted is false."""

import hashlib
import math
import secrets
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from annotated import progress
from annotated.adversaries import Cheat, Target, advice
from annotated.api.sketching.job import Job
from annotated.api.verifying.checking import Proof
from annotated.errors import InputError
from annotated.experiments.batches import MOST_SECRETS, NEGLIGIBLE, Mask, SecretBatch, WithPoints
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.protocols import Receiver
from annotated.protocols.core.plan import MAX_POINTS, Plan

Judge: TypeAlias = Callable[[Answer, list[tuple[Any, ...]]], bool]
"""Whether an answer, with the records of its long answer, is true."""

# Two maximal independent sets may differ in size. Every other problem has one true answer.
_SEVERAL_ANSWERS = ("mis",)
_REFEREE_BITS = 40
_KEPT_SECRET_BYTES = 1 << 27
_BATCH_BYTES = 1 << 24
_MOST_LANES = 1 << 13
# Each further course takes a run of all the secrets that are left.
_MOST_COURSES = 16
# A batch and its control are two runs.
_FEWEST_TOGETHER = 3


@dataclass(frozen=True)
class Verdict:
    check: str | None
    """The check that failed, or None if the proof was accepted."""
    answer: Answer
    records: list[tuple[Any, ...]]
    item: Any
    passed: list[str] = field(compare=False)
    """The checks that had held by then, each as often as it was made."""


def _verdict(batch: SecretBatch, proof: Proof) -> tuple[Verdict, Mask]:
    """That of the first secret, and all the secrets that share it."""
    passed: list[str] = []

    class Counting(Receiver):
        def require(self, check: str, holds: bool | np.bool_, detail: str) -> None:
            super().require(check, holds, detail)
            passed.append(check)

    with progress.listening(lambda activity: None):
        result, records, same = batch.verify(proof, Counting)
    return Verdict(result.check, result.answer, records, result.details.get("item"), passed), same


class Arena:
    """One plan on a loaded input. Trial i of every cheat meets secret i, which no cheat is shown.

    An interactive cheat hears the challenges, and must carry nothing from one trial to the next.
    """

    def __init__(
        self, job: Job, plan: Plan, seed: int | None, judge: Judge | None, name: str | None = None
    ) -> None:
        self.job, self.planned, self.judge, self.name = job, plan, judge, name
        self._key = secrets.randbits(128) if seed is None else seed
        self.secret = job.sketch(plan, derived_seed(seed, "honest")).without_spare_primes()
        final = job.final_plan(self.secret)
        self.plan = WithPoints(final, tuple(map(self.secret.lanes.count, final.primes)))
        self.target = Target(self.secret.query, self.plan, job.load())
        self.bound = self.plan.soundness_error(self.plan.lanes)
        self._kept: dict[tuple[int, int], SecretBatch] = {}
        self._room = _KEPT_SECRET_BYTES
        honest = Cheat("honest", lambda target: target.encode(target.honest))
        self.honest = Opponent(self, honest).refereed
        if self.honest.check is not None:
            raise InputError(
                f"the scheme {plan.scheme.name} rejects its own honest proof, at the check {self.honest.check}"
                + advice.wrong(self.honest.check, self.plan)
            )

    def opponent(self, cheat: Cheat) -> "Opponent | None":
        """None if the instance gives the cheat no opening."""
        opponent = Opponent(self, cheat)
        return None if opponent.proof is None else opponent

    @cached_property
    def draws(self) -> bool:
        """Whether the verifier draws challenges as it goes."""
        return any(message.draws for message in self.target.honest)

    @cached_property
    def referee(self) -> SecretBatch:
        """One secret with so many points that no false polynomial passes, however small the field."""
        degree = max([1, *(degree for _, degree in self.plan.costs.checks)])
        points = (min(MAX_POINTS, math.ceil(_REFEREE_BITS / math.log2(p / degree))) for p in self.plan.primes)
        plan = WithPoints(self.plan, tuple(points))
        return SecretBatch(self.job, self.planned, plan, self.secret, [self._key, 0], np.arange(1))

    @cached_property
    def width(self) -> int:
        """How many secrets are run at once."""
        if not self.referee.is_faithful:
            return 1
        lanes, costs = len(self.plan.lanes), self.plan.costs
        chunk = max((len(chunk) for data in self.target.data for chunk in data.chunks), default=0)
        held = (
            self.plan.vcost
            + self.plan.hcost
            + 8 * lanes * (8 * chunk + self.plan.scheme.interactive * costs.prover_cells)
        )
        return max(1, min(MOST_SECRETS, _MOST_LANES // lanes, _BATCH_BYTES // held))

    def batch_of(self, numbers: Ints) -> SecretBatch:
        """The secrets with these ascending numbers, which lie within one multiple of `width`."""
        key = [self._key, 1 + int(numbers[0]) // self.width]
        return SecretBatch(self.job, self.planned, self.plan, self.secret, key, numbers % self.width)

    def batch(self, start: int, stop: int) -> SecretBatch:
        """The same for a run of numbers, whose sketches are kept for the next cheat."""
        if (start, stop) in self._kept:
            return self._kept[start, stop]
        batch = self.batch_of(np.arange(start, stop))
        self._room -= (stop - start) * self.plan.vcost + (1 << 13)
        if self._room > 0:
            self._kept[start, stop] = batch
        return batch


class Opponent:
    """One cheat in one arena."""

    def __init__(self, arena: Arena, cheat: Cheat) -> None:
        self.arena, self.cheat = arena, cheat
        self.proof = self._forged(arena.target)
        self._by_lanes: dict[tuple[int, ...], Proof | None] = {arena.plan.points: self.proof}

    def _forged(self, target: Target) -> Proof | None:
        proof = self.cheat.forge(target)
        if not (
            proof is None or isinstance(proof, bytes) or (callable(proof) and target.plan.scheme.interactive)
        ):
            raise InputError(
                f"the cheat {self.cheat.name} must return bytes or None, not {type(proof).__name__}"
            )
        return proof

    def _against(self, batch: SecretBatch) -> Proof:
        """One message serves any number of lanes, but a live prover must answer in each."""
        target, points = self.arena.target, batch.plan.points
        if batch.plan.scheme.interactive and points not in self._by_lanes:
            self._by_lanes[points] = self._forged(Target(target.query, batch.plan, target.data))
        proof = self._by_lanes.get(points, self.proof)
        if proof is None:
            raise InputError(
                f"whether the cheat {self.cheat.name} has an opening depends on the number of points"
            )
        return proof

    def _alone(self, batch: SecretBatch) -> Verdict:
        return _verdict(batch, self._against(batch))[0]

    @cached_property
    def refereed(self) -> Verdict:
        """What becomes of the proof with no luck."""
        return self._alone(self.arena.referee)

    @cached_property
    def degrees(self) -> list[int]:
        """Those stated for the check that stops it."""
        return [degree for name, degree in self.arena.plan.costs.checks if name == self.refereed.check]

    @property
    def meets_one_check(self) -> bool:
        """In a dialogue, luck at any step can undo a lie, unless the cheat keeps it within the steps of one check."""
        check, sent = self.refereed.check, [item.form.name for item in self.arena.plan.costs.sent]
        own = [check] if check in sent else sent  # a last check need not have a message of its own
        return not self.arena.draws or self.cheat.name in [f"adapt-{name}" for name in own]

    @cached_property
    def check_bound(self) -> float | None:
        """The stated chance of getting past the check that stops it, or else all, where that can be tested."""
        arena, plan = self.arena, self.arena.plan
        degrees = [sum(self.degrees)] if arena.draws else self.degrees
        hashes = arena.referee.hashes  # then a harmless proof may pass for one secret and fail for another
        if not self.degrees or plan.costs.error > NEGLIGIBLE:
            return None
        if not self.meets_one_check:
            return arena.bound if self.cheat.must_fail or not hashes else None
        if hashes and not any(degrees):
            return None
        by_prime = zip(plan.primes, plan.points, strict=True)
        chance = max(sum((degree / prime) ** points for degree in degrees) for prime, points in by_prime)
        return min(1.0, chance + plan.costs.error)

    @cached_property
    def unchecked(self) -> bool:
        """Whether a proof that should fail passes with no luck."""
        if self.refereed.check is not None or self.arena.plan.costs.error > NEGLIGIBLE:
            return False
        return self._is_false(self.refereed) or (self.cheat.must_fail and self.arena.judge is None)

    def outcomes(self, trials: int) -> tuple[Counter[str | bool], int]:
        """How often each check stopped the cheat, and otherwise how often its result was false and true.

        Then how often it got past the check that stops it with no luck or, in a dialogue, past all.
        """
        seen: Counter[str | bool] = Counter()
        fooled = 0
        for verdict, numbers in self.verdicts(trials):
            seen[verdict.check or self._is_false(verdict)] += len(numbers)
            further = verdict.check is None or (
                len(verdict.passed) > len(self.refereed.passed) and not self.arena.draws
            )
            fooled += len(numbers) * (further and self.check_bound is not None)
        return seen, fooled

    def verdicts(self, trials: int, *, together: bool = True) -> Iterator[tuple[Verdict, list[int]]]:
        """Each verdict, with the numbers of some trials that it ended."""
        width = self.arena.width
        for start in range(0, trials, width):
            stop = min(trials, start + width)
            progress.report(
                f"{self.cheat.name}, p = {self.arena.plan.primes[0]}: trial {start + 1:,} of {trials:,}"
            )
            left = set(range(start, stop))
            if together and len(left) > _MOST_COURSES:
                for verdict, numbers in self._together(start, stop):
                    left.difference_update(numbers)
                    yield verdict, numbers
            for number in sorted(left):
                yield self._alone(self.arena.batch(number, number + 1)), [number]

    def _together(self, start: int, stop: int) -> list[tuple[Verdict, list[int]]]:
        """As many verdicts as come quickly. Each is confirmed by one trial on its own, or else none is kept."""
        batch, left = self.arena.batch(start, stop), np.arange(start, stop)
        found: list[tuple[Verdict, list[int]]] = []
        with suppress(ZeroDivisionError):  # in some secret's lane
            while batch.is_faithful and len(found) < _MOST_COURSES:
                verdict, same = _verdict(batch, self._against(batch))
                numbers, left = left[same].tolist(), left[~same]
                if verdict != self._alone(self.arena.batch(numbers[-1], numbers[-1] + 1)):
                    return []
                found.append((verdict, numbers))
                if len(left) < _FEWEST_TOGETHER:
                    break
                batch = self.arena.batch_of(left)
        return found

    def _is_false(self, verdict: Verdict) -> bool:
        honest = self.arena.honest
        if self.arena.judge is not None:
            return not self.arena.judge(verdict.answer, verdict.records)
        if verdict == honest:
            return False
        if verdict.answer != honest.answer and self.arena.plan.scheme.problem.name not in _SEVERAL_ANSWERS:
            return True
        # Another witness, which may be as true as the honest one.
        return self.cheat.must_fail or self.refereed.check is not None


def derived_seed(seed: int | None, label: int | str) -> int | None:
    if seed is None:
        return None
    return int.from_bytes(hashlib.blake2b(f"{seed} {label}".encode(), digest_size=8).digest(), "little")
