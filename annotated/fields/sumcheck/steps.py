"""Protocols with fresh challenges, written once for both parties.

A dialogue is a generator of steps, and is sent the outcome of each. It holds only what both parties know, so it cannot
give a secret away. The verifier plays it against the messages that it reads, and the prover against its witness.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar, cast

from annotated.fields.hypercube import equality
from annotated.fields.ring import Residues
from annotated.fields.sumcheck.folding import Folding
from annotated.fields.sumcheck.rounds import SumCheck
from annotated.fields.sumcheck.scripted import Stating, WeightedByPoint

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
    weights: Residues | None = None
    """A point z, if the sum has the weights eq(z, x), and both the messages and `term` leave them out."""


class Pricing:
    """Nothing is sent. The outcome is the query's `Pace`."""


@dataclass(frozen=True)
class Settlement:
    """The prover's side of a sum-check that ends at the verifier's secret point, and so needs no values stated."""

    form: SumCheck
    total: Residues | None
    """None if the verifier does not know it, so that the prover states it first."""
    folding: Folding


Dialogue: TypeAlias = Generator[Any, Any, Outcome]


@dataclass(frozen=True)
class SideBySide:
    """The prover's side of dialogues that share their round trips. The outcome is a list of theirs."""

    dialogues: Sequence[Dialogue[Any]]


def by_point(step: Reduction, z: Residues) -> Reduction:
    """With the weights eq(z, x), for a `WeightedByPoint`. Only at the price 0 does the form's degree count them."""
    z, start = z[: step.form.variables], cast(Callable[[Any], WeightedByPoint], step.start)
    if step.form.price:
        return replace(step, weights=z, start=lambda witness: start(witness).bare())
    return replace(step, term=lambda point, values: equality(z, point) * step.term(point, values))


def played(dialogue: Dialogue[Outcome], take: Callable[[Any], Any]) -> Outcome:
    """Run a dialogue to its end. `take` carries out a step and returns its outcome."""
    try:
        step = next(dialogue)
        while True:
            step = dialogue.send(take(step))
    except StopIteration as end:
        return cast(Outcome, end.value)


def relayed(
    dialogue: Dialogue[Outcome], take: Callable[[Any], Dialogue[Any]], begun: Any = None
) -> Dialogue[Outcome]:
    """As `played`, where to carry out a step may mean to yield. It may have `begun` with a step."""
    taken = None if begun is None else (yield from take(begun))
    while True:
        try:
            step = dialogue.send(taken)
        except StopIteration as end:
            return cast(Outcome, end.value)
        taken = yield from take(step)
        del step  # it may hold a folding's tables


def altered(dialogue: Dialogue[Outcome], alter: Callable[[Any], Any], part: int = -1) -> Dialogue[Outcome]:
    """The same dialogue with each step changed. Of those that are side by side, `part` may single one out."""

    def take(step: Any) -> Dialogue[Any]:
        if isinstance(step, SideBySide):
            both = enumerate(step.dialogues)
            return (yield SideBySide([altered(own, alter) if part in (at, -1) else own for at, own in both]))
        return (yield alter(step))

    return relayed(dialogue, take)


def until_a_draw(dialogue: Dialogue[Outcome]) -> Dialogue[Dialogue[Outcome]]:
    """Take the steps before its first `Draw`, and return the rest of it."""
    step = next(dialogue)
    while not isinstance(step, Draw):
        step = dialogue.send((yield step))
    return relayed(dialogue, lambda later: (yield later), step)


def knowing(witness: Any, dialogue: Dialogue[Outcome]) -> Dialogue[Outcome]:
    """The dialogue as a prover with this witness plays it."""

    def bound(step: Any) -> Any:
        return replace(step, start=lambda _: step.start(witness)) if isinstance(step, Reduction) else step

    return altered(dialogue, bound)
