"""The server's side of a conversation."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, BinaryIO, Unpack

import numpy as np

from annotated.api.keywords import ServeOptions
from annotated.api.prove import new_prover, refuse_out_of_reach, same_inputs
from annotated.api.steps.queries import plan_of
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.fields import Residues, Ring, SumCheck
from annotated.protocols.core.data import Data
from annotated.protocols.core.planner import DEFAULT_MAX_SECONDS, Plan
from annotated.protocols.core.prover import Rounds, Sender
from annotated.transcripts import Query, Section, Table
from annotated.transcripts.channel import Responder, read_challenge
from annotated.transcripts.headers import MAX_HEADER_BYTES, parse_header
from annotated.transcripts.proof import ProofWriter


class Server:
    """A prover that holds its inputs and answers whatever query a verifier sends it.

    Pass it to `verify` as the `prover`, or `serve` a verifier in another process. The inputs are read for each
    query, as the client read them. The options are those of `prove`.

    >>> import annotated
    >>> stream = [3, 1, 4, 1, 5, 9, 2, 6]
    >>> secret = annotated.sketch("range-sum", stream, n=2**64)
    >>> annotated.verify(secret, prover=annotated.Server(stream), low=1, high=4).answer
    5
    """

    @taking(ServeOptions)
    def __init__(self, *sources: Any, **options: Unpack[ServeOptions]) -> None:
        """Nothing is read until a query comes."""
        self.sources = sources
        self._unstored: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        self._max_seconds = self._unstored.pop("max_seconds", DEFAULT_MAX_SECONDS)

    def __call__(self, heard: BinaryIO) -> Iterator[bytes]:
        query = parse_header(heard.readline(MAX_HEADER_BYTES), Query, "the verifier's first line")
        plan = plan_of(query, self._unstored)
        refuse_out_of_reach(plan, self._max_seconds)
        script = _script(plan, same_inputs(query, plan, self.sources), self._max_seconds)
        yield from _spoken(query, plan, script, heard)

    def serve(self, heard: BinaryIO | None = None, said: BinaryIO | None = None) -> None:
        """Hold one conversation, by default over standard input and output. It ends if the verifier leaves."""
        if heard is None and any(map(_is_standard_input, self.sources)):
            raise InputError("standard input carries the verifier's messages, so it cannot be an input too")
        if (heard is None and sys.stdin is None) or (said is None and sys.stdout is None):
            raise InputError("serve talks over standard input and output, and one of them is closed")
        if heard is None and sys.stdin.isatty():
            raise InputError(
                "serve talks to a verifier: annotated verify NAME.secret --prover 'annotated serve INPUT'"
            )
        # Not sys.stdout itself, whose buffer would fail again at exit once the verifier has gone.
        file = said or open(sys.stdout.fileno(), "wb", closefd=False)  # noqa: SIM115
        with suppress(BrokenPipeError):
            for message in self(heard or sys.stdin.buffer):
                file.write(message)
                file.flush()
        if said is None:
            with suppress(OSError):
                file.close()


def _is_standard_input(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and os.fspath(source) in ("-", "/dev/stdin")


def honest_responder(
    query: Query, plan: Plan, data: Sequence[Data], max_seconds: float = DEFAULT_MAX_SECONDS
) -> Responder:
    """The prover of a known query, on inputs that are loaded."""
    return partial(respond, query, plan, _script(plan, data, max_seconds))


def respond(query: Query, plan: Plan, script: Iterable[Section | Rounds], heard: BinaryIO) -> Iterator[bytes]:
    heard.readline(MAX_HEADER_BYTES)  # the query, which is known
    yield from _spoken(query, plan, script, heard)


def _script(plan: Plan, data: Sequence[Data], max_seconds: float) -> list[Section | Rounds]:
    script: list[Section | Rounds] = []
    prover = new_prover(plan, data)
    prover.max_seconds = max_seconds
    prover.prove(Sender(script.append, script.append))
    return script


def _spoken(query: Query, plan: Plan, script: Iterable[Section | Rounds], heard: BinaryIO) -> Iterator[bytes]:
    said = io.BytesIO()
    writer, ring, lanes = ProofWriter(said, query.digest(), query.version), Ring(plan.lanes), plan.lanes

    def turn() -> bytes:
        message = said.getvalue()
        said.seek(0)
        said.truncate()
        return message

    for part in script:
        if isinstance(part, Section):
            writer.write(part)
            continue
        folding, widths = part.start(ring), Table(part.form.name, lanes).widths
        writer.open(part.form.name, widths, 1 + part.form.size)
        for variable in range(part.form.variables):
            coefficients = folding.polynomial()
            if variable == 0:
                writer.append(widths, SumCheck.total(coefficients).words[:, None])
            writer.append(widths, coefficients[1:].words)
            yield turn()
            challenge = read_challenge(heard, lanes)
            if challenge is None:
                return
            if any(value >= prime for value, prime in zip(challenge, lanes, strict=True)):
                raise InputError("the verifier sent a challenge that is not an element of the field")
            folding.bind(Residues(ring, np.array(challenge, np.uint64)))
    yield turn()
