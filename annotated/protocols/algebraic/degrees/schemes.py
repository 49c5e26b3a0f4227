"""The Caro-Wei bound Σ 1 / (degree + 1), as an exact fraction.

The degrees are the frequencies of the edges' ends. The simple-graph step leaves each edge once, the prover lists
the degrees, and a fingerprint compares the list with the ends.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.problems.graphs.degrees import CARO_WEI
from annotated.protocols import Combining, Formula, Lazy, Receiver, register, term
from annotated.protocols.core.costs import Costs, sorted_bits
from annotated.protocols.parts import EqualMultisets, GraphScheme, GraphVerifier, MultisetSketch
from annotated.streams.chunk import exact_sum
from annotated.transcripts import Table


class DegreeVerifier(GraphVerifier["Degrees"]):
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
    prover = Lazy("annotated.protocols.algebraic.degrees.provers:DegreeProver")
    combining = Combining.LINEAR
    can_halve = True
    identity = """The bound is Σ 1/(degree + 1), and the degrees are the counts of the multiset of the edges' ends."""
    meanings = "degrees: The degree of each vertex. Their fingerprint must be that of the ends."

    @cached_property
    def degrees(self) -> Table:
        mass = self.task.size.mass
        bound = 1 + (mass if self.task.multigraph else min(mass, self.task.n))
        # The degrees are the gaps between their running totals.
        return Table(
            "degrees",
            (bound,),
            sorted_bits(self.task.n, self.task.n + 2 * self.task.size.updates),
            columns=("degree",),
        )

    @cached_property
    def ends(self) -> EqualMultisets:
        return EqualMultisets("ends", (self.task.n,), 2 * self.task.size.mass)

    @property
    def cells(self) -> int:
        return self.grid.s**2

    def own_costs(self) -> Costs:
        return Costs.of_records(self.degrees, self.task.n) + self.ends.costs()
