"""From a secret, its plan and a proof to a verdict."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from itertools import product
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from annotated import progress
from annotated.api.sketching.passes import buffer_of, checked_labels, resumed
from annotated.api.steps.inputs import total_of
from annotated.api.steps.meanings import as_sketched
from annotated.api.steps.queries import pace_of
from annotated.api.verifying.result import Result
from annotated.errors import InputError, Rejected
from annotated.jit import Ints
from annotated.problems.base import ASK_FIRST
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.traits import Takes
from annotated.protocols.core.verifier import Naming, Receiver, Verifier
from annotated.protocols.planning.choice import cheaper_scheme
from annotated.streams.limits import shown
from annotated.streams.meaning.asking import other_spelling
from annotated.streams.reading import Meaning
from annotated.streams.weights import exact_number
from annotated.transcripts import Secret
from annotated.transcripts.answers import Answers, Records
from annotated.transcripts.channel import Channel, LocalChannel, Responder
from annotated.transcripts.headers import ProofHeader
from annotated.transcripts.proof import NoProof, ProofReader
from annotated.transcripts.secret import SPENT
from annotated.values.ordering import MARK

Proof: TypeAlias = bytes | Responder


def verdict(secret: Secret, plan: Plan, proof: Proof | BinaryIO | Channel, output: Records) -> Result:
    """What a user gets: the result with its whole bill, and the long answer's file if the proof is accepted."""
    result = check_proof(secret, plan, proof, output)
    if result.accepted and isinstance(output, Answers):
        with telling(result):
            output.publish()
    if result.answer == 0 and plan.scheme.problem.parameters.may_be_absent:
        _warn_of_other_spelling(secret)
    bill, limit = max(result.bill_bytes, result.hcost_bytes + secret.file_bytes), result.compressed_bytes
    if result.accepted and limit and bill >= limit:
        result = replace(result, cheaper_scheme=cheaper_scheme(plan, result.label_bytes, limit))
    return replace(result, bill_bytes=bill)


def _warn_of_other_spelling(secret: Secret) -> None:
    reading, names = as_sketched(secret.query), secret.query.names
    if names is None or reading.tokens or (reading.meaning or Meaning()).labels:
        return
    for item, piece in product(names.chosen.values(), secret.history.readings):
        if type := other_spelling(item, first := str(piece.get("first_record"))):
            progress.log.warning(
                "warning: %s was compared as text, with labels written like %s; --type %s compares values",
                *(shown(item.removeprefix(MARK)), shown(first), type),
            )
            return


@contextmanager
def telling(result: Result) -> Iterator[None]:
    """A file that fails at the last moment must not take with it a verdict that may have cost a question."""
    try:
        yield
    except InputError as error:
        outcome = f"accepted, with the answer {result.answer!r}" if result.accepted else result.failure
        raise InputError(f"{error} [the verdict was: {outcome}]") from None


def opened(proof: Proof | BinaryIO | Channel, plan: Plan) -> BinaryIO | Channel:
    """To an interactive verifier, fixed bytes are a prover that does not listen."""
    if isinstance(proof, bytes | bytearray):
        return LocalChannel(lambda heard: iter([proof])) if plan.scheme.interactive else io.BytesIO(proof)
    return LocalChannel(proof) if callable(proof) else proof


def check_proof(
    secret: Secret,
    plan: Plan,
    proof: Proof | BinaryIO | Channel,
    output: Records = None,
    receiver: Callable[..., Receiver] = Receiver,
    verifier: Verifier[Any] | None = None,
) -> Result:
    """The verifier itself. It marks nothing spent: a caller that keeps the secret must see to that.

    An experiment may bring a `receiver` that watches, and the `verifier` that holds the secret's state.
    """
    progress.report("verifying")
    refuse_pointless(plan, output)
    if verifier is None:
        secret = secret.with_lanes(plan.lanes) if plan.scheme.interactive else secret.without_spare_primes()
    query, scheme, labels = secret.query, plan.scheme, checked_labels(secret, plan)
    same_lanes = secret.lanes == plan.lanes or not scheme.interactive
    if tuple(dict.fromkeys(secret.lanes)) != query.primes or not same_lanes:
        raise InputError("the secret does not fit its own query")
    file = opened(proof, plan)
    channel = file if isinstance(file, Channel) else None
    # A seed must not give two questions the same challenges.
    purpose = 1 + 2 * (int(secret.arrays[SPENT][0]) if SPENT in secret.arrays else 0)
    verifier, reader = verifier or resumed(secret, scheme, purpose), ProofReader(file)
    memory = verifier.memory
    answer, rejection, details = None, None, {}
    naming = Naming(labels.names, None if query.names else query.n, wanted=output is not None)
    naming.pieces = sum(run.count for described in query.inputs for run in described.pieces)
    meaning = as_sketched(query).meaning or Meaning()
    places = meaning.places
    records: Records = [] if isinstance(output, list) else output  # a caller's list gets nothing unverified

    def emit(*columns: Any) -> None:
        if records is not None and scheme.problem.output == ("rows",):
            records.extend(*columns)
        elif records is not None:
            kinds = zip(scheme.problem.output, columns, strict=True)
            records.extend(
                zip(*(_shown(kind, values, plan, naming, places) for kind, values in kinds), strict=True)
            )

    try:
        if channel:
            channel.send(query.line())
        if reader.header() != ProofHeader(query=query.digest(), version=query.version):
            raise Rejected("header", "the proof was made for another query")
        received = receiver(reader, memory.ring, emit, channel)
        received.naming, received.pace = naming, pace_of(query)
        claimed = verifier.verify(received)
        if channel:
            channel.hang_up()
        reader.finish()
        if isinstance(output, list) and isinstance(records, list):
            output.extend(records)
        # JSON would make a string of a NumPy scalar, and "False" is true.
        answer, details = claimed.item() if isinstance(claimed, np.generic) else claimed, received.details
    except Rejected as fault:
        rejection = fault
    if plan.completeness_error:
        details["completeness_error"] = plan.completeness_error
    if scheme.interactive and channel and rejection is None:
        details["rounds"] = channel.trips
    if "item" in details:
        details["item"] = naming.names([details["item"]])[0]
    if type(answer) is int and scheme.problem.answers != "number":
        (answer,) = _shown(
            scheme.problem.answers, np.array([answer % 2**64], np.uint64).view(np.int64), plan, naming
        )
        answer = Decimal(answer) if meaning.order == "number" and isinstance(answer, str) else answer
    elif type(answer) is int and places:
        degree = scheme.problem.degree or 0
        answer = exact_number(
            answer, places * (degree(scheme.task.parameters) if callable(degree) else degree)
        )
    if places and "threshold" in details:
        details["threshold"] = exact_number(details["threshold"], places)
    vcost = max(secret.sketch_bytes, memory.size) + secret.history.reader_bytes
    hcost = reader.size + (channel.sent if channel and scheme.interactive else 0)
    return Result(
        accepted=rejection is None,
        answer=answer,
        problem=query.problem,
        scheme=query.scheme,
        hcost_bytes=hcost,
        vcost_bytes=vcost,
        soundness_error=min(1.0, plan.soundness_error(secret.lanes) + secret.earlier_error),
        reason=None if rejection is None else _reason(rejection, plan),
        check=None if rejection is None else rejection.check,
        failure=None
        if rejection is None
        else "no-proof"
        if isinstance(rejection, NoProof)
        else "false-proof",
        n=query.names.estimate if query.names and naming.n is None else naming.n or 0,
        estimated_labels=query.names.estimate if query.names and naming.n is None else None,
        shape=dict(query.shape),
        primes=query.primes,
        points=len(secret.lanes),
        input_bytes=total_of(described.size_bytes for described in query.inputs),
        label_bytes=labels.nbytes,
        buffer_bytes=buffer_of(secret, plan),
        seeded=secret.seed is not None,
        details=details,
        promises=scheme.promises(secret.history),
        reading=list(secret.history.readings),
        reader_bytes=secret.history.reader_bytes,
        bill_bytes=hcost + vcost + labels.nbytes,
        compressed_bytes=secret.history.compressed_bytes,
    )


def _reason(rejection: Rejected, plan: Plan) -> str:
    algebraic = dict(plan.costs.checks).get(rejection.check)
    hint = " (a prover that holds the same updates in another order is rejected too)"
    chance = f" (this scheme rejects an honest prover with probability at most {plan.completeness_error:.2g})"
    return (
        str(rejection)
        + (hint if algebraic and Takes.IN_ORDER in plan.scheme.takes else "")
        + (chance if plan.completeness_error else "")
    )


def refuse_pointless(plan: Plan, output: Records) -> None:
    if plan.scheme.problem.asked_later:
        raise InputError(ASK_FIRST)
    if output is not None and not plan.scheme.problem.output:
        raise InputError(f"{plan.scheme.problem.name} has no long answer to write to --output")


def _shown(kind: str, values: Ints, plan: Plan, naming: Naming, places: int = 0) -> list[Any]:
    """`places` are those of the deltas."""
    if kind == "label":
        return naming.names(values)
    places = plan.scheme.task.size.places if kind == "distance" else places
    return [exact_number(units, places) for units in values.tolist()] if places else list(values.tolist())
