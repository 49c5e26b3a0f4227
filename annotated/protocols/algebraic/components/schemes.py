"""The number of connected components (Theorem 4.3.17).

The prover lists every vertex once, tree by tree, with its parent, its depth and its number of children.
No edge joins two trees, so there are at least as many components as trees. Each parent is a neighbour whose
own depth is one less, so every vertex leads to a root, and there are no more components than trees. A
fingerprint matches the pairs (parent, depth - 1) that children cite with those that vertices declare.
"""

from functools import cached_property

from annotated.problems.graphs.witnesses import COMPONENTS
from annotated.protocols import Lazy, Receiver, register
from annotated.protocols.core.costs import Costs, id_bits
from annotated.protocols.parts.groups import Grouping
from annotated.protocols.parts.multisets import EachOnceSketch, EqualMultisets, MultisetSketch
from annotated.protocols.parts.witness import CountingVerifier, EdgeClaims, ListingScheme
from annotated.transcripts import Table


class ForestVerifier(CountingVerifier["Forest"]):
    def conclude(self, proof: Receiver) -> int:
        edges, pairs, trees = EdgeClaims(self), self.new_pairs(), Grouping(proof)
        roll, depths = (
            EachOnceSketch(self.scheme.roll, self.memory, proof),
            MultisetSketch(self.scheme.depths, self.memory),
        )
        for vertices, parents, depth, children in proof.records(self.scheme.forest, self.task.n, self.task.n):
            numbers, _, roots = trees.follow(vertices, depth)
            below = depth > 0
            proof.require("range", (parents == vertices)[~below].all(), "a root is not its own parent")
            roll.add(vertices)
            depths.add([vertices, depth], children)
            depths.remove([parents[below], depth[below] - 1])
            edges.add(parents[below], vertices[below])
            pairs.add(vertices, numbers)
            proof.emit(vertices, roots)
        roll.check()
        depths.check(proof, "a parent is not one level above its child")
        edges.check(proof)
        pairs.require_count(proof, 0, "an edge joins two trees")
        return trees.count


@register
class Forest(ListingScheme):
    problem = COMPONENTS
    source = "Theorem 4.3.17"
    verifier = ForestVerifier
    can_halve = True
    prover = Lazy("annotated.protocols.algebraic.components.provers:ForestProver")
    count_name = "split"
    within = False
    identity = """
        Trees that hold each vertex once are the components just if each parent is a neighbour one level up, and the
        count Σ K(u, v) A(u, v) over the pairs in different trees is 0."""
    meanings = """
        forest: Every vertex, tree by tree. A fingerprint matches what children cite with what parents declare."""

    @cached_property
    def forest(self) -> Table:
        """Siblings come together, and depths and numbers of children are small."""
        return Table(
            "forest",
            (self.task.n,) * 4,
            1.3 * id_bits(self.task.n) + 2,
            columns=("vertex", "parent", "depth", "children"),
        )

    @cached_property
    def depths(self) -> EqualMultisets:
        # Once each vertex is listed once, a pair is declared fewer than n times and cited at most n times.
        return EqualMultisets("depths", (self.task.n, self.task.n), self.task.n)

    def own_costs(self) -> Costs:
        listing = Costs.of_records(self.forest, self.task.n) + self.roll.costs() + self.depths.costs()
        return listing + EdgeClaims.costs(self) + self.required_count_costs()
