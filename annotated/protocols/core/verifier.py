"""The client's side of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, Generic, Protocol, TypeAlias, TypeVar

import numpy as np

from annotated.errors import Rejected
from annotated.fields import Polynomial, Residues, Ring, SumCheck
from annotated.fields.polynomial import Evaluation
from annotated.fields.ring import joined
from annotated.fields.sumcheck.pace import Pace
from annotated.fields.sumcheck.steps import Dialogue, Draw, Pricing, Reduction, played, relayed
from annotated.jit import Ints, Words
from annotated.problems.base import Answer
from annotated.problems.task import Task
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.phases import Phase, Phases
from annotated.streams import Chunk
from annotated.transcripts import Table
from annotated.transcripts.channel import WORD, Channel
from annotated.transcripts.proof import ProofReader


class _HasTask(Protocol):
    """All that this module needs of a scheme."""

    task: Task


Outcome = TypeVar("Outcome")
AnyScheme = TypeVar("AnyScheme", bound=_HasTask)
Turns: TypeAlias = Generator[None, None, Outcome]
"""A part of a verifier that pauses whenever it has sent challenges and is about to read the reply."""


class Naming:
    """From ids to the labels that a user sees. A verifier that gets its labels from the proof sets `names` and `n`."""

    def __init__(
        self, names: Callable[[Any], list[Any]] = list, n: int | None = None, *, wanted: bool = False
    ) -> None:
        self.names, self.n = names, n
        self.wanted = wanted
        """Whether the long answer is, so that every label may be asked for."""
        self.keep: Callable[[Any], None] = lambda ids: None
        """Where labels pass a page at a time, holds on to these ones and lets go of all others."""
        self.keys: Callable[[Ints], Words] = lambda ids: np.array([ids, ids * 0]).view(np.uint64)
        """For the ids in hand, keys of at least two words. Those of integers and of instants are in their order."""
        self.chosen: dict[str, Words] = {}
        """Without a table, the key of each label that was given as an option."""
        self.pieces = 0
        """How many pieces the inputs were sketched in."""
        self.all_matter = False
        """Whether the answer turned out to depend on the labels whose count is 0."""


class Receiver:
    """A proof as a verifier sees it: it asks for what its own scheme says comes next."""

    def __init__(
        self, reader: ProofReader, ring: Ring, emit: Callable[..., None], channel: Channel | None = None
    ) -> None:
        self._channel = channel
        self._reader = reader
        self._ring = ring
        self.emit = emit
        """Takes columns of the long answer. The user gets them only if the whole proof is accepted."""
        self.details: dict[str, Any] = {}
        """Small facts to report beside the answer. One under the key "item" is an id, shown as its label."""
        self.naming = Naming()
        self.phases = Phases()
        """Keeps the steps of a conversation in their order."""
        self.pace = Pace()
        """The query's."""
        self._has_summed = self._has_sent = False
        self._waiting: list[Residues] | None = None
        """While dialogues run side by side, the challenges that will leave together."""
        self._waits = False

    def require(self, check: str, holds: bool | np.bool_, detail: str) -> None:
        """Reject unless `holds`. The `detail` must not depend on the secret."""
        if not holds:
            raise Rejected(check, detail)

    def records(self, table: Table, least: int, most: int, *, unsigned: bool = False) -> Iterator[Ints]:
        """A list of `least` to `most` records, as blocks of columns, each value within its bound.

        With `unsigned`, a bound may exceed 2^63, and such values come as the int64 of the same bits.
        """
        return self._list(table, least, most, unsigned, partial(self.phases.require, Phase.LISTS))

    def replies(
        self, table: Table, least: int, most: int, *, tested_by: Residues, unsigned: bool = False
    ) -> Iterator[Ints]:
        """As `records`, for a list that may follow challenges, since others that are still secret will test it."""
        self.phases.require(Phase.POINT, f"the list {table.name!r}")
        return self._list(table, least, most, unsigned, partial(self.phases.require_secret, tested_by))

    def _list(
        self, table: Table, least: int, most: int, unsigned: bool, require_order: Callable[[str], None]
    ) -> Iterator[Ints]:
        if max(table.bounds) > 2**63 and not unsigned:
            raise ValueError(f"the integers of section {table.name!r} must fit in 63 bits")
        require_order(step := f"the list {table.name!r}")
        self.phases.untested = step if self._has_summed else None
        for block in self._reader.blocks(table, self._reader.open(table, least, most)):
            require_order(step)
            yield block.view(np.int64)

    def record(self, table: Table) -> list[int]:
        """A list of exactly one record."""
        (block,) = self.records(table, 1, 1)
        return [int(value) for value in block[:, 0]]

    def coefficients(self, form: Polynomial) -> Iterator[Residues]:
        """A polynomial's coefficients, in blocks, not yet checked against anything."""
        table = Table(form.name, self._ring.primes, packed=False)
        lanes = [table.bounds.index(field.prime) for field in self._ring.fields]
        for block in self._reader.blocks(table, self._reader.open(table, form.size, form.size)):
            yield Residues(self._ring, block[lanes])

    def polynomial(self, form: Polynomial, point: Sequence[Residues], expected: Residues) -> Residues:
        """The sum-check: read a polynomial, require the `expected` value at `point`, and return its total."""
        for coordinate in point if self._channel else ():
            self.phases.require_secret(coordinate, f"the polynomial {form.name!r}")
        evaluation = Evaluation(form, point)
        for block in self.coefficients(form):
            evaluation.absorb(block)
        self.require_value(form, evaluation.value, expected)
        return evaluation.total

    def sum_check(self, form: SumCheck, point: Residues, expected: Residues) -> Residues:
        """The sum-check in rounds: reveal `point`, require the `expected` value there, and return the total."""
        return self.open(form, None, point, expected)

    def open(self, form: SumCheck, total: Residues | None, point: Residues, expected: Residues) -> Residues:
        """As `sum_check`, for a total that the verifier may know."""
        return self._at_secret(form, total, [point], expected)

    def settle(
        self, form: SumCheck, total: Residues | None, point: Sequence[Residues], expected: Residues
    ) -> Residues:
        """As `open`, for the last step of a conversation. The secret point is given in its parts."""
        total = self._at_secret(form, total, point, expected)
        self.phases.enter(Phase.OVER, form.name)
        return total

    def play(self, talk: Dialogue[Outcome], fresh: Callable[[int], Residues]) -> Outcome:
        """Take the verifier's part in a dialogue, with challenges from `fresh`."""

        return self.alone(self.playing(talk, fresh))

    def reduce(self, step: Reduction, point: Residues) -> Residues:
        """Play a reduction at a point that has been kept secret, and return the values that are stated."""
        return self.alone(self.reducing(step, point))

    def playing(self, talk: Dialogue[Outcome], fresh: Callable[[int], Residues]) -> Turns[Outcome]:
        """As `play`, in turns."""

        def take(step: Draw | Pricing | Reduction) -> Turns[object]:
            if isinstance(step, Pricing):
                return self.pace
            if isinstance(step, Reduction):
                return (point := fresh(step.form.variables)), (yield from self.reducing(step, point))
            self.phases.require(Phase.POINT, "a challenge")
            self.phases.reveal(challenges := fresh(step.count), "a challenge")
            self._send(challenges)
            return challenges

        return relayed(talk, take)

    def reducing(self, step: Reduction, point: Residues) -> Turns[Residues]:
        """As `reduce`, in turns."""
        _, claim, values = yield from self._rounds(step.form, step.total, [point], step.count, step.weights)
        holds = claim.equals(step.term(point, values))
        self.require(step.form.name, holds, "the last round disagrees with the values stated")
        return values

    @staticmethod
    def alone(turns: Turns[Outcome]) -> Outcome:
        """Take all these turns."""
        return played(turns, lambda _: None)

    def side_by_side(self, parts: Sequence[Turns[Outcome]]) -> list[Outcome]:
        """Let parts share their round trips, as the prover's `SideBySide` does. They must have no challenge in common.

        Each is as sound as alone: its challenges still leave only after the messages that they test.
        """
        outcomes: dict[int, Outcome] = {}
        while len(outcomes) < len(parts):
            waiting: list[Residues] = []
            self._waiting = waiting
            for number in sorted(set(range(len(parts))) - outcomes.keys()):
                self._waits = False
                try:
                    next(parts[number])
                except StopIteration as end:
                    outcomes[number] = end.value
            self._waiting, self._waits = None, False
            for challenges in waiting:
                self._send(challenges)
        return [outcomes[number] for number in range(len(parts))]

    def reveal_words(self, words: Ints) -> None:
        """Send the hash keys, as plain integers. No label may be read after this."""
        self.phases.enter(Phase.LISTS, "the hash keys")
        for word in words.view(np.uint64).tolist():
            self._has_sent = True
            self._live().challenge([word], [WORD])

    def reveal(self, challenges: Residues) -> None:
        """Send an element, or a row of them, that tests the lists. No `records` may be read after this."""
        self.phases.enter(Phase.CHALLENGES, "a challenge")
        self.phases.reveal(challenges, "a challenge")
        self._send(challenges)

    def reveal_point(self, coordinates: Residues) -> None:
        """Send a part of the secret point, for a protocol that takes it in blocks. No sum-check may follow."""
        self.phases.enter(Phase.POINT, "the secret point")
        self.phases.reveal(coordinates, "the secret point")
        self._send(coordinates)

    def _at_secret(
        self, form: SumCheck, total: Residues | None, point: Sequence[Residues], expected: Residues
    ) -> Residues:
        (total, claim, _), self._has_summed = self.alone(self._rounds(form, total, point)), True
        holds = claim.equals(expected)
        self.require(form.name, holds, "the last round disagrees with the sketch of the stream")
        return total

    def _rounds(
        self,
        form: SumCheck,
        total: Residues | None,
        parts: Sequence[Residues],
        stated: int | None = None,
        z: Residues | None = None,
    ) -> Turns[tuple[Residues, Residues, Residues]]:
        """The total, which is read if it is not known; what the polynomial must be at the point; any values stated."""
        self._live()
        self.phases.require(Phase.CHALLENGES, step := f"the sum-check {form.name!r}")
        for part in parts:
            self.phases.reveal(part, step)
        form, point = form.at(self.pace.price), joined(*parts)
        table = Table(form.name, self._lanes, packed=False)
        if point.shape != (form.variables,):
            raise ValueError(f"{form.name!r} needs a point with {form.variables} coordinates")
        if self._waiting is None:  # else other messages come between, and each is a section
            count = (total is None) + form.traffic().elements + (stated or 0)
            self._reader.open(table, count, count)
        if total is None:
            total = joined(*self._blocks(table, 1))[0]
            # Otherwise a liar would have to fool only the point that the answer is read from.
            is_alike = total.equals(total.integer())
            self.require("range", is_alike, "the total differs between points of one prime")
        claim: Residues | None = total
        for own in form.rounds():
            assert claim is not None  # the reader gives just as many coefficients as it is asked for
            message = yield from self._message(table, (form.degree + 1) ** (own.stop - own.start) - 1)
            claim = form.next_claim(claim, point[own], message, None if z is None else z[own])
            # Nothing depends on the very last challenge. But one must leave, for the question to count as spent.
            if own.stop < form.variables or stated is not None or not (self.pace.price and self._has_sent):
                self._send(point[own])
        assert claim is not None
        return total, claim, joined(point[:0], *(yield from self._message(table, stated or 0)))

    def _message(self, table: Table, count: int) -> Turns[Iterator[Residues]]:
        if self._waits:
            yield
        if self._waiting is not None:
            self._reader.open(table, count, count)
        return self._blocks(table, count)

    def _send(self, challenges: Residues) -> None:
        if not challenges.words.size:
            return
        self._has_sent = True
        if self._waiting is not None:
            self._waits = True
            self._waiting.append(challenges)
            return
        for values in challenges.reshape(-1).words.T.tolist():
            self._live().challenge(values, self._lanes)

    @cached_property
    def _lanes(self) -> tuple[int, ...]:
        return tuple(field.prime for field in self._ring.fields)

    def _live(self) -> Channel:
        if self._channel is None:
            raise ValueError("this verifier sends challenges, so its scheme must be marked interactive")
        return self._channel

    def _blocks(self, table: Table, count: int) -> Iterator[Residues]:
        return (Residues(self._ring, block) for block in self._reader.blocks(table, count))

    def require_value(self, form: Polynomial, value: Residues, expected: Residues) -> None:
        """Reject, by the polynomial's name, unless its value is the expected one."""
        holds = value.equals(expected)
        self.require(form.name, holds, "the polynomial disagrees with the sketch of the stream")


class Verifier(ABC, Generic[AnyScheme]):
    """Sketches the stream, then checks a proof.

    The two may happen in different processes, and only what `setup` took from `memory` passes between them.
    """

    def __init__(self, scheme: AnyScheme, memory: Memory) -> None:
        self.scheme = scheme
        self.task = scheme.task
        self.memory = memory
        self.ring = memory.ring
        self.setup()
        memory.stored = None

    @abstractmethod
    def setup(self) -> None:
        """Draw the secret points and allocate the sketches."""

    @abstractmethod
    def update(self, chunk: Chunk, step: int) -> None:
        """Take in the next updates of the input that is at position `step` in the scheme's schedule."""

    def finish(self, step: int) -> None:
        """Called when the input at position `step` has ended."""

    @abstractmethod
    def verify(self, proof: Receiver) -> Answer:
        """Read the proof and return the answer. A check that fails raises `Rejected`."""
