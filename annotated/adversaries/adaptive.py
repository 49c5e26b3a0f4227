"""The cheats that adapt to the challenges, round by round."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np

from annotated.fields import Folding, Residues, Ring, SumCheck
from annotated.fields.sumcheck.scripted import Rounds, Scripted
from annotated.fields.sumcheck.steps import Dialogue, Reduction, Settlement, altered
from annotated.protocols.core.prover import Conversation
from annotated.transcripts import Section, Table


def _with_roots(ring: Ring, degree: int, roots: range) -> Residues:
    coefficients = ring(np.arange(degree + 1) == 0)
    for root in roots:
        raised = ring.zeros(degree + 1)
        raised[1:] = coefficients[:-1]
        coefficients = raised - coefficients * root
    return coefficients


def _adapting(
    form: SumCheck, honest: Folding, error: Residues, roots: int, *, strays: bool = False
) -> Generator[Residues, Residues, Any]:
    """Claims a total that is too large by `error`, and hides that in each round. Returns the point and the error left.

    It adds a multiple of a polynomial with `roots` roots. If a challenge hits one, the claim has become true,
    and the prover is honest from then on. With d rounds that happens with probability 1 - (1 - roots/p)^d.
    If it `strays`, the first round's polynomial is false, as often right as it can be, but its total is true.
    """
    ring, point = error.ring, error.ring.empty(form.variables)
    shape = _with_roots(ring, form.degree, range(1, roots + 1))
    shape = change = shape * SumCheck.total(shape).inverse()
    if strays:
        change = _with_roots(ring, form.degree, range(form.degree))
        change[0] -= SumCheck.total(change) * ring.reciprocal(2)
    for variable in range(form.variables):
        point[variable] = r = yield honest.polynomial() + change * error
        honest.bind(r)
        error, change = error * (change * r.powers(np.arange(len(change)))).sum(), shape
    return point, error


def _defended(step: Any, stray: Residues | None = None, *, hides: bool = True) -> Any:
    """The step with a prover that defends its claim, however false, or that first strays from it by this factor.

    If it `hides`, the error that is left goes into the first value stated.
    """

    def rounds(honest: Any) -> Rounds:
        form, nowhere = step.form, step.total.ring.zeros(0)
        true = SumCheck.total(honest.polynomial()) if form.variables else step.term(nowhere, honest.values())
        error = step.total - true + (0 if stray is None else stray)
        point, error = yield from _adapting(form, honest, error, form.degree, strays=stray is not None)
        values: Residues = honest.values() if isinstance(step, Reduction) else nowhere
        if hides and len(values):
            slope = step.term(point, values + (np.arange(len(values)) == 0)) - step.term(point, values)
            slope.words[slope.words == 0] = 1  # no value would do, and the lie is caught
            values[0] += error * slope.inverse()
        return values

    if getattr(step, "total", None) is None:
        return step
    if isinstance(step, Settlement):
        return replace(step, folding=Scripted(rounds(step.folding)))
    return replace(step, start=lambda witness: Scripted(rounds(step.start(witness))))


def with_steps(conversation: Conversation, alter: Callable[[Any], Any]) -> Conversation:
    return Conversation(lambda ring: altered(conversation.start(ring), alter))


def overstated(conversation: Conversation, error: int, roots: int) -> Conversation:
    """For one sum-check whose total the prover states. As many roots as the degree allows are its best chance."""

    def start(ring: Ring) -> Dialogue[None]:
        step = next(conversation.start(ring))
        yield replace(step, folding=Scripted(_adapting(step.form, step.folding, ring(error), roots)))

    return Conversation(start)


def stubborn(conversation: Conversation) -> Conversation:
    """Carry a lie through every step to the last, with the best chance in each round of being rid of it."""
    return with_steps(conversation, _defended)


def has_rounds(step: Any, name: str) -> bool:
    return isinstance(step, Reduction | Settlement) and step.form.name == name and step.form.variables > 0


def straying(conversation: Conversation, name: str, steps: int, prime: int) -> Conversation:
    """Go wrong modulo `prime` in the first of so many sum-checks of this name, and hide that until the last ends.

    All else is true, so only luck within them gets it accepted, and the degree of that one check must cover it.
    """

    def start(ring: Ring) -> Dialogue[None]:
        done = 0

        def alter(step: Any) -> Any:
            nonlocal done
            if done == steps or not has_rounds(step, name):
                return step
            done += 1
            stray = ring.constant(lambda field: field.prime == prime) if done == 1 else None
            return _defended(step, stray, hides=done < steps)

        return altered(conversation.start(ring), alter)

    return Conversation(start)


def with_change(conversation: Conversation, table: Table) -> Conversation:
    """Add 1 to the first value of a list's last record."""

    def alter(step: Any) -> Any:
        if not (isinstance(step, Section) and step.name == table.name and step.columns.size):
            return step
        columns = step.columns.copy()
        columns[0, -1] = (int(columns[0, -1]) + 1) % table.bounds[0]
        return replace(step, columns=columns)

    return with_steps(conversation, alter)
