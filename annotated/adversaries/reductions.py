"""Cheats within a talk, where each step's claim comes from the one before."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from annotated.adversaries.adaptive import Adaptive
from annotated.fields import Residues, Ring, SumCheck
from annotated.fields.ring import joined
from annotated.fields.sumcheck.steps import Opening, Reduction, Stating, Talk, altered
from annotated.protocols.core.prover import Conversation
from annotated.transcripts import Section, Table

_Adapting = TypeVar("_Adapting", bound=Adaptive)


class _Stubborn(Adaptive, Stating):
    """Defends the verifier's claim, however false. If it `hides`, the error left goes into the first value stated."""

    def __init__(self, step: Reduction, honest: Stating, extra: Residues | int, *, hides: bool) -> None:
        self._step, self._stating, self._point, self._hides = step, honest, step.total.ring.zeros(0), hides
        true = (
            SumCheck.total(honest.polynomial())
            if step.form.variables
            else step.term(self._point, honest.values())
        )
        super().__init__(honest, step.total - true + extra, step.form.degree, step.form.degree)

    def bind(self, r: Residues) -> None:
        super().bind(r)
        self._point = joined(self._point, r.reshape(1))

    def values(self) -> Residues:
        values, term = self._stating.values(), partial(self._step.term, self._point)
        if self._hides:
            slope = term(values + (np.arange(len(values)) == 0).astype(np.int64)) - term(values)
            slope.words[slope.words == 0] = 1  # no value would do, and the lie is caught
            values[0] += self._error * slope.inverse()
        return values


def _defended(step: Reduction | Opening, stray: Residues | None = None, *, hides: bool = True) -> Any:
    """The step with a prover that defends its claim, or that first strays from a true one by this factor."""
    extra, degree = 0 if stray is None else stray, step.form.degree

    def begun(folding: _Adapting) -> _Adapting:
        if stray is not None:
            folding.stray()
        return folding

    if isinstance(step, Reduction):
        return replace(
            step, start=lambda witness: begun(_Stubborn(step, step.start(witness), extra, hides=hides))
        )
    error = step.total - SumCheck.total(step.folding.polynomial()) + extra
    return replace(step, folding=begun(Adaptive(step.folding, error, degree, degree)))


def with_steps(conversation: Conversation, alter: Callable[[Any], Any]) -> Conversation:
    return Conversation(lambda ring: altered(conversation.start(ring), alter))


def stubborn(conversation: Conversation) -> Conversation:
    """Carry a lie through every step to the last, with the best chance in each round of being rid of it."""
    return with_steps(
        conversation, lambda step: _defended(step) if isinstance(step, Reduction | Opening) else step
    )


def has_rounds(step: Any, name: str) -> bool:
    return isinstance(step, Reduction | Opening) and step.form.name == name and step.form.variables > 0


def straying(conversation: Conversation, name: str, steps: int, prime: int) -> Conversation:
    """Go wrong modulo `prime` in the first of so many sum-checks of this name, and hide that until the last ends.

    All else is true, so only luck within them gets it accepted, and the degree of that one check must cover it.
    """

    def start(ring: Ring) -> Talk[None]:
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
