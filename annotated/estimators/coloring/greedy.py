"""Offline colouring in smallest-last order (Matula and Beck), with at most degeneracy + 1 colours."""

import numpy as np

from annotated.jit import Ints, kernel
from annotated.solvers import Adjacency
from annotated.streams.edge_keys import ends


@kernel
def _color(
    offsets: Ints, heads: Ints, degrees: Ints, order: Ints, places: Ints, starts: Ints, colors: Ints
) -> int:
    """`order` is by degree, `places` its inverse, and `starts` where each degree begins. Returns the degeneracy."""
    degeneracy = 0
    for done in range(len(order)):
        vertex = order[done]
        degeneracy = max(degeneracy, degrees[vertex])
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            other = heads[entry]
            if degrees[other] > degrees[vertex]:
                front = starts[degrees[other]]
                displaced = order[front]
                order[front], order[places[other]] = other, displaced
                places[displaced], places[other] = places[other], front
                starts[degrees[other]] += 1
                degrees[other] -= 1
    blocked_for = places
    for color in range(len(order)):
        blocked_for[color] = -1
    for done in range(len(order) - 1, -1, -1):
        vertex, color = order[done], 0
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            if colors[heads[entry]] >= 0:
                blocked_for[colors[heads[entry]]] = vertex
        while blocked_for[color] == vertex:
            color += 1
        colors[vertex] = color
    return degeneracy


def color_edges(keys: Ints) -> tuple[Ints, Ints, int, int]:
    """From distinct edges: their vertices, those vertices' colours, the degeneracy, and the bytes it took."""
    vertices, ranks = np.unique(np.stack(ends(keys)), return_inverse=True)
    graph = Adjacency.of(len(vertices), *ranks.reshape(2, -1), directed=False)
    degrees, colors = graph.degrees, np.full(len(vertices), -1)
    order = np.argsort(degrees, kind="stable")
    starts = np.searchsorted(degrees[order], np.arange(degrees.max(initial=0) + 1))
    degeneracy = _color(graph.offsets, graph.heads, degrees, order, np.argsort(order), starts, colors)
    return vertices, colors, degeneracy, graph.heads.nbytes + 6 * vertices.nbytes


def degeneracy_of(keys: Ints) -> int:
    return color_edges(keys)[2]


def color_blocks(blocks: Ints, keys: Ints) -> tuple[Ints, int]:
    """Colour each block with a palette of its own, given the edges within blocks. Also returns the bytes taken."""
    owners = blocks[keys >> 32]
    order = np.argsort(owners, kind="stable")
    # Small blocks are coloured many at a time; a large one alone, so that only its graph is built.
    wanted = np.arange(1 << 12, len(keys), 1 << 12)
    cuts = np.unique(np.searchsorted(owners[order], owners[order[wanted]]))
    inner, peak = np.zeros(len(blocks), np.int64), 0
    for part in np.split(order, cuts):
        vertices, colors, _, size = color_edges(keys[part])
        inner[vertices], peak = colors, max(peak, size)
    return np.unique(blocks << 32 | inner, return_inverse=True)[1], peak + blocks.nbytes + inner.nbytes
