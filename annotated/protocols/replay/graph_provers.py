"""The witnesses that the graph problems put in a labelled replay."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.pairs import PairList, send_pair_count
from annotated.protocols.replay.graphs import ComponentsByReplay, MatchingByReplay, MisByReplay, OrderReplay
from annotated.protocols.replay.paths import DistancesByReplay, PathByReplay
from annotated.protocols.replay.prover import ReplayProver
from annotated.protocols.replay.triangles import TrianglesByReplay
from annotated.solvers import (
    Adjacency,
    greedy_independent_set,
    maximum_matching,
    order_or_cycle,
    shortest_paths,
    spanning_forest,
)
from annotated.streams.column import Mask
from annotated.streams.edge_keys import edge_keys

_TOO_FAR = "a distance is 2^63 - 1 or more; use smaller weights"


def _roots(order: Ints, depth: Ints) -> Ints:
    """The root of each vertex of a spanning forest, in its `order`."""
    starts = depth[order] == 0
    roots: Ints = order[starts][np.cumsum(starts) - 1]
    return roots


class ComponentReplayProver(ReplayProver[ComponentsByReplay]):
    def solve(self) -> Ints:
        order, parent, depth = spanning_forest(self.graph)
        labels = np.empty_like(order)
        labels[order] = _roots(order, depth)
        return np.array([labels, parent, depth, np.bincount(parent[depth > 0], minlength=self.task.n)])

    def named(self) -> tuple[Ints, Ints]:
        below = np.flatnonzero(self.witness[0] != np.arange(self.task.n))
        return below, self.witness[1][below]


class MisReplayProver(ReplayProver[MisByReplay]):
    def solve(self) -> Ints:
        dominator = greedy_independent_set(self.graph)
        return np.array([dominator == np.arange(self.task.n), dominator])

    def named(self) -> tuple[Ints, Ints]:
        outside = np.flatnonzero(self.witness[0] == 0)
        return outside, self.witness[1][outside]


class MatchingReplayProver(ReplayProver[MatchingByReplay]):
    def solve(self) -> Ints:
        n, (mate, in_barrier) = self.task.n, maximum_matching(self.graph)
        ids, (order, _, depth) = np.arange(n), spanning_forest(self.graph, ~in_barrier)
        mate, parts = np.where(mate < 0, ids, mate), np.full(n, n)
        parts[order] = _roots(order, depth)
        # An odd part takes the name of its one vertex that is not matched within it.
        names, spare = np.arange(n + 1), np.flatnonzero(~in_barrier & ((mate == ids) | in_barrier[mate]))
        names[parts[spare]] = spare
        return np.array([names[parts], mate, names[parts[mate]]])

    def named(self) -> tuple[Ints, Ints]:
        lower = np.flatnonzero(self.witness[1] > np.arange(self.task.n))
        return lower, self.witness[1][lower]

    def cited(self) -> Ints:
        mates: Ints = self.witness[1]
        return mates


class ToposortReplayProver(ReplayProver[OrderReplay]):
    @cached_property
    def listing(self) -> tuple[bool, Ints]:
        """Whether there is an order; and one, or else a cycle."""
        return order_or_cycle(self.graph)

    def solve(self) -> Ints:
        places = np.zeros((1, self.task.n), np.int64)
        places[0, self.cited()] = np.arange(len(self.cited()))
        return places

    def named(self) -> tuple[Ints, Ints]:
        acyclic, vertices = self.listing
        cycle = vertices[:0] if acyclic else vertices
        return cycle, np.roll(cycle, -1)

    def cited(self) -> Ints:
        return self.listing[1]

    def replay(self, proof: Sender) -> None:
        acyclic, vertices = self.listing
        proof.records(self.scheme.verdict, [not acyclic])
        proof.records(self.scheme.order, vertices)
        super().replay(proof)


class DistanceReplayProver(ReplayProver[DistancesByReplay]):
    def solve(self) -> Ints:
        distance, parent = shortest_paths(self.graph, self.task.parameters.source)
        if distance.max() >= self.scheme.far:
            raise InputError(_TOO_FAR)
        rows = [np.where(distance < 0, self.scheme.far, distance), np.maximum(parent, 0)]
        below = (distance >= 0) & (parent != np.arange(self.task.n))
        if self.scheme.weighted:
            rows.append(np.where(below, distance - distance[parent] - self.scheme.least_weight, 0))
        if self.scheme.steps:
            ids = np.flatnonzero(below)
            tree = Adjacency.of(self.task.n, parent[ids], ids, directed=True)
            rows += [np.maximum(shortest_paths(tree, self.task.parameters.source)[0], 0), tree.degrees]
        return np.array(rows)

    def named(self) -> tuple[Ints, Ints]:
        below = np.flatnonzero(self.witness[0] != self.scheme.far)
        below = below[below != self.task.parameters.source]
        return self.witness[1][below], below

    def cited(self) -> Ints:
        return self.named()[0]


class PathReplayProver(ReplayProver[PathByReplay]):
    @cached_property
    def tree(self) -> tuple[Ints, Ints]:
        return shortest_paths(self.graph, self.task.parameters.source, drop_far=True)

    def solve(self) -> Ints:
        if not self.scheme.steps:
            return self._labels()
        places = np.zeros(self.task.n, np.int64)
        places[self.path[0]] = np.arange(self.path.shape[1])
        return np.vstack([self._labels(), places])

    def _labels(self) -> Ints:
        """No label need exceed the target's, so distances elsewhere may be as large as they like."""
        distance, source, target = self.tree[0], self.task.parameters.source, self.task.parameters.target
        if 0 <= distance[target] < self.scheme.far:
            capped = np.where(distance < 0, distance[target], np.minimum(distance, distance[target]))
            return np.array([capped])
        hops, _ = shortest_paths(replace(self.graph, weights=None), source)
        if hops[target] >= 0:
            raise InputError(_TOO_FAR)
        return np.where(hops < 0, self.scheme.far, 0)[None]

    @cached_property
    def path(self) -> Ints:
        """Rows of the vertices from the source to the target and their distances, or nothing."""
        (distance, parent), vertex = self.tree, self.task.parameters.target
        backwards = [vertex] if distance[vertex] >= 0 else []
        while backwards and vertex != self.task.parameters.source:
            backwards.append(vertex := parent[vertex])
        vertices = np.array(backwards[::-1], np.int64)
        return np.array([vertices, distance[vertices]])

    @cached_property
    def distance(self) -> int:
        return int(self.witness[0, self.task.parameters.target])

    def named(self) -> tuple[Ints, Ints]:
        return self.path[0, :-1], self.path[0, 1:]

    def replay(self, proof: Sender) -> None:
        proof.records(self.scheme.distance, [self.distance])
        proof.records(self.scheme.path, *self.path[:, 1:])
        super().replay(proof)


class SparseProver(ReplayProver[TrianglesByReplay]):
    def solve(self) -> Ints:
        degrees = np.bincount(self.edges[:2].ravel(), minlength=self.task.n)
        return np.minimum(degrees, self.scheme.label_bound - 1)[None]

    def oriented(self, kept: Mask) -> Ints:
        """The edges, turned round unless `kept`, and sorted again."""
        u, v, copies = self.edges
        tails, heads = np.where(kept, u, v), np.where(kept, v, u)
        order = np.argsort(edge_keys(tails, heads, directed=True))
        return np.array([tails, heads, copies]).take(order, axis=1)

    @cached_property
    def replayed(self) -> Ints:
        return self.oriented(self.witness[0][self.edges[0]] <= self.witness[0][self.edges[1]])

    def replay(self, proof: Sender) -> None:
        super().replay(proof)
        scheme, (tails, heads, copies) = self.scheme, self.replayed
        counts = copies if self.task.multigraph else np.ones_like(copies)
        listed = PairList(scheme.spread(heads), tails, counts, counts)
        send_pair_count(proof, self.ring, scheme.count, (*scheme.cells_of(tails, heads), counts), listed)
