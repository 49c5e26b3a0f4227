"""Gathering the distinct labels of a stream into a table."""

import numpy as np

from annotated.arrays import distinct, sorting_order
from annotated.errors import InputError
from annotated.jit import Ints, kernel_after
from annotated.streams.column import Column, Mask, first_true
from annotated.streams.labels.table import SMALL_TABLE_BYTES, Labels
from annotated.streams.labels.text_table import TextTable
from annotated.streams.limits import MAX_TABLE_LABELS, shown
from annotated.values.spelling import DECIMAL, INTEGER, PADDED, WIDE, Bytes
from annotated.values.words import LEAD, address_of, prefetch

# Integers below this may be ids without gaps, which need no table. Each is marked in a byte until that is known.
_MARKED_BELOW = 1 << 25


class LabelCollector:
    """Gathers the distinct labels of any number of columns."""

    def __init__(self) -> None:
        self._marks = np.zeros(0, np.bool_)
        self._runs: list[Ints] = [np.empty(0, np.int64)]
        self._unmerged = 0
        self._texts = TextTable()
        self._padded = False

    @property
    def is_large(self) -> bool:
        """Whether the table is sure to be more than small."""
        if 8 * (len(self._runs[0]) + self._unmerged) > SMALL_TABLE_BYTES:
            self._merge()
        listed = self._runs[0]
        gaps = len(listed) and int(listed[-1]) - int(listed[0]) >= _MARKED_BELOW
        text_bytes = int(self._texts.offsets[self._texts.count]) + 4 * self._texts.count
        return bool(8 * len(listed) * gaps + text_bytes > SMALL_TABLE_BYTES)

    def add(self, column: Column, *, exact: bool) -> tuple[Ints, Mask, Ints]:
        """With `exact`, 3.0 is a label of its own; without, it is 3.

        Returns the integers, where the texts are, and the number of each text in the order of arrival.
        """
        column = column.signed()
        integers, spelt, arrivals = column.values, np.zeros(0, np.bool_), np.empty(0, np.int64)
        if column.forms is not None:
            spelt = column.forms > (INTEGER if exact else DECIMAL)
            if spelt.any():
                texts = column if spelt.all() else column.take(np.flatnonzero(spelt))
                arrivals = self._texts.add(texts.text, texts.starts, texts.ends)
            self._padded |= not exact and bool(np.any(column.forms == PADDED))
            integers = integers[~spelt]
        self._add_integers(integers)
        if len(self._runs[0]) + self._texts.count > MAX_TABLE_LABELS:
            raise InputError(
                f"the input has more labels than the limit of {MAX_TABLE_LABELS:,}; "
                "number them from 0 and pass --n, which needs no table"
            )
        return integers, spelt, arrivals

    def _add_integers(self, integers: Ints) -> None:
        largest = int(integers.view(np.uint64).max(initial=0))
        if largest < _MARKED_BELOW:
            if largest >= len(self._marks):
                marks, self._marks = self._marks, np.zeros(1 << largest.bit_length(), np.bool_)
                self._marks[: len(marks)] = marks
            self._marks[integers] = True
            return
        self._runs.append(distinct(integers))
        self._unmerged += len(self._runs[-1])
        if self._unmerged > max(2 * len(self._runs[0]), 1 << 18):
            self._merge()

    def _marked(self) -> tuple[range, bool]:
        """The range that the marked integers would be without gaps, and whether they have any."""
        count = int(np.count_nonzero(self._marks))
        first = int(self._marks.argmax()) if count else 0
        return range(first, first + count), not self._marks[first : first + count].all()

    def _integers(self) -> range | Ints:
        self._merge()
        span, has_gaps = self._marked()
        if not (len(self._runs[0]) or has_gaps):
            return span
        return distinct(np.concatenate([np.flatnonzero(self._marks), self._runs[0]]))

    def small_table(self) -> Labels | None:
        """The table, without building one that would not be small."""
        span, has_gaps = self._marked()
        if has_gaps and 8 * len(span) > SMALL_TABLE_BYTES:
            return None
        labels = self.labels()
        return labels if labels.is_small else None

    def labels(self) -> Labels:
        return self.labels_and_ranks(refuse_two_spellings=True)[0]

    def labels_and_ranks(self, *, refuse_two_spellings: bool, in_order: bool = True) -> tuple[Labels, Ints]:
        """The table, and the id of each text by its number in the order of arrival.

        Sorting the texts takes half as long as collecting them. Unless `in_order` they stay as they came, and the
        table serves only to spell ids and to find labels.
        """
        integers = self._integers()
        if not self._texts.count:
            return Labels(integers), np.empty(0, np.int64)
        if self._padded and refuse_two_spellings:
            _refuse_two_spellings(self._texts.column(), np.asarray(integers, np.int64))
        if not in_order:
            labels = Labels(integers, self._texts)
            return labels, np.arange(labels.integers, labels.n)
        order = _text_order(texts := self._texts.column())
        labels = Labels(integers, TextTable.of_spans(texts.text, texts.starts[order], texts.ends[order]))
        ranks = np.empty_like(order)
        ranks[order] = np.arange(labels.integers, labels.n)
        return labels, ranks

    def _merge(self) -> None:
        self._runs, self._unmerged = [distinct(np.concatenate(self._runs))], 0


def _refuse_two_spellings(texts: Column, integers: Ints) -> None:
    padded = np.flatnonzero(texts.forms == PADDED)
    values = np.sort(np.concatenate([texts.values[padded], integers]))
    if (twice := first_true(values[1:] == values[:-1])) is not None:
        spellings = [texts.spelt(index) for index in padded[texts.values[padded] == values[twice]][:2]]
        one, other = [*spellings, values[twice]][:2]
        raise InputError(
            f"the labels {shown(one)} and {shown(other)} may be one number or two names; "
            "--n or --type number reads labels as numbers, and --tokens as exact text"
        )


@kernel_after(30_000)
def _append_bytes(
    keys: Ints, own: Ints, text: Bytes, starts: Ints, ends: Ints, offset: int, size: int
) -> None:
    """To each key so many bytes of its `own` text, and how many of them that has, which puts a shorter one first."""
    for i in range(len(keys)):
        prefetch(address_of(text), starts[own[min(i + LEAD, len(own) - 1)]] + offset)
        key, start = keys[i], starts[own[i]] + offset
        left = min(size, ends[own[i]] - start)
        for at in range(size):
            key = key << 8 | (text[np.uint64(start + at)] if at < left else 0)
        keys[i] = key << 3 | left


def _text_order(texts: Column) -> Ints:
    """The order of `labels.text_order`, found a few bytes at a time among the texts that still tie."""
    wide = np.flatnonzero(texts.forms == WIDE)
    large = wide[texts.text[texts.starts[wide]] != ord("-")]
    lengths = texts.ends[large] - texts.starts[large]
    keys = np.full(len(texts), lengths.max(initial=-1) + 1)
    keys[large], order, tied, offset = lengths, np.arange(len(texts)), np.arange(len(texts)), 0
    while len(tied):
        # As many as let a key and its place be sorted as one word.
        size = max(1, (60 - len(tied).bit_length() - int(keys.max()).bit_length()) // 8)
        _append_bytes(keys, own := order[tied], texts.text, texts.starts, texts.ends, offset, size)
        order[tied] = own.take(within := sorting_order(keys))
        keys = keys.take(within)
        starts = np.r_[True, keys[1:] != keys[:-1], True]
        still = np.flatnonzero(~(starts[:-1] & starts[1:]))
        tied, keys, offset = tied[still], np.cumsum(starts[still]), offset + size
    return order
