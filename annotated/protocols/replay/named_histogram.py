"""The replayed histogram for a client with no table. Labels pass a page at a time, each page with its counts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.updates import counted_sum
from annotated.protocols.core.verifier import Receiver
from annotated.protocols.parts.label_lists import Ascending
from annotated.protocols.replay.sketches import NamedFingerprint
from annotated.protocols.replay.table_free import MENTIONS
from annotated.streams import Chunk
from annotated.streams.chunk import exact_sum
from annotated.streams.labels.names import label_named
from annotated.streams.labels.packed import PassingLabels

if TYPE_CHECKING:
    from annotated.protocols.replay.items import HistogramReplay


class NamedHistogram:
    def __init__(self, scheme: "HistogramReplay", memory: Memory) -> None:
        self._scheme, self._memory = scheme, memory
        self._sketch = NamedFingerprint(memory, scheme.label_list.names.words)
        self._values = memory.zeros("named.values", len(scheme.task.sizes))

    def update(self, chunk: Chunk, step: int) -> None:
        monomials = self._sketch.monomials(self._sketch.keys(chunk.lone or chunk.names[0]))
        self._sketch.mention(monomials, chunk)
        if chunk.lone is None:
            self._values[step] += counted_sum(monomials, chunk.deltas)

    def verify(self, proof: Receiver) -> Answer:
        count, shows_mentions = proof.record(self._scheme.header)
        passing = PassingLabels(self._memory.hold)
        proof.naming.names, proof.naming.keep = passing.names, passing.keep
        proof.naming.n, proof.naming.keys = count, lambda ids: self._sketch.keys(passing.take(ids))
        chosen = self._scheme.label_list.names.chosen
        proof.naming.chosen = {
            option: self._sketch.keys(label_named(label)) for option, label in chosen.items()
        }
        answer = self._scheme.numbered(count).answer(
            proof, self._pages(proof, count, shows_mentions, passing)
        )
        shown = shows_mentions or not proof.naming.all_matter
        proof.require("range", bool(shown), "the proof does not show which labels have the count 0")
        return answer

    def _pages(
        self, proof: Receiver, count: int, shows_mentions: int, passing: PassingLabels
    ) -> Iterator[tuple[Ints, Ints]]:
        """The fingerprints are checked when the pages run out."""
        scheme, sketch = self._scheme, self._sketch
        order, room = (
            Ascending(self._memory, scheme.label_list.names),
            [size.mass for size in scheme.task.sizes],
        )
        mentioned, left = self._memory.ring(0), scheme.most_mentions
        for page in scheme.label_list.read(proof, count):
            order.follow(proof, page)
            (block,) = proof.records(scheme.counts, len(page), len(page))
            counts, further = scheme.counted(proof, block, room), block[-1]
            left -= exact_sum(further) + sum(map(exact_sum, np.abs(counts)))
            fits = left >= 0 if shows_mentions else not further.any()
            proof.require("range", fits, "the labels are mentioned more often than in the stream")
            proof.require("range", (counts.any(axis=0) | (further > 0)).all(), "a label never occurred")
            monomials = sketch.monomials(sketch.keys(page))
            for step, row in enumerate(counts):
                self._values[step] -= counted_sum(monomials, row)
            mentioned += sum(
                (counted_sum(monomials, row) for row in np.abs(counts)), counted_sum(monomials, further)
            )
            yield passing.turn(page), counts
        proof.require("replay", self._values.equals(0), "the replay is not the stream")
        if shows_mentions:
            proof.require(
                MENTIONS, mentioned.equals(sketch.mentioned), "the labels are not those of the stream"
            )
