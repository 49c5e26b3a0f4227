"""The client's side: from a secret and a proof to an answer or a rejection."""

import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, TypeAlias, Unpack, cast

import numpy as np

from annotated import progress
from annotated.api.keywords import VerifyOptions
from annotated.api.options import parameters_of, require_chosen, unknown_option
from annotated.api.sketching.passes import checked_labels, resumed
from annotated.api.steps.bill import cheaper_scheme
from annotated.api.steps.inputs import total_of
from annotated.api.steps.queries import plan_of
from annotated.api.steps.summary import result_rows
from annotated.api.verbs import taking
from annotated.display import Rows, as_html
from annotated.docstrings import with_field_docs
from annotated.errors import InputError, Rejected
from annotated.jit import Ints
from annotated.problems.base import ASK_FIRST, NEEDS_PROVER, Answer
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.registry import find_problem
from annotated.protocols.core.traits import Takes
from annotated.protocols.core.verifier import Naming, Receiver, Verifier
from annotated.streams import Labels
from annotated.streams.labels.table import UNLISTED
from annotated.streams.weights import exact_number
from annotated.transcripts import Secret
from annotated.transcripts.channel import Channel, LocalChannel, Responder
from annotated.transcripts.command import CommandChannel
from annotated.transcripts.exchange import recording
from annotated.transcripts.files import PathLike, output_lines, reading, writing
from annotated.transcripts.headers import ProofHeader
from annotated.transcripts.overwriting import files_named_in, refuse_overwriting
from annotated.transcripts.proof import ProofReader
from annotated.transcripts.secret import SPENT
from annotated.transcripts.spending import spending

Output: TypeAlias = PathLike | list[tuple[Any, ...]] | None
Proof: TypeAlias = bytes | Responder
LiveProver: TypeAlias = str | Sequence[PathLike] | Responder

_START_SECONDS = 60
_SLOW_BYTES_A_SECOND = 1e6


@with_field_docs
@dataclass(frozen=True)
class Result:
    """The verifier's verdict and what it cost."""

    accepted: bool
    """Whether the proof passed every check."""
    answer: Answer
    """The exact answer, or None after a rejection."""
    problem: str
    """The problem's name."""
    scheme: str
    """The scheme's name."""
    hcost_bytes: int
    """The proof's length; of a rejected proof, what was read. Of an interactive scheme, both directions."""
    vcost_bytes: int
    """The verifier's peak memory, without the labels and the fixed buffer."""
    soundness_error: float
    """A bound on the chance that a false result is accepted."""
    reason: str | None
    """Why the proof was rejected."""
    check: str | None
    """The name of the check that failed."""
    n: int
    """The number of ids."""
    shape: dict[str, int]
    """The scheme's point on its tradeoff."""
    primes: tuple[int, ...]
    """The primes that carried the answer."""
    points: int
    """The number of secret points, over all primes."""
    input_bytes: int | None
    """The size of the input, if that is known."""
    label_bytes: int
    """The size of the label table."""
    buffer_bytes: int
    """A bound on the fixed buffer for reading and for handling one chunk."""
    seeded: bool
    """Whether the secret points came from a seed, so that whoever knows it can forge a proof."""
    details: dict[str, Any] = field(default_factory=dict)
    """Small further facts, such as the item that attains a maximum."""
    promises: list[str] = field(default_factory=list)
    """A sentence for each thing that the answer assumes and the proof does not show."""
    reading: list[dict[str, Any]] = field(default_factory=list)
    """How each file was understood: its format, the columns used and its first record."""
    reader_bytes: int = 0
    """The part of vcost that went to reading, where that cannot be done in a fixed buffer."""
    bill_bytes: int = 0
    """What the client pays: the proof, and all that it keeps, which is vcost with the labels or else its secret."""
    compressed_bytes: int | None = None
    """An estimate of what keeping the input compressed would take instead."""
    cheaper_scheme: str | None = None
    """If the bill is not below that, a scheme whose bill is predicted to be."""
    estimated_labels: int | None = None
    """Set if the number of labels was only estimated. Then `n` is that estimate."""

    def __bool__(self) -> bool:
        # `if verify(...)` would otherwise be true of a rejection.
        raise TypeError("a result is neither true nor false; test .accepted or .answer")

    def _repr_html_(self) -> str:
        return as_html([Rows(result_rows(vars(self)), header=False)])


@taking(VerifyOptions)
def verify(
    secret: Secret | PathLike,
    proof: Proof | BinaryIO | PathLike | None = None,
    *,
    prover: LiveProver | None = None,
    timeout: float | None = None,
    record: PathLike | None = None,
    output: Output = None,
    **parameters: Unpack[VerifyOptions],
) -> Result:
    """Check a proof. A wrong or malformed one gives a result that is not `accepted`, never an exception.

    In place of a proof, give a live `prover`: a `Server`, a shell command or a list of arguments. A command has
    `timeout` seconds in all, and `record` names a file for the exchange. An interactive scheme needs a live
    prover, and spends one of the secret's questions on it.

    A long answer goes to `output`, a path or a list to extend, and only if the proof is accepted. A parameter
    that may be chosen late, such as `low`, or that a query cannot hold, such as a callable `function`, is given
    by name.
    """
    if (proof is None) == (prover is None):
        raise InputError("verify needs either a proof or a --prover")
    if callable(proof):  # as a cheat forges it for an interactive scheme
        proof, prover = None, proof
    if prover is None and (timeout, record) != (None, None):
        raise InputError("--timeout and --record are for a --prover")
    if prover is not None:
        return asked_live(secret, lambda held: _asked(held, parameters), prover, timeout, record, output)
    _refuse_overwriting([output], secret, proof, None)
    secret = secret if isinstance(secret, Secret) else Secret.load(secret)
    if secret.questions_left is not None:
        raise InputError(NEEDS_PROVER)
    with ExitStack() as stack:
        if not (isinstance(proof, bytes | bytearray) or hasattr(proof, "read")):
            proof = stack.enter_context(reading(cast(PathLike, proof)))
        asked = _asked(secret, parameters)
        return with_bill(check_proof(*asked, cast(BinaryIO, proof), output), *asked)


def asked_live(
    secret: Secret | PathLike,
    question: Callable[[Secret], tuple[Secret, Plan]],
    prover: LiveProver,
    timeout: float | None,
    record: PathLike | None,
    output: Output,
) -> Result:
    """Put a question to a live prover, and spend one of the secret's if it is interactive."""
    if timeout is not None and not timeout > 0:
        raise InputError("--timeout must be more than 0 seconds")
    _refuse_overwriting([output, record], secret, None, prover)
    with spending(secret) as (held, spend):
        asked = question(held)
        result = with_bill(_converse(*asked, prover, spend, timeout, record, output), *asked)
    if (left := held.questions_left) is not None:
        result.details["questions_left"] = left
    return result


def _refuse_overwriting(given: Sequence[Output], secret: object, proof: object, prover: Any) -> None:
    outputs = [path for path in given if not isinstance(path, list | None)]
    if len(set(map(os.path.realpath, outputs))) < len(outputs) and os.fspath(outputs[0]) != os.devnull:
        raise InputError("--output and --record name the same file")
    if outputs:
        served = (
            getattr(prover, "sources", ()) if prover is None or callable(prover) else files_named_in(prover)
        )
        for path in outputs:
            refuse_overwriting(path, [secret, proof, *served])


def _asked(secret: Secret, given: Mapping[str, Any]) -> tuple[Secret, Plan]:
    """The secret with its question complete, and the plan for that."""
    query, problem = secret.query, find_problem(secret.query.problem)
    given = dict(given)
    for name in given.keys() - problem.parameters.option_names():
        raise unknown_option(
            problem.name, name, [*problem.parameters.late, "prover", "timeout", "record", "output"]
        )
    if late := {name: given.pop(name) for name in problem.parameters.late if name in given}:
        parameters = parameters_of(
            problem, late, UNLISTED if query.names else Labels.from_bytes(secret.labels)
        )
        query = query.model_copy(update={"parameters": parameters.model_dump(mode="json")})
    plan = plan_of(query, given)
    require_chosen(problem, plan.scheme.task.parameters)
    return replace(secret, query=query), plan


def _converse(
    secret: Secret,
    plan: Plan,
    prover: LiveProver,
    spend: Callable[[], None],
    timeout: float | None,
    record: PathLike | None,
    output: Output,
) -> Result:
    refuse_pointless_output(output, plan)
    if plan.scheme.problem.asked_later:
        raise InputError(ASK_FIRST)
    with ExitStack() as files:
        recorder = None if record is None else files.enter_context(recording(record, secret.query))
        with ExitStack() as running:
            channel: Channel = (
                LocalChannel(prover)
                if callable(prover)
                else running.enter_context(CommandChannel(prover, timeout or _ample_seconds(secret, plan)))
            )
            channel.on_challenge.append(lambda values: spend())
            if recorder:
                recorder.attach(channel)
            result = check_proof(secret, plan, channel, output)
        if result.reason and isinstance(channel, CommandChannel):
            result = replace(result, reason=result.reason + channel.remarks)
        if recorder:
            recorder.reason = result.reason
    return result


def _ample_seconds(secret: Secret, plan: Plan) -> float:
    """Enough for a slow honest server to start, read the inputs twice and prove, over a slow network."""
    inputs = secret.query.inputs
    size = sum(max(described.size_bytes or 0, 10 * described.size.updates) for described in inputs)
    return (
        _START_SECONDS
        + (size + plan.hcost) / _SLOW_BYTES_A_SECOND
        + 20 * plan.seconds
        + plan.costs.rounds / 4
    )


def opened(proof: Proof | BinaryIO | Channel, plan: Plan) -> BinaryIO | Channel:
    """To an interactive verifier, fixed bytes are a prover that does not listen."""
    if isinstance(proof, bytes | bytearray):
        return LocalChannel(lambda heard: iter([proof])) if plan.scheme.interactive else io.BytesIO(proof)
    return LocalChannel(proof) if callable(proof) else proof


def check_proof(
    secret: Secret,
    plan: Plan,
    proof: Proof | BinaryIO | Channel,
    output: Output = None,
    receiver: Callable[..., Receiver] = Receiver,
    verifier: Verifier[Any] | None = None,
) -> Result:
    """The verifier itself. It marks nothing spent: a caller that keeps the secret must see to that.

    An experiment may bring a `receiver` that watches, and the `verifier` that holds the secret's state.
    """
    progress.report("verifying")
    if plan.scheme.problem.asked_later:
        raise InputError(ASK_FIRST)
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
    try:
        with _records_to(output, plan, naming) as emit:
            if channel:
                channel.send(query.line())
            if reader.header() != ProofHeader(query=query.digest(), version=query.version):
                raise Rejected("header", "the proof was made for another query")
            received = receiver(reader, memory.ring, emit, channel)
            received.naming = naming
            claimed = verifier.verify(received)
            if channel:
                channel.hang_up()
            reader.finish()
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
        n=query.names.estimate if query.names and naming.n is None else naming.n or 0,
        estimated_labels=query.names.estimate if query.names and naming.n is None else None,
        shape=dict(query.shape),
        primes=query.primes,
        points=len(secret.lanes),
        input_bytes=total_of(described.size_bytes for described in query.inputs),
        label_bytes=labels.nbytes,
        buffer_bytes=secret.buffer_bytes,
        seeded=secret.seed is not None,
        details=details,
        promises=scheme.promises(secret.history),
        reading=list(secret.history.readings),
        reader_bytes=secret.history.reader_bytes,
        bill_bytes=hcost + vcost + labels.nbytes,
        compressed_bytes=secret.history.compressed_bytes,
    )


def with_bill(result: Result, secret: Secret, plan: Plan) -> Result:
    """The result with the secret's own size counted, and with advice if the proof does not pay."""
    bill, limit = max(result.bill_bytes, result.hcost_bytes + secret.file_bytes), result.compressed_bytes
    cheaper = (
        cheaper_scheme(plan, result.label_bytes, limit)
        if result.accepted and limit and bill >= limit
        else None
    )
    return replace(result, bill_bytes=bill, cheaper_scheme=cheaper)


def _reason(rejection: Rejected, plan: Plan) -> str:
    algebraic = dict(plan.costs.checks).get(rejection.check)
    hint = " (a prover that holds the same updates in another order is rejected too)"
    chance = f" (this scheme rejects an honest prover with probability at most {plan.completeness_error:.2g})"
    return (
        str(rejection)
        + (hint if algebraic and Takes.IN_ORDER in plan.scheme.takes else "")
        + (chance if plan.completeness_error else "")
    )


def refuse_pointless_output(output: Output, plan: Plan) -> None:
    if output is not None and not plan.scheme.problem.output:
        raise InputError(f"{plan.scheme.problem.name} has no long answer to write to --output")


def _shown(kind: str, values: Ints, plan: Plan, naming: Naming) -> list[Any]:
    if kind == "label":
        return naming.names(values)
    places = plan.scheme.task.size.places if kind == "distance" else 0
    return [exact_number(units, places) for units in values.tolist()] if places else list(values.tolist())


@contextmanager
def _records_to(output: Output, plan: Plan, naming: Naming) -> Iterator[Callable[..., None]]:
    """Take the long answer as it streams past, and hand it over only if the block ends normally."""
    refuse_pointless_output(output, plan)

    def named(columns: tuple[Ints, ...]) -> Iterator[tuple[Any, ...]]:
        kinds = zip(plan.scheme.problem.output, columns, strict=True)
        return zip(*(_shown(kind, values, plan, naming) for kind, values in kinds), strict=True)

    if output is None:
        yield lambda *columns: None
    elif isinstance(output, list):
        records: list[tuple[Any, ...]] = []
        yield lambda *columns: records.extend(named(columns))
        output.extend(records)
    else:
        with writing(output) as file:
            yield lambda *columns: file.writelines(output_lines(named(columns)))
