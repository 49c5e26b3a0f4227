"""Setting one forged proof on the real verifier, and deciding whether what it accepted is false."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, TypeAlias

from annotated import progress
from annotated.adversaries import Cheat, Target
from annotated.api.steps.job import Job
from annotated.api.verify import Proof, check_proof
from annotated.errors import InputError
from annotated.problems.base import Answer
from annotated.protocols.core.planner import MAX_POINTS, Plan
from annotated.transcripts import Secret

Judge: TypeAlias = Callable[[Answer, list[tuple[Any, ...]]], bool]
"""Whether an answer, with the records of its long answer, is true."""

# Two maximal independent sets may differ in size. Every other problem has one true answer.
_SEVERAL_ANSWERS = ("mis",)
_REFEREE_BITS = 40
_KEPT_SECRET_BYTES = 1 << 27
_SECRET_OVERHEAD_BYTES = 1 << 13


@dataclass(frozen=True)
class Verdict:
    check: str | None
    """The check that failed, or None if the proof was accepted."""
    answer: Answer
    records: list[tuple[Any, ...]]
    item: Any


def run_trial(secret: Secret, plan: Plan, proof: Proof) -> Verdict:
    """One trial: the verifier that `annotated verify` runs, on one secret and one proof."""
    records: list[tuple[Any, ...]] = []
    result = check_proof(secret, plan, proof, records if plan.scheme.problem.output else None)
    return Verdict(result.check, result.answer, records, result.details.get("item"))


class _ManyPoints(Plan):
    """The same query with so many secret points that no false polynomial passes, however small the field."""

    @cached_property
    def points(self) -> tuple[int, ...]:
        degree = max([1, *(degree for _, degree in self.costs.checks)])
        return tuple(min(MAX_POINTS, math.ceil(_REFEREE_BITS / math.log2(p / degree))) for p in self.primes)


class Arena:
    """One plan on a loaded input. Trial i of every cheat meets secret i, which no cheat is shown.

    An interactive cheat hears the challenges, and must carry nothing from one trial to the next.
    """

    def __init__(self, job: Job, plan: Plan, seed: int | None, judge: Judge | None) -> None:
        self._job, self._planned, self._seed, self._judge = job, plan, seed, judge
        self._secrets: dict[int, Secret] = {}
        secret = job.sketch(plan, derived_seed(seed, "honest"))
        self.plan = job.final_plan(secret)
        self.target = Target(secret.query, self.plan, job.load())
        self.bound = self.plan.soundness_error(secret.lanes)
        self._kept = _KEPT_SECRET_BYTES // (self.plan.vcost + len(secret.labels) + _SECRET_OVERHEAD_BYTES)
        self.honest = run_trial(secret, self.plan, self.target.encode(self.target.honest))
        if self.honest.check is not None:
            raise InputError(
                f"the scheme {plan.scheme.name} rejects its own honest proof, at the check {self.honest.check}"
            )

    def opponent(self, cheat: Cheat) -> Callable[[int], str | bool] | None:
        """From a trial's number to the check that stopped the cheat, or else whether its result was false.

        None if the instance gives the cheat no opening.
        """
        proof = cheat.forge(self.target)
        if proof is None:
            return None
        if not (isinstance(proof, bytes) or (callable(proof) and self.plan.scheme.interactive)):
            raise InputError(f"the cheat {cheat.name} must return bytes or None, not {type(proof).__name__}")
        holds_up = cache(partial(self._holds_up, proof))

        def play(trial: int) -> str | bool:
            with progress.listening(lambda activity: None):
                verdict = run_trial(self._secret(trial), self.plan, proof)
                return verdict.check or self._is_false(verdict, holds_up)

        return play

    def _is_false(self, verdict: Verdict, holds_up: Callable[[], bool]) -> bool:
        if self._judge is not None:
            return not self._judge(verdict.answer, verdict.records)
        if verdict == self.honest:
            return False
        if verdict.answer != self.honest.answer and self.plan.scheme.problem.name not in _SEVERAL_ANSWERS:
            return True
        return not holds_up()  # another witness, which may be as true as the honest one

    def _holds_up(self, proof: Proof) -> bool:
        return run_trial(self._referee, self.plan, proof).check is None

    @cached_property
    def _referee(self) -> Secret:
        return self._job.sketch(
            _ManyPoints(self.plan.scheme, self.plan.primes), derived_seed(self._seed, "referee")
        )

    def _secret(self, trial: int) -> Secret:
        secret = self._secrets.get(trial) or self._job.sketch(self._planned, derived_seed(self._seed, trial))
        if trial < self._kept:
            self._secrets[trial] = secret
        return secret


def derived_seed(seed: int | None, label: int | str) -> int | None:
    if seed is None:
        return None
    return int.from_bytes(hashlib.blake2b(f"{seed} {label}".encode(), digest_size=8).digest(), "little")
