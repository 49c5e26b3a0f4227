"""An adaptive adversary: it reads each colouring, and joins vertices that have the same colour."""

from dataclasses import dataclass

import numpy as np

from annotated.estimators.coloring.base import Colorer
from annotated.estimators.sketches.keys import KeySet
from annotated.streams.edge_keys import edge_keys, ends


@dataclass(frozen=True)
class Duel:
    """How a colouring fared: whether every answer was proper, and the figures at the end."""

    proper: bool
    colors: int
    max_degree: int
    edges: int
    peak_bytes: int


def duel(colorer: Colorer, rounds: int, *, seed: int | None = None) -> Duel:
    """In each round, pair off the vertices of each colour at random and insert the pairs as edges.

    Degrees grow by one a round at most. Against `PartitionColorer` every such edge lies within a block and is
    kept, so the blocks are halved again and again, and the colours double each time.
    """
    random, graph, proper = np.random.default_rng(seed), KeySet(), True
    colors = colorer.colors()
    for _ in range(rounds):
        order = np.lexsort((random.random(colorer.n), colors))
        ranks = np.arange(colorer.n) - np.searchsorted(colors[order], colors[order])
        seconds = np.flatnonzero(ranks % 2)
        colorer.update(order[seconds - 1], order[seconds])
        graph.add(edge_keys(order[seconds - 1], order[seconds]))
        colors = colorer.colors()
        tails, heads = ends(graph.keys())
        proper &= bool((colors[tails] != colors[heads]).all())
    degrees = np.bincount(np.concatenate(ends(graph.keys())), minlength=1)
    return Duel(proper, int(colors.max(initial=-1)) + 1, int(degrees.max()), graph.bound, colorer.peak_bytes)
