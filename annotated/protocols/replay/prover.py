"""The prover's side of a labelled replay."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from annotated.fields import Ring
from annotated.jit import Ints, kernel_after
from annotated.protocols.core.data import Data
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.proving.edges import net_edges
from annotated.protocols.proving.label_lists import require_within, send_labels
from annotated.protocols.replay.dictionary import WIDTHS
from annotated.protocols.replay.labelled import AnyReplay
from annotated.solvers import Adjacency
from annotated.streams.edge_keys import HEAD_BITS, edge_keys


@kernel_after(60_000)
def _take_away(left: Ints, edges: Ints, named: Ints) -> int:
    """Copy sorted edges but for one copy at each of the sorted keys `named`, and count those that are left."""
    size = done = 0
    for i in range(len(edges[0])):
        key, copies = edges[0, i] << HEAD_BITS | edges[1, i], edges[2, i]
        while done < len(named) and named[done] <= key:
            copies -= named[done] == key
            done += 1
        if copies > 0:
            for row in range(len(edges)):
                left[row, size] = copies if row == 2 else edges[row, i]
            size += 1
    return size


class ReplayProver(Prover[AnyReplay]):
    """A problem supplies its `witness`, and says which edges that names and which labels it cites."""

    def __init__(self, scheme: AnyReplay, ring: Ring, data: Sequence[Data]) -> None:
        super().__init__(scheme, ring, data)
        self.table_free = scheme if scheme.task.names else None
        """The scheme as the query has it, if the client keeps no table."""
        if self.table_free:
            require_within(data[0].labels.n, data[0], scheme)
            self.scheme = scheme.numbered(data[0].labels.n, scheme.labelling.chosen_ids(data[0].labels))
            self.task = self.scheme.task

    @cached_property
    def edges(self) -> Ints:
        """Sorted rows of tails, heads, net counts and, if the scheme is weighted, weights."""
        loops, weighted = self.scheme.keeps_loops, self.scheme.weighted
        return net_edges(self.data[0], directed=self.task.directed, loops=loops, weighted=weighted)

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

    def named(self) -> tuple[Ints, Ints]:
        """The tails and heads of the edges that the verifier claims. Of parallel ones the lightest is meant."""
        return np.empty(0, np.int64), np.empty(0, np.int64)

    def cited(self) -> Ints:
        """The vertices whose labels the verifier cites, other than for replayed edges. By default, those heads."""
        return self.named()[1]

    @cached_property
    def replayed(self) -> Ints:
        """`edges` without one copy of each that is named."""
        named = np.sort(edge_keys(*self.named(), directed=self.task.directed))
        left = np.empty(self.edges.shape, np.int64)
        return left[:, : _take_away(left, self.edges, named)]

    @cached_property
    def head_labels(self) -> Ints:
        labels: Ints = self.witness[0][self.replayed[1]]
        return labels

    @cached_property
    def citations(self) -> Ints:
        n = self.task.n
        return np.bincount(self.replayed[1], minlength=n) + np.bincount(self.cited(), minlength=n)

    def prove(self, proof: Sender) -> None:
        if self.table_free:
            self._send_dictionary(proof, self.table_free)
        self.replay(proof)

    def _send_dictionary(self, proof: Sender, scheme: AnyReplay) -> None:
        data = self.data[0]
        labels, shows = data.labels, data.mentioned_as_sketched
        if scheme.needs_mentions:
            data.require_mentions()
        ends = labels.names([0, labels.integers - 1]) if labels.integers else [0, -1]
        span = ends[1] - ends[0] + 1
        width = 0 if span == labels.integers else next(i for i in (1, 2, 3) if span <= 256 ** WIDTHS[i])
        proof.records(scheme.dictionary, [labels.integers], [labels.n - labels.integers], [width], [shows])
        for page in send_labels(proof, scheme.label_list, labels, np.arange(labels.n)):
            if shows:
                proof.records(scheme.mentions, data.mentions[page] - 1)

    def replay(self, proof: Sender) -> None:
        (labels, *notes), (tails, heads, *amounts) = self.witness, self.replayed
        degrees, end, least = np.bincount(tails, minlength=self.task.n), 0, (1, self.scheme.least_weight)
        for page in self.scheme.pages:
            columns = labels, degrees, self.citations, *notes
            proof.records(self.scheme.vertices, *(column[page] for column in columns))
            run = slice(end, end := end + int(degrees[page].sum()))
            excess = (row[run] - own for row, own in zip(amounts, least, strict=False))
            proof.records(self.scheme.replayed, heads[run], self.head_labels[run], *excess)
