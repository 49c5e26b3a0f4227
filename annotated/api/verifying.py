"""The client's side: from a secret and a proof to an answer or a rejection."""

import io
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, BinaryIO, TypeAlias

from annotated import progress
from annotated.api.inputs import total_of
from annotated.api.queries import plan_of
from annotated.api.sketching import resumed
from annotated.errors import InputError, Rejected, printable
from annotated.jit import Ints
from annotated.protocols.planner import Plan
from annotated.protocols.problem import ASK_FIRST, Answer
from annotated.protocols.verifier import Receiver
from annotated.streams import Labels
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike, reading, refuse_overwriting, writing
from annotated.transcripts.proof import ProofReader

Output: TypeAlias = PathLike | list[tuple[Any, ...]] | None


@dataclass(frozen=True)
class Result:
    """The verifier's verdict and what it cost."""

    accepted: bool
    answer: Answer
    problem: str
    scheme: str
    hcost_bytes: int
    """The proof's length; of a rejected proof, what was read."""
    vcost_bytes: int
    soundness_error: float
    reason: str | None
    check: str | None
    """The name of the check that failed."""
    n: int
    shape: dict[str, int]
    primes: tuple[int, ...]
    points: int
    """The number of secret points, over all primes."""
    input_bytes: int | None
    label_bytes: int
    buffer_bytes: int
    seeded: bool
    details: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        # `if verify(...)` would otherwise be true of a rejection.
        raise TypeError("a result is neither true nor false; test .accepted or .answer")


def verify(
    secret: Secret | PathLike, proof: bytes | BinaryIO | PathLike, *, output: Output = None, **unstored: Any
) -> Result:
    """Check a proof. A wrong or malformed one gives a result that is not `accepted`, never an exception.

    A long answer goes to `output`, a path or a list to extend, and only if the proof is accepted. A parameter
    that a query cannot hold, such as a callable `function`, is given again by name.
    """
    if output is not None and not isinstance(output, list):
        refuse_overwriting(output, [secret, proof])
    secret = secret if isinstance(secret, Secret) else Secret.load(secret)
    with ExitStack() as stack:
        if isinstance(proof, bytes | bytearray):
            file: BinaryIO = io.BytesIO(proof)
        else:
            file = proof if hasattr(proof, "read") else stack.enter_context(reading(proof))  # type: ignore[assignment]
        return check_proof(secret, plan_of(secret.query, unstored), file, output)


def check_proof(
    secret: Secret,
    plan: Plan,
    file: BinaryIO,
    output: Output = None,
    receiver: Callable[..., Receiver] = Receiver,
) -> Result:
    progress.report("verifying")
    if plan.scheme.problem.general:
        raise InputError(ASK_FIRST)
    secret = secret.without_spare_primes()
    query, scheme, labels = secret.query, plan.scheme, Labels.from_bytes(secret.labels)
    if tuple(dict.fromkeys(secret.lanes)) != query.primes or labels.n != query.n:
        raise InputError("the secret does not fit its own query")
    verifier, reader = resumed(secret, scheme, purpose=1), ProofReader(file)
    memory = verifier.memory
    answer, rejection, details = None, None, {}
    try:
        with _records_to(output, plan, labels) as emit:
            if reader.header().query != query.digest():
                raise Rejected("header", "the proof was made for another query")
            proof = receiver(reader, memory.ring, emit)
            claimed = verifier.verify(proof)
            reader.finish()
        answer, details = claimed, proof.details
    except Rejected as fault:
        rejection = fault
    if plan.completeness_error:
        details["completeness_error"] = plan.completeness_error
    if "item" in details:
        details["item"] = labels.names([details["item"]])[0]
    return Result(
        accepted=rejection is None,
        answer=answer,
        problem=query.problem,
        scheme=query.scheme,
        hcost_bytes=reader.size,
        vcost_bytes=max(secret.sketch_bytes, memory.size),
        soundness_error=min(1.0, plan.soundness_error(secret.lanes) + secret.earlier_error),
        reason=None if rejection is None else _reason(rejection, plan),
        check=None if rejection is None else rejection.check,
        n=query.n,
        shape=dict(query.shape),
        primes=query.primes,
        points=len(secret.lanes),
        input_bytes=total_of(described.size_bytes for described in query.inputs),
        label_bytes=labels.nbytes,
        buffer_bytes=secret.buffer_bytes,
        seeded=secret.seed is not None,
        details=details,
    )


def _reason(rejection: Rejected, plan: Plan) -> str:
    algebraic = dict(plan.costs.checks).get(rejection.check)
    hint = " (a prover that holds the same updates in another order is rejected too)"
    chance = f" (this scheme rejects an honest prover with probability at most {plan.completeness_error:.2g})"
    return (
        str(rejection)
        + (hint if algebraic and plan.scheme.ordered else "")
        + (chance if plan.completeness_error else "")
    )


def refuse_pointless_output(output: Output, plan: Plan) -> None:
    if output is not None and not plan.scheme.problem.output:
        raise InputError(f"{plan.scheme.problem.name} has no long answer to write to --output")


@contextmanager
def _records_to(output: Output, plan: Plan, labels: Labels) -> Iterator[Callable[..., None]]:
    """Take the long answer as it streams past, and hand it over only if the block ends normally."""
    refuse_pointless_output(output, plan)

    def named(columns: tuple[Ints, ...]) -> Iterator[tuple[Any, ...]]:
        kinds = zip(plan.scheme.problem.output, columns, strict=True)
        return zip(
            *(labels.names(ids) if kind == "label" else ids.tolist() for kind, ids in kinds), strict=True
        )

    def text(columns: tuple[Ints, ...]) -> bytes:
        return "".join(
            "\t".join(printable(str(value)) for value in row) + "\n" for row in named(columns)
        ).encode()

    if output is None:
        yield lambda *columns: None
    elif isinstance(output, list):
        records: list[tuple[Any, ...]] = []
        yield lambda *columns: records.extend(named(columns))
        output.extend(records)
    else:
        with writing(output) as file:
            yield lambda *columns: file.writelines([text(columns)])
