"""Proving over blocks of columns, so that no process holds the whole input.

Where a proof is a sum over columns, the ordinary prover runs on each block's share of the stream. The blocks'
polynomials add up, and their lists follow one another, to give the very bytes that one machine would write.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import reduce
from itertools import pairwise
from operator import getitem
from typing import Any

import numpy as np

from annotated.api.lasting.holdings import as_the_client_read
from annotated.api.lasting.serving import pieces_as_sketched, require_same_labels
from annotated.api.steps.inputs import Feed, Piece, as_sent, find_labels, open_feeds
from annotated.api.steps.queries import plan_of, require_same_content
from annotated.cluster.connection import connected, results
from annotated.errors import InputError
from annotated.fields import Polynomial, Residues, Ring
from annotated.jit import Ints
from annotated.protocols import Sender, find_problem, schemes
from annotated.protocols.core.data import Data, net_counts
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.updates import Checksums, Tally, deltas_of
from annotated.streams import CHUNK_SIZE, Chunk, Labels
from annotated.streams.labels.numbering import ByTable
from annotated.streams.weights import WeightRange
from annotated.transcripts import Query, Section

_BLOCKS_PER_WORKER = 4


def _netted(parts: Sequence[Chunk]) -> Chunk:
    keys, deltas = (
        np.concatenate(arrays) for arrays in zip(*((c.ids[0], deltas_of(c)) for c in parts), strict=True)
    )
    keys, counts = net_counts(keys, deltas).entries()
    return Chunk((keys,), counts)


def _read_blocks(problem: str, piece: Piece, labels: bytes, bounds: Ints) -> list[Any]:
    """A piece's net counts in each block between `bounds`, and last its checksums. The rest is dropped."""
    tally, kept = Tally("items", directed=False), [Chunk((bounds[:0],))]
    with ExitStack() as stack:
        feed = Feed(stack, find_problem(problem), "items", [piece], CHUNK_SIZE)
        for chunk in feed.chunks(ByTable(Labels.from_bytes(labels))):
            tally.add(chunk)
            inside = (chunk.ids[0] >= bounds[0]) & (chunk.ids[0] < bounds[-1])
            kept.append(Chunk((chunk.ids[0][inside],), deltas_of(chunk)[inside]))
            if sum(map(len, kept[1:])) > max(len(kept[0]), 16 * CHUNK_SIZE) or len(kept) > 256:
                kept = [_netted(kept)]
    whole = _netted(kept)
    cuts = np.searchsorted(whole.ids[0], bounds)
    return [
        *(Chunk((whole.ids[0][a:b].copy(),), deltas_of(whole)[a:b].copy()) for a, b in pairwise(cuts)),
        tally.sums,
    ]


def _prove_block(
    query: Query, labels: bytes, names: Sequence[str], inputs: Sequence[Sequence[Chunk]]
) -> list[Section]:
    plan, table = plan_of(query), Labels.from_bytes(labels)
    data = [
        Data(name, table, list(filter(len, chunks)), 1) for name, chunks in zip(names, inputs, strict=True)
    ]
    sections: list[Section] = []
    prover: Any = plan.scheme.prover
    prover(plan.scheme, Ring(plan.primes), data).prove(Sender(sections.append))
    return sections


def sections_from_cluster(query: Query, plan: Plan, sources: Sequence[Any], cluster: Any) -> list[Section]:
    sketched = pieces_as_sketched(query, sources)
    with ExitStack() as stack, as_the_client_read():
        feeds = open_feeds(stack, plan.scheme.problem, sketched)
        labels = find_labels(feeds)
    require_same_labels(query, feeds, labels)
    if not plan.scheme.by_columns:
        able = ", ".join(
            f"{scheme.problem.name} --scheme {scheme.name}" for scheme in schemes() if scheme.by_columns
        )
        raise InputError(f"a proof by this scheme does not split into columns. A cluster can prove {able}")
    inputs, table = [[as_sent(piece) for piece in feed.pieces] for feed in feeds], labels.to_bytes()
    with connected(cluster) as client:
        count = _BLOCKS_PER_WORKER * len(client.nthreads())
        grid = plan.scheme.grid
        bounds = np.array([grid.t * (grid.s * block // count) for block in range(count + 1)])
        shared = client.submit(bytes, table)
        shares: list[list[list[Any]]] = [[[] for _ in inputs] for _ in range(count)]
        tallies: list[list[Any]] = []
        for index, pieces in enumerate(inputs):
            tallies.append([])
            # With few pieces each is read several times, so that a reader keeps only a part of it.
            step = min(count, len(pieces))
            for piece in pieces:
                for first in range(0, count, step):
                    own = bounds[first : first + step + 1]
                    read = client.submit(_read_blocks, query.problem, piece, shared, own, pure=False)
                    for block in range(first, min(first + step, count)):
                        shares[block][index].append(client.submit(getitem, read, block - first))
                tallies[-1].append(client.submit(getitem, read, -1))
        for feed, described, futures in zip(feeds, query.inputs, tallies, strict=True):
            sums = reduce(Checksums.followed_by, results(futures, "reading"))
            require_same_content(feed.name, query, described, sums, WeightRange())
        names = [feed.name for feed in feeds]
        blocks = [client.submit(_prove_block, query, shared, names, share, pure=False) for share in shares]
        return _combined(plan, results(blocks, "proving"))


def _combined(plan: Plan, blocks: Any) -> list[Section]:
    ring = Ring(plan.primes)
    polynomials = {item.form.name for item in plan.costs.sent if isinstance(item.form, Polynomial)}

    def joined(first: Section, second: Section) -> Section:
        if first.name in polynomials:
            columns = (Residues(ring, first.columns) + Residues(ring, second.columns)).words
        else:
            columns = np.hstack([first.columns, second.columns])
        return Section(first.name, first.widths, columns, first.packed)

    return list(reduce(lambda whole, part: list(map(joined, whole, part)), blocks))
