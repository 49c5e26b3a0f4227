"""What is left of a stream of edges."""

import numpy as np

from annotated.arrays import sorting_order
from annotated.jit import Ints, kernel_after
from annotated.protocols.core.data import Data
from annotated.streams.edge_keys import HEAD_BITS, HEAD_MASK, edge_keys, ends


@kernel_after(40_000)
def _add_up(edges: Ints, keys: Ints, deltas: Ints, weights: Ints) -> int:
    """Fill `edges` from sorted updates and count them. Deltas and weights that are absent are empty."""
    size = net = 0
    for i in range(len(keys)):
        net = int(np.int64(net + (deltas[i] if len(deltas) else 1)))
        is_last = (
            i + 1 == len(keys)
            or keys[i + 1] != keys[i]
            or (len(weights) > 0 and weights[i + 1] != weights[i])
        )
        if is_last and net:
            edges[0, size], edges[1, size], edges[2, size] = keys[i] >> HEAD_BITS, keys[i] & HEAD_MASK, net
            if len(weights):
                edges[3, size] = weights[i]
            size, net = size + 1, 0
    return size


def net_edges(data: Data, *, directed: bool, loops: bool, weighted: bool) -> Ints:
    """Sorted rows of tails, heads, net counts and, if `weighted`, weights. A negative count is an error."""
    keys, deltas, weights = _updates(data, directed, loops, weighted)
    if len(deltas) or len(weights):
        tails, heads = ends(keys)  # with no gap between them, more of a key fits beside its place
        order = sorting_order(tails * (heads.max(initial=0) + 1) + heads, *[weights] * (len(weights) > 0))
        keys, deltas, weights = (row[order] if len(row) else row for row in (keys, deltas, weights))
    elif (keys[1:] < keys[:-1]).any():  # NumPy is at its slowest on sorted keys
        keys.sort()
    edges = np.empty((3 + weighted, len(keys)), np.int64)
    edges = edges[:, : _add_up(edges, keys, deltas, weights)]
    data.refuse_negative("edge", list(edges[:2]), edges[2])
    return edges


def _updates(data: Data, directed: bool, loops: bool, weighted: bool) -> tuple[Ints, Ints, Ints]:
    """The keys, deltas and weights of the updates that count, gathered a chunk at a time to stay in cache."""
    size, end = sum(map(len, data.chunks)), 0
    keys, weights = np.empty(size, np.int64), np.ones(size * weighted, np.int64)
    deltas = np.ones(size * any(chunk.deltas is not None for chunk in data.chunks), np.int64)
    for chunk in data.chunks:
        tails, heads = chunk.ids
        kept = slice(None) if loops else tails != heads
        fresh = edge_keys(tails, heads, directed=directed)[kept]
        place = slice(end, end := end + len(fresh))
        keys[place] = fresh
        for whole, column in ((deltas, chunk.deltas), (weights, chunk.weights)):
            if len(whole) and column is not None:
                whole[place] = column[kept]
    return keys[:end], deltas[:end], weights[:end]
