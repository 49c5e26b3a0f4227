"""The verifier's side of a list of vertices.

A term's `left` is a sparse vector over the keys, and so is its `right`. As the list goes by, the verifier works out
their extensions at the secret points for tails and heads. One last sum-check proves a random combination of all
claims. It runs over a weight's code, a class, a tail and a head, and ends at those points, where the sketch has the
extension of the counts. The points for classes and for the probe are drawn before the list too, and are as secret.
"""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields import Residues
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words
from annotated.problems.base import Answer
from annotated.protocols.core.labelling import note_meanings, size_class
from annotated.protocols.core.phases import OutOfOrderError, Phase
from annotated.protocols.core.verifier import Receiver
from annotated.protocols.interactive.base import InteractiveVerifier
from annotated.protocols.interactive.counts.inquiry import Inquiry
from annotated.protocols.interactive.vertex_lists.claims import Claim, Listed, Term, at
from annotated.protocols.interactive.vertex_lists.layout import MENTIONS, ListForm
from annotated.protocols.interactive.vertex_lists.sketch import EdgeSketch
from annotated.protocols.parts.label_lists import passing_labels
from annotated.streams import Chunk
from annotated.streams.chunk import exact_sum


class VertexListVerifier(InteractiveVerifier["VertexListScheme"]):
    def setup(self) -> None:
        super().setup()
        self.sketch = EdgeSketch(self.task, self.scheme.labelling, self.scheme.questions, self.memory)

    def add(self, questions: range, chunk: Chunk, step: int) -> None:
        self.sketch.add(questions, chunk)

    def ask(self, question: int, proof: Receiver) -> Answer:
        listing = (LabelListing if self.scheme.layout.labels else Listing)(self, question, proof)
        answer = self.scheme.answer(listing)
        if proof.phases.now != Phase.OVER:
            listing.close()
        return answer


class Listing:
    """One question. A scheme reads the `pages` to their end; the claims are checked once it has its answer."""

    def __init__(self, verifier: VertexListVerifier, question: int, proof: Receiver) -> None:
        """Reads what the proof opens with."""
        self._scheme, self._sketch, self._question = verifier.scheme, verifier.sketch, question
        self.proof, self.memory, self._layout = proof, verifier.memory, verifier.scheme.layout
        self.count, *self.stated = proof.record(self._layout.header)
        self._is_exact = self._scheme.lists_isolated(self.stated)
        # A packed list of any length can be a few bytes long, and n may be far more than the stream has.
        fits = self.count <= self._layout.most_needed or self._is_exact
        proof.require("range", fits, "the list has more vertices than the edges of the stream")
        self.places: dict[str, int] = {}
        """After the pages, the place of each vertex that was given as an option and is listed."""
        self._hash_keys = self._sketch.hash_keys[question]
        fresh = self.memory.fresh
        self._size = self._sketch.least_size
        self._width = self._sketch.widths[self._size]
        self._tail, self._head = (self._sketch.points[question, side, : self._width] for side in (0, 1))
        self._code = self._sketch.weight_points[question, : self._layout.code_bits]
        self._class, self._row = fresh(self._layout.class_bits), fresh(self._layout.coin_count(self._width))
        self.probe, self.coins = fresh(self._scheme.probed), self._layout.coins(self._row)
        self._marked = self._squares = self._mentioned = self.memory.ring(0)
        self._sides = {name: self.memory.ring.zeros(len(c.terms), 2) for name, c in self._claims().items()}
        self._values = dict.fromkeys(self._sides, self.memory.ring(0))
        self._is_read = False

    def pages(self) -> Iterator[Listed]:
        """The list, a page at a time. Labels can be emitted only while their page is in hand, or if kept."""
        proof, layout, meanings = self.proof, self._layout, self._scheme.labelling.meanings(self._hash_keys)
        found: dict[str, tuple[int, int]] = {}
        first = 0
        for ids, keys, in_row in self._keyed():
            notes = np.empty((0, len(ids)), np.int64)
            if self._scheme.notes:
                (notes,) = proof.records(layout.notes, len(ids), len(ids))
            note_meanings(found, meanings, keys, first)
            rows = Listed(
                np.arange(first, first := first + len(ids)), notes, self.count, self.stated, ids, keys
            )
            yield rows
            self._add(rows, in_row)
        self.places, self._is_read = {option: place for option, (_, place) in found.items()}, True

    def _keyed(self) -> Iterator[tuple[Ints, Words, Residues]]:
        """For each page: the ids, their keys, and the weight of each at the point for tails."""
        proof, layout, n = self.proof, self._layout, self._scheme.task.n
        proof.require("range", not self._is_exact or self.count == n, "a vertex is missing")
        proof.naming.n = n
        for page in layout.paging.pages(self.count):
            ((ids,),) = proof.records(layout.ids, page.stop - page.start, page.stop - page.start)
            keys = ids.view(np.uint64)[None]
            yield ids, keys, Tensor.of_point(self._tail).at(keys)

    def _claims(self, rows: Listed | None = None) -> dict[str, Claim]:
        if rows is None:
            none, words = np.empty(0, np.int64), max(1, len(self._hash_keys))
            notes = np.empty((len(self._scheme.notes), 0), np.int64)
            rows = Listed(none, notes, self.count, self.stated, none, np.empty((words, 0), np.uint64))
        return self._scheme.all_claims(rows, self.coins, self._width, self.probe)

    def _add(self, rows: Listed, in_row: Residues) -> None:
        marks, ends = self.coins.mark(rows), (in_row, Tensor.of_point(self._head).at(rows.keys))
        self._marked += (marks * in_row).sum()
        self._squares += (marks * marks).sum()
        for name, (terms, value) in self._claims(rows).items():
            self._values[name] += value
            for index, term in enumerate(terms):
                for side, values in enumerate((term.left, term.right)):
                    if isinstance(values, Tensor):
                        continue
                    if term.classes is not None:
                        values = values * at(Tensor.of_point(self._class), term.classes[side])
                    if side and term.codes is not None:
                        values = values * at(Tensor.of_point(self._code), term.codes)
                    self._sides[name][index, side] += (values * ends[side]).sum()

    def add_value(self, claim: str, value: Residues) -> None:
        """Add to the value of a claim, from a list that follows the vertices."""
        self.proof.phases.require(Phase.LISTS, f"a value of {claim!r}")
        self._values[claim] += value

    def reveal(self) -> None:
        """No list that depends on the coins may be read after this."""
        if not self._is_read:
            raise OutOfOrderError("a scheme must read all the pages before the challenges")
        self._reveal()

    def _reveal(self) -> None:
        self.proof.reveal(self._row)

    def close(self) -> None:
        """Check all claims."""
        self.reveal()
        if self._scheme.signs is None:
            return self.conclude(self.memory.ring(0))
        inquiry = Inquiry(self.proof, self.memory, self.probe, 1, self._scheme.signs)
        inquiry.end_list()
        for _ in inquiry.histograms():
            pass
        return self.conclude(self.proof.alone(inquiry.reducing())[0])

    def conclude(self, probed: Residues) -> None:
        """After `reveal`, and any dialogue that has left a value at the probe.

        The marks, by keys, have the sum of squares that they have by places only if no key comes twice.
        """
        scheme, ring = self._scheme, self.memory.ring
        if len(self.probe):
            self._values["probed"] += probed
        self.proof.reveal(mix := self.memory.fresh(1))
        form = self.proof.play(self._layout.priced_closing(self._width), self.memory.fresh)
        half = ring.reciprocal(2)
        view = {"directed": scheme.task.directed, "weighted": scheme.weighted, "loops": scheme.keeps_loops}
        counts = [self._sketch.value(self._question, self._size, once=once, **view) for once in (False, True)]
        total, expected = self._squares, self._marked**2 * half ** (form.variables - self._width)
        for power, (name, claim) in enumerate(self._claims().items(), 1):
            total += mix[0] ** power * self._values[name]
            for index, term in enumerate(claim.terms):
                value = self._at_point(term, self._sides[name][index])
                expected += mix[0] ** power * value * counts[term.once]
        self.proof.settle(form, total, [self._code, self._class, self._tail, self._head], expected)

    def _at_point(self, term: Term, sides: Residues) -> Residues:
        """A term that lacks a variable is halved, so that it counts once in the sum."""
        ring = self.memory.ring
        left = term.left.extension(self._tail) if isinstance(term.left, Tensor) else sides[0]
        right = term.right.extension(self._head) if isinstance(term.right, Tensor) else sides[1]
        value = left * right * ring.reciprocal(2) ** (len(self._class) * (term.classes is None))
        if term.by_code:
            value *= sum((tensor.extension(self._code) for tensor in term.by_code), ring(0))
        return value


class LabelListing(Listing):
    """For a client with no table. Only how often each label occurred can show that the list has just the vertices."""

    def _keyed(self) -> Iterator[tuple[Ints, Words, Residues]]:
        proof, layout, room = self.proof, self._layout, self._layout.most_mentions
        assert layout.labels is not None
        proof.naming.n, passing = self.count if self._is_exact else None, passing_labels(proof, self.memory)
        for names in layout.labels.read(proof, self.count):
            keys = names.keys(self._hash_keys)
            # Whether a label is hashed does not depend on the secret.
            proof.require("range", size_class(names, keys) <= self._size, "a label is not of the stream")
            in_row = Tensor.of_point(self._tail).at(keys)
            if self._is_exact:
                ((surplus,),) = proof.records(layout.mentions, len(names), len(names))
                room -= exact_sum(surplus) + len(names)
                proof.require("range", room >= 0, "the labels are mentioned more often than in the stream")
                self._mentioned += (in_row * (surplus + 1)).sum()
            yield passing.turn(names), keys, in_row

    def _reveal(self) -> None:
        self.proof.reveal_words(np.append(self._hash_keys, self._size))
        super()._reveal()
        if self._is_exact:
            same = self._mentioned.equals(self._sketch.mentioned(self._question, self._size))
            self.proof.require(MENTIONS, same, "the vertices are not those of the stream")


@with_field_docs
class VertexListScheme(ListForm):
    """A scheme on a graph whose proof is a list of the vertices. It has `notes`, `claims` and an `answer`."""

    verifier = VertexListVerifier

    @abstractmethod
    def answer(self, listing: Listing) -> Answer:
        """Read the `pages`, check them, and `close` the listing."""
