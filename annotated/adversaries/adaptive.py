"""The cheats that adapt to the challenges, round by round."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from annotated.fields import Residues, Ring, SumCheck
from annotated.fields.ring import joined
from annotated.fields.sumcheck.rounds import outer
from annotated.fields.sumcheck.scripted import Stating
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


class _Adapting(Stating):
    """Claims a total that is too large by `error`, and hides that in each round.

    It adds a multiple of a polynomial with `roots` roots in each variable. If a challenge hits one, the claim is
    true, and the prover is honest from then on. With d variables that has probability 1 - (1 - roots/p)^d.
    If it `strays`, the first round's polynomial is false, as often right as it can be, but its total is true.
    """

    def __init__(self, step: Any, honest: Any, error: Residues, roots: int, *, strays: bool = False) -> None:
        ring, degree, z = error.ring, step.form.degree, getattr(step, "weights", None)
        self._honest, self._error, self._point, self._changes = honest, error, ring.zeros(0), []
        shape = _with_roots(ring, degree, range(1, roots + 1))
        for variable in range(step.form.variables):
            own = None if z is None else z[variable : variable + 1]
            if strays and not variable:
                change = _with_roots(ring, degree, range(degree))
                change[0] -= SumCheck.total(change, 1, own) * ring.reciprocal(2 if z is None else 1)
            elif z is not None or variable <= strays:
                total = SumCheck.total(shape, 1, own)
                total.words[total.words == 0] = (
                    1  # with these weights no multiple would do, and the lie is caught
                )
                change = shape * total.inverse()
            self._changes.append(change)
        self.term: Callable[[Residues, Residues], Residues] | None = None
        """If it is given, the error that is left goes into the first value stated."""

    def polynomial(self) -> Residues:
        return self.joint(1)

    def joint(self, count: int) -> Residues:
        honest: Residues = self._honest.joint(count)
        return honest + outer(self._changes[:count]) * self._error

    def bind(self, r: Residues) -> None:
        self._honest.bind(r)
        change, self._point = self._changes.pop(0), joined(self._point, r.reshape(1))
        self._error = self._error * (change * r.powers(np.arange(len(change)))).sum()

    def values(self) -> Residues:
        values: Residues = self._honest.values()
        if self.term and len(values):
            slope = self.term(self._point, values + (np.arange(len(values)) == 0)) - self.term(
                self._point, values
            )
            slope.words[slope.words == 0] = 1  # no value would do, and the lie is caught
            values[0] += self._error * slope.inverse()
        return values


def _defended(step: Any, stray: Residues | None = None, *, hides: bool = True) -> Any:
    """The step with a prover that defends its claim, however false, or that first strays from it by this factor.

    If it `hides`, the error that is left goes into the first value stated.
    """

    def defending(honest: Any) -> Stating:
        form, nowhere = step.form, step.total.ring.zeros(0)
        if form.variables:
            true = SumCheck.total(honest.polynomial(), 1, getattr(step, "weights", None))
        else:
            true = step.term(nowhere, honest.values())
        error = step.total - true + (0 if stray is None else stray)
        folding = _Adapting(step, honest, error, form.degree, strays=stray is not None)
        folding.term = step.term if hides and isinstance(step, Reduction) else None
        return folding

    if getattr(step, "total", None) is None:
        return step
    if isinstance(step, Settlement):
        return replace(step, folding=defending(step.folding))
    return replace(step, start=lambda witness: defending(step.start(witness)))


def with_steps(conversation: Conversation, alter: Callable[[Any], Any], part: int = -1) -> Conversation:
    return Conversation(lambda ring: altered(conversation.start(ring), alter, part))


def overstated(conversation: Conversation, error: int, roots: int) -> Conversation:
    """For one sum-check whose total the prover states. As many roots as the degree allows are its best chance."""

    def start(ring: Ring) -> Dialogue[None]:
        step = next(conversation.start(ring))
        yield replace(step, folding=_Adapting(step, step.folding, ring(error), roots))

    return Conversation(start)


def stubborn(conversation: Conversation) -> Conversation:
    """Carry a lie through every step to the last, with the best chance in each round of being rid of it."""
    return with_steps(conversation, _defended)


def has_rounds(step: Any, name: str) -> bool:
    return isinstance(step, Reduction | Settlement) and step.form.name == name and step.form.variables > 0


def straying(conversation: Conversation, name: str, part: int, steps: int, prime: int) -> Conversation:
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

        return altered(conversation.start(ring), alter, part)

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
