"""The lists for components, independent sets, matchings and orders. Ties go by label, so that labels pack well."""

import numpy as np

from annotated.jit import Ints, kernel
from annotated.protocols.interactive.vertex_lists.prover import SlackProver, VertexListProver, Witness
from annotated.protocols.interactive.vertex_lists.witnesses import (
    BARRIER,
    PARTS,
    SPARE,
    Components,
    IndependentSet,
    Matching,
    Ordering,
)
from annotated.solvers import greedy_independent_set, maximum_matching, order_or_cycle, spanning_forest


def _trees(order: Ints, depths: Ints) -> Ints:
    """The number of each vertex's tree in a spanning forest, or -1."""
    trees = np.full(len(depths), -1)
    trees[order] = np.cumsum(depths[order] == 0) - 1
    return trees


class ComponentProver(VertexListProver[Components]):
    def solve(self) -> Witness:
        found, _, depths = spanning_forest(self.graph)
        components, links = _trees(found, depths), self.arcs.links(depths + 1, depths)
        order = np.argsort(components * self.n + depths, kind="stable")
        return Witness(order, [components[order], depths[order], links[order]])


class IndependentSetProver(VertexListProver[IndependentSet]):
    def solve(self) -> Witness:
        order = np.arange(self.n)
        is_member = greedy_independent_set(self.graph) == order
        return Witness(order, [self.arcs.links(is_member.astype(np.int64), np.ones_like(order))])


class MatchingProver(VertexListProver[Matching]):
    def solve(self) -> Witness:
        (mates, in_barrier), vertices = maximum_matching(self.graph), np.arange(self.n)
        found, _, depths = spanning_forest(self.graph, ~in_barrier)
        parts, is_spare = _trees(found, depths), (mates < 0) | in_barrier[mates]
        firsts = np.flatnonzero(in_barrier | (~is_spare & (vertices < mates)))
        firsts = firsts[np.argsort(parts[firsts], kind="stable")]
        order = np.append(np.column_stack([firsts, mates[firsts]]), np.flatnonzero(mates < 0))
        # A part is named by the place of its spare vertex, and without one by any of its places.
        names, spare = np.zeros(self.n + 1, np.int64), np.flatnonzero(is_spare[order])
        names[parts[order]] = vertices
        names[parts[order[spare]]] = spare
        kinds = np.where(in_barrier, BARRIER, np.where(is_spare, SPARE, PARTS + names[parts]))
        links = self.arcs.links(mates, vertices)
        links[firsts] = 0
        return Witness(order, [kinds[order], links[order]], [len(firsts)])


@kernel
def _levels(order: Ints, offsets: Ints, heads: Ints) -> Ints:
    """The most arcs on a path to each vertex, from a topological order."""
    levels = np.zeros(len(order), np.int64)
    for tail in order:
        for head in heads[offsets[tail] : offsets[tail + 1]]:
            levels[head] = max(levels[head], levels[tail] + 1)
    return levels


class OrderingProver(SlackProver[Ordering]):
    def solve(self) -> Witness:
        acyclic, order = order_or_cycle(self.graph)
        if acyclic:
            levels = _levels(order, self.graph.offsets, self.graph.heads)
            order = np.argsort(levels, kind="stable")
            return Witness(order, [levels[order], order * 0], [0])
        following = np.full(self.n, -1)
        following[order] = np.roll(order, -1)
        return Witness(order, [order * 0, self.arcs.links(following, np.arange(self.n))[order]], [1])
