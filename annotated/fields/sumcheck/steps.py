"""Protocols with fresh challenges, written once for both parties.

A talk is a generator of steps, and is sent the outcome of each. It holds only what both parties know, so it cannot
give a secret away. The verifier plays it against the messages that it reads, and the prover against its witness.
"""

from abc import abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

from annotated.fields.ring import Residues
from annotated.fields.sumcheck.folding import Folding
from annotated.fields.sumcheck.rounds import SumCheck

Outcome = TypeVar("Outcome")


class Stating(Folding):
    """A folding that can tell, after its last round, what its tables have come to."""

    @abstractmethod
    def values(self) -> Residues:
        """One for each table."""


@dataclass(frozen=True)
class Draw:
    """So many challenges at once. The outcome is a row of them."""

    count: int
    words: bool = False
    """Whether they are plain 64-bit integers."""


@dataclass(frozen=True)
class Reduction:
    """A sum-check at a fresh point, after which the prover states `count` values there.

    It turns the claim that a polynomial adds up to `total` into claims on those values, which a later step must
    check. The outcome is the point and the values.
    """

    form: SumCheck
    total: Residues
    count: int
    term: Callable[[Residues, Residues], Residues]
    """The polynomial, from a point and the values there. It must be affine in the first value."""
    start: Callable[[Any], Stating]
    """Makes the folding from the prover's witness. The verifier never calls it."""


@dataclass(frozen=True)
class Opening:
    """The prover's side of a sum-check that ends at the verifier's secret point, and so needs no values stated."""

    form: SumCheck
    total: Residues
    folding: Folding


Talk: TypeAlias = Generator[Any, Any, Outcome]


def played(talk: Talk[Outcome], take: Callable[[Any], Any]) -> Outcome:
    """Run a talk to its end. `take` carries out a step and returns its outcome."""
    try:
        step = next(talk)
        while True:
            step = talk.send(take(step))
    except StopIteration as end:
        outcome: Outcome = end.value
        return outcome


def altered(talk: Talk[Outcome], alter: Callable[[Any], Any]) -> Talk[Outcome]:
    """The same talk with each step changed."""
    try:
        step = next(talk)
        while True:
            step = talk.send((yield alter(step)))
    except StopIteration as end:
        outcome: Outcome = end.value
        return outcome


def knowing(witness: Any, talk: Talk[Outcome]) -> Talk[Outcome]:
    """The talk as a prover with this witness plays it."""

    def bound(step: Any) -> Any:
        return replace(step, start=lambda _: step.start(witness)) if isinstance(step, Reduction) else step

    return altered(talk, bound)
