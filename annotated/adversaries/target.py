"""What a cheating prover has to work with: everything but the secret."""

import io
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, BinaryIO, cast

import numpy as np

from annotated.adversaries.adaptive import overstated
from annotated.api.prove import new_prover
from annotated.api.serve import respond
from annotated.api.verifying.checking import Proof
from annotated.docstrings import with_field_docs
from annotated.fields import Folding, Polynomial, Residues, Ring, SumCheck
from annotated.fields.ntt import bit_reversal, power_of_two
from annotated.protocols import Prover, Sender
from annotated.protocols.core.data import Data
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.prover import Conversation
from annotated.transcripts import Query, Section, Table
from annotated.transcripts.channel import Responder
from annotated.transcripts.proof import write_sections


@with_field_docs
@dataclass(frozen=True)
class Message:
    """One section of a proof. A polynomial has its `form`, and the `total` that the verifier insists on, if any.

    A conversation has an empty section, since what it says depends on the challenges.
    """

    section: Section
    """Its name and its values."""
    form: Polynomial | None = None
    """The form of the polynomial, if it is one."""
    total: int | None = None
    """What the verifier will insist that it adds up to, if anything."""
    rounds: SumCheck | None = None
    """The form of the sum-check, if it is a conversation of just one."""
    conversation: Conversation | None = None
    """The conversation, if it is one."""

    @property
    def draws(self) -> bool:
        """Whether it is a conversation whose steps are not known before its challenges."""
        return self.conversation is not None and self.rounds is None

    def with_columns(self, columns: Any) -> "Message":
        """The same message with other values."""
        return replace(self, section=replace(self.section, columns=columns))


class _Recorder(Sender):
    def __init__(self) -> None:
        self.messages: list[Message] = []
        nothing = Section("", (), np.empty((0, 0), np.uint64))
        super().__init__(
            lambda section: self.messages.append(Message(section)),
            lambda conversation: self.messages.append(Message(nothing, conversation=conversation)),
        )

    def sum_check(self, form: SumCheck, start: Callable[[Ring], Folding], total: int | None = None) -> None:
        super().sum_check(form, start, total)
        last = self.messages.pop()
        self.messages.append(
            replace(last, section=replace(last.section, name=form.name), total=total, rounds=form)
        )

    def polynomial(self, form: Polynomial, coefficients: Residues, total: int | None = None) -> None:
        super().polynomial(form, coefficients.copy(), total)
        self.messages[-1] = replace(self.messages[-1], form=form, total=total)


class _FixedChallenges:
    """Reads like a verifier that sends a query, and then as many challenges as are wanted.

    Every lane of a prime gets the same ones, so that a trial hears them whether it is run alone or in a batch.
    """

    def __init__(self, query: Query, lanes: Sequence[int]) -> None:
        self._query, self._random = query, random.Random(0)
        widths = Table("challenge", tuple(lanes)).widths
        self._bounds = dict(sorted(zip(widths, lanes, strict=True), reverse=True))
        self._lanes, self._unread = Counter(widths), dict[int, list[bytes]]()

    def readline(self, size: int) -> bytes:
        return self._query.line()

    def read(self, size: int) -> bytes:
        if not self._unread.get(size):
            value = self._random.randrange(self._bounds.get(size, 256**size))
            self._unread[size] = [value.to_bytes(size, "little")] * max(1, self._lanes[size])
        return self._unread[size].pop()


def turns_of(target: "Target", proof: Responder) -> Iterator[bytes]:
    return proof(cast(BinaryIO, _FixedChallenges(target.query, target.plan.lanes)))


class Target:
    """A query and its inputs."""

    def __init__(self, query: Query, plan: Plan, data: Sequence[Data]) -> None:
        self.query = query
        self.plan = plan
        self.data = data
        self.ring = Ring(plan.primes)

    def prover(self) -> Prover[Any]:
        """A fresh honest prover, to be tampered with."""
        return new_prover(self.plan, self.data)

    def record(self, prover: Prover[Any]) -> list[Message]:
        """The messages that a prover sends."""
        recorder = _Recorder()
        prover.prove(recorder)
        return recorder.messages

    @cached_property
    def honest(self) -> tuple[Message, ...]:
        """The messages of the honest prover."""
        return tuple(self.record(self.prover()))

    def encode(self, messages: Iterable[Message]) -> Proof:
        """The bytes of a proof or, for an interactive scheme, a prover that is ready for any challenges."""
        if self.plan.scheme.interactive:
            parts = [each.conversation or each.section for each in messages]
            return partial(respond, self.query, self.plan, parts)
        file = io.BytesIO()
        write_sections(file, self.query.digest(), (each.section for each in messages), self.query.version)
        return file.getvalue()

    def transcript(self, proof: Proof) -> bytes:
        """All that a prover says. An interactive one is given fixed challenges, which are not the verifier's."""
        return proof if isinstance(proof, bytes) else b"".join(turns_of(self, proof))

    @cached_property
    def honest_transcript(self) -> bytes:
        """That of the honest prover."""
        return self.transcript(self.encode(self.honest))

    def total(self, message: Message) -> Residues:
        """What a polynomial or a sum-check in rounds adds up to."""
        if message.conversation and message.rounds:
            return SumCheck.total(next(message.conversation.start(self.ring)).folding.polynomial())
        coefficients = self.coefficients(message)
        assert message.form is not None
        return message.form.total(coefficients)

    def coefficients(self, message: Message) -> Residues:
        """Those of a message that is a polynomial."""
        if message.form is None:
            raise ValueError(f"{message.section.name!r} is not a polynomial")
        return Residues(self.ring, message.section.columns).reshape(*message.form.shape)

    def shifted(self, message: Message, amount: Residues) -> Message:
        """Raise a polynomial's total by `amount`, and keep it right at as many points as its degree allows."""
        if message.conversation and message.rounds:
            lying = overstated(message.conversation, amount.integer(), message.rounds.degree)
            return replace(message, conversation=lying)
        coefficients, form, error = self.coefficients(message), message.form, amount
        assert form is not None
        for order, degree in zip(form.orders, form.degrees, strict=True):
            factor = _many_roots(self.ring, degree)
            error = error.reshape(*error.shape, 1) * (factor * factor[::order].sum().inverse())
            error *= self.ring.reciprocal(order)
        return message.with_columns((coefficients + error).reshape(-1).words)


def _many_roots(ring: Ring, degree: int) -> Residues:
    """A polynomial with `degree` distinct roots.

    They are points 1 to `degree` of a subgroup in bit-reversed order. So it vanishes on all of any smaller
    subgroup but the point 1, and its total there is not zero. Each aligned run of 2^b points is the set of
    roots of one binomial.
    """
    size = power_of_two(degree + 1)
    order, coefficients, position = bit_reversal(size), ring(np.arange(degree + 1) == 0), 1
    while position <= degree:
        run = min(position & -position, 1 << ((degree + 1 - position).bit_length() - 1))
        raised = ring.zeros(degree + 1)
        raised[run:] = coefficients[:-run]
        coefficients = raised - coefficients * ring.root(size, int(order[position]) * run)
        position += run
    return coefficients
