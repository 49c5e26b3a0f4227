"""The server's side: from a query and the inputs to a proof."""

import io
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, BinaryIO, Unpack, overload

from annotated import progress
from annotated.api.keywords import ProveOptions
from annotated.api.lasting.serving import same_inputs
from annotated.api.steps.queries import plan_of, refuse_out_of_reach
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.problems.base import NEEDS_PROVER
from annotated.protocols.core.data import Data
from annotated.protocols.core.plan import DEFAULT_MAX_SECONDS, Plan
from annotated.protocols.core.prover import Prover, Sender
from annotated.transcripts import Query
from annotated.transcripts.files import PathLike, writing
from annotated.transcripts.overwriting import refuse_overwriting
from annotated.transcripts.proof import ProofWriter, write_sections
from annotated.units import format_seconds


@overload
def prove(
    query: Query | PathLike, *sources: Any, output: None = None, **options: Unpack[ProveOptions]
) -> bytes: ...
@overload
def prove(
    query: Query | PathLike, *sources: Any, output: PathLike, **options: Unpack[ProveOptions]
) -> int: ...
@taking(ProveOptions)
def prove(
    query: Query | PathLike, *sources: Any, output: PathLike | None = None, **options: Unpack[ProveOptions]
) -> bytes | int:
    """Prove the answer to a query, given the inputs that the client sketched.

    Returns the proof, or writes it to `output` and returns its length. A parameter that a query cannot hold,
    such as a callable `function`, must be given again.
    """
    given: dict[str, Any] = dict(options)
    max_seconds, cluster = given.pop("max_seconds", DEFAULT_MAX_SECONDS), given.pop("cluster", None)
    if output is not None:
        refuse_overwriting(output, [query, *sources])
    buffer = io.BytesIO()
    with nullcontext(buffer) if output is None else writing(output) as file:
        query = query if isinstance(query, Query) else Query.load(query)
        plan = plan_of(query, given)
        if plan.scheme.interactive and not plan.scheme.problem.asked_later:
            raise InputError(NEEDS_PROVER)
        refuse_out_of_reach(plan, max_seconds)
        if cluster is None:
            size = write_proof(file, query, plan, same_inputs(query, plan, sources), max_seconds)
        else:
            from annotated.api.distributed.proving import sections_from_cluster

            sections = sections_from_cluster(query, plan, sources, cluster)
            size = write_sections(file, query.digest(), sections, query.version)
    return buffer.getvalue() if output is None else size


def new_prover(plan: Plan, data: Sequence[Data]) -> Prover[Any]:
    prover: type[Prover[Any]] = plan.scheme.prover
    return prover(plan.scheme, Ring(plan.primes), data)


def write_proof(
    file: BinaryIO, query: Query, plan: Plan, data: Sequence[Data], max_seconds: float = DEFAULT_MAX_SECONDS
) -> int:
    progress.report(f"proving, for roughly {format_seconds(max(plan.seconds, 0.1))}")
    writer, prover = ProofWriter(file, query.digest(), query.version), new_prover(plan, data)
    prover.max_seconds = max_seconds
    prover.prove(Sender(writer.write))
    return writer.size
