"""The prover that the witness-based graph provers start from."""

from functools import cached_property

from annotated.jit import Ints
from annotated.protocols.core.data import net_counts
from annotated.protocols.core.prover import Sender
from annotated.protocols.parts.graph import AnyGraphScheme
from annotated.protocols.parts.witness import CountingScheme, EdgeClaims
from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.pairs import PairList, send_pair_count
from annotated.protocols.proving.sums import send_sum
from annotated.solvers import Adjacency


class WitnessProver(GraphProver[AnyGraphScheme]):
    """A graph prover that can send the polynomials of `EdgeClaims` and of a `CountingScheme`."""

    @cached_property
    def graph(self) -> Adjacency:
        """The simple graph, as the solvers take it."""
        u, v, _ = self.edges
        return Adjacency.of(self.task.n, u, v, directed=self.task.directed)

    @cached_property
    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """The entries of its adjacency matrix."""
        return self.scheme.arcs(*self.edges)

    def send_edge_claims(self, proof: Sender, tails: Ints, heads: Ints) -> None:
        """Send what `EdgeClaims.check` reads."""
        claimed = net_counts(self.scheme.pairs.keys(tails, heads))
        send_sum(proof, self.ring, EdgeClaims.form(self.scheme), self.present, claimed, total=len(tails))

    def send_count(self, proof: Sender, vertices: Ints, groups: Ints, total: int | None = None) -> None:
        """Send the count for the list that `PairSketch.add` was given. `total` is what the verifier insists on."""
        assert isinstance(self.scheme, CountingScheme)
        send_pair_count(proof, self.ring, self.scheme.count, self.arcs, PairList(vertices, groups), total)
