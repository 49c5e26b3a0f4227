"""A maximal independent set (Theorem 4.3.14).

The prover lists every vertex once, in stars: a member of the set, then neighbours of it. The stars' edges
show that no vertex can be added, and a count over the members that no two are adjacent.
"""

from functools import cached_property

import numpy as np

from annotated.problems.graphs.witnesses import MIS
from annotated.protocols import Costs, Lazy, Receiver, register
from annotated.protocols.parts.groups import Grouping
from annotated.protocols.parts.multisets import EachOnceSketch
from annotated.protocols.parts.witness import CountingVerifier, EdgeClaims, ListingScheme
from annotated.transcripts import Table


class StarVerifier(CountingVerifier["Stars"]):
    def conclude(self, proof: Receiver) -> int:
        edges, pairs, stars = EdgeClaims(self), self.new_pairs(), Grouping(proof)
        roll = EachOnceSketch(self.scheme.roll, self.memory, proof)
        for vertices, continues in proof.records(self.scheme.stars, self.task.n, self.task.n):
            centres, outside = stars.follow(vertices, continues).leaders, continues == 1
            members = vertices[~outside]
            roll.add(vertices)
            edges.add(centres[outside], vertices[outside])
            pairs.add(members, np.zeros_like(members))
            proof.emit(members)
        roll.check()
        edges.check(proof)
        pairs.require_count(proof, 0, "two members are adjacent")
        return stars.count


@register
class Stars(ListingScheme):
    problem = MIS
    source = "Theorem 4.3.14"
    verifier = StarVerifier
    can_halve = True
    prover = Lazy("annotated.protocols.algebraic.independent_sets.provers:StarProver")
    count_name = "independent"
    within = True
    identity = """
        A set is a maximal independent one just if each other vertex has a neighbour in it, and the count Σ K(u, v)
        A(u, v) over its own pairs is 0."""
    meanings = "stars: Every vertex once: a member of the set, then neighbours of it, and so on."

    @cached_property
    def stars(self) -> Table:
        return Table("stars", (self.task.n, 2), columns=("vertex", "outside"))

    def own_costs(self) -> Costs:
        listing = Costs.of_records(self.stars, self.task.n) + self.roll.costs()
        return listing + EdgeClaims.costs(self) + self.required_count_costs()
