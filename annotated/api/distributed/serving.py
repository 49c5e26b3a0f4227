"""A prover whose items or rows are shared among a cluster's workers, so that no process holds them all."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from annotated.api.distributed.tables import files_to_send
from annotated.api.lasting.serving import pieces_as_sketched
from annotated.api.steps.inputs import Feed, Piece, as_sent, load, open_feeds
from annotated.api.steps.queries import plan_of, require_same_content
from annotated.api.tables.serving import Files, same_rows
from annotated.cluster.connection import connected
from annotated.cluster.shares import ClusterShares
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.protocols import Prover
from annotated.protocols.core.name_summary import NameSurvey
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.updates import Tally
from annotated.protocols.interactive.counts.base import CountScheme
from annotated.protocols.interactive.counts.holdings import Held
from annotated.protocols.interactive.counts.provers import CountProver, held_by
from annotated.protocols.interactive.tables.tallies import rows_of
from annotated.streams import Chunk, Labels
from annotated.streams.chunk import lone_chunk
from annotated.streams.chunking import taken
from annotated.streams.labels.numbering import ByTable, with_public_ids
from annotated.transcripts import Query

_MOST_SHARES = 256
_ODD = np.uint64(0x9E3779B97F4A7C15)


def _own(chunk: Chunk, share: int, shares: int) -> Chunk:
    ids = chunk.ids[0] if chunk.lone is None else chunk.lone.public_ids()
    places = np.flatnonzero((ids.view(np.uint64) * _ODD >> np.uint64(56)) % np.uint64(shares) == share)
    return taken(chunk, places) if chunk.lone is None else lone_chunk(chunk.lone.take(places), 1)


def _read_share(
    query: Query, unstored: dict[str, Any], pieces: Sequence[Sequence[Piece]], share: int, shares: int
) -> Held:
    """Each worker reads every piece, checks that it is what was sketched, and keeps its own items."""
    scheme = plan_of(query, unstored).scheme
    assert isinstance(scheme, CountScheme)
    survey = NameSurvey(query.names) if query.names else None

    def sieved(feed: Feed, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        for chunk in map(with_public_ids, chunks):
            if survey:
                survey.add(chunk)
            if chunk.lone is None:
                tallies[feed].add(chunk)
            yield _own(chunk, share, shares)

    with ExitStack() as stack:
        feeds = open_feeds(stack, scheme.problem, pieces)
        tallies = {feed: Tally("items", directed=False) for feed in feeds}
        if query.names and survey:
            data = load(feeds, named=True, two_spellings=True, sieve=sieved)
            data[0].mentioned_as_sketched = survey.summary.checksum == query.names.checksum
        else:
            ids = ByTable(Labels(range(query.n)))
            data = [feed.data(ids.labels, sieved(feed, feed.chunks(ids))) for feed in feeds]
    for (feed, tally), described in zip(tallies.items(), query.inputs, strict=True):
        require_same_content(feed.name, query, described, tally.sums, tally.weights)
    return held_by(scheme, data)._replace(is_first=share == 0)


def prover_on_cluster(
    stack: ExitStack, cluster: Any, query: Query, plan: Plan, sources: Sequence[Any]
) -> Prover[Any]:
    if query.table:
        return _table_prover(stack.enter_context(connected(cluster)), query, plan, sources)
    scheme, pieces = plan.scheme, pieces_as_sketched(query, sources)
    client = stack.enter_context(connected(cluster))
    if not isinstance(scheme, CountScheme):
        raise InputError(
            "serve --cluster proves the interactive schemes on items; for moment, inner-product and range-sum "
            "with --n, sketch with --rows 4"
        )
    sent = [list(map(as_sent, of_input)) for of_input in pieces]
    count = min(_MOST_SHARES, 1 << max(1, len(client.nthreads()) - 1).bit_length())
    unstored = scheme.task.parameters.unstored()
    prover: CountProver[Any] = scheme.prover(scheme, Ring(plan.primes), ())
    parts = [
        client.submit(_read_share, query, unstored, sent, share, count, pure=False) for share in range(count)
    ]
    prover.items = ClusterShares(client, parts)
    return prover


def _table_prover(client: Any, query: Query, plan: Plan, sources: Sequence[Any]) -> Prover[Any]:
    """Each share has whole files, about as many bytes as the others."""
    files = files_to_send(sources)
    count = min(_MOST_SHARES, 1 << max(0, min(len(files), len(client.nthreads())) - 1).bit_length())
    sizes = [os.path.getsize(file) if isinstance(file, str) else 1 for file in files]
    shares, loads = [dict[int, Any]() for _ in range(count)], np.zeros(count)
    for number in sorted(range(len(files)), key=lambda number: -sizes[number]):
        shares[least := int(loads.argmin())][number] = files[number]
        loads[least] += sizes[number]
    scheme: Any = plan.scheme
    prover = scheme.prover(scheme, Ring(plan.primes), ())
    prover.rows = same_rows(ClusterShares[Files](client, shares), query, again=True).map(
        rows_of, scheme.layout
    )
    return prover  # type: ignore[no-any-return]
