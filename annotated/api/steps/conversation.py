"""A prover's script, played against a verifier's challenges."""

import io
from collections.abc import Generator, Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from annotated.api.steps.queries import pace_of
from annotated.errors import InputError
from annotated.fields import Folding, Residues, Ring, SumCheck
from annotated.fields.sumcheck.steps import Draw, Pricing, Reduction, Settlement, SideBySide, relayed
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.prover import Conversation, Part
from annotated.transcripts import Query, Section, Table
from annotated.transcripts.channel import WORD, read_challenge
from annotated.transcripts.proof import ProofWriter


class _HungUp(Exception):
    pass


class _Player:
    """Its methods yield all that has been said whenever they must wait to hear."""

    def __init__(self, query: Query, plan: Plan, heard: BinaryIO) -> None:
        self._said, self._heard, self._lanes = io.BytesIO(), heard, plan.lanes
        self._writer, self._ring = ProofWriter(self._said, query.digest(), query.version), Ring(plan.lanes)
        self._widths = Table("elements", plan.lanes).widths
        self._pace, self._has_heard, self._is_beside = pace_of(query), False, False

    def turn(self) -> bytes:
        message = self._said.getvalue()
        self._said.seek(0)
        self._said.truncate()
        return message

    def take(self, step: object) -> Generator[bytes, None, Any]:
        match step:
            case Section():
                self._writer.write(step)
            case Conversation():
                yield from relayed(step.start(self._ring), self.take)
            case Draw(words=True):
                return (yield from self._hear(step.count, (WORD,)))[0].view(np.int64)
            case Draw():
                return Residues(self._ring, (yield from self._hear(step.count, self._lanes)))
            case Pricing():
                return self._pace
            case SideBySide():
                return (yield from self._side_by_side([relayed(own, self.take) for own in step.dialogues]))
            case Reduction():
                point = yield from self._rounds(step, folding := step.start(None), step.count)
                self._say(step.form, values := folding.values())
                return point, values
            case Settlement():
                yield from self._rounds(step, step.folding, step.total is None)
        return None

    def _side_by_side(self, parts: list[Generator[bytes, None, Any]]) -> Generator[bytes, None, list[Any]]:
        """In its turn a part hears its challenges, and goes on until it has said something and must hear more."""
        outcomes: dict[int, Any] = {}
        said, is_first, self._is_beside = self.turn(), True, True
        while len(outcomes) < len(parts):
            if not is_first:
                yield said
                said = b""
            for number in sorted(set(range(len(parts))) - outcomes.keys()):
                try:
                    while not (more := next(parts[number])) and not is_first:
                        pass
                except StopIteration as end:
                    more, outcomes[number] = self.turn(), end.value
                said += more
            is_first = False
        self._said.write(said)
        self._is_beside = False
        return [outcomes[number] for number in range(len(parts))]

    def _say(self, form: SumCheck, elements: Residues) -> None:
        if self._is_beside:
            self._writer.open(form.name, self._widths, len(elements))
        self._writer.append(self._widths, elements.words)

    def _rounds(
        self, step: Reduction | Settlement, folding: Folding, stated: int
    ) -> Generator[bytes, None, Residues]:
        form, point = step.form.at(self._pace.price), self._ring.empty(step.form.variables)
        if not self._is_beside:
            self._writer.open(form.name, self._widths, form.traffic().elements + stated)
        for own in form.rounds():
            coefficients = folding.joint(count := own.stop - own.start)
            if step.total is None and own.start == 0:
                self._say(form, SumCheck.total(coefficients, count).reshape(1))
            self._say(form, coefficients[1:])
            if (
                isinstance(step, Settlement)
                and own.stop == len(point)
                and self._pace.price
                and self._has_heard
            ):
                break
            point[own] = Residues(self._ring, (yield from self._hear(count, self._lanes)))
            for variable in range(own.start, own.stop):
                folding.bind(point[variable].copy())
        return point

    def _hear(self, count: int, lanes: tuple[int, ...]) -> Generator[bytes, None, Any]:
        if count:
            self._has_heard = True
            yield self.turn()
        values = np.empty((len(lanes), count), np.uint64)
        for column in values.T:
            if (challenge := read_challenge(self._heard, lanes)) is None:
                raise _HungUp
            if any(value >= prime for value, prime in zip(challenge, lanes, strict=True)):
                raise InputError("the verifier sent a challenge that is not an element of the field")
            column[:] = challenge
        return values


def messages_of(query: Query, plan: Plan, script: Iterable[Part], heard: BinaryIO) -> Iterator[bytes]:
    player = _Player(query, plan, heard)
    try:
        for part in script:
            yield from player.take(part)
    except _HungUp:
        return
    yield player.turn()
