"""Theorem 2.2.24: the low-degeneracy partition in the Congested Clique.

The thesis leaves the routing to a general simulation. Here the nodes number the edges of each block in common,
and that spreads them evenly over relays.
"""

import math

import numpy as np

from annotated.arrays import ranks_within
from annotated.estimators.coloring.greedy import color_edges, degeneracy_of
from annotated.estimators.coloring.networks import CongestedClique
from annotated.estimators.coloring.streamed import colored, whole_graph
from annotated.estimators.constants.coloring import constants_for
from annotated.estimators.context import Outcome, Run, algorithm
from annotated.jit import Ints
from annotated.streams.edge_keys import arc_keys, ends

_FIXED_ROUNDS = 7
"""Three to choose the blocks, two to reach the relays, and two to hand out the colours."""


def _choose_blocks(
    network: CongestedClique, tails: Ints, heads: Ints, masters: Ints, most: int
) -> tuple[Ints, int]:
    """Three rounds: each node's block at the first level whose blocks have at most `most` edges, and their number.

    A block is a prefix of the master colour, and node 2^level + block − 1 counts its edges.
    """
    n, depth = network.n, _depth(network.n)
    masters = network.broadcast(masters)
    prefixes = [masters >> depth - level for level in range(depth + 1)]
    counters = np.concatenate([blocks + (1 << level) - 1 for level, blocks in enumerate(prefixes)])
    owned = np.concatenate(
        [np.bincount(tails[blocks[tails] == blocks[heads]], minlength=n) for blocks in prefixes]
    )
    receivers, _, counts = network.send(np.tile(np.arange(n), depth + 1), counters, owned)
    sums = np.zeros(n, np.int64)
    np.add.at(sums, receivers, counts)
    sizes = network.broadcast(sums)
    fitting = (level for level in range(depth) if sizes[(1 << level) - 1 : (2 << level) - 1].max() <= most)
    level = next(fitting, depth)
    return prefixes[level], 1 << level


def _depth(n: int) -> int:
    """The last level for which there are nodes enough to count."""
    return (n + 1).bit_length() - 2


def _gather(network: CongestedClique, tails: Ints, heads: Ints, blocks: Ints) -> tuple[Ints, Ints]:
    """Bring the edges within block i to node i. Returns the receivers and the edges' keys.

    Edge j of a block goes by way of node j mod n. A node's edges are consecutive, so one round reaches the
    relays; and a relay has at most ⌈size / n⌉ edges of a block, so that many rounds reach the leaders.
    """
    n, bits = network.n, network.name_bits
    counts = network.broadcast(np.bincount(tails, minlength=n))
    order = np.argsort(blocks, kind="stable")
    firsts = np.empty(n, np.int64)
    firsts[order] = np.cumsum(counts[order]) - counts[order]
    relays, _, words = network.send(tails, (firsts[tails] + ranks_within(tails)) % n, tails << bits | heads)
    leaders = blocks[words >> bits]
    turns = ranks_within(arc_keys(relays, leaders))
    inboxes = [
        network.send(relays[turns == turn], leaders[turns == turn], words[turns == turn])
        for turn in range(turns.max(initial=0) + 1)
    ]
    leaders, _, words = map(np.concatenate, zip(*inboxes, strict=True))
    return leaders, arc_keys(words >> bits, words & (1 << bits) - 1)


def color_clique(network: CongestedClique, keys: Ints, masters: Ints, load: int) -> tuple[Ints, int]:
    """The colours and the number of blocks. The lower end of an edge speaks for it."""
    n, (tails, heads) = network.n, ends(keys)
    blocks, count = _choose_blocks(network, tails, heads, masters, load * n)
    inside = blocks[tails] == blocks[heads]
    leaders, gathered = _gather(network, tails[inside], heads[inside], blocks)
    inner, palettes = np.zeros((2, n), np.int64)
    for leader in range(count):
        vertices, colors, _, _ = color_edges(gathered[leaders == leader])
        inner[vertices] = colors
    np.maximum.at(palettes, blocks, inner + 1)
    palettes = network.broadcast(palettes)
    return network.send(blocks, np.arange(n), (np.cumsum(palettes) - palettes)[blocks] + inner)[2], count


@algorithm("congested-clique", "about degeneracy colours in O(1) simulated rounds", "constants")
def in_congested_clique(run: Run) -> Outcome:
    constants, network = constants_for(run), CongestedClique(run.n)
    keys, _ = whole_graph(run, "the graph, spread over the nodes")
    run.afford(32 * run.n * network.name_bits)
    colors, blocks = np.empty(0, np.int64), 1
    if run.n:
        masters = run.random.integers(1 << _depth(run.n), size=run.n)
        colors, blocks = color_clique(network, keys, masters, constants.clique_load)
    # The degeneracy is for the report alone. No node knows it.
    degeneracy = degeneracy_of(keys)
    bound = math.floor(
        degeneracy + blocks + 3 * math.sqrt(degeneracy * blocks * constants.log_n) * (blocks > 1)
    )
    used = int(colors.max(initial=-1)) + 1
    if used > bound:
        run.warnings.append("the partition was unlucky, and has more colours than the theorem allows")
    details = {
        "rounds": network.rounds,
        "round_bound": _FIXED_ROUNDS + constants.clique_load,
        "color_bound": bound,
        "degeneracy": degeneracy,
        "blocks": blocks,
        "messages": network.messages,
        "message_bits": network.longest_bits,
    }
    claim = f"at most {max(bound, used):,} colours, found in {network.rounds} rounds of the Congested Clique"
    return colored(run, colors, network.peak_bytes + colors.nbytes, claim, "certain", **details)
