"""The server's side of a conversation."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, BinaryIO, Unpack

from annotated.api.keywords import ServeOptions
from annotated.api.lasting.serving import same_inputs, sent_back
from annotated.api.prove import new_prover
from annotated.api.steps.conversation import messages_of
from annotated.api.steps.queries import pace_of, plan_of, refuse_out_of_reach
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.protocols.core.data import Data
from annotated.protocols.core.plan import DEFAULT_MAX_SECONDS, Plan
from annotated.protocols.core.prover import Part, Prover, Sender
from annotated.transcripts import Query
from annotated.transcripts.channel import Responder
from annotated.transcripts.headers import MAX_HEADER_BYTES, RenewalHeader, kind_of, parse_header


class Server:
    """A prover that holds its inputs and answers whatever query a verifier sends it.

    Pass it to `verify`, `ask` or `sql` as the `prover`, or `serve` a verifier in another process. The inputs are
    read for each query, as the client read them; a table's may be in any order, files and format.
    The options are those of `prove`.

    >>> import annotated
    >>> stream = [3, 1, 4, 1, 5, 9, 2, 6]
    >>> secret = annotated.sketch("range-sum", stream, n=2**64)
    >>> annotated.verify(secret, prover=annotated.Server(stream), low=1, high=4).answer
    5
    """

    @taking(ServeOptions)
    def __init__(self, *sources: Any, cluster: Any = None, **options: Unpack[ServeOptions]) -> None:
        """Nothing is read until a query comes. With a `cluster`, its workers share the items."""
        self.sources, self._cluster = sources, cluster
        self._unstored: dict[str, Any] = dict(options)
        self._max_seconds = self._unstored.pop("max_seconds", DEFAULT_MAX_SECONDS)

    def __call__(self, heard: BinaryIO) -> Iterator[bytes]:
        line, name = heard.readline(MAX_HEADER_BYTES), "the verifier's first line"
        if kind_of(line) == RenewalHeader.kind():
            yield from sent_back(parse_header(line, RenewalHeader, name), self.sources)
            return
        query = parse_header(line, Query, name)
        plan = plan_of(query, self._unstored)
        refuse_out_of_reach(plan, self._max_seconds)
        with ExitStack() as stack:
            script = _script(self._prover(stack, query, plan), self._max_seconds)  # which keeps what it needs
            yield from messages_of(query, plan, script, heard)

    def _prover(self, stack: ExitStack, query: Query, plan: Plan) -> Prover[Any]:
        if self._cluster is None:
            return new_prover(plan, same_inputs(query, plan, self.sources))
        from annotated.api.distributed.serving import prover_on_cluster

        return prover_on_cluster(stack, self._cluster, query, plan, self.sources)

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
    return partial(respond, query, plan, _script(new_prover(plan, data), max_seconds))


def respond(query: Query, plan: Plan, script: Iterable[Part], heard: BinaryIO) -> Iterator[bytes]:
    """The query is known, but for its pace, on which no script depends."""
    with suppress(InputError):
        pace = pace_of(parse_header(heard.readline(MAX_HEADER_BYTES), Query, "the verifier's first line"))
        query = query.paced(pace.price, capped=pace.capped)
    yield from messages_of(query, plan, script, heard)


def _script(prover: Prover[Any], max_seconds: float) -> list[Part]:
    script: list[Part] = []
    prover.max_seconds = max_seconds
    prover.prove(Sender(script.append, script.append))
    return script
