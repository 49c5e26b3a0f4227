"""The prover's side of a list of vertices."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from annotated.arrays import distinct
from annotated.fields import Residues, Ring
from annotated.fields.sumcheck.keys import Sparse
from annotated.fields.sumcheck.scripted import Scripted
from annotated.fields.sumcheck.steps import Dialogue, Draw, Settlement
from annotated.jit import Ints, Words
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.interactive.counts.answering import Answering
from annotated.protocols.interactive.vertex_lists.arcs import Arcs
from annotated.protocols.interactive.vertex_lists.claims import Coins, Listed
from annotated.protocols.interactive.vertex_lists.closing import Closing
from annotated.protocols.interactive.vertex_lists.listing import VertexListScheme
from annotated.protocols.interactive.vertex_lists.slacks import SlackScheme
from annotated.protocols.proving.edges import net_edges
from annotated.protocols.proving.label_lists import require_within, send_labels
from annotated.shares import Shares, part_count
from annotated.solvers import Adjacency
from annotated.streams.labels.names import Names
from annotated.streams.weights import weight_codes

AnyVertexListScheme = TypeVar("AnyVertexListScheme", bound=VertexListScheme)
AnySlackScheme = TypeVar("AnySlackScheme", bound=SlackScheme)


class Witness(NamedTuple):
    """What the prover lists."""

    order: Ints
    """The vertex at each place."""
    notes: Sequence[Ints]
    """A row for each of the scheme's `notes`, by place."""
    stated: Sequence[int] = ()
    """A number for each of its `stated`."""


class VertexListProver(Prover[AnyVertexListScheme]):
    """A scheme's prover has `solve`. Vertices are numbered 0..n-1, without any that the list can do without."""

    @cached_property
    def _numbered(self) -> tuple[Ints, Ints]:
        data, scheme = self.data[0], self.scheme
        edges = net_edges(
            data, directed=self.task.directed, loops=scheme.keeps_loops, weighted=scheme.weighted
        )
        n, chosen = data.labels.n, np.array(list(scheme.labelling.chosen_ids(data.labels).values()), np.int64)
        if scheme.needs_isolated:
            return np.arange(n), edges
        if n > 2 * edges.size:
            ids = distinct(np.append(edges[:2], chosen))
            edges[:2] = ids.searchsorted(edges[:2])
            return ids, edges
        is_needed = np.zeros(n, np.bool_)
        is_needed[edges[0]] = is_needed[edges[1]] = is_needed[chosen] = True
        if not is_needed.all():
            edges[:2] = (np.cumsum(is_needed) - 1)[edges[:2]]
        return np.flatnonzero(is_needed), edges

    @cached_property
    def ids(self) -> Ints:
        """The id of each vertex's label."""
        return self._numbered[0]

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.ids)

    @cached_property
    def chosen(self) -> dict[str, int]:
        """The vertices that were given as options."""
        ids = self.scheme.labelling.chosen_ids(self.data[0].labels)
        return {option: int(self.ids.searchsorted(own)) for option, own in ids.items()}

    @cached_property
    def edges(self) -> Ints:
        """Sorted rows of tails, heads, counts and any weights. If a lie replaces them, only `solve` is misled."""
        return self._numbered[1]

    @cached_property
    def graph(self) -> Adjacency:
        """Those edges, for a solver."""
        tails, heads, _, *weights = self.edges
        return Adjacency.of_sorted(
            self.n, tails, heads, directed=self.task.directed, weights=weights[0] if weights else None
        )

    @cached_property
    def arcs(self) -> Arcs:
        """Those edges, with methods for the notes of a list."""
        return Arcs.of(self.edges, directed=self.task.directed)

    @abstractmethod
    def solve(self) -> Witness:
        """Find the list."""

    @cached_property
    def witness(self) -> Witness:
        """The list. A lie may replace it."""
        return self.solve()

    @cached_property
    def mentions(self) -> Ints:
        """For each place, how often its label occurred."""
        self.data[0].require_mentions()
        return np.maximum(self.data[0].mentions[self.ids[self.witness.order]], 1)

    def send_more(self, proof: Sender) -> None:
        """Send any lists that follow the vertices."""

    def more_values(self, coins: Coins) -> Mapping[str, Residues]:
        """What those lists add to the values of claims."""
        return {}

    @cached_property
    def answering(self) -> Answering:
        """Shows that no count is negative."""
        return Answering(self.scheme.probed, self.scheme.signs)

    def prove(self, proof: Sender) -> None:
        """Send the list, and hold the conversation."""
        (order, notes, stated), layout = self.witness, self.scheme.layout
        require_within(len(order), self.data[0], self.scheme)
        mentions = self.mentions if layout.labels and self.scheme.lists_isolated(stated) else None
        proof.records(layout.header, [len(order)], *([number] for number in stated))
        ids, labels = self.ids[order], self.data[0].labels
        pages = (
            send_labels(proof, layout.labels, labels, ids) if layout.labels else layout.paging.pages(len(ids))
        )
        for page in pages:
            if not layout.labels:
                proof.records(layout.ids, ids[page])
            if mentions is not None:
                proof.records(layout.mentions, mentions[page] - 1)
            if len(notes):
                proof.records(layout.notes, *(row[page] for row in notes))
        self.send_more(proof)
        proof.converse(self._dialogue)

    @property
    def _true_arcs(self) -> Arcs:
        return Arcs.of(self._numbered[1], directed=self.task.directed)

    @property
    def placed(self) -> Arcs:
        """The stream's arcs, between the places of the list."""
        return self._true_arcs.placed(self.witness.order, self.n)

    def probing(self, ring: Ring, coins: Coins, keys: Words) -> Dialogue[tuple[Residues, Residues]]:
        """The dialogue before the last. Returns the probe, and the value that was stated there."""
        if self.scheme.signs is None:
            return ring.zeros(0), ring(0)
        arcs = self._true_arcs.once(keys).placed(self.witness.order, self.n)
        ends = arcs.tails | arcs.heads << self.scheme.variables
        codes = [] if arcs.weights is None else [weight_codes(arcs.weights, self.task.size.places)]
        keys = np.array([*codes, ends]).view(np.uint64)
        count, counts = part_count(len(ends)), arcs.counts[None]
        parts = zip(np.array_split(keys, count, axis=1), np.array_split(counts, count, axis=1), strict=True)
        shares, nothing = (
            Shares[Sparse]([Sparse(*part) for part in parts]),
            Sparse(keys[:, :0], counts[:, :0]),
        )
        probe, values = yield from self.answering.dialogue(ring, shares, nothing, states=True)
        return probe, values[0]

    def _dialogue(self, ring: Ring) -> Dialogue[None]:
        scheme, (order, notes, stated), layout = self.scheme, self.witness, self.scheme.layout
        keys, width = self.ids.view(np.uint64)[None], (widths := scheme.labelling.widths)[-1]
        if layout.labels:
            words = yield Draw(scheme.labelling.hash_words + 1, words=True)
            keys = Names(self.data[0].labels.column(self.ids)).keys(words[:-1])
            width = widths[words[-1] % len(widths)]
        coins = layout.coins((yield Draw(layout.coin_count(width))))
        probe, probed = yield from self.probing(ring, coins, keys)
        mix, places = (yield Draw(1))[0], np.arange(len(order))
        # If the list has each vertex once, the rows go by vertex, and the arcs need no new numbers.
        is_once = len(order) == self.n and np.bincount(order, minlength=self.n).all()
        places = np.argsort(order) if is_once else places
        table = np.array([row[places] for row in notes], np.int64).reshape(len(notes), len(order))
        rows = Listed(places, table, len(order), stated, places, keys[:, order[places]])
        marks, more = coins.mark(rows), {"probed": probed, **self.more_values(coins)}
        total, terms = (marks * marks).sum(), []
        for power, (name, claim) in enumerate(scheme.all_claims(rows, coins, width, probe).items(), 1):
            total += mix**power * (claim.value + more.get(name, 0))
            terms += [(mix**power, term) for term in claim.terms]
        closing = Closing(
            ring, keys, width, self._true_arcs, self.task.size.places, None if is_once else order
        )
        form = yield from layout.priced_closing(width)
        yield Settlement(form, total, Scripted(closing.rounds(terms, marks, layout.class_bits)))


class SlackProver(VertexListProver[AnySlackScheme]):
    @cached_property
    def slacks(self) -> Ints:
        by_vertex = np.zeros(self.n, np.int64)
        by_vertex[self.witness.order] = self.witness.notes[0]
        return self.arcs.slacks(*self.scheme.potentials(by_vertex))

    def send_more(self, proof: Sender) -> None:
        if self.scheme.is_whole(self.witness.stated):
            proof.records(self.scheme.slacks.table, *self.slacks)

    def more_values(self, coins: Coins) -> Mapping[str, Residues]:
        is_sent = self.scheme.is_whole(self.witness.stated)
        return self.scheme.slacks.values(coins.own, *self.slacks) if is_sent else {}
