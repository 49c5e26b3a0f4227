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
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from annotated.fields import Fingerprint
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.scheme import Scheme, Shape
from annotated.protocols.core.verifier import Receiver, Verifier
from annotated.protocols.parts.graph import GraphScheme
from annotated.protocols.parts.multisets import Balance, BalanceSketch
from annotated.protocols.replay.sketches import EdgeFingerprint
from annotated.streams import Chunk
from annotated.streams.chunk import exact_sum
from annotated.transcripts import Table
from annotated.transcripts.headers import History
from annotated.transcripts.proof import BLOCK_RECORDS

SOURCE = "Cormode, Mitzenmacher and Thaler"
# The prover's time, in vectorised field products, to sort, solve and write.
_EDGE_WORK = 400
_VERTEX_WORK = 500

Mask: TypeAlias = NDArray[np.bool_]


class Edges(NamedTuple):
    """A block of edges, with the labels of both ends."""

    tails: Ints
    heads: Ints
    tail_labels: Ints
    head_labels: Ints
    weights: Ints | int = 1
    copies: Ints | None = None


class LabelledReplay(Scheme):
    name = "replay"
    source = SOURCE
    formula = "[n + m, 1]"
    linear = True
    keeps_loops: ClassVar[bool] = False
    rule: ClassVar[tuple[str, str]]
    """The name of the check that `allows` makes, and what its failure means."""
    effort: ClassVar[float] = 1
    """The prover's time, against that for the components."""

    @classmethod
    def shapes(cls, task: Task) -> list[Shape]:
        return [{"t": 1}]

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return GraphScheme.unsuitable(task)

    def promises(self, history: History) -> list[str]:
        """None: a replay shows every net count."""
        return []

    @property
    @abstractmethod
    def label_bound(self) -> int: ...

    @property
    def note_bounds(self) -> tuple[int, ...]:
        """Of the further columns that each vertex has."""
        return ()

    @abstractmethod
    def allows(self, edges: Edges) -> Mask:
        """Whether each edge is as its labels say it may be."""

    @abstractmethod
    def own_costs(self) -> Costs: ...

    @property
    def max_weight(self) -> int:
        """1 if weights are absent or play no part."""
        return 1

    @property
    def weighted(self) -> bool:
        return self.max_weight > 1

    @property
    def weight_bounds(self) -> tuple[int, ...]:
        """Of a column of weights less 1, which is there only if they differ."""
        return (self.max_weight,) * self.weighted

    @property
    def pages(self) -> Iterator[slice]:
        """A page is one block of the proof's reader, so that the verifier holds no more than that."""
        n = self.task.n
        return (slice(first, min(first + BLOCK_RECORDS, n)) for first in range(0, max(n, 1), BLOCK_RECORDS))

    @cached_property
    def most_edges(self) -> int:
        return min(self.task.size.mass, self.task.n**2 * self.max_weight)

    @cached_property
    def vertices(self) -> Table:
        """A label, the edges replayed from here, the citations of the label, and the notes."""
        n = self.task.n
        degree = max(n, min(self.most_edges, n * self.max_weight))
        return Table("vertices", (self.label_bound, degree + 1, degree + n + 2, *self.note_bounds))

    @cached_property
    def replayed(self) -> Table:
        """A head, its label, the copies less 1, and the weight less 1."""
        return Table("replayed", (self.task.n, self.label_bound, self.task.size.mass, *self.weight_bounds))

    @cached_property
    def labels(self) -> Balance:
        # All that matters is that a pair which is cited and not declared cannot be cited p times.
        return Balance("labels", (self.task.n, self.label_bound), self.most_edges + self.task.n)

    def costs(self) -> Costs:
        n, size, pages = self.task.n, self.task.size, max(1, -(-self.task.n // BLOCK_RECORDS))
        edges = max(
            0, min(size.updates, self.most_edges - 1, n * n * self.max_weight // (2 - self.task.directed))
        )
        return (
            Costs.of_records(self.vertices, n, sections=(pages, pages))
            + Costs.of_records(self.replayed, edges, self.most_edges, (pages, pages))
            + Costs(
                checks=(("replay", Fingerprint((n, n, self.max_weight)).degree), (self.rule[0], 0)),
                cells=EdgeFingerprint.cells + 1,
                work=self.effort * (_EDGE_WORK * size.updates + _VERTEX_WORK * n),
                prover_cells=8 * size.updates + 16 * n,
                span=2 * size.mass,  # the verifier takes no more copies in all than the stream has updates
            )
            + self.labels.costs()
            + self.own_costs()
        )


AnyReplay = TypeVar("AnyReplay", bound=LabelledReplay)


class ReplayVerifier(Verifier[AnyReplay]):
    """A problem's `conclude` reads its own sections and calls `read_graph` once."""

    def setup(self) -> None:
        self._stream = EdgeFingerprint(self.memory)

    def update(self, chunk: Chunk, step: int) -> None:
        self._stream.update(chunk)

    def verify(self, proof: Receiver) -> Answer:
        scheme = self.scheme
        self._total, self._copies = self.memory.zeros("replayed", 1), 0
        self.labels = BalanceSketch(scheme.labels, self.memory)
        answer = self.conclude(proof)
        stream = self._stream.of_stream(
            directed=self.task.directed, weighted=scheme.weighted, loops=scheme.keeps_loops
        )
        proof.require("replay", self._total.equals(stream), "the replay is not the stream")
        self.labels.check(proof, "a vertex is given two labels")
        return answer

    @abstractmethod
    def conclude(self, proof: Receiver) -> Answer: ...

    @abstractmethod
    def take_vertices(self, proof: Receiver, ids: Ints, labels: Ints, notes: Ints) -> None:
        """Check a page. `notes` has a row for each of the scheme's `note_bounds`."""

    def take_edges(self, proof: Receiver, edges: Edges) -> None:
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
        proof.require(
            "range", self._copies <= self.task.size.mass, "the proof has more edges than the stream"
        )
        ends = [tails, heads] if self.task.directed else [np.minimum(tails, heads), np.maximum(tails, heads)]
        if self.scheme.weighted and not isinstance(weights, int):
            ends.append(weights - 1)
        self._stream.add_to(self._total, ends, copies)

    def read_graph(self, proof: Receiver) -> None:
        room = self.scheme.most_edges
        for page in self.scheme.pages:
            ids, table = np.arange(page.start, page.stop), self.scheme.vertices
            (block,) = list(proof.records(table, len(ids), len(ids))) or [
                np.empty((len(table.bounds), 0), np.int64)
            ]
            labels, degrees, citations = block[:3]
            self.labels.remove([ids, labels], citations)
            self.take_vertices(proof, ids, labels, block[3:])
            count = exact_sum(degrees)
            proof.require("range", count <= room, "the proof has more edges than the stream")
            room -= count
            ends, done = np.cumsum(degrees), 0
            for heads, head_labels, surplus, *excess in proof.records(self.scheme.replayed, count, count):
                owners = _owners(ends, done, done := done + len(heads))
                weights = excess[0] + 1 if excess else 1
                self.take_edges(
                    proof,
                    Edges(owners + page.start, heads, labels[owners], head_labels, weights, surplus + 1),
                )


def _owners(ends: Ints, start: int, stop: int) -> Ints:
    """For the edges `start` to `stop` - 1 of a page, the index of the vertex whose run holds each."""
    first, last = ends.searchsorted([start, stop - 1], "right")
    marks = np.concatenate([[start], ends[first:last], [stop]])
    return np.arange(first, last + 1).repeat(marks[1:] - marks[:-1])
