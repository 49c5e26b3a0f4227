"""These pairs are edges, in a stream that keeps its repeats.

The prover states each pair's net count, which is at least 1. With A the net counts, C the stated ones and I the
indicator of the claims, Σ I (A - C)² = 0 shows that they are true. No other edge is listed, however many repeat.
"""

from dataclasses import dataclass

from annotated.fields import Grid
from annotated.jit import Ints
from annotated.protocols import Costs, Memory, Receiver
from annotated.protocols.parts.column_sum import ColumnSum
from annotated.protocols.parts.support import Support, SupportSketch
from annotated.streams.chunk import exact_sum


@dataclass(frozen=True)
class CountedEdges:
    """At most `most` claims, on the sketch that the simple-graph step `support` would have kept."""

    support: Support
    most: int

    @property
    def grid(self) -> Grid:
        return self.support.grid

    @property
    def squares(self) -> ColumnSum:
        return ColumnSum("edges", self.grid, lambda wrong, claimed: wrong * wrong * claimed, 3)

    def costs(self) -> Costs:
        # The stated counts add up to at most the mass, so |A - C| does to twice that.
        span = max(1, self.most) * (2 * self.support.size.mass) ** 2
        sketches = Costs.of_basis(self.grid, self.grid.s) + Costs(cells=2 * self.grid.s, words=1, span=span)
        return self.squares.costs(self.support.size.updates) + Costs.of_checks("edges-sum") + sketches


class CountedClaims:
    def __init__(self, form: CountedEdges, sketch: SupportSketch, memory: Memory) -> None:
        self._form, self._sketch, self._room = form, sketch, form.support.size.mass
        self._claimed = memory.extension("edges.claimed", sketch.basis)

    def add(self, proof: Receiver, keys: Ints, counts: Ints) -> None:
        self._room -= exact_sum(counts)
        proof.require("range", self._room >= 0, "the stated counts add up to more than the stream")
        self._sketch.counts.add([keys], -counts)
        self._claimed.add([keys])

    def check(self, proof: Receiver) -> None:
        wrong = self._form.squares.check(proof, self._sketch.basis, self._sketch.counts, self._claimed)
        proof.require("edges-sum", wrong.equals(0), "a claimed edge is not in the graph as often as stated")
