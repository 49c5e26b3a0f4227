"""What the witness-based graph schemes share: the simple graph, claimed edges, and a count over sets."""

from functools import cached_property
from typing import Any, ClassVar, TypeVar

from annotated.docstrings import with_field_docs
from annotated.jit import Ints
from annotated.protocols import Combining, Costs, Formula, Receiver, term
from annotated.protocols.parts.column_sum import ColumnSum
from annotated.protocols.parts.graph import GraphScheme, GraphVerifier
from annotated.protocols.parts.multisets import EachOnce
from annotated.protocols.parts.pair_count import AdjacencySketch, PairCount, PairSketch


class EdgeClaims:
    """These pairs are edges (Fact 4.1.3): their inner product with the 0/1 support is their number.

    It borrows the simple-graph step's point and spare sketch. There may be at most n claims.
    """

    def __init__(self, verifier: GraphVerifier[Any]) -> None:
        assert verifier.support is not None
        self._scheme, self._support, self._claimed = verifier.scheme, verifier.support, verifier.spare
        self.count = 0
        """The claims so far."""

    @staticmethod
    def form(scheme: GraphScheme) -> ColumnSum:
        """The inner product that the prover sends."""
        assert scheme.support is not None
        return ColumnSum("edges", scheme.support.grid)

    @classmethod
    def costs(cls, scheme: GraphScheme) -> Costs:
        """Those of the checks `edges` and `edges-sum`."""
        n = scheme.task.n
        return cls.form(scheme).costs(scheme.task.size.updates) + Costs.of_checks("edges-sum") + Costs(span=n)

    def add(self, tails: Ints, heads: Ints) -> None:
        """Claim that each tail is joined to its head."""
        self._claimed.add([self._scheme.pairs.keys(tails, heads)])
        self.count += len(tails)

    def check(self, proof: Receiver) -> None:
        """Read the polynomial, and reject unless every claim is true."""
        found = self.form(self._scheme).check(proof, self._support.basis, self._support.counts, self._claimed)
        proof.require("edges-sum", found.equals(self.count), "a claimed edge is not in the graph")


@with_field_docs
class CountingScheme(GraphScheme):
    """A scheme that counts the edges over pairs from one list of vertices."""

    count_name: ClassVar[str]
    """The name of the count's polynomial, and of its check."""
    within: ClassVar[bool]
    """Whether the pairs within each group are counted, or else those across groups."""
    meanings = """
        split|independent|arcs|count: Σ K̃(X, y1, Y, y2) ã(X, y1, Y, y2) over y1 and y2; K marks the pairs."""

    @property
    def needs_support(self) -> bool:
        return True  # a witness is about which edges are present, however often

    @cached_property
    def count(self) -> PairCount:
        """The form of the count."""
        return PairCount(self.count_name, self.grid, self.within)

    def required_count_costs(self) -> Costs:
        """Of a count over at most 2n listed vertices, on which the verifier calls `require_count`."""
        n = self.task.n
        count = self.count.costs(self.task.size.updates, n * n // 2)
        return count + Costs.of_checks(f"{self.count_name}-sum") + Costs(span=2 * n * n)


class ListingScheme(CountingScheme):
    """Its witness lists every vertex once."""

    name = "frugal"
    formula = Formula(term(n=1) + term(t=2), term(s=2))
    combining = Combining.LINEAR

    @cached_property
    def roll(self) -> EachOnce:
        return EachOnce("permutation", self.task.n)


AnyCountingScheme = TypeVar("AnyCountingScheme", bound=CountingScheme)


class CountingVerifier(GraphVerifier[AnyCountingScheme]):
    """Sketches the graph for a `CountingScheme`. A subclass needs only `conclude`."""

    def setup(self) -> None:
        super().setup()
        self.edges = AdjacencySketch(self.scheme.count, self.memory)
        self.halvable = [self.edges.a.values]

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        self.edges.add(*self.scheme.arcs(u, v, deltas))

    def new_pairs(self) -> PairSketch:
        """The sketch of the counted pairs. There is room for one."""
        return PairSketch(self.edges, self.memory)
