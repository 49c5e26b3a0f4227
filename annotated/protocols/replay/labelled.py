"""The labelled replay of a graph, on which each graph problem is a few local checks.

The proof goes through the vertices in order, a page at a time. For each it gives a label, the number of edges
that it replays from there, and how often that label is cited; those edges follow, each with its head's label.
Two fingerprints tie this together:

- `replay`: the replayed edges, with those that a witness names, add up to the stream. Every count is positive, so
  each of them is an edge and no edge is missing. A witness thus pays nothing more to show that its edges exist.
- `labels`: each pair (vertex, label) that is cited is one that a page declares, and pages declare one a vertex.

Neither needs the edges sorted or distinct. An honest prover sorts them so that its proof is determined.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from annotated.fields import Fingerprint
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.protocols import Formula, Receiver, Verifier, term
from annotated.protocols.core.costs import Costs, id_bits, sorted_bits
from annotated.protocols.parts import EqualMultisets, GraphScheme, MultisetSketch
from annotated.protocols.replay.dictionary import Dictionary, DictionaryReplay
from annotated.protocols.replay.sketches import EdgeFingerprint, NamedEdgeFingerprint
from annotated.streams import Chunk
from annotated.streams.chunk import exact_sum
from annotated.streams.column import Mask
from annotated.streams.weights import weight_codes
from annotated.transcripts import Table
from annotated.transcripts.headers import History
from annotated.transcripts.proof import BLOCK_RECORDS

# The prover's time, in vectorised field products, to sort, solve and write.
_EDGE_WORK = 130
_VERTEX_WORK = 700


class LabelledEdges(NamedTuple):
    """A block of edges, with the labels of both ends."""

    tails: Ints
    heads: Ints
    tail_labels: Ints
    head_labels: Ints
    weights: Ints | int = 1
    copies: Ints | None = None


class LabelledReplay(DictionaryReplay):
    formula = Formula(term(n=1) + term(m=1), term())
    unsuitable = staticmethod(GraphScheme.unsuitable)
    keeps_loops: ClassVar[bool] = False
    counts_isolated: ClassVar[bool] = False
    """Whether the result depends on the vertices that have no edge."""
    rule: ClassVar[tuple[str, str]]
    """The name of the check that `allows` makes, and what its failure means."""
    effort: ClassVar[float] = 1
    """The prover's time, against that for the components."""
    identity = """
        The prover labels the vertices, and replays the edges with the labels of their ends. One fingerprint shows
        that those are the stream's edges, and another that each vertex has one label. The answer is then checked
        edge by edge."""
    meanings = """
        replay.value: The edges' fingerprints: undirected, as arcs, and of the loops. The second row has the weights.
        vertices: For each vertex its label, the edges replayed from it, how often it is cited, and the witness.
        replayed: Those edges, each by its head.
        cyclic|order: Whether there is a cycle; and then that cycle, or else a topological order.
        distance|path: The distance to the target; and then a path of that length."""

    def promises(self, history: History) -> list[str]:
        """None: a replay shows every net count."""
        return []

    @property
    def label_bound(self) -> int:
        return self.task.n

    @property
    def notes(self) -> dict[str, int]:
        """The further columns that each vertex has: a name and a bound for each."""
        return {}

    @abstractmethod
    def allows(self, edges: LabelledEdges) -> Mask:
        """Whether each edge is as its labels say it may be."""

    def own_costs(self) -> Costs:
        return Costs()

    @property
    def needs_mentions(self) -> bool:
        """Without them a label could be invented, and one that a question names would then be an isolated vertex."""
        return self.counts_isolated or bool(self.task.parameters.vertices)

    @property
    def max_weight(self) -> int:
        """1 if weights are absent or play no part."""
        return max(1, self.task.size.max_weight) if self.weighted else 1

    @property
    def weighted(self) -> bool:
        return False

    @property
    def least_weight(self) -> int:
        return int(not (self.weighted and self.task.size.zero_weights))

    @property
    def weight_count(self) -> int:
        return self.max_weight - self.least_weight + 1

    @property
    def weight_column(self) -> dict[str, int]:
        """As `notes`, for weights less the least. It is there only if they matter."""
        return {f"weight - {self.least_weight}": self.weight_count} if self.weighted else {}

    @property
    def pages(self) -> Iterator[slice]:
        """A page is one block of the proof's reader, so that the verifier holds no more than that."""
        n = self.task.n
        return (slice(first, min(first + BLOCK_RECORDS, n)) for first in range(0, max(n, 1), BLOCK_RECORDS))

    @cached_property
    def most_edges(self) -> int:
        return min(self.task.size.mass, self.task.n**2 * self.weight_count)

    @cached_property
    def vertices(self) -> Table:
        """A label, the edges replayed from here, the citations of the label, and the notes."""
        n = self.task.n
        degree = max(n, min(self.most_edges, n * self.weight_count))
        bounds = self.label_bound, degree + 1, degree + n + 2, *self.notes.values()
        bits = id_bits(n) * (0.5 + 0.7 * len(self.notes) ** 0.5) + self._weight_bits
        return Table("vertices", bounds, bits, columns=("label", "edges", "citations", *self.notes))

    @cached_property
    def replayed(self) -> Table:
        """A head, its label, the copies less 1, and the weight less the least."""
        bounds = self.task.n, self.label_bound, self.task.size.mass, *self.weight_column.values()
        bits = 0.9 * sorted_bits(self._usual_edges, self.task.n**2 // 2) + self._weight_bits
        return Table(
            "replayed", bounds, bits, columns=("head", "its label", "copies - 1", *self.weight_column)
        )

    @property
    def _weight_bits(self) -> float:
        """Those of a weight, and of a label that is a sum of weights."""
        return 2 * id_bits(self.weight_count)

    @property
    def _usual_edges(self) -> int:
        pairs = self.task.n**2 * self.max_weight // (2 - self.task.directed)
        return max(0, min(self.task.size.updates, self.most_edges - 1, pairs))

    @cached_property
    def labels(self) -> EqualMultisets:
        # All that matters is that a pair which is cited and not declared cannot be cited p times.
        return EqualMultisets("labels", (self.task.n, self.label_bound), self.most_edges + self.task.n)

    def id_costs(self) -> Costs:
        n, plain = self.task.n, self.least_weight and not self.task.size.places
        degree = Fingerprint((n, n, self.max_weight if plain else 2**64)).degree
        return Costs(checks=(("replay", degree),), cells=EdgeFingerprint.cells)

    def common_costs(self) -> Costs:
        n, size, pages = self.task.n, self.task.size, max(1, -(-self.task.n // BLOCK_RECORDS))
        costs = Costs.of_records(self.vertices, n, sections=(pages, pages))
        costs += Costs.of_records(self.replayed, self._usual_edges, self.most_edges, (pages, pages))
        work = self.effort * (_EDGE_WORK * size.updates + _VERTEX_WORK * n)
        # The span holds since the verifier takes no more copies in all than the stream has updates.
        costs += Costs(cells=1, work=work, prover_cells=8 * size.updates + 16 * n, span=2 * size.mass)
        return costs + Costs.of_checks(self.rule[0]) + self.labels.costs() + self.own_costs()


AnyReplay = TypeVar("AnyReplay", bound=LabelledReplay)


class ReplayVerifier(Verifier[AnyReplay]):
    """A problem's `conclude` reads its own sections and calls `read_graph` once."""

    def setup(self) -> None:
        names, memory = self.task.names, self.memory
        self._stream = NamedEdgeFingerprint(memory, names.words) if names else EdgeFingerprint(memory)
        self._keys: Callable[[Ints], Any] = lambda ids: ids

    def update(self, chunk: Chunk, step: int) -> None:
        self._stream.update(chunk)

    def verify(self, proof: Receiver) -> Answer:
        if isinstance(self._stream, NamedEdgeFingerprint):
            listed = Dictionary(self.scheme, proof, self.memory, self._stream)
            shown = listed.shows_mentions or not self.scheme.needs_mentions
            proof.require("range", bool(shown), "the proof does not show which vertices there are")
            self.scheme = self.scheme.numbered(listed.n, listed.chosen)
            self.task, self._keys = self.scheme.task, listed.keys
        scheme = self.scheme
        self._total, self._copies, self._claims = self.memory.zeros("replayed", 1), 0, 0
        self.labels = MultisetSketch(scheme.labels, self.memory)
        answer = self.conclude(proof)
        stream = self._stream.of_stream(
            directed=self.task.directed, weighted=scheme.weighted, loops=scheme.keeps_loops
        )
        proof.require("replay", self._total.equals(stream), "the replay is not the stream")
        self.labels.check(proof, "a vertex is given two labels")
        return answer

    @abstractmethod
    def conclude(self, proof: Receiver) -> Answer: ...

    def take_vertices(self, proof: Receiver, ids: Ints, labels: Ints, notes: Ints) -> None:
        """Check a page. `notes` has a row for each of the scheme's `notes`."""

    def take_edges(self, proof: Receiver, edges: LabelledEdges) -> None:
        """Check edges whose heads' labels are cited, and take them out of the stream."""
        check, detail = self.scheme.rule
        proof.require(check, self.scheme.allows(edges).all(), detail)
        self.labels.add([edges.heads, edges.head_labels])
        self.claim(proof, edges.tails, edges.heads, edges.weights, edges.copies)

    def claim(
        self, proof: Receiver, tails: Ints, heads: Ints, weights: Ints | int = 1, copies: Ints | None = None
    ) -> None:
        """Take edges out of the stream. Their weights must be in range."""
        self._copies += len(tails) if copies is None else exact_sum(copies)
        self._claims += len(tails)  # a witness may name one copy of an edge, and the replay the others
        fits = self._copies <= self.task.size.mass and self._claims <= 2 * self.scheme.most_present
        proof.require("range", fits, "the proof has more edges than the stream")
        codes = None
        if self.scheme.weighted and not isinstance(weights, int):
            codes = weight_codes(weights, self.task.size.places)
        ends = self._keys(tails), self._keys(heads)
        self._total[0] += self._stream.of_edges(*ends, codes, copies, directed=self.task.directed)

    def read_graph(self, proof: Receiver) -> None:
        room = self.scheme.most_edges
        for page in self.scheme.pages:
            ids, table = np.arange(page.start, page.stop), self.scheme.vertices
            nothing = np.empty((len(table.bounds), 0), np.int64)
            (block,) = list(proof.records(table, len(ids), len(ids))) or [nothing]
            labels, degrees, citations = block[:3]
            self.labels.remove([ids, labels], citations)
            self.take_vertices(proof, ids, labels, block[3:])
            count = exact_sum(degrees)
            proof.require("range", count <= room, "the proof has more edges than the stream")
            room -= count
            ends, done = np.cumsum(degrees), 0
            for heads, head_labels, surplus, *excess in proof.records(self.scheme.replayed, count, count):
                owners = _owners(ends, done, done := done + len(heads))
                weights = excess[0] + self.scheme.least_weight if excess else 1
                tails, copies = owners + page.start, surplus + 1
                edges = LabelledEdges(tails, heads, labels[owners], head_labels, weights, copies)
                self.take_edges(proof, edges)


def _owners(ends: Ints, start: int, stop: int) -> Ints:
    """For the edges `start` to `stop` - 1 of a page, the index of the vertex whose run holds each."""
    first, last = ends.searchsorted([start, stop - 1], "right")
    marks = np.concatenate([[start], ends[first:last], [stop]])
    return np.arange(first, last + 1).repeat(marks[1:] - marks[:-1])
