"""A prover's script, played against a verifier's challenges."""

import io
from collections.abc import Generator, Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from annotated.errors import InputError
from annotated.fields import Folding, Residues, Ring, SumCheck
from annotated.fields.sumcheck.steps import Draw, Reduction, Settlement, relayed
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

    def turn(self) -> bytes:
        message = self._said.getvalue()
        self._said.seek(0)
        self._said.truncate()
        return message

    def take(self, step: Part | Draw | Reduction | Settlement) -> Generator[bytes, None, Any]:
        match step:
            case Section():
                self._writer.write(step)
            case Conversation():
                yield from relayed(step.start(self._ring), self.take)
            case Draw(words=True):
                return (yield from self._hear(step.count, (WORD,)))[0].view(np.int64)
            case Draw():
                return Residues(self._ring, (yield from self._hear(step.count, self._lanes)))
            case Reduction():
                point = yield from self._rounds(step, folding := step.start(None), step.count)
                self._writer.append(self._widths, (values := folding.values()).words)
                return point, values
            case Settlement():
                yield from self._rounds(step, step.folding, step.total is None)
        return None

    def _rounds(
        self, step: Reduction | Settlement, folding: Folding, stated: int
    ) -> Generator[bytes, None, Residues]:
        self._writer.open(step.form.name, self._widths, step.form.size + stated)
        point = self._ring.empty(step.form.variables)
        for variable in range(len(point)):
            coefficients = folding.polynomial()
            if step.total is None and variable == 0:
                self._writer.append(self._widths, SumCheck.total(coefficients).words[:, None])
            self._writer.append(self._widths, coefficients[1:].words)
            point[variable] = r = Residues(self._ring, (yield from self._hear(1, self._lanes)))[0]
            folding.bind(r)
        return point

    def _hear(self, count: int, lanes: tuple[int, ...]) -> Generator[bytes, None, Any]:
        if count:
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
