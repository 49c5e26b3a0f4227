"""The provers that graph provers start from."""

import io
from abc import abstractmethod
from functools import cached_property

import numpy as np

from annotated.arrays import distinct
from annotated.errors import InputError
from annotated.fields.columns import Vector
from annotated.jit import Ints
from annotated.protocols.core.data import net_counts
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.parts.graph import AnyGraphScheme
from annotated.protocols.parts.witness import CountingScheme, EdgeClaims
from annotated.protocols.proving.pairs import PairList, send_pair_count
from annotated.protocols.proving.sums import minus, send_sum, send_support, send_usual, surplus_of
from annotated.solvers import Adjacency
from annotated.transcripts import Table
from annotated.transcripts.proof import ProofWriter


def _packed_length(table: Table, *columns: Ints) -> int:
    writer = ProofWriter(io.BytesIO(), "0" * 32, 2)
    Sender(writer.write).records(table, *columns)
    return writer.size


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

    def uneven_edges(self) -> Ints:
        """The three columns of the list of edges that are not written just once in each direction."""
        data, (present, counts) = self.data[0], self.counts.entries()
        turned = self.scheme.pairs.reversed(data.ids[0], data.ids[1], data.deltas)
        backwards, copies = net_counts(*turned).entries()
        keys = distinct(np.concatenate([present, backwards]))
        rows = np.zeros((2, len(keys)), np.int64)
        rows[0, keys.searchsorted(present)], rows[1, keys.searchsorted(backwards)] = counts, copies
        listed = (rows[0] != 2) | (rows[1] != 1)
        return np.array([keys[listed], rows[0, listed], rows[1, listed] + self.task.size.mass])

    @cached_property
    def uneven(self) -> Ints | None:
        """That list, if the proof halves the counts: where it may, and where that makes it shorter."""
        support = self.scheme.support
        if not (support and support.halving and self.data[0].oriented_as_sketched):
            return None
        keys, copies = surplus_of(self.counts).entries()
        if not len(keys):
            return None
        uneven, table = self.uneven_edges(), support.halving.uneven
        if (uneven[2].view(np.uint64) >= table.bounds[2]).any():  # only if the query understates the mass
            return None
        is_shorter = _packed_length(table, *uneven) < _packed_length(support.surplus, keys, copies - 1)
        return uneven if is_shorter else None

    @cached_property
    def surplus(self) -> Vector:
        """The copies of each edge beyond the first, or beyond two before halving, where the scheme removes them."""
        if self.uneven is not None:
            keys, counts, _ = self.uneven[:, self.uneven[1] > 0]
            return Vector(counts - 2, keys)
        nothing = np.empty(0, np.int64)
        surplus = surplus_of(self.counts) if self.scheme.support else Vector(nothing, nothing)
        if self.scheme.refuses_repeats and len(surplus.values):
            data, (u, v) = self.data[0], self.scheme.pairs.ends(surplus.entries()[0])
            why = self.scheme.refuses_repeats.format(name=self.scheme.name)
            raise InputError(f"{data.name}: the edge {data.shown(u[0], v[0])} is repeated{why}")
        return surplus

    @cached_property
    def present(self) -> Vector:
        """The counts that the verifier's sketches hold once the surplus is deleted, and after any halving."""
        keys, counts = minus(self.counts, self.surplus).entries()
        return Vector(counts if self.uneven is None else counts // 2, keys)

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
        support = self.scheme.support
        if support and support.halving:
            proof.records(support.halving.flag, [self.uneven is not None])
        if support and support.halving and self.uneven is not None:
            proof.records(support.halving.uneven, *self.uneven)
            doubled = minus(self.counts, self.surplus)
            send_usual(proof, self.ring, support, doubled, self.surplus.entries()[0], 2)
        elif support:
            send_support(proof, self.ring, support, present, self.surplus)
        self.conclude(proof)

    @abstractmethod
    def conclude(self, proof: Sender) -> None:
        """Send what follows the simple-graph step."""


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
