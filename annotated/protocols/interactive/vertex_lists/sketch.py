"""All that a client keeps of a graph for a live prover. It depends on the stream alone, so it serves any question.

For each question there are secret points for the tail, the head and the weight's code, and the value there of the
multilinear extension of the counts. A label's key is made under hash keys of that question alone.
"""

import numpy as np

from annotated.fields import Residues
from annotated.fields.tensors import Tensor
from annotated.jit import Ints
from annotated.protocols import Costs, Memory, Task
from annotated.protocols.core.labelling import Labelling
from annotated.protocols.core.updates import counted_sum, deltas_of, mentions_of
from annotated.protocols.interactive.base import share_out
from annotated.protocols.interactive.vertex_lists.claims import CODE_BITS, at
from annotated.streams import Chunk
from annotated.streams.labels.names import NATURAL
from annotated.streams.weights import weight_codes
from annotated.wide import compared

_EDGES, _ARCS, _ONCE, _LOOPS = range(4)
"""Each edge both ways, as it was written, and from its lower key; and the loops, which those leave out."""
_WEIGHT_POINTS, SEEN = "edges.weight-points", "edges.seen"


def widest_seen(seen: Ints) -> int:
    return int(np.flatnonzero(seen).max(initial=0))


def sketch_costs(task: Task, labelling: Labelling, questions: int) -> Costs:
    widths, weighted = labelling.widths, task.problem.weighted
    cells = 2 * widths[-1] + CODE_BITS * weighted + len(widths) * (4 * (1 + weighted) + 1)
    return Costs(cells=questions * cells, words=len(widths) + questions * labelling.hash_words)


class EdgeSketch:
    """A chunk is added under the least width that holds it, without the factors of the bits beyond."""

    def __init__(self, task: Task, labelling: Labelling, questions: int, memory: Memory) -> None:
        self.widths, self._labelling = labelling.widths, labelling
        # A general sketch has points for weights, whatever it is asked.
        sizes, stored = len(self.widths), (memory.stored or {}).get(_WEIGHT_POINTS)
        weighted = task.problem.weighted or (stored is not None and stored.size > 0)
        self.hash_keys = memory.random_integers("edges.hash", questions, labelling.hash_words)
        self.points = memory.points("edges.points", questions, 2, self.widths[-1])
        self.weight_points = memory.points(_WEIGHT_POINTS, questions, CODE_BITS * weighted)
        self._sums = memory.zeros("edges.sums", questions, 1 + weighted, 4, sizes)
        self._mentioned = memory.zeros("edges.mentioned", questions, sizes)
        self._seen = memory.integers(SEEN, sizes)
        memory.mentions.append(self._mentioned)
        memory.settling.append(self._widen)

    def _widen(self) -> None:
        """Move everything to the last width."""
        last, self._seen[:] = len(self.widths) - 1, 0
        for question in range(len(self.points)):
            tails, heads = (self._beyond(question, side, last) for side in (0, 1))
            for sums, factors in ((self._sums[question], tails * heads), (self._mentioned[question], tails)):
                by_width = sums.transpose(len(sums.shape) - 1, *range(len(sums.shape) - 1))
                for size in range(last):
                    by_width[last] += by_width[size] * factors[size]
                    by_width[size] = 0

    def add(self, questions: range, chunk: Chunk) -> None:
        sizes = set[int]()
        share_out(questions, chunk, lambda own: sizes.update(self._add(question, chunk) for question in own))
        self._seen[list(sizes)] += 1

    def _add(self, question: int, chunk: Chunk) -> int:
        size, ends = self._labelling.end_keys(chunk, self.hash_keys[question])
        row, column = (Tensor.of_point(self.points[question, side, : self.widths[size]]) for side in (0, 1))
        in_row = [row.at(keys) for keys in ends]
        if self._labelling.counts_mentions:
            self._mentioned[question, size] += counted_sum(sum(in_row[1:], in_row[0]), mentions_of(chunk))
        if chunk.lone is None:
            (tails, heads), deltas = ends, deltas_of(chunk)
            signs = compared(tails, heads)
            both = [in_row[0] * column.at(heads), in_row[1] * column.at(tails)]
            both = both if chunk.deltas is None else [terms * deltas for terms in both]
            self._sums[question, 0, :, size] += (plain := _views(both[0], both[1], signs))
            if self.weight_points.shape[1]:
                point = self.weight_points[question]
                if chunk.weights is None:
                    self._sums[question, 1, :, size] += plain * (1 - point).product()
                else:
                    weights = at(Tensor.of_point(point), weight_codes(chunk.weights, chunk.places))
                    self._sums[question, 1, :, size] += _views(both[0] * weights, both[1] * weights, signs)
        return size

    @property
    def least_size(self) -> int:
        """The number of the first width that holds every label of the stream."""
        return widest_seen(self._seen)

    def value(
        self, question: int, size: int, *, directed: bool, weighted: bool, loops: bool, once: bool
    ) -> Residues:
        """For keys of this size."""
        sums = self._sums[question, int(weighted)]
        view = sums[_ARCS if directed else _ONCE if once else _EDGES] + sums[_LOOPS] * int(loops)
        return (view * self._beyond(question, 0, size) * self._beyond(question, 1, size)).sum()

    def mentioned(self, question: int, size: int) -> Residues:
        """The extension, at the point for tails, of how often each label occurred."""
        return (self._mentioned[question] * self._beyond(question, 0, size)).sum()

    def _beyond(self, question: int, side: int, size: int) -> Residues:
        """For each width, the factor of the further bits that the key of a natural number has at this size."""
        point = self.points[question, side, : self.widths[size]]
        factors, zero = point.ring.zeros(len(self.widths)), np.zeros((-(-len(point) // 64), 1), np.uint64)
        zero[1:2] = NATURAL
        for smaller in range(size + 1):
            factors[smaller] = Tensor.of_point(point).at(zero, first=self.widths[smaller])[0]
        return factors


def _views(forwards: Residues, backwards: Residues, signs: Ints) -> Residues:
    """`signs` compares each tail's key with its head's."""
    sums = forwards.ring.empty(4)
    sums[_LOOPS] = forwards[np.flatnonzero(signs == 0)].sum()
    sums[_ARCS] = forwards.sum() - sums[_LOOPS]
    sums[_EDGES] = sums[_ARCS] + backwards.sum() - sums[_LOOPS]
    from_lower = Residues(sums.ring, np.where(signs < 0, forwards.words, backwards.words))
    sums[_ONCE] = from_lower.sum() - sums[_LOOPS]
    return sums
