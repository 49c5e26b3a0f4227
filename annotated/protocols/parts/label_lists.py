"""Labels in a proof, for a client that keeps no table.

They come in pages. For each label there is its length, 0 for an integer; how many bytes it shares with the label
before it in the page; and an integer's value. The bytes that are not shared follow.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotated.jit import Ints, kernel_after
from annotated.protocols import Costs, Memory, Receiver
from annotated.protocols.core.phases import Phase
from annotated.streams.column import Column, from_spans
from annotated.streams.labels.names import Names
from annotated.streams.labels.packed import PassingLabels
from annotated.streams.labels.table import text_order
from annotated.transcripts import Table
from annotated.transcripts.headers import NameSummary
from annotated.transcripts.proof import BLOCK_RECORDS
from annotated.values.spelling import INTEGER, WIDE, Bytes

# What a page of labels may unpack to. It is part of the fixed buffer.
_PAGE_BYTES = 1 << 20
# Sorted names share about this much of their bytes, and a letter packs to about so many bits.
_SHARED, _LETTER_BITS = 0.5, 4.5


ORDER = "labels-order"
"""The check that a list is strictly sorted, so that no label comes twice."""


class Paging:
    """A list that comes a page at a time, each page with what goes with it."""

    @property
    def page_length(self) -> int:
        return BLOCK_RECORDS

    def pages(self, count: int) -> Iterator[slice]:
        length = self.page_length
        return (slice(first, min(first + length, count)) for first in range(0, count, length))

    def beside(self, table: Table, expected: int, most: int) -> Costs:
        """Of a table that has a section for each page."""
        few, many = (max(1, -(-count // self.page_length)) for count in (expected, most))
        return Costs.of_records(table, min(expected, max(0, most - 1)), most, (few, many))


@dataclass(frozen=True)
class LabelList(Paging):
    names: NameSummary

    @property
    def page_length(self) -> int:
        return min(BLOCK_RECORDS, _PAGE_BYTES // max(1, self.names.longest))

    @cached_property
    def labels(self) -> Table:
        bounds = self.names.longest + 1, self.names.longest + 1, 2**64
        return Table("labels-listed", bounds, bits=4, columns=("length", "shared prefix", "integer"))

    @cached_property
    def letters(self) -> Table:
        return Table("letters", (256,), bits=_LETTER_BITS, columns=("byte",))

    def costs(self, expected: int, most: int, *, ascending: bool = True) -> Costs:
        pages = max(1, -(-expected // self.page_length)), max(1, -(-most // self.page_length))
        letters = round(expected * self.names.mean_bytes * (1 - _SHARED * ascending))
        most_letters = most * self.names.longest
        listed = Costs.of_records(self.letters, min(letters, max(0, most_letters - 1)), most_letters, pages)
        return self.beside(self.labels, expected, most) + listed

    def read(self, proof: Receiver, count: int) -> Iterator[Names]:
        """So many labels, a page at a time. Each is written in its one way: no text spells an integer."""
        # Shared bytes cost the prover nothing. An earlier release's mean may have lost a byte with each piece.
        mean = 2 * (self.names.mean_bytes + 4) + proof.naming.pieces
        room = mean * max(self.names.mentions, count) + _PAGE_BYTES
        for page in self.pages(count):
            proof.phases.require(Phase.ANSWERS, "a label")
            length = page.stop - page.start
            ((lengths, shared, values),) = proof.records(self.labels, length, length, unsigned=True)
            can_share = shared <= np.minimum(lengths, np.append(0, lengths[:-1]))
            fits = can_share & ((lengths == 0) | (values == 0))
            proof.require("range", fits.all(), "a label is malformed")
            room -= int(lengths.sum())
            proof.require("range", room >= 0, "the labels are longer than those of the stream")
            fresh = int((lengths - shared).sum())
            blocks = [block[0].astype(np.uint8) for block in proof.records(self.letters, fresh, fresh)]
            if not lengths.any():
                yield Names(Column(values))
                continue
            ends, text = np.cumsum(lengths), np.empty(lengths.sum(), np.uint8)
            _unfold(text, ends, shared, np.concatenate([text[:0], *blocks]))
            spelt = from_spans(text, ends - lengths, ends)
            forms = np.zeros(length, np.uint8) if spelt.forms is None else spelt.forms
            proof.require("range", (forms[lengths > 0] != INTEGER).all(), "an integer is sent as text")
            yield Names(Column(values, forms * (lengths > 0), text, ends - lengths, ends))

    def order_costs(self, *, checked: bool = True) -> Costs:
        """Of `read_sorted`. A list of at most one label needs no check."""
        return Costs.of_checks(*[ORDER] * checked) + Costs(words=-(-self.names.longest // 8))

    def read_sorted(self, proof: Receiver, memory: Memory, count: int) -> Iterator[Names]:
        """As `read`, for labels that must be in the order of a label table, which shows that none comes twice."""
        memory.hold("last label", self.names.longest)
        last: tuple[object, ...] = ()
        for page in self.read(proof, count):
            column = page.column
            integers = len(column) if column.forms is None else int(np.count_nonzero(column.forms == INTEGER))
            values = column.values[:integers]
            ascends = last < _place(column, 0) and bool((values[1:] > values[:-1]).all())
            if column.forms is not None:
                ascends &= not column.forms[:integers].any() and _texts_ascend(column, integers)
            proof.require(ORDER, ascends, "the labels are not strictly sorted")
            last = _place(column, len(column) - 1)
            yield page


@kernel_after(60_000)
def _unfold(text: Bytes, ends: Ints, shared: Ints, letters: Bytes) -> None:
    before = start = taken = 0
    for i in range(len(ends)):
        for offset in range(ends[i] - start):
            text[start + offset] = text[before + offset] if offset < shared[i] else letters[taken]
            taken += offset >= shared[i]
        before, start = start, ends[i]


@kernel_after(60_000)
def _count_shared(shared: Ints, text: Bytes, starts: Ints, ends: Ints) -> None:
    for i in range(1, len(starts)):
        most = min(ends[i] - starts[i], ends[i - 1] - starts[i - 1])
        while shared[i] < most and text[starts[i] + shared[i]] == text[starts[i - 1] + shared[i]]:
            shared[i] += 1


def shared_bytes(text: Bytes, starts: Ints, ends: Ints) -> Ints:
    """How long a beginning each text has in common with the one before it."""
    shared = np.zeros(len(starts), np.int64)
    _count_shared(shared, text, starts, ends)
    return shared


def passing_labels(proof: Receiver, memory: Memory) -> PassingLabels:
    """Numbers the labels of a list as they pass, and names them for the answer."""
    passing = PassingLabels(memory.hold)
    proof.naming.names, proof.naming.keep = passing.names, passing.keep
    return passing


def _place(column: Column, index: int) -> tuple[object, ...]:
    if column.forms is None or column.forms[index] == INTEGER:
        return 0, int(column.values[index])
    return 1, text_order(column.spelt(index))


def _texts_ascend(column: Column, first: int) -> bool:
    texts = column.take(slice(first, None))
    if texts.forms is None:
        return len(texts) < 2
    starts, lengths = texts.starts, texts.ends - texts.starts
    shared = shared_bytes(texts.text, starts, texts.ends)[1:]
    # A text that has ended comes before any that goes on.
    before, after = (
        np.where(
            shared < lengths[side], texts.text.take(starts[side] + shared, mode="clip").astype(np.int64), -1
        )
        for side in (slice(-1), slice(1, None))
    )
    is_large = (texts.forms == WIDE) & (texts.text.take(starts, mode="clip") != ord("-"))
    steps = np.diff(np.where(is_large, lengths, 2**32))
    return bool(((steps > 0) | ((steps == 0) & (before < after))).all())
