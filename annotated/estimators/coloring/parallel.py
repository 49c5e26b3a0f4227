"""The low-degeneracy partition over Dask (Theorem 2.2.23)."""

from typing import Any

import numpy as np

from annotated.cluster.connection import connected
from annotated.estimators.coloring.base import product
from annotated.estimators.coloring.greedy import color_edges
from annotated.estimators.coloring.partition import MAX_LEVEL, blocks_of, shared_levels
from annotated.estimators.context import Run
from annotated.estimators.sketches.hashing import hashed
from annotated.estimators.sketches.keys import NOTHING, netted
from annotated.jit import Ints
from annotated.streams.edge_keys import ends

_BATCH = 1 << 20


def _netted_share(*batches: Ints) -> Ints:
    updates = np.concatenate([np.empty((2, 0), np.int64), *batches], axis=1)
    keys, counts = netted(updates[0], updates[1])
    return keys[counts > 0]


def _level_counts(keys: Ints, key: np.uint64) -> Ints:
    return np.bincount(shared_levels(*ends(keys), key), minlength=MAX_LEVEL + 1)


def _block_edges(keys: Ints, level: int, block: int, key: np.uint64) -> Ints:
    tails, heads = ends(keys)
    inside = (blocks_of(tails, level, key) == block) & (blocks_of(heads, level, key) == block)
    return np.asarray(keys[inside])


def _colored_block(*parts: Ints) -> tuple[Ints, Ints, int, int]:
    return color_edges(np.concatenate([NOTHING, *parts]))


def _deal(run: Run, client: Any, count: int) -> tuple[list[Any], int]:
    """Send each update to the share that its edge hashes to, so that copies and deletions meet there."""
    shares: list[list[Any]] = [[] for _ in range(count)]
    waiting: list[Ints] = []
    key, sent = run.key(), 0

    def send() -> None:
        updates = np.concatenate(waiting, axis=1)
        owners = hashed(updates[0], key) % np.uint64(count)
        parts = client.scatter([updates[:, owners == share] for share in range(count)], hash=False)
        for share, part in zip(shares, parts, strict=True):
            share.append(part)
        waiting.clear()

    for edges in run.edges():
        waiting.append(np.stack([edges.keys, edges.counts]))
        sent += waiting[-1].nbytes
        if len(waiting) * len(edges) >= _BATCH:
            send()
    if waiting:
        send()
    return [client.submit(_netted_share, *share, pure=False) for share in shares], sent


def color_on_cluster(run: Run, budget: int) -> tuple[Ints, dict[str, int]]:
    """One round to count, which fixes the fewest blocks of `budget` edges each, and one to gather the blocks."""
    key = run.key()
    with connected(run.settings.cluster or "local") as client:
        workers = len(client.nthreads())
        shares, sent = _deal(run, client, 2 * workers)
        run.hold_beside("the graph, spread over the workers", sent)
        counts = np.sum(client.gather([client.submit(_level_counts, share, key) for share in shares]), axis=0)
        within = np.cumsum(counts[::-1])[::-1]
        level = next(level for level in range(MAX_LEVEL + 1) if within[level] <= budget << level)
        blocks = (
            [client.submit(_block_edges, share, level, block, key) for share in shares]
            for block in range(1 << level)
        )
        results = client.gather([client.submit(_colored_block, *parts) for parts in blocks])
    inner = np.zeros(run.n, np.int64)
    for vertices, colors, _, _ in results:
        inner[vertices] = colors
    run.warnings.append("the workers together held the whole graph")
    details = {"workers": workers, "blocks": 1 << level, "block_bytes": max(result[3] for result in results)}
    return product(blocks_of(np.arange(run.n), level, key), inner), details
