"""The server's side: from a query and the inputs to a proof."""

import io
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, BinaryIO, Unpack, overload

from annotated import progress
from annotated.api.keywords import ProveOptions
from annotated.api.lasting.holdings import as_the_client_read
from annotated.api.lasting.serving import pieces_as_sketched, require_same_labels, same_inputs
from annotated.api.steps.inputs import Feed, find_labels, open_feeds
from annotated.api.steps.queries import plan_of, refuse_out_of_reach
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.problems.base import NEEDS_PROVER
from annotated.protocols.core.data import Data
from annotated.protocols.core.plan import DEFAULT_MAX_SECONDS, Plan
from annotated.protocols.core.prover import Prover, Sender
from annotated.streams import Labels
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
    if output is None:
        buffer = io.BytesIO()
        _prove_into(buffer, query, sources, **given)
        return buffer.getvalue()
    refuse_overwriting(output, [query, *sources])
    with writing(output) as file:
        return _prove_into(file, query, sources, **given)


def _prove_into(
    file: BinaryIO,
    query: Query | PathLike,
    sources: Sequence[Any],
    max_seconds: float = DEFAULT_MAX_SECONDS,
    cluster: Any = None,
    **unstored: Any,
) -> int:
    query = query if isinstance(query, Query) else Query.load(query)
    plan = plan_of(query, unstored)
    if plan.scheme.interactive and not plan.scheme.problem.asked_later:
        raise InputError(NEEDS_PROVER)
    refuse_out_of_reach(plan, max_seconds)
    if cluster is None:
        return write_proof(file, query, plan, same_inputs(query, plan, sources), max_seconds)
    from annotated.api.distributed.proving import sections_from_cluster

    with ExitStack() as stack:
        feeds, labels = _open_as_sketched(stack, query, plan, sources)
        return write_sections(
            file, query.digest(), sections_from_cluster(query, plan, feeds, labels, cluster), query.version
        )


def _open_as_sketched(
    stack: ExitStack, query: Query, plan: Plan, sources: Sequence[Any]
) -> tuple[list[Feed], Labels]:
    pieces = pieces_as_sketched(query, sources)
    with as_the_client_read():
        feeds = open_feeds(stack, plan.scheme.problem, pieces)
        labels = find_labels(feeds)
    require_same_labels(query, feeds, labels)
    return feeds, labels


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
