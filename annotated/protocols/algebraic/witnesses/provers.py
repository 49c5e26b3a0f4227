"""The provers of components, independent sets, orders and degrees."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.protocols.algebraic.witnesses.schemes import Degrees, Forest, OrderByPairs, Stars
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.graph import GraphProver, WitnessProver
from annotated.protocols.proving.pairs import PairList, send_pair_count
from annotated.solvers import greedy_independent_set, order_or_cycle, spanning_forest


class ForestProver(WitnessProver[Forest]):
    @cached_property
    def forest(self) -> Ints:
        """Three rows: the vertices tree by tree, their parents and their depths."""
        order, parent, depth = spanning_forest(self.graph)
        return np.array([order, parent[order], depth[order]])

    def conclude(self, proof: Sender) -> None:
        vertices, parents, depths = self.forest
        below = depths > 0
        children = np.bincount(parents[below], minlength=self.task.n)[vertices]
        proof.records(self.scheme.forest, vertices, parents, depths, children)
        self.send_edge_claims(proof, parents[below], vertices[below])
        self.send_count(proof, vertices, np.cumsum(~below), total=0)


class StarProver(WitnessProver[Stars]):
    @cached_property
    def stars(self) -> Ints:
        """The list's two columns: the vertices, and 0 for a member or 1 for a neighbour of the last member."""
        dominator = greedy_independent_set(self.graph)
        outside = dominator != np.arange(self.task.n)
        order = np.argsort(2 * dominator + outside, kind="stable")
        return np.array([order, outside[order]])

    def conclude(self, proof: Sender) -> None:
        vertices, continues = self.stars
        members, outside = vertices[continues == 0], continues == 1
        proof.records(self.scheme.stars, vertices, continues)
        self.send_edge_claims(proof, members[np.cumsum(~outside) - 1][outside], vertices[outside])
        self.send_count(proof, members, np.zeros_like(members), total=0)


class ToposortProver(WitnessProver[OrderByPairs]):
    @cached_property
    def witness(self) -> tuple[Ints, Ints]:
        """A cycle and the other vertices, or no cycle and an order."""
        acyclic, vertices = order_or_cycle(self.graph)
        cycle = vertices[:0] if acyclic else vertices
        return cycle, vertices if acyclic else np.delete(np.arange(self.task.n), cycle)

    def conclude(self, proof: Sender) -> None:
        cycle, rest = self.witness
        proof.records(self.scheme.cycle, cycle)
        proof.records(self.scheme.roll.rest, rest)
        if len(cycle):  # each arc as a group of its own, with its tail first
            ends = np.column_stack([cycle, np.roll(cycle, -1)]).ravel()
            listed, total = PairList(ends, np.arange(len(ends)) // 2), len(cycle)
            count = replace(self.scheme.count, within=True)
        else:
            listed, total = PairList(rest, np.arange(len(rest))), int(self.present.values.sum())
            count = self.scheme.count
        send_pair_count(proof, self.ring, count, self.arcs, listed, total)


class DegreeProver(GraphProver[Degrees]):
    def conclude(self, proof: Sender) -> None:
        tails, _, counts = self.scheme.arcs(*self.edges)
        degrees = np.zeros(self.task.n, np.int64)
        np.add.at(degrees, tails, counts)
        proof.records(self.scheme.degrees, degrees)
