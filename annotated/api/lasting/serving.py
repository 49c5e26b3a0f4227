"""The server's inputs, for a proof or for a renewal. Nothing is said until they are known to be the right ones."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import chain, product
from typing import Any

import numpy as np

from annotated.api.lasting import holdings
from annotated.api.lasting.frames import Frame, frames_of
from annotated.api.lasting.holdings import Held, as_listed, divisions, files_in, tallied
from annotated.api.lasting.pieces import needs_no_table
from annotated.api.steps.inputs import Feed, Piece, load, open_feeds, streams_of, tell_understood
from annotated.api.steps.queries import plan_of, require_same_content
from annotated.api.tables.pieces import reopens
from annotated.api.tables.serving import same_table
from annotated.errors import InputError
from annotated.protocols.core.data import Data, net_counts
from annotated.protocols.core.plan import Plan
from annotated.protocols.interactive.counts.base import CountScheme
from annotated.streams import Kind, Labels
from annotated.streams.chunk import exact_sum
from annotated.streams.chunking import in_places
from annotated.streams.edge_keys import edge_keys
from annotated.transcripts import Query, Size
from annotated.transcripts.headers import RenewalHeader

_REVERSED = "some edges are written the other way round"


def _require(holds: bool, difference: str) -> None:
    if not holds:
        raise InputError(f"this is not the input that was sketched: {difference}")


def pieces_as_sketched(query: Query, sources: Sequence[Any]) -> list[list[Piece]]:
    """Each input's pieces in the order sketched, or else all of them read as its first piece was."""
    return list(map(as_listed, query.inputs, divisions(query, sources)[0]))


def require_same_labels(query: Query, feeds: Sequence[Feed], labels: Labels) -> None:
    if (labels.n, labels.digest()) != (query.n, query.labels):
        names = " and ".join(feed.name for feed in feeds)
        counts = f" ({labels.n:,} of them, not {query.n:,})" if labels.n != query.n else ""
        raise InputError(
            f"{names}: this is not the input that was sketched: the labels are different{counts}"
        )


def _found(query: Query, sources: Sequence[Any]) -> list[list[Held]]:
    faults = []
    for division in divisions(query, sources):
        try:
            return [holdings.found(query, step, own) for step, own in enumerate(division)]
        except InputError as error:
            faults.append(error)
    raise faults[0]


def same_inputs(query: Query, plan: Plan, sources: Sequence[Any]) -> list[Data]:
    """Load the inputs, and make sure that they are those that the client read.

    They are tried as the query lists them, and then, if they can be read again, as their content suggests.
    """
    try:
        return (
            same_table(query, files_in(sources))
            if query.table
            else _loaded(query, plan, pieces_as_sketched(query, sources))
        )
    except InputError:
        if not all(map(reopens, sources)) or (query.table and not query.inputs[0].named):
            raise
        if needs_no_table(query) and "sets" not in plan.scheme.problem.inputs:
            files = [[held.piece for held in own] for own in _found(query, sources)]
            if query.table:
                raise
            return _loaded(query, plan, files)
        # A file's ids depend on the other files, so all are read in one way.
        for division in divisions(query, sources):
            first, *others = map(as_listed, query.inputs, map(files_in, division))
            for way in holdings.ways_of(query, 0):
                for deleted in dict.fromkeys([(False,) * len(first), tuple(own.delete for own in first)]):
                    pieces = [
                        Piece(own.source, way, delete) for own, delete in zip(first, deleted, strict=True)
                    ]
                    with suppress(InputError):
                        return _loaded(query, plan, [pieces, *others])
        raise


def _loaded(query: Query, plan: Plan, pieces: Sequence[Sequence[Piece]]) -> list[Data]:
    named, scheme = query.names is not None, plan.scheme
    only_hashes = named and isinstance(scheme, CountScheme) and not scheme.most_named
    with ExitStack() as stack, holdings.as_the_client_read():
        feeds = open_feeds(stack, scheme.problem, pieces)
        loaded = load(feeds, named=named, two_spellings=named, in_order=not only_hashes)
    if not named:
        require_same_labels(query, feeds, loaded[0].labels)
    files = [tallied(query, step, data) for step, data in enumerate(loaded)]
    for held, described, feed in zip(files, query.inputs, feeds, strict=True):
        data, tally = held.data, held.tally
        require_same_content(data.name, query, described, tally.sums, tally.weights)
        data.chunks = [in_places(chunk, described.size.places) for chunk in data.chunks]
        data.oriented_as_sketched = tally.sums.arcs == described.arcs
        data.mentioned_as_sketched = _has_the_mentions(query, files)
        _require(not query.directed or described.arcs in (None, tally.sums.arcs), _REVERSED)
        if held.updates > described.size.updates or tally.mass > described.size.mass:
            _require_net_within(data, feed.kind, described.size)
    tell_understood(streams_of(feeds))
    return loaded


def _has_the_mentions(query: Query, files: Iterable[Held]) -> bool:
    return not query.names or sum(held.mentioned for held in files) % 2**64 == query.names.checksum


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


def sent_back(request: RenewalHeader, sources: Sequence[Any]) -> Iterator[bytes]:
    """A renewal: the named pieces that can be told apart, and then all the rest.

    The client checks more than a question may, so what it would take for a lie is refused here with its cause.
    """
    query, plan = request.query, plan_of(request.query)
    if query.inputs[0].named or query.table:
        files = [
            [held if held.data else holdings.read(query, step, held.piece) for held in own]
            for step, own in enumerate(_found(query, sources))
        ]
    else:
        files = [[tallied(query, step, data)] for step, data in enumerate(same_inputs(query, plan, sources))]
    for own, described in zip(files, query.inputs, strict=True):
        arcs, mass = sum(h.tally.sums.arcs or 0 for h in own) % 2**64, sum(h.tally.mass for h in own)
        _require(described.arcs in (None, arcs), _REVERSED)
        _require(mass <= described.size.mass, "it has further records, which cancel")
    is_mentioned = not request.mentions or _has_the_mentions(query, chain(*files))
    _require(is_mentioned, "the labels outside any record are different")
    groups = [holdings.apart(query, step, own, mentions=request.mentions) for step, own in enumerate(files)]
    names = tuple(name for name in query.inputs[0].named if all(name in own for own in groups))
    yield Frame(apart=names).line()
    for name, (step, own) in product((*names, None), enumerate(files)):
        taken = (groups[step][each] for each in names)
        for at in groups[step][name] if name else sorted(set(range(len(own))).difference(*taken)):
            yield from frames_of(query, step, own[at].data)
        yield Frame().line()
