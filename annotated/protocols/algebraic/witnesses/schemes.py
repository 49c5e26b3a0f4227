"""Graph problems whose proof is one list of the vertices, which fingerprints and counts of edges then test."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.problems.graphs.degrees import CARO_WEI
from annotated.problems.graphs.witnesses import ACYCLIC, COMPONENTS, MIS, TOPOSORT
from annotated.protocols import Combining, Formula, Lazy, Receiver, register, term
from annotated.protocols.core.costs import Costs, id_bits, sorted_bits
from annotated.protocols.parts import GraphScheme, GraphVerifier, PairSketch, Walk
from annotated.protocols.parts.groups import Grouping
from annotated.protocols.parts.multisets import EachOnceSketch, EqualMultisets, MultisetSketch
from annotated.protocols.parts.witness import CountingVerifier, EdgeClaims, ListingScheme
from annotated.streams.chunk import exact_sum
from annotated.transcripts import Table


class ForestVerifier(CountingVerifier["Forest"]):
    """The number of connected components (Theorem 4.3.17).

    The prover lists every vertex once, tree by tree, with its parent, its depth and its number of children. No edge
    joins two trees, so there are at least as many components as trees. Each parent is a neighbour whose own depth
    is one less, so every vertex leads to a root, and there are no more components than trees. A fingerprint matches
    the pairs (parent, depth - 1) that children cite with those that vertices declare.
    """

    def conclude(self, proof: Receiver) -> int:
        edges, pairs, trees = EdgeClaims(self), self.new_pairs(), Grouping(proof)
        roll = EachOnceSketch(self.scheme.roll, self.memory, proof)
        depths = MultisetSketch(self.scheme.depths, self.memory)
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
    prover = Lazy(".provers:ForestProver")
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
        columns = "vertex", "parent", "depth", "children"
        return Table("forest", (self.task.n,) * 4, 1.3 * id_bits(self.task.n) + 2, columns=columns)

    @cached_property
    def depths(self) -> EqualMultisets:
        # Once each vertex is listed once, a pair is declared fewer than n times and cited at most n times.
        return EqualMultisets("depths", (self.task.n, self.task.n), self.task.n)

    def own_costs(self) -> Costs:
        listing = Costs.of_records(self.forest, self.task.n) + self.roll.costs() + self.depths.costs()
        return listing + EdgeClaims.costs(self) + self.required_count_costs()


class StarVerifier(CountingVerifier["Stars"]):
    """A maximal independent set (Theorem 4.3.14).

    The prover lists every vertex once, in stars: a member of the set, then neighbours of it. The stars' edges show
    that no vertex can be added, and a count over the members that no two are adjacent.
    """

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
    prover = Lazy(".provers:StarProver")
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


class OrderVerifier(CountingVerifier["OrderByPairs"]):
    """A topological order, or a cycle (Theorem 4.3.15 and Corollary 4.3.16).

    The prover lists a cycle, and then the other vertices. If the cycle is empty, it claims that every arc points
    forwards in the second list. Either claim is one count over pairs.
    """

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
    prover = Lazy(".provers:ToposortProver")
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


class DegreeVerifier(GraphVerifier["Degrees"]):
    """The Caro-Wei bound Σ 1 / (degree + 1), as an exact fraction.

    The degrees are the frequencies of the edges' ends. The simple-graph step leaves each edge once, the prover
    lists the degrees, and a fingerprint compares the list with the ends.
    """

    def setup(self) -> None:
        super().setup()
        self.ends = MultisetSketch(self.scheme.ends, self.memory)
        self._copies = 1

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        self.ends.add([u], deltas)
        self.ends.add([v], deltas)

    def halve(self) -> None:
        self._copies = 2

    def conclude(self, proof: Receiver) -> Fraction:
        bound, done, total, touched = Fraction(0), 0, 0, 0
        for (degrees,) in proof.records(self.scheme.degrees, self.task.n, self.task.n):
            # This also keeps the distinct degrees, and so the fraction, as few as in some true stream.
            total, touched = total + exact_sum(degrees), touched + int(np.count_nonzero(degrees))
            fits = total <= 2 * self.task.size.mass and touched <= 2 * self.scheme.most_present
            proof.require("range", fits, "the degrees add up to more than the stream")
            self.ends.remove([np.arange(done, done := done + len(degrees))], degrees * self._copies)
            distinct, times = np.unique(degrees, return_counts=True)
            bound += sum(map(Fraction, times.tolist(), (distinct + 1).tolist()))
        self.ends.check(proof, "the degrees are not those of the stream")
        proof.details["about"] = float(bound)
        return bound


@register
class Degrees(GraphScheme):
    problem = CARO_WEI
    name = "degrees"
    source = "Fact 4.1.3 and a fingerprint"
    formula = Formula(term(n=1) + term(t=2), term(s=2))
    verifier = DegreeVerifier
    prover = Lazy(".provers:DegreeProver")
    combining = Combining.LINEAR
    can_halve = True
    identity = """The bound is Σ 1/(degree + 1), and the degrees are the counts of the multiset of the edges' ends."""
    meanings = "degrees: The degree of each vertex. Their fingerprint must be that of the ends."

    @cached_property
    def degrees(self) -> Table:
        mass = self.task.size.mass
        bound = 1 + (mass if self.task.multigraph else min(mass, self.task.n))
        # The degrees are the gaps between their running totals.
        bits = sorted_bits(self.task.n, self.task.n + 2 * self.task.size.updates)
        return Table("degrees", (bound,), bits, columns=("degree",))

    @cached_property
    def ends(self) -> EqualMultisets:
        return EqualMultisets("ends", (self.task.n,), 2 * self.task.size.mass)

    def own_costs(self) -> Costs:
        return Costs.of_records(self.degrees, self.task.n) + self.ends.costs()
