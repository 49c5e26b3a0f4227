"""What every graph scheme starts from: edges in one orientation, and the simple-graph step."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeVar

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields import Residues
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.protocols import Costs, Receiver, Scheme, Task, Verifier
from annotated.protocols.core.updates import deltas_of
from annotated.protocols.parts.halving import halve_sketches
from annotated.protocols.parts.support import Support, SupportSketch
from annotated.streams import Chunk
from annotated.transcripts.headers import History

MAX_VERTICES = 2**30
NO_NEGATIVE_COUNT = "No edge is deleted more often than it is inserted. Without --multigraph this is proved."


@dataclass(frozen=True)
class Pairs:
    """Numbers the possible edges. An undirected edge {u ≤ v} is v(v + 1)/2 + u, and an arc is u·n + v."""

    n: int
    directed: bool

    @property
    def count(self) -> int:
        return self.n**2 if self.directed else self.n * (self.n + 1) // 2

    def oriented(self, u: Ints, v: Ints) -> tuple[Ints, Ints]:
        return (u, v) if self.directed else (np.minimum(u, v), np.maximum(u, v))

    def keys(self, u: Ints, v: Ints) -> Ints:
        u, v = self.oriented(u, v)
        return u * self.n + v if self.directed else v * (v + 1) // 2 + u

    def reversed(self, u: Ints, v: Ints, deltas: Ints) -> tuple[Ints, Ints]:
        """The keys and deltas of the updates that are written higher end first."""
        kept = np.flatnonzero(u > v)
        return self.keys(u[kept], v[kept]), deltas[kept]

    def ends(self, keys: Ints) -> tuple[Ints, Ints]:
        if self.directed:
            return keys // self.n, keys % self.n
        # The root lies between v + 0.4 and v + 1.5, which leaves room for its rounding error.
        v = np.sqrt(2.0 * keys).astype(np.int64)
        v -= v * (v + 1) // 2 > keys
        return keys - v * (v + 1) // 2, v


@with_field_docs
class GraphScheme(Scheme):
    """A scheme on an edge stream. Subclasses state their own costs; the simple-graph step is added here."""

    keeps_loops: ClassVar[bool] = False
    """Whether loops reach `add_edges`."""
    # If repeats do no harm, the simple-graph step is needed only where a negative count could hide an edge.
    minds_repeats: ClassVar[bool] = True
    # If it cannot delete surplus copies: what a prover says after "the edge is repeated".
    refuses_repeats: ClassVar[str] = ""
    can_halve: ClassVar[bool] = False
    """Whether its verifier has `halve`. A file with every edge in both directions then needs no list of repeats."""
    meanings = """
        simple.counts: The net counts B of all pairs of vertices, in a grid with rows of its own, extended at simple.r.
        simple.total: The sum of those counts.
        simple.reversed*: A secret point, and there the extension of the copies that were written higher end first.
        simple-halved: Whether most edges come once in each direction, so that the counts are to be halved.
        simple-surplus|simple-uneven: The edges that repeat, with the copies that the verifier is to delete.
        simple: Σ_y B̃(X, y)(B̃ - Ĩ)(X, y), where I marks that list. Its total is Σ B - Σ I just if B is all 0 or 1.
        graph.edges: The adjacency matrix, extended at the secret points: ã(r1, y1, r2, y2), with a row for each y2.
        *-rest: The vertices that no earlier list named. A fingerprint shows that each vertex has then come once.
        edges: Σ_y B̃(X, y) C̃(X, y), for the graph B and the claimed edges C. Its total is how many of those exist.
        *.pairs: K̃(r1, ·, r2, ·), where K(u, v) is how often the pair is counted.
        *.sets|*.group|*.number: The extensions of the sets in hand, and the number of the last."""

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return f"takes at most {MAX_VERTICES:,} vertices" if task.n > MAX_VERTICES else None

    @property
    def needs_support(self) -> bool:
        """Whether the proof begins with the simple-graph step, which removes repeats and rules out negative counts."""
        return not self.task.multigraph and (self.minds_repeats or self.task.size.deletions)

    def promises(self, history: History) -> list[str]:
        return [NO_NEGATIVE_COUNT] * (self.may_be_negative(history) and not self.needs_support)

    @property
    def cells(self) -> int:
        """The size of the main sketch, by default s². The simple-graph step takes about as much again."""
        return self.grid.s**2

    @abstractmethod
    def own_costs(self) -> Costs:
        """The costs without the simple-graph step."""

    @cached_property
    def pairs(self) -> Pairs:
        """The numbering of the possible edges."""
        return Pairs(self.task.n, self.task.directed)

    @cached_property
    def support(self) -> Support | None:
        """The simple-graph step, if there is one."""
        step = Support.within("simple", self.pairs.count, self.cells, self.task.size)
        halves = self.can_halve and self.task.version > 1 and not (self.task.directed or self.keeps_loops)
        return replace(step, halves=halves, repeats=not self.refuses_repeats) if self.needs_support else None

    def costs(self) -> Costs:
        return self.own_costs() + (self.support.costs() if self.support else Costs())

    def edges(self, u: Ints, v: Ints, deltas: Ints) -> tuple[Ints, Ints, Ints]:
        """Updates as both parties take them: oriented, and without loops unless the scheme keeps them."""
        kept = slice(None) if self.keeps_loops else u != v
        return (*self.pairs.oriented(u[kept], v[kept]), deltas[kept])

    def arcs(self, u: Ints, v: Ints, values: Ints) -> tuple[Ints, Ints, Ints]:
        """The entries of the adjacency matrix: an undirected edge gives two."""
        if self.task.directed:
            return u, v, values
        return np.concatenate([u, v]), np.concatenate([v, u]), np.concatenate([values, values])


AnyGraphScheme = TypeVar("AnyGraphScheme", bound=GraphScheme)


class GraphVerifier(Verifier[AnyGraphScheme]):
    """Feeds `add_edges` the stream and then the deletion of its surplus copies, and calls `conclude`."""

    halvable: Sequence[Residues] = ()
    """All its sketches of the edges, if they are linear. It then needs no `halve` of its own."""

    def setup(self) -> None:
        self.support = SupportSketch(self.scheme.support, self.memory) if self.scheme.support else None

    def update(self, chunk: Chunk, step: int) -> None:
        updates = chunk.ids[0], chunk.ids[1], deltas_of(chunk)
        u, v, deltas = self.scheme.edges(*updates)
        if self.support:
            self.support.add(self.scheme.pairs.keys(u, v), deltas)
            if self.support.reversed:
                self.support.reversed.add(*self.scheme.pairs.reversed(*updates))
        self.add_edges(u, v, deltas)

    def verify(self, proof: Receiver) -> Answer:
        if self.support:
            self.spare = self.support.check(proof, self._delete)
            if self.support.halved:
                self.halve()
        return self.conclude(proof)

    def _delete(self, keys: Ints, deltas: Ints) -> None:
        self.add_edges(*self.scheme.edges(*self.scheme.pairs.ends(keys), deltas))

    @abstractmethod
    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        """Add updates to the sketches. An undirected edge has its lower end first."""

    def halve(self) -> None:
        """Go on as if every delta given to `add_edges` had been half as large. Only if the scheme `can_halve`."""
        if not self.halvable:
            raise NotImplementedError(
                f"the scheme {self.scheme.name} says that it can halve, and its verifier cannot"
            )
        halve_sketches(*self.halvable)

    @abstractmethod
    def conclude(self, proof: Receiver) -> Answer:
        """Read the rest of the proof, now that the sketches are those of the simple graph, and return the answer."""
