"""Weighing the candidate readings of an input against each other."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Generic, Self, TypeVar

from annotated.errors import InputError

HINT = 1
"""It only settles a tie."""
SIGN = 2
"""Chance gives it now and then. The usual reading starts with this much."""
PLAIN = 4
"""Chance hardly ever gives it. An unusual reading needs this much to be taken."""
STATED = 16
"""The input says so itself: by a signature, its name or the names of its columns."""

Value = TypeVar("Value")


@dataclass
class Candidate(Generic[Value]):
    """One way to read an input: in words, as the option that picks it, and as the caller's `value`."""

    value: Value
    what: str
    option: str
    usual: bool = False
    evidence: list[tuple[int, str]] = field(default_factory=list)

    def weigh(self, points: int, holds: object, reason: str = "") -> Self:
        """If `holds`, count `points` for the reading, or against it if they are negative."""
        if holds:
            self.evidence.append((points, reason))
        return self

    @property
    def score(self) -> int:
        return SIGN * self.usual + sum(points for points, _ in self.evidence)


def standing_out(candidates: Iterable[Candidate[Value]]) -> Candidate[Value] | None:
    """The one that beats all others, if it is the usual reading and not discredited, or else is plain."""
    best, *others = sorted(candidates, key=lambda candidate: -candidate.score)
    enough = HINT if best.usual else PLAIN
    return best if best.score >= enough and all(other.score < best.score for other in others) else None


def choose(candidates: Iterable[Candidate[Value]], subject: str, error: Callable[[str], InputError]) -> Value:
    """The reading that stands out. Without one, a refusal that names the rivals and their options."""
    rivals = [candidate for candidate in candidates if candidate.usual or candidate.score > 0]
    if winner := standing_out(rivals):
        return winner.value
    whats = " or ".join(dict.fromkeys(rival.what for rival in rivals))
    options = " or ".join(dict.fromkeys(rival.option for rival in rivals))
    reasons = dict.fromkeys(reason for rival in rivals for _, reason in rival.evidence if reason)
    because = f" ({'; '.join(reasons)})" if reasons else ""
    remedy = f"say which with {options}" if len(rivals) > 1 else f"if it is, say so with {options}"
    raise error(f"{subject} may {'' if len(rivals) > 1 else 'not '}be {whats}{because}; {remedy}")
