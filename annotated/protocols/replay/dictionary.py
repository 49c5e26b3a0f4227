"""The labels of a graph, from the start of its replay. The verifier holds a key for each while it reads the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from annotated.jit import Ints, Words
from annotated.protocols import Costs, Memory, Receiver
from annotated.protocols.core.labelling import note_meanings
from annotated.protocols.replay.sketches import NamedEdgeFingerprint
from annotated.protocols.replay.table_free import MENTIONS, Replay
from annotated.streams.chunk import exact_sum
from annotated.streams.labels.packed import PackedLabels
from annotated.transcripts import Table
from annotated.transcripts.headers import NameSummary
from annotated.values.spelling import INTEGER

WIDTHS = (0, 2, 4, 8)
"""The bytes that the verifier holds for an integer's distance from the least. With 0 they are consecutive."""


class DictionaryReplay(Replay):
    """A replay that begins with all its labels, if the client keeps no table."""

    @property
    def dictionary(self) -> Table:
        """The numbers of integers and of texts, one of `WIDTHS`, and whether the mentions are shown."""
        bounds = self.task.n + 1, self.task.n + 1, len(WIDTHS), 2
        return Table("dictionary", bounds, columns=("integers", "texts", "width", "mentions shown"))

    @property
    def mentions(self) -> Table:
        """How often a label occurred, less 1."""
        return Table(MENTIONS, (max(1, self.most_mentions),), bits=5, columns=("mentions - 1",))

    def naming_costs(self, names: NameSummary, usual: int) -> Costs:
        mentions = self.label_list.beside(self.mentions, usual, self.task.n)
        held = usual * names.words if names.longest else usual // 2
        own = Costs(checks=((MENTIONS, 8 * 255 * names.words),), words=held)
        return NamedEdgeFingerprint.costs(names.words) + Costs.of_records(self.dictionary, 1) + mentions + own


class Dictionary:
    def __init__(
        self, scheme: DictionaryReplay, proof: Receiver, memory: Memory, sketch: NamedEdgeFingerprint
    ) -> None:
        names = scheme.label_list.names
        self._integers, texts, width, self.shows_mentions = proof.record(scheme.dictionary)
        self.n, self._least = self._integers + texts, 0
        proof.require("range", self.n <= scheme.task.n, "there are more labels than the stream can have")
        room = memory.integers("dictionary.integers", -(-self._integers * WIDTHS[width] // 8))
        self._offsets = room.view(f"u{WIDTHS[width]}") if width else None
        self._text_keys = memory.integers("dictionary.keys", names.words, texts).view(np.uint64)
        wanted = scheme.labelling.meanings(sketch.hash_keys)
        found: dict[str, tuple[int, int]] = {}
        self._spelt = PackedLabels()
        mentioned, left, done = memory.ring(0), scheme.most_mentions, 0
        for page in scheme.label_list.read_sorted(proof, memory, self.n):
            keys, column = sketch.keys(page), page.column
            is_text = np.zeros(len(page), np.bool_) if column.forms is None else column.forms != INTEGER
            in_place = np.array_equal(is_text, np.arange(done, done + len(page)) >= self._integers)
            proof.require("range", in_place, "the number of integers is not as stated")
            self._keep(proof, done, column.values[~is_text], keys[:, is_text])
            note_meanings(found, wanted, keys, done)
            if proof.naming.wanted:
                self._spelt.extend(column.take(np.flatnonzero(is_text)))
                memory.hold("labels for the output", self._spelt.nbytes)
            if self.shows_mentions:
                ((surplus,),) = proof.records(scheme.mentions, len(page), len(page))
                left -= exact_sum(surplus) + len(page)
                proof.require("range", left >= 0, "the labels are mentioned more often than in the stream")
                mentioned += (sketch.monomials(keys) * (surplus + 1)).sum()
            done += len(page)
        if self.shows_mentions:
            same = mentioned.equals(sketch.mentioned)
            proof.require(MENTIONS, same, "the labels are not those of the stream")
        are_found = found.keys() == wanted.keys()
        proof.require("range", are_found, "a vertex of the question is not among the labels")
        self.chosen: Mapping[str, int] = {option: place for option, (_, place) in found.items()}
        proof.naming.n = self.n if self.shows_mentions else None
        if proof.naming.wanted:
            proof.naming.names = self._names

    def _keep(self, proof: Receiver, done: int, values: Ints, text_keys: Words) -> None:
        if len(values):
            self._least = self._least if done else int(values[0])
            offsets = (values - self._least).view(np.uint64)
            if self._offsets is not None:
                self._offsets[done : done + len(values)] = offsets
            fits = np.array_equal(self._values(np.arange(done, done + len(values))), values)
            proof.require("range", fits, "the integers are further apart than stated")
        first = max(0, done - self._integers)
        self._text_keys[:, first : first + text_keys.shape[1]] = text_keys

    def _values(self, ids: Ints) -> Ints:
        return self._least + (ids if self._offsets is None else self._offsets[ids].astype(np.int64))

    def _names(self, ids: Ints) -> list[Any]:
        names, is_text = np.empty(len(ids), object), ids >= self._integers
        names[~is_text] = self._values(ids[~is_text])
        names[is_text] = self._spelt.names(ids[is_text] - self._integers)
        return list(names.tolist())

    def keys(self, ids: Ints) -> Words:
        if not self._integers:
            return self._text_keys.take(ids, axis=1)
        keys = np.zeros((len(self._text_keys), len(ids)), np.uint64)
        values = self._values(np.minimum(ids, self._integers - 1))
        keys[0], keys[1] = values.view(np.uint64), values >= 0
        if self._text_keys.size:
            texts = np.flatnonzero(ids >= self._integers)
            keys[:, texts] = self._text_keys[:, ids[texts] - self._integers]
        return keys
