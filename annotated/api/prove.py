"""The server's side: from a query and the inputs to a proof."""

import io
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, BinaryIO, Unpack, overload

import numpy as np

from annotated import progress
from annotated.api.keywords import ProveOptions
from annotated.api.steps.inputs import Feed, Piece, find_labels, load, open_feeds, streams_of, tell_understood
from annotated.api.steps.queries import plan_of, readings_of, refuse_out_of_reach, require_same_content
from annotated.api.tables.serving import same_table
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.problems.base import NEEDS_PROVER
from annotated.protocols.core.data import Data, net_counts
from annotated.protocols.core.name_summary import mention_checksum
from annotated.protocols.core.plan import DEFAULT_MAX_SECONDS, Plan
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.core.updates import Tally
from annotated.streams import Kind, Labels
from annotated.streams.chunk import exact_sum
from annotated.streams.chunking import in_places
from annotated.streams.edge_keys import edge_keys
from annotated.streams.labels.names import Names
from annotated.transcripts import Query, Size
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


def pieces_as_sketched(query: Query, sources: Sequence[Any]) -> list[list[Piece]]:
    """Each input's pieces in the order sketched, or else the whole of it, read as its first piece was."""
    runs, given = [readings_of(described) for described in query.inputs], iter(sources)
    counts = [sum(run.count for _, run in of_input) for of_input in runs]
    if len(sources) == sum(counts):
        return [
            [Piece(next(given), reading, run.delete) for reading, run in of_input for _ in range(run.count)]
            for of_input in runs
        ]
    if len(sources) == len(runs):
        return [[Piece(next(given), of_input[0][0])] for of_input in runs]
    if sources and len(runs) == len(runs[0]) == 1:
        return [[Piece(source, runs[0][0][0]) for source in sources]]
    raise InputError(
        f"the client read {' and then '.join(map(str, counts))} files, not {len(sources)}; give those in its order, "
        "or each input whole"
    )


@contextmanager
def _as_the_client_read() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{error} [the query fixes how the input is read, so this may not be the input that was sketched]"
        ) from None


def _open_as_sketched(
    stack: ExitStack, query: Query, plan: Plan, sources: Sequence[Any]
) -> tuple[list[Feed], Labels]:
    pieces = pieces_as_sketched(query, sources)
    with _as_the_client_read():
        feeds = open_feeds(stack, plan.scheme.problem, pieces)
        labels = find_labels(feeds)
    _require_same_labels(query, feeds, labels)
    return feeds, labels


def _require_same_labels(query: Query, feeds: Sequence[Feed], labels: Labels) -> None:
    if (labels.n, labels.digest()) != (query.n, query.labels):
        names = " and ".join(feed.name for feed in feeds)
        counts = f" ({labels.n:,} of them, not {query.n:,})" if labels.n != query.n else ""
        raise InputError(
            f"{names}: this is not the input that was sketched: the labels are different{counts}"
        )


def same_inputs(query: Query, plan: Plan, sources: Sequence[Any]) -> list[Data]:
    """Load the inputs as the client read them, and make sure that they are the ones it read."""
    if query.table:
        return same_table(query, sources)
    pieces, named = pieces_as_sketched(query, sources), query.names is not None
    with ExitStack() as stack, _as_the_client_read():
        feeds = open_feeds(stack, plan.scheme.problem, pieces)
        loaded = load(feeds, named=named, two_spellings=named)
        tell_understood(streams_of(feeds))
    labels, public = loaded[0].labels, None
    if query.names:
        public = Names(labels.column(np.arange(labels.n))).public_ids()
        same = sum(mention_checksum(public, data.mentions) for data in loaded) % 2**64 == query.names.checksum
        for data in loaded:
            data.mentioned_as_sketched = same
    else:
        _require_same_labels(query, feeds, labels)
    for data, described, feed in zip(loaded, query.inputs, feeds, strict=True):
        tally = Tally(feed.kind, directed=query.directed)
        for chunk in data.chunks:
            tally.add(
                chunk if public is None else replace(chunk, ids=tuple(public[ids] for ids in chunk.ids))
            )
        require_same_content(data.name, query, described, tally.sums, tally.weights)
        data.chunks = [in_places(chunk, described.size.places) for chunk in data.chunks]
        data.oriented_as_sketched = tally.sums.arcs == described.arcs
        if tally.sums.updates > described.size.updates or tally.mass > described.size.mass:
            _require_net_within(data, feed.kind, described.size)
    return loaded


def _require_net_within(data: Data, kind: Kind, size: Size) -> None:
    """The server's stream may be longer than the client's, but what is left of it cannot be.

    A proof's layout and its predicted time go by the query's size, so one that understates it is not obeyed.
    """
    if kind == "sets":
        counts = data.deltas
    else:
        keys = edge_keys(*data.ids) if kind == "edges" else data.ids[0]
        counts = net_counts(keys, data.deltas).values
    if len(counts) > size.updates or exact_sum(np.abs(counts)) > size.mass:
        raise InputError(f"the query is damaged: {data.name} is larger than it says")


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
