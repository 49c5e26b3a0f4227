"""Is a graph bipartite? The proof is two sides with no edge inside either, or else an odd cycle."""

import numpy as np

from annotated.protocols import Costs, Problem, graph_example, parts, proving, register
from annotated.solvers import spanning_forest
from annotated.transcripts import Table


class BipartiteVerifier(parts.CountingVerifier):
    def conclude(self, proof):
        walk, edges, pairs = parts.Walk(), parts.EdgeClaims(self), self.new_pairs()
        for (vertices,) in proof.records(self.scheme.cycle, 0, self.task.n):
            edges.add(*walk.extend(vertices))
        edges.add(*walk.close())
        edges.check(proof)
        once = parts.EachOnceSketch(self.scheme.once, self.memory, proof)
        for (left,) in proof.records(self.scheme.left, 0, self.task.n):
            once.add(left)
            pairs.add(left, groups=np.zeros_like(left))
        for right in once.rest():
            pairs.add(right, groups=np.ones_like(right))
        bipartite = pairs.count(proof).equals(0)
        proof.require("inside-sum", bipartite or walk.vertices % 2 == 1, "neither two sides nor an odd cycle")
        return bipartite


class BipartiteProver(proving.WitnessProver):
    def witness(self):
        (_, parent, depth), (u, v, _) = spanning_forest(self.graph), self.edges
        cycle = np.array([u, v])[:, depth[u] == depth[v]][:, :1].ravel()  # neighbours of one depth, if any
        while len(cycle) and cycle[0] != cycle[-1]:
            cycle = np.r_[parent[cycle[0]], cycle, parent[cycle[-1]]]
        return cycle[1:], np.flatnonzero(depth % 2 == 0), np.flatnonzero(depth % 2)

    def conclude(self, proof):
        cycle, left, right = self.witness()
        proof.records(self.scheme.cycle, cycle)
        self.send_edge_claims(proof, cycle, np.roll(cycle, -1))
        proof.records(self.scheme.left, left)
        proof.records(self.scheme.once.rest, right)
        groups = np.repeat([0, 1], [len(left), len(right)])
        self.send_count(proof, np.r_[left, right], groups, total=None if len(cycle) % 2 else 0)


@register
class Bipartite(parts.CountingScheme):
    problem = Problem("bipartite", "whether the graph has no odd cycle", ("edges",), graph_example())
    name, source, formula, count_name, within = "sides", "this example", "[n + t^2, s^2]", "inside", True
    verifier, prover = BipartiteVerifier, BipartiteProver
    cycle = property(lambda self: Table("cycle", (self.task.n,), columns=("vertex",)))
    left = property(lambda self: Table("left", (self.task.n,), columns=("vertex",)))
    once = property(lambda self: parts.EachOnce("once", self.task.n))

    def own_costs(self):
        n = self.task.n
        lists = Costs.of_records(self.cycle, 0, n) + Costs.of_records(self.left, n // 2, n)
        return lists + parts.EdgeClaims.costs(self) + self.once.costs(n // 2) + self.required_count_costs()
