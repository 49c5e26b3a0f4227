"""The prover that graph provers start from."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from annotated.fields.columns import Vector
from annotated.jit import Ints
from annotated.protocols.core.data import net_counts
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.parts.graph import AnyGraphScheme
from annotated.protocols.proving.sums import minus, send_support, surplus_of


class GraphProver(Prover[AnyGraphScheme]):
    """Sends the simple-graph step where the scheme has one, and calls `conclude`."""

    @cached_property
    def _stream(self) -> tuple[Ints, Ints, Ints]:
        tails, heads = self.data[0].ids
        return self.scheme.edges(tails, heads, self.data[0].deltas)

    @cached_property
    def counts(self) -> Vector:
        """The net count of each pair."""
        u, v, deltas = self._stream
        counts = net_counts(self.scheme.pairs.keys(u, v), deltas)
        self.data[0].refuse_negative("edge", self.scheme.pairs.ends(counts.entries()[0]), counts.values)
        return counts

    @cached_property
    def surplus(self) -> Vector:
        """The copies of each edge beyond the first, where the scheme removes them."""
        nothing = np.empty(0, np.int64)
        return surplus_of(self.counts) if self.scheme.support else Vector(nothing, nothing)

    @cached_property
    def present(self) -> Vector:
        """The counts that the verifier's sketches hold once the surplus is deleted."""
        return minus(self.counts, self.surplus)

    @cached_property
    def edges(self) -> tuple[Ints, Ints, Ints]:
        """`present` as ends and counts."""
        keys, counts = self.present.entries()
        return (*self.scheme.pairs.ends(keys), counts)

    @cached_property
    def updates(self) -> tuple[Ints, Ints, Ints]:
        """All that the verifier's `add_edges` sees, in order."""
        keys, copies = self.surplus.entries()
        deletions = self.scheme.edges(*self.scheme.pairs.ends(keys), -copies)
        u, v, deltas = (np.concatenate(both) for both in zip(self._stream, deletions, strict=True))
        return u, v, deltas

    def prove(self, proof: Sender) -> None:
        present = self.present  # first of all, since it refuses a negative count
        if self.scheme.support:
            send_support(proof, self.ring, self.scheme.support, present, self.surplus)
        self.conclude(proof)

    @abstractmethod
    def conclude(self, proof: Sender) -> None:
        """Send what follows the simple-graph step."""
