"""The server's side: from a query and the inputs to a proof."""

import io
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any, BinaryIO, overload

from pydantic import ValidationError

from annotated import progress
from annotated.api.inputs import load, open_inputs, tell_understood
from annotated.api.queries import plan_of
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.protocols.data import Data
from annotated.protocols.planner import DEFAULT_MAX_SECONDS, Plan
from annotated.protocols.prover import Prover, Sender
from annotated.protocols.updates import Tally
from annotated.streams import Reading, survey
from annotated.transcripts import Query
from annotated.transcripts.files import PathLike, refuse_overwriting, writing
from annotated.transcripts.headers import first_fault
from annotated.transcripts.proof import ProofWriter
from annotated.units import format_seconds


@overload
def prove(
    query: Query | PathLike, *sources: Any, output: None = None, max_seconds: float = ..., **unstored: Any
) -> bytes: ...
@overload
def prove(
    query: Query | PathLike, *sources: Any, output: PathLike, max_seconds: float = ..., **unstored: Any
) -> int: ...
def prove(
    query: Query | PathLike,
    *sources: Any,
    output: PathLike | None = None,
    max_seconds: float = DEFAULT_MAX_SECONDS,
    **unstored: Any,
) -> bytes | int:
    """Prove the answer to a query, given the inputs that the client sketched.

    Returns the proof, or writes it to `output` and returns its length. A parameter that a query cannot
    hold, such as a callable `function`, is given again by name.
    """
    if output is None:
        buffer = io.BytesIO()
        _prove_into(buffer, query, sources, max_seconds, unstored)
        return buffer.getvalue()
    refuse_overwriting(output, [query, *sources])
    with writing(output) as file:
        return _prove_into(file, query, sources, max_seconds, unstored)


def _prove_into(
    file: BinaryIO,
    query: Query | PathLike,
    sources: Sequence[Any],
    max_seconds: float,
    unstored: Mapping[str, Any],
) -> int:
    query = query if isinstance(query, Query) else Query.load(query)
    plan = plan_of(query, unstored)
    refuse_out_of_reach(plan, max_seconds)
    return write_proof(file, query, plan, _same_inputs(query, plan, sources))


def refuse_out_of_reach(plan: Plan, max_seconds: float) -> None:
    if obstacle := plan.obstacle(max_seconds):
        raise InputError(f"the query is out of reach: {obstacle}")


def _same_inputs(query: Query, plan: Plan, sources: Sequence[Any]) -> list[Data]:
    """Load the inputs as the client read them, and make sure that they are the ones it read."""
    problem = plan.scheme.problem
    try:
        readings = [Reading.model_validate(described.reading) for described in query.inputs]
    except ValidationError as error:
        raise InputError(f"the query is damaged: {first_fault(error)}") from None
    with ExitStack() as stack:
        streams = open_inputs(stack, problem, sources, readings)
        labels = survey(streams)
        if (labels.n, labels.digest()) != (query.n, query.labels):
            names = " and ".join(stream.name for stream in streams)
            counts = f" ({labels.n:,} of them, not {query.n:,})" if labels.n != query.n else ""
            raise InputError(
                f"{names}: this is not the input that was sketched: the labels are different{counts}"
            )
        loaded = [load(stream, labels) for stream in streams]
        tell_understood(streams)
    for data, described, kind in zip(loaded, query.inputs, problem.inputs, strict=True):
        tally = Tally(kind, directed=query.directed)
        for chunk in data.chunks:
            tally.add(chunk)
        if tally.content != described.content or tally.max_weight > described.size.max_weight:
            raise InputError(
                f"{data.name}: this is not the input that was sketched: the content is different "
                f"({tally.updates:,} updates here, {described.size.updates:,} in the query)"
            )
        if described.order not in (None, tally.order):
            raise InputError(
                f"{data.name}: this has the sketched content in a different order, and a proof by the scheme "
                f"{query.scheme} depends on the order"
            )
    return loaded


def new_prover(plan: Plan, data: Sequence[Data]) -> Prover[Any]:
    prover: type[Prover[Any]] = plan.scheme.prover
    return prover(plan.scheme, Ring(plan.primes), data)


def write_proof(file: BinaryIO, query: Query, plan: Plan, data: Sequence[Data]) -> int:
    progress.report(f"proving, for roughly {format_seconds(max(plan.seconds, 0.1))}")
    writer = ProofWriter(file, query.digest())
    new_prover(plan, data).prove(Sender(writer.write))
    return writer.size
