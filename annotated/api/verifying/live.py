"""One question to a live prover, from the secret to the verdict."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import TypeAlias

from annotated.api.steps.queries import with_pace
from annotated.api.verifying.checking import refuse_pointless, telling, verdict
from annotated.api.verifying.result import Result
from annotated.errors import InputError
from annotated.progress import log
from annotated.protocols.core.plan import Plan
from annotated.streams.limits import counted
from annotated.transcripts import Secret
from annotated.transcripts.answers import Answers, Output, Records, long_answer
from annotated.transcripts.channel import BLOCK_BYTES, Channel, LocalChannel, Rereading, Responder
from annotated.transcripts.command import CommandChannel
from annotated.transcripts.exchange import Recorder, recording
from annotated.transcripts.files import PathLike
from annotated.transcripts.overwriting import files_named_in, refuse_overwriting
from annotated.transcripts.spending import Taken, Turn, consulted, was_updated

LiveProver: TypeAlias = str | Sequence[PathLike] | Responder

_START_SECONDS = 60
_SLOW_BYTES_A_SECOND = 1e6


def converse(
    source: Secret | PathLike,
    question: Callable[[Secret], tuple[Secret, Plan]],
    prover: LiveProver,
    *,
    rounds: int | None = None,
    timeout: float | None = None,
    record: PathLike | None = None,
    output: Output | Answers = None,
    escape_formulas: bool = False,
    inputs: Sequence[object] = (),
) -> Result:
    """Put a question to a live prover, and spend one of the secret's if it is interactive.

    `question` is called once, with the loaded secret, and returns the question's own secret and plan. No output
    may replace one of its `inputs`. All that can be refused is refused before the prover starts.
    """
    if timeout is not None and not timeout > 0:
        raise InputError("--timeout must be more than 0 seconds")
    refuse_clashes([output, record], [source, *inputs], prover)
    with ExitStack() as files:
        records = files.enter_context(long_answer(output, escape_formulas))
        recorder = None if record is None else files.enter_context(recording(record))
        with consulted(source) as secret:
            asked, plan = with_pace(*question(secret), rounds)
            refuse_pointless(plan, records)
        if callable(prover):
            result, remarks = _in_turn(secret, asked, plan, LocalChannel(prover), records, recorder), ""
        else:
            with CommandChannel(prover, timeout or ample_seconds(asked, plan)) as command:
                result = _in_turn(secret, asked, plan, command, records, recorder)
            remarks = command.remarks
        if result.failure == "no-proof" and secret is not source and was_updated(secret):
            remarks = f"; the secret was updated meanwhile, so ask again{remarks}"
        if result.reason:
            result = replace(result, reason=result.reason + remarks)
        if recorder:
            with telling(result):
                recorder.publish(asked.query, result.reason)
    if (left := secret.questions_left) is not None:
        result.details["questions_left"] = left
        _warn_if_few(secret, left)
    return result


def _warn_if_few(secret: Secret, left: int) -> None:
    """Without a reserve, a renewal needs one of them."""
    questions = secret.query.shape["questions"]
    if questions > 1 and left <= max(1, questions // 8) and (left or secret.has_reserve):
        log.warning(
            "warning: %s left; `annotated renew` gives new ones%s",
            counted(left, "question"),
            "" if secret.has_reserve else ", but for this secret only while one is left",
        )


def _in_turn(
    secret: Secret, asked: Secret, plan: Plan, prover: Channel, records: Records, recorder: Recorder | None
) -> Result:
    """Verify at the first unspent point, or at the next if another asker spends that one first.

    That shows before any challenge leaves. The prover has then heard only the query, so what it has said owes
    nothing to either point, and the verifier reads it again.
    """
    with SpooledTemporaryFile(BLOCK_BYTES) as opening:
        has_spare = (secret.questions_left or 0) > 1
        while True:
            turn, channel = Turn(secret), Rereading(prover, opening) if has_spare else prover
            channel.on_challenge.append(turn.spend)
            if recorder:
                recorder.begin(channel)
            try:
                return verdict(turn.of(asked), plan, channel, records)
            except Taken:
                if not (has_spare and secret.questions_left):
                    raise
                if isinstance(records, Answers):
                    records.clear()


def refuse_clashes(written: Sequence[Output | Answers], inputs: Sequence[object], prover: LiveProver) -> None:
    """No file may be written twice, or be one that either party reads."""
    outputs = [path for path in written if not isinstance(path, list | Answers | None)]
    if len(set(map(os.path.realpath, outputs))) < len(outputs) and os.fspath(outputs[0]) != os.devnull:
        raise InputError("--output and --record name the same file")
    for path in outputs:
        served = getattr(prover, "sources", ()) if callable(prover) else files_named_in(prover)
        refuse_overwriting(path, [*inputs, *served])


def ample_seconds(secret: Secret, plan: Plan) -> float:
    """Enough for a slow honest server to start, read the inputs twice and prove, over a slow network."""
    inputs = secret.query.inputs
    size = sum(max(described.size_bytes or 0, 10 * described.size.updates) for described in inputs)
    return (
        _START_SECONDS
        + (size + plan.hcost) / _SLOW_BYTES_A_SECOND
        + 20 * plan.seconds
        + plan.costs.rounds / 4
    )
