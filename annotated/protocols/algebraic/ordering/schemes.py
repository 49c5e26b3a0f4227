"""A topological order, or a cycle (Theorem 4.3.15 and Corollary 4.3.16).

The prover lists a cycle, and then the other vertices. If the cycle is empty, it claims that every arc points
forwards in the second list. Either claim is one count over pairs.
"""

from functools import cached_property

import numpy as np

from annotated.problems.graphs.witnesses import ACYCLIC, TOPOSORT
from annotated.protocols import Costs, Lazy, Receiver, register
from annotated.protocols.parts import EachOnceSketch, PairSketch, Walk
from annotated.protocols.parts.witness import CountingVerifier, ListingScheme
from annotated.transcripts import Table


class OrderVerifier(CountingVerifier["OrderByPairs"]):
    def conclude(self, proof: Receiver) -> bool:
        assert self.support is not None
        pairs, roll = self.new_pairs(), EachOnceSketch(self.scheme.roll, self.memory, proof)
        length, place = self._read_cycle(proof, pairs, roll), 0
        for vertices in roll.rest():
            if not length:
                pairs.add(vertices, np.arange(place, place := place + len(vertices)))
                proof.emit(vertices)
        if length:
            pairs.require_count(proof, length, "an arc of the cycle is not in the graph")
        else:
            pairs.require_count(proof, int(self.support.total[0]), "an arc does not point forwards")
        return not length

    def _read_cycle(self, proof: Receiver, pairs: PairSketch, roll: EachOnceSketch) -> int:
        walk = Walk()
        for (vertices,) in proof.records(self.scheme.cycle, 0, min(self.task.n, self.scheme.most_present)):
            pairs.add_pairs(*walk.extend(vertices))
            roll.add(vertices)
            proof.emit(vertices)
        pairs.add_pairs(*walk.close())
        return walk.vertices


class OrderByPairs(ListingScheme):
    verifier = OrderVerifier
    prover = Lazy("annotated.protocols.algebraic.ordering.provers:ToposortProver")
    keeps_loops = True
    count_name = "arcs"
    within = False
    identity = """
        A list of all vertices is a topological order just if all m arcs go from an earlier to a later one. A cycle
        of k vertices is real just if its k pairs are all arcs. Either is one count Σ K(u, v) A(u, v)."""
    meanings = "cycle: A cycle, or nothing if the next list is an order."

    @cached_property
    def cycle(self) -> Table:
        return Table("cycle", (self.task.n,), columns=("vertex",))

    def own_costs(self) -> Costs:
        n = self.task.n
        cycle = Costs.of_records(self.cycle, 0, n)
        return cycle + self.roll.costs(max(0, n - 1)) + self.required_count_costs()


@register
class ToposortByPairs(OrderByPairs):
    problem = TOPOSORT
    source = "Theorem 4.3.15"


@register
class AcyclicByPairs(OrderByPairs):
    problem = ACYCLIC
    source = "Corollary 4.3.16"
