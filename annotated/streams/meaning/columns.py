"""Between the columns of a stream and Arrow's. A typed value becomes the one label that stands for it."""

from datetime import UTC, tzinfo
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotated.jit import Ints
from annotated.streams.column import Column, Mask, from_spans
from annotated.values import texts
from annotated.values.buffers import (
    STRING,
    Array,
    array_of,
    holds,
    present,
    spans,
    stored,
    strings_at,
    strings_of,
)
from annotated.values.converter import ANY, RawCells
from annotated.values.ordering import MARK
from annotated.values.spelling import DECIMAL, INTEGER, Bytes
from annotated.values.times import Times
from annotated.values.zones import DAY, offsets

_CLOCK, _WIDTH = 19, 35  # the bytes of 2026-03-01 09:30:00, and with nine places and a zone


def cells_in(column: Column, *, commas: bool) -> RawCells:
    return RawCells(texts.as_strings(strings_at(*column.spans())), ANY, commas)


def column_with(strings: Array) -> Column:
    return from_spans(*_own_spans(strings))


def _own_spans(strings: Array) -> tuple[Bytes, Ints, Ints]:
    """Copies, since a slice shares the buffer of the whole."""
    text, bounds = spans(strings)
    return text[bounds[0] : bounds[-1]].copy(), bounds[:-1] - bounds[0], bounds[1:] - bounds[0]


def labels_of(typed: Any, spelt: Column, zone: tzinfo) -> Column:
    """Where a typed column has no value, the label stays as it was `spelt`."""
    if isinstance(typed, Times):
        return _beside(spelt, typed.valid, *_time_labels(typed, zone))
    if typed.type == pa.int64() and not typed.null_count:
        return Column(stored(typed).copy())
    return _beside(spelt, present(typed), *_own_spans(texts.as_strings(typed)))


def _beside(spelt: Column, valid: Mask, text: Bytes, starts: Ints, ends: Ints) -> Column:
    if not valid.all():
        own, own_starts, own_ends = spelt.spans()
        starts = np.where(valid, starts, own_starts + len(text))
        ends = np.where(valid, ends, own_ends + len(text))
        text = np.append(text, own)
    return from_spans(text, starts, ends)


def _time_labels(times: Times, zone: tzinfo) -> tuple[Bytes, Ints, Ints]:
    """In ISO 8601, as short as may be: on the zone's clock with its offset, or in UTC with none."""
    count, minutes = len(times.seconds), offsets(times.seconds, zone) // 60
    clock = array_of(pa.timestamp("s"), np.ones(count, np.bool_), times.seconds + 60 * minutes)
    text = np.zeros((count, _WIDTH), np.uint8)
    text[:, :_CLOCK] = spans(clock.cast(STRING))[0][: count * _CLOCK].reshape(count, _CLOCK)
    lengths = np.where((times.seconds % DAY == 0) & (zone is UTC), 10, _CLOCK)
    text[:, _CLOCK] = ord(".")
    for place in range(1, 10) if times.nanos.any() else ():
        digits = times.nanos // 10 ** (9 - place) % 10
        text[:, _CLOCK + place], lengths[digits > 0] = digits + ord("0"), _CLOCK + place + 1
    if zone is not UTC:
        kinds, places = np.unique(minutes, return_inverse=True)
        spelt = "".join(f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in kinds.tolist())
        suffixes = np.frombuffer(spelt.encode(), np.uint8).reshape(-1, 6)[places]
        text[np.arange(count)[:, None], lengths[:, None] + np.arange(6)] = suffixes
        lengths += 6
    starts = _WIDTH * np.arange(count)
    return text.ravel(), starts, starts + lengths


def time_label(nanoseconds: int, zone: tzinfo) -> str:
    seconds, nanos = np.array(divmod(nanoseconds, 10**9))[:, None]
    text, _, ends = _time_labels(Times(seconds, nanos, *np.ones((2, 1), np.bool_)), zone)
    return text[: ends[0]].tobytes().decode()


def marked(column: Column, *, exact: bool) -> Column:
    """The labels behind the `MARK` that gives decimals their order. Unless `exact`, 3.0 is 3, as it is without."""
    if column.forms is not None and not exact and (whole := column.forms == DECIMAL).any():
        forms = np.where(whole, np.uint8(INTEGER), column.forms)
        ends = np.where(whole, column.starts, column.ends)
        column = Column(column.values, forms, column.text, column.starts, ends)
    mark, nothing = strings_of([MARK, ""])
    return column_with(pc.binary_join_element_wise(mark, strings_at(*column.spans()), nothing))


def places_in(numbers: Array) -> int:
    """The fewest decimal places that hold these typed numbers."""
    scale = getattr(numbers.type, "scale", 0)
    return next((places for places in range(scale) if pc.round(numbers, places).equals(numbers)), scale)


def units_of(numbers: Array, places: int) -> tuple[Ints, Mask, Mask]:
    """Typed numbers in units of the last of so many places, which of them were rounded, and which have no room."""
    size = np.abs(stored(numbers.cast(pa.float64(), safe=False), np.float64))
    if (large := size * 10.0**places >= 2.0**62).any():
        return np.zeros(len(numbers), np.int64), large, large
    exact = numbers.cast(pa.decimal128(38, max(places, getattr(numbers.type, "scale", 0))))
    near = pc.round(exact, places, round_mode="half_to_even")
    words = np.frombuffer(near.cast(pa.decimal128(38, places)).buffers()[1], np.int64, 2 * len(near))
    return words[::2].copy(), holds(pc.not_equal(near, exact)), large
