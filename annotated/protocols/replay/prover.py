"""The prover's side of a labelled replay."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from annotated.jit import Ints
from annotated.protocols.data import net_runs
from annotated.protocols.prover import Prover, Sender
from annotated.protocols.replay.labelled import AnyReplay
from annotated.protocols.solvers import Adjacency
from annotated.protocols.solvers.adjacency import sorting_order

_HEAD_BITS = 32


def edge_keys(tails: Ints, heads: Ints, *, directed: bool) -> Ints:
    """One integer for each edge, which sorts as the pair does. An undirected edge has its lower end first."""
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    return tails << _HEAD_BITS | heads


class ReplayProver(Prover[AnyReplay]):
    """A problem supplies its `witness`, and says which edges that names and which labels it cites."""

    @cached_property
    def edges(self) -> Ints:
        """Sorted rows of tails, heads, net counts and, if the scheme is weighted, weights."""
        keys, deltas, weights = self._updates()
        if deltas is None and weights is None:
            keys.sort()
        else:
            order = sorting_order(keys, weights)
            keys = keys[order]
            deltas, weights = (None if column is None else column[order] for column in (deltas, weights))
        firsts, counts = net_runs([keys] if weights is None else [keys, weights], deltas)
        edges, keys = np.empty((3 + self.scheme.weighted, len(firsts)), np.int64), keys[firsts]
        np.right_shift(keys, _HEAD_BITS, out=edges[0])
        np.bitwise_and(keys, 2**_HEAD_BITS - 1, out=edges[1])
        edges[2] = counts
        if weights is not None:
            edges[3] = weights[firsts]
        self.data[0].refuse_negative("edge", list(edges[:2]), counts)
        return edges

    def _updates(self) -> tuple[Ints, Ints | None, Ints | None]:
        """The keys, deltas and weights of the updates that count, gathered a chunk at a time to stay in cache."""
        chunks = self.data[0].chunks
        size, end = sum(map(len, chunks)), 0
        keys = np.empty(size, np.int64)
        deltas = np.ones_like(keys) if any(chunk.deltas is not None for chunk in chunks) else None
        weights = np.ones_like(keys) if self.scheme.weighted else None
        for chunk in chunks:
            tails, heads = chunk.ids
            kept = slice(None) if self.scheme.keeps_loops else tails != heads
            fresh = edge_keys(tails, heads, directed=self.task.directed)[kept]
            place = slice(end, end := end + len(fresh))
            keys[place] = fresh
            for whole, column in ((deltas, chunk.deltas), (weights, chunk.weights)):
                if whole is not None and column is not None:
                    whole[place] = column[kept]
        return (
            keys[:end],
            None if deltas is None else deltas[:end],
            None if weights is None else weights[:end],
        )

    @cached_property
    def graph(self) -> Adjacency:
        return self.graph_of(self.edges)

    def graph_of(self, edges: Ints) -> Adjacency:
        weights = edges[3] if self.scheme.weighted else None
        return Adjacency.of_sorted(
            self.task.n, edges[0], edges[1], directed=self.task.directed, weights=weights
        )

    @abstractmethod
    def solve(self) -> Ints:
        """A row of labels, and one for each of the scheme's notes."""

    @cached_property
    def witness(self) -> Ints:
        return self.solve()

    @abstractmethod
    def named(self) -> tuple[Ints, Ints]:
        """The tails and heads of the edges that the verifier claims. Of parallel ones the lightest is meant."""

    @abstractmethod
    def cited(self) -> Ints:
        """The vertices whose labels the verifier cites, other than for replayed edges."""

    @cached_property
    def replayed(self) -> Ints:
        """`edges` without one copy of each that is named."""
        tails, heads = self.edges[:2]
        named = np.sort(edge_keys(*self.named(), directed=self.task.directed))
        places = edge_keys(tails, heads, directed=True).searchsorted(named)
        copies = self.edges[2].copy()
        np.subtract.at(copies, places[places < len(copies)], 1)
        left = np.flatnonzero(copies > 0)
        replayed = np.empty((len(self.edges), len(left)), np.int64)
        for row, column in zip(replayed, (tails, heads, copies, *self.edges[3:]), strict=True):
            column.take(left, out=row, mode="clip")  # in this mode NumPy does not buffer
        return replayed

    @cached_property
    def head_labels(self) -> Ints:
        labels: Ints = self.witness[0][self.replayed[1]]
        return labels

    @cached_property
    def citations(self) -> Ints:
        return np.bincount(self.replayed[1], minlength=self.task.n) + np.bincount(
            self.cited(), minlength=self.task.n
        )

    def prove(self, proof: Sender) -> None:
        (labels, *notes), (tails, heads, *amounts) = self.witness, self.replayed
        degrees, end = np.bincount(tails, minlength=self.task.n), 0
        for page in self.scheme.pages:
            columns = labels, degrees, self.citations, *notes
            proof.records(self.scheme.vertices, *(column[page] for column in columns))
            run = slice(end, end := end + int(degrees[page].sum()))
            proof.records(
                self.scheme.replayed, heads[run], self.head_labels[run], *(row[run] - 1 for row in amounts)
            )
