"""Protocols with fresh challenges, written once for both parties.

A dialogue is a generator of steps, and is sent the outcome of each. It holds only what both parties know, so it cannot
give a secret away. The verifier plays it against the messages that it reads, and the prover against its witness.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar, cast

from annotated.fields.ring import Residues
from annotated.fields.sumcheck.folding import Folding
from annotated.fields.sumcheck.rounds import SumCheck
from annotated.fields.sumcheck.scripted import Stating

Outcome = TypeVar("Outcome")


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
class Settlement:
    """The prover's side of a sum-check that ends at the verifier's secret point, and so needs no values stated."""

    form: SumCheck
    total: Residues | None
    """None if the verifier does not know it, so that the prover states it first."""
    folding: Folding


Dialogue: TypeAlias = Generator[Any, Any, Outcome]


def played(dialogue: Dialogue[Outcome], take: Callable[[Any], Any]) -> Outcome:
    """Run a dialogue to its end. `take` carries out a step and returns its outcome."""
    try:
        step = next(dialogue)
        while True:
            step = dialogue.send(take(step))
    except StopIteration as end:
        return cast(Outcome, end.value)


def relayed(dialogue: Dialogue[Outcome], take: Callable[[Any], Dialogue[Any]]) -> Dialogue[Outcome]:
    """As `played`, where to carry out a step may mean to yield."""
    taken = None
    while True:
        try:
            step = dialogue.send(taken)
        except StopIteration as end:
            return cast(Outcome, end.value)
        taken = yield from take(step)
        del step  # it may hold a folding's tables


def altered(dialogue: Dialogue[Outcome], alter: Callable[[Any], Any]) -> Dialogue[Outcome]:
    """The same dialogue with each step changed."""
    return relayed(dialogue, lambda step: (yield alter(step)))


def knowing(witness: Any, dialogue: Dialogue[Outcome]) -> Dialogue[Outcome]:
    """The dialogue as a prover with this witness plays it."""

    def bound(step: Any) -> Any:
        return replace(step, start=lambda _: step.start(witness)) if isinstance(step, Reduction) else step

    return altered(dialogue, bound)
