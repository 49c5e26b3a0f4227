"""The order of a conversation, on which its soundness rests.

A prover that knew the hash keys could name colliding labels. One that knew a challenge or a coordinate of the secret
point could fit its message to it. So each may leave only after all that it tests, and only once.
"""

import weakref
from collections.abc import Callable, Iterable
from enum import IntEnum

import numpy as np

from annotated.errors import OutOfOrderError as OutOfOrderError
from annotated.fields import Residues
from annotated.jit import Words

# In a field this large, two equal coordinates are a copy and no accident.
_LARGE_PRIME = 2**60


class Phase(IntEnum):
    ANSWERS = 0
    LISTS = 1
    CHALLENGES = 2
    POINT = 3
    OVER = 4


_SINCE = "", "the hash keys", "the challenges", "the secret point", "the last check"


class Phases:
    """Where one conversation is, and what it has revealed."""

    def __init__(self) -> None:
        self.now = Phase.ANSWERS
        self.untested: str | None = None
        """A list that has come since the last sum-check at a secret point."""
        self._withheld: list[Words] = []
        self._revealed: list[Callable[[], Words | None]] = []

    def require(self, latest: Phase, step: str) -> None:
        if self.now > latest:
            raise OutOfOrderError(f"{step} must come before {_SINCE[self.now]}")

    def enter(self, phase: Phase, step: str) -> None:
        self.require(phase, step)
        self.now = phase

    def keep_to(self, question: int, points: Iterable[Residues]) -> None:
        """Withhold the other rows of these arrays: earlier questions have revealed theirs, and later ones will."""
        self._withheld = [rows.words for own in points for rows in (own[:question], own[question + 1 :])]

    def require_secret(self, secret: Residues, step: str) -> None:
        """That none of these elements has left: not from the same memory and, in a large field, not as a copy."""
        words, is_large = secret.words, secret.ring.primes[0] > _LARGE_PRIME
        if any(np.shares_memory(own, words) for own in self._withheld):
            raise OutOfOrderError(f"{step} uses the point of another question: take `points[question]`")
        values = set(words[0].ravel().tolist() if is_large else ())
        known = (own for own in (find() for find in self._revealed) if own is not None)
        if (is_large and len(values) < words[0].size) or any(
            np.shares_memory(own, words) or not values.isdisjoint(own[0].ravel().tolist()) for own in known
        ):
            raise OutOfOrderError(f"{step} uses a secret that has been revealed")

    def reveal(self, secret: Residues, step: str) -> None:
        """Note that these elements leave. Nothing is copied, and a challenge that is dropped is forgotten."""
        self.require_secret(secret, step)
        self._revealed = [find for find in self._revealed if find() is not None]
        words, self.untested = secret.words, None
        self._revealed.append(weakref.ref(words) if words.base is None else lambda: words)

    def forget(self, secret: Residues) -> None:
        """Stop guarding elements that will not be used again, since every step looks at all that is guarded."""
        kept = ((find, find()) for find in self._revealed)
        self._revealed = [
            find for find, own in kept if own is not None and not np.shares_memory(own, secret.words)
        ]
