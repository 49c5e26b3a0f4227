"""The numbering of an input's own labels by 0..n-1."""

import hashlib
import itertools
import struct
import zlib
from bisect import bisect_left
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.column import Column, Mask, UnsignedColumn, first_true, from_objects
from annotated.streams.labels.text_table import TextTable
from annotated.streams.limits import MAX_ITEMS, MAX_KEYS, shown
from annotated.values.ordering import MARK
from annotated.values.spelling import INTEGER, POWER, WIDE, spell_keys, spelling, tidied

_MAGIC = b"LABELS1\n"
_MARK = MARK.encode()
_HEAD = struct.Struct("<8sqQQQ")
SMALL_TABLE_BYTES = 1 << 16
_ADDRESSES = 1 << 32


class Labels:
    """Integers in numerical order, then texts in the order of their UTF-8 bytes.

    A contiguous range of integers needs no table. In a table, integers beyond int64 are held as texts. In the
    range 0..n-1, an id of 2^63 or more is carried as the int64 of the same bits.
    """

    def __init__(self, integers: range | Ints, texts: Sequence[bytes] | TextTable = ()) -> None:
        """Both arguments must be strictly ascending, the texts by `text_order` wherever their order is used."""
        self._count = integers.stop - integers.start if isinstance(integers, range) else len(integers)
        self._first = int(integers[0]) if self._count else 0
        span = int(integers[-1]) - self._first + 1 if self._count else 0
        self._listed = np.asarray(integers if span != self._count else (), np.int64)
        # Where gaps are few, a direct table is worth its memory: it is ten times faster than a search.
        self._direct = np.full(span + 1 if self._count < span <= 4 * self._count else 0, -1, np.int32)
        if len(self._direct):
            self._direct[self._listed - self._first] = np.arange(self._count)
        self._texts = texts if isinstance(texts, TextTable) else TextTable(texts)
        self.n = self._count + self._texts.count

    @property
    def nbytes(self) -> int:
        """The memory that the table takes."""
        return self._listed.nbytes + self._direct.nbytes + self._texts.nbytes

    @property
    def integers(self) -> int:
        """How many of the labels are integers of 64 bits. They come first."""
        return self._count

    @property
    def is_small(self) -> bool:
        """Whether keeping the table is no burden to a client."""
        return self._listed.nbytes + self._texts.stored.nbytes + 4 * self._texts.count <= SMALL_TABLE_BYTES

    def text_lengths(self) -> dict[str, int]:
        """The bytes of the longest label that is no integer, and of an average label."""
        longest = int(np.diff(self._texts.offsets).max(initial=0))
        return {"longest": longest, "mean_bytes": round(len(self._texts.stored) / max(1, self.n))}

    @cached_property
    def _text_column(self) -> Column:
        return self._texts.column()

    def column(self, ids: Ints) -> Column:
        """The labels of these ids, as an input would spell them."""
        is_text = ids >= self._count if self._texts.count else np.zeros(len(ids), np.bool_)
        if len(ids) and is_text.all():
            return self._text_column.take(ids - self._count)
        values = self._listed.take(ids, mode="clip") if len(self._listed) else ids + self._first
        if not is_text.any():
            return Column(values)
        texts = self._text_column.take(np.maximum(ids - self._count, 0))
        assert texts.forms is not None
        ends = np.where(is_text, texts.ends, texts.starts)
        return Column(values * ~is_text, texts.forms * is_text, texts.text, texts.starts, ends)

    @property
    def span(self) -> range | None:
        """The labels themselves, where they are a contiguous range of integers."""
        return None if self.nbytes else range(self._first, self._first + self.n)

    @property
    def numerical(self) -> bool:
        """Whether every label is an integer, so that ids are in the order of their labels."""
        return not self._texts.count or _is_large(self._texts[self._texts.count - 1])

    def rank(self, bound: int) -> int:
        """How many labels are below `bound`. They must be `numerical`."""
        if not self.nbytes:
            return min(max(bound - self._first, 0), self.n)
        return bisect_left(range(self.n), bound, key=lambda number: self.names([number])[0])

    def id_of(self, label: Hashable) -> int:
        """The id of a label, or `InputError` if it has none."""
        ids, absent = self.find(from_objects([label]))
        if absent is not None:
            if isinstance(label, str) and tidied(label) != label:
                return self.id_of(tidied(label))
            span = f", which are {self.span[0]}..{self.span[-1]}" if self.span else ""
            raise InputError(f"{shown(label)} is not among the input's labels{span}")
        return int(ids.view(np.uint64)[0])

    def exact_id(self, label: Column) -> int:
        """The id of one label if it is spelt as in the table, and otherwise -1."""
        (number,), absent = self.find(label)
        is_text = label.forms is not None and bool(label.forms[0])
        return int(number) if absent is None and is_text == (number >= self._count) else -1

    def names(self, ids: ArrayLike) -> list[Any]:
        """The input's own labels for `ids`, as ints and strs."""
        if self.n >= 1 << 63:
            return [int(key) % MAX_KEYS for key in np.asarray(ids, object).ravel()]
        numbers = np.asarray(ids, np.int64).ravel()
        if (bad := first_true((numbers < 0) | (numbers >= self.n))) is not None:
            raise InputError(f"no label has the id {numbers[bad]}: there are {self.n:,}")
        return names_in(self.column(numbers))

    def find(self, column: Column) -> tuple[Ints, int | None]:
        """The column's ids, and the position of its first label that has none."""
        if self._count >= _ADDRESSES and self._first == 0:
            keys, faulty = _keys(column)
            return keys, first_true(faulty | (keys.view(np.uint64) > np.uint64(self.n - 1)))
        column = column.signed()
        ids = self._ranks(column.values)
        if column.forms is not None:
            ids = np.where((column.forms > POWER) | (ids >= self._count), -1, ids)
            # A spelling that is a label in its own right comes before the integer that it may stand for.
            spelt = np.flatnonzero(column.forms)
            found = self._texts.find(column.text, column.starts[spelt], column.ends[spelt])
            ids[spelt[found >= 0]] = found[found >= 0] + self._count
        # Seen as unsigned, negative ids are large: one comparison checks both ends.
        unsigned = ids.view(np.uint64)
        bound = self._count if column.forms is None else self.n
        if len(ids) and int(unsigned.max()) >= bound:
            return ids, first_true(unsigned >= bound)
        return ids, None

    def _ranks(self, values: Ints) -> Ints:
        """Ranks among the integer labels; anything outside their range for a value that is none."""
        if len(self._direct):
            offsets = np.minimum((values - self._first).view(np.uint64), len(self._direct) - 1)
            return self._direct[offsets.view(np.int64)].astype(np.int64)
        if len(self._listed):
            order = np.argsort(values)  # ascending searches stay in the cache
            ranks = np.empty(len(values), np.int64)
            ranks[order] = np.searchsorted(self._listed, values[order])
            return np.where(self._listed.take(ranks, mode="clip") == values, ranks, -1)
        return values - self._first if self._first else values

    def to_bytes(self) -> bytes:
        """The labels in a layout that does not change. All numbers are little-endian.

        "LABELS1\\n"; the least integer (int64); the counts of integers, of listed integers (0 for a
        contiguous range) and of texts (uint64 each); the listed integers (int64 each); the texts' lengths
        (uint32 each); the texts in UTF-8; the CRC-32 of all that (uint32). The range 0..2^64-1, whose count
        does not fit, is written as no integers from -1 upwards.
        """
        first, count = (-1, 0) if self._count == MAX_KEYS else (self._first, self._count)
        body = b"".join(
            [
                _HEAD.pack(_MAGIC, first, count, len(self._listed), self._texts.count),
                self._listed.astype("<i8").tobytes(),
                np.diff(self._texts.offsets).astype("<u4").tobytes(),
                self._texts.stored.tobytes(),
            ]
        )
        return body + zlib.crc32(body).to_bytes(4, "little")

    @classmethod
    def from_bytes(cls, data: bytes) -> "Labels":
        """The inverse of `to_bytes`."""
        damaged = InputError("the label table is damaged")
        body = data[:-4]
        if len(body) < _HEAD.size or zlib.crc32(body).to_bytes(4, "little") != data[-4:]:
            raise damaged
        magic, first, count, listed_count, text_count = _HEAD.unpack_from(body)
        lengths_at = _HEAD.size + 8 * listed_count
        texts_at = lengths_at + 4 * text_count
        if (first, count) == (-1, 0):
            first, count = 0, MAX_KEYS
        too_many = (count > MAX_ITEMS and (first or text_count)) or (first and first + count > 1 << 63)
        if magic != _MAGIC or texts_at > len(body) or too_many:
            raise damaged
        listed = np.frombuffer(body, "<i8", listed_count, _HEAD.size).astype(np.int64)
        lengths = np.frombuffer(body, "<u4", text_count, lengths_at).tolist()
        bounds = itertools.accumulate(lengths, initial=texts_at)
        texts = [body[start:end] for start, end in itertools.pairwise(bounds)]
        in_order = all(texts) and all(a < b for a, b in itertools.pairwise(map(text_order, texts)))
        if np.any(listed[1:] <= listed[:-1]) or not in_order:
            raise damaged
        labels = cls(listed if listed_count else range(first, first + count), texts)
        if labels.to_bytes() != data:
            raise damaged
        return labels

    def digest(self) -> str:
        """Equal exactly for equal sets of labels: the SHA-256 of `to_bytes`, in hexadecimal."""
        return hashlib.sha256(self.to_bytes()).hexdigest()


def integer_of(label: object) -> int | None:
    """The integer that a label spells, if any; an IPv4 address spells its 32 bits."""
    column = from_objects([label])
    form, value = spelling(column.spelt(0))
    if form <= WIDE:
        return int(column.spelt(0)) if form == WIDE else value
    keys, faulty = _keys(column)
    return None if faulty[0] else int(keys[0])


def text_order(text: bytes) -> tuple[bool, int, bytes]:
    """Integers above int64 come first, so that all integers from -2^63 upwards are in numerical order."""
    return (False, len(text), text) if _is_large(text) else (True, 0, text)


def _is_large(text: bytes) -> bool:
    return len(text) > 18 and text.isdigit() and spelling(text)[0] == WIDE


def _keys(column: Column) -> tuple[Ints, Mask]:
    """A column as the bit patterns of unsigned keys, and which of its entries are no such key."""
    if isinstance(column, UnsignedColumn):
        return column.values, np.zeros(len(column), np.bool_)
    if column.forms is None:
        return column.values, column.values < 0
    keys, forms = column.values.copy(), column.forms.copy()
    spell_keys(column.text, column.starts, column.ends, forms, keys.view(np.uint64))
    return keys, (forms > POWER) | ((column.forms <= POWER) & (column.values < 0))


def names_in(column: Column) -> list[Any]:
    """Labels as ints and strs. One that is not UTF-8 stays bytes, since no text could stand for it alone."""
    names = column.values.tolist()
    if column.forms is not None:
        for place in np.flatnonzero(column.forms).tolist():
            names[place] = _name(column.spelt(place), column.forms[place])
    return list(names)


def _name(text: bytes, form: int) -> int | str | bytes:
    if text.startswith(_MARK) and text != _MARK:
        text = text.removeprefix(_MARK)
        form = spelling(text)[0]
    try:
        return int(text) if form in (INTEGER, WIDE) else text.decode()
    except UnicodeDecodeError:
        return text


class _Unlisted(Labels):
    def id_of(self, label: Hashable) -> int:
        return 0


UNLISTED = _Unlisted(range(0))
"""Stands in where there is no table. A label among the options gets its id once a proof has listed them all."""
