"""Cheats within a talk, where each step's claim comes from the one before."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from annotated.adversaries.adaptive import Adaptive
from annotated.fields import Folding, Residues, SumCheck
from annotated.fields.ring import joined
from annotated.fields.talks import Opening, Reduction, Stating, altered
from annotated.protocols.core.prover import Conversation
from annotated.transcripts import Section, Table


class _Stubborn(Adaptive, Stating):
    """Defends the verifier's claim, however false. What is left of the error goes into the first value stated."""

    def __init__(self, step: Reduction, honest: Stating, *, extra: int = 0) -> None:
        self._step, self._stating, self._point = step, honest, step.total.ring.zeros(0)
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
        slope = term(values + (np.arange(len(values)) == 0).astype(np.int64)) - term(values)
        slope.words[slope.words == 0] = 1  # no value would do, and the lie is caught
        values[0] += self._error * slope.inverse()
        return values


def _defending(step: Opening, extra: int = 0) -> Folding:
    error = step.total - SumCheck.total(step.folding.polynomial()) + extra
    return Adaptive(step.folding, error, step.form.degree, step.form.degree)


def _with(conversation: Conversation, alter: Callable[[Any], Any]) -> Conversation:
    return Conversation(lambda ring: altered(conversation.start(ring), alter))


def stubborn(conversation: Conversation) -> Conversation:
    """Carry a lie through every step to the last, with the best chance in each round of being rid of it."""

    def alter(step: Any) -> Any:
        if isinstance(step, Reduction):
            return replace(step, start=lambda witness: _Stubborn(step, step.start(witness)))
        return replace(step, folding=_defending(step)) if isinstance(step, Opening) else step

    return _with(conversation, alter)


def with_change(conversation: Conversation, name: str, table: Table | None) -> Conversation:
    """Add 1 to the first value of a list's last record, or to the totals of the sum-checks of this name."""

    def alter(step: Any) -> Any:
        if isinstance(step, Section) and step.name == name and table and step.columns.size:
            columns = step.columns.copy()
            columns[0, -1] = (int(columns[0, -1]) + 1) % table.bounds[0]
            return replace(step, columns=columns)
        if isinstance(step, Reduction) and step.form.name == name:
            return replace(step, start=lambda witness: _Stubborn(step, step.start(witness), extra=1))
        if isinstance(step, Opening) and step.form.name == name:
            return replace(step, folding=_defending(step, 1))
        return step

    return _with(conversation, alter)
