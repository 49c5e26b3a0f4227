"""A row as one wide key: its cells side by side. Both parties work this out from the query."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import numpy as np

from annotated.fields import Residues
from annotated.fields.tensors import Tensor
from annotated.fields.vectors import times_picked
from annotated.jit import Ints, Words
from annotated.problems.sql.selections import Allowed, Part
from annotated.streams.labels.names import hashed_texts
from annotated.transcripts.headers import TableSummary
from annotated.values.keys.asked import key_ranges, values_of
from annotated.values.keys.cells import FIELD_STARTS, FIELDS, Cells, kept_bits, width_of
from annotated.values.types import Extent
from annotated.wide import bits_of, side_by_side, used_bits

Values: TypeAlias = Any
"""Keys, or texts as an Arrow array in which NULL is empty. A prover's array may be in chunks."""
Ranges: TypeAlias = tuple[tuple[int, int], ...]


def keys_of(values: Values, hash_keys: Ints) -> Words:
    """The hash of the empty text is 0, as the key of every NULL is."""
    if isinstance(values, np.ndarray):
        return values
    if hasattr(values, "chunks"):
        keys, start = np.empty((len(hash_keys), len(values)), np.uint64), 0
        for chunk in values.chunks:
            keys[:, start : (start := start + len(chunk))] = keys_of(chunk, hash_keys)
        return keys
    _, offsets, text = values.buffers()
    ends = np.frombuffer(offsets, np.int64, len(values) + 1, 8 * values.offset)
    return hashed_texts(hash_keys.view(np.uint64), np.frombuffer(text or b"", np.uint8), ends[:-1], ends[1:])


def taken(values: Values, places: Any) -> Values:
    if isinstance(values, np.ndarray):
        return values[:, places]
    from annotated.values.buffers import integers_of, whole

    return whole(values[places] if isinstance(places, slice) else values.take(integers_of(places)))


class Layout:
    """A column that has had no value takes no bits, and is left out."""

    def __init__(self, summary: TableSummary) -> None:
        self.zone, self.text_bits, self.text_bytes = summary.zone, 64 * summary.words, summary.text_bytes
        self.extents = [extent for extent in summary.columns if extent.type]
        self.numbers = {extent.name: number for number, extent in enumerate(self.extents)}
        self.widths = [width_of(extent, self.text_bits) for extent in self.extents]
        self.bits = [slice(*ends) for ends in pairwise(accumulate(self.widths, initial=0))]
        self.variables = sum(self.widths)

    def extent(self, name: str) -> Extent:
        return self.extents[self.numbers[name]]

    def places_in(self, wider: "Layout") -> Ints:
        """Where each bit of a row's key lies in that layout."""
        places = (
            wider.bits[wider.numbers[own.name]].start + kept_bits(own, wider.extent(own.name), self.text_bits)
            for own in self.extents
        )
        return np.concatenate([np.empty(0, np.int64), *places])

    def weight(self, tensor: Tensor, cells: Sequence[Cells], rows: int, hash_keys: Ints) -> Residues:
        """The tensor's sum over some rows. It is worked out once for each value of a column that has codes."""
        ring = tensor.unset.ring
        terms = Residues(ring, np.ones((len(ring.fields), rows), np.uint64))
        for bits, (_, values, codes, _) in zip(self.bits, cells, strict=True):
            own, keys = tensor.part(bits), keys_of(values, hash_keys)
            if codes is None:
                own.weigh(terms, keys)
            else:
                ring.each(times_picked, terms, own.at(keys), codes)
        return terms.sum()

    def listed(self, allowed: Allowed) -> Values:
        """The texts that pass or, if `others` do, those that do not."""
        from annotated.values.buffers import strings_of

        # No cell has a longer text, and its hash would collide more often than is stated.
        texts = [text for text in allowed.texts if len(text.encode()) <= self.extent(allowed.column).longest]
        return strings_of([*texts, *[""] * (allowed.null != allowed.others)])

    def ranges(self, allowed: Allowed, hash_keys: Ints) -> Ranges:
        """The keys that pass, in ranges that ascend and are apart."""
        extent, bits = self.extent(allowed.column), self.widths[self.numbers[allowed.column]]
        if extent.type != "text":
            found = [keys for ends in allowed.ranges for keys in key_ranges(extent, self.zone, *ends)]
            return _apart([(0, 1 << bits - 1)] * allowed.null + found)
        listed = keys_of(self.listed(allowed), hash_keys)
        points = _apart([(key := used_bits(each[:, None]), key + 1) for each in listed.T])
        ends = [0, *(end for point in points for end in point), 1 << bits]
        return _apart(list(zip(ends[::2], ends[1::2], strict=True))) if allowed.others else points


def _apart(ranges: Sequence[tuple[int, int]]) -> Ranges:
    joined: list[tuple[int, int]] = []
    for low, high in sorted(ends for ends in ranges if ends[0] < ends[1]):
        if joined and low <= joined[-1][1]:
            low, high = joined[-1][0], max(high, joined.pop()[1])
        joined.append((low, high))
    return tuple(joined)


@dataclass(frozen=True)
class Field:
    """The bits of a column's key that make a `Part`."""

    layout: Layout
    part: Part
    in_order: bool = False
    """Whether negative numbers are mirrored, so that keys are in the order of the values."""

    @property
    def column(self) -> int:
        return self.layout.numbers[self.part.column]

    @property
    def extent(self) -> Extent:
        return self.layout.extents[self.column]

    @property
    def is_text(self) -> bool:
        return self.extent.type == "text"

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        unit, width = self.part.unit, self.layout.widths[self.column]
        if unit is None:
            return [(0, width)]
        start = 4 * self.extent.places + FIELD_STARTS[unit]
        if self.part.alone:
            return [(start, start + FIELDS[unit]), (width - 1, width)]
        return [(start - (unit == "hour"), width)]  # the hour that is repeated is two

    @property
    def width(self) -> int:
        return sum(high - low for low, high in self._spans)

    @property
    def _is_mirrored(self) -> bool:
        return self.in_order and self.extent.signed

    def _mirrored(self, keys: Words, sign: int) -> Words:
        """Flip the digits of the numbers with this sign bit, and then every sign bit."""
        digits, flags = self.width - 2, bits_of(keys, self.width - 2, self.width)
        flips = np.where(flags & np.uint64(1) == sign, ~np.uint64(0), np.uint64(0))
        return side_by_side((keys ^ flips, digits), (flags ^ np.uint64(1), 2))

    def of(self, values: Values) -> Values:
        """From the column's values."""
        if self.part.unit is None:
            return self._mirrored(values, 1) if self._is_mirrored else values
        return side_by_side(*((bits_of(values, low, high), high - low) for low, high in self._spans))

    def typed(self, values: Values) -> Any:
        """As a typed column."""
        import pyarrow as pa
        import pyarrow.compute as pc

        if self.is_text:
            return pc.if_else(pc.equal(values, ""), None, values)
        if self.part.alone:
            present, field = np.divmod(values[0].view(np.int64), 1 << self.width - 1)
            return pa.array(field, mask=present == 0)
        keys = (
            self._mirrored(values, 0)
            if self._is_mirrored
            else bits_of(values, -self._spans[0][0], self.width)
        )
        return values_of(self.extent, keys, self.layout.zone)

    def tensors(self, tensor: Tensor) -> list[Tensor]:
        """On the column's bits, tensors that add up to this one on the field's."""
        ring, bits = tensor.unset.ring, np.concatenate([np.arange(*span) for span in self._spans])
        whole = Tensor(*(ring(np.ones(self.layout.widths[self.column], np.int64)) for _ in tensor))
        whole.unset[bits], whole.factors[bits] = tensor
        if not self._is_mirrored:
            return [whole]
        sign, positive, negative = (
            self.width - 2,
            *(Tensor(*(each.copy() for each in whole)) for _ in range(2)),
        )
        positive.unset[sign], positive.factors[sign] = whole.factors[sign], 0
        negative.unset[sign], negative.factors[sign] = 0, whole.unset[sign]
        negative.unset[:sign], negative.factors[:sign] = whole.factors[:sign], whole.unset[:sign]
        return [positive, negative]


class Key:
    """Some fields side by side, the first the highest."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields = tuple(fields)
        self.width = sum(field.width for field in fields)

    def of(self, values: Sequence[Values], rows: int, hash_keys: Ints) -> Words:
        parts = [
            (keys_of(own, hash_keys), field.width) for field, own in zip(self.fields, values, strict=True)
        ]
        return side_by_side((np.zeros((1, rows), np.uint64), 0), *parts[::-1])

    def tensors(self, tensor: Tensor) -> list[Mapping[int, Tensor]]:
        """Products of a tensor for each of some columns, which add up to this one on the key."""
        products: list[dict[int, Tensor]] = [{}]
        end = self.width
        for field in self.fields:
            column, choices = field.column, field.tensors(tensor.part(slice(end - field.width, end)))
            products = [
                product | {column: own * product[column] if column in product else own}
                for product in products
                for own in choices
            ]
            end -= field.width
        return list(products)
