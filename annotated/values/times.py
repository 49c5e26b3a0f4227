"""Times as instants, from text, from counts since an epoch, and from Arrow's types."""

import re
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotated.jit import Ints
from annotated.values.buffers import STRING, Array, Mask, array_of, holds, only, present, stored, strings_of
from annotated.values.clocks import month_start
from annotated.values.readings import Misfit, Undecided
from annotated.values.time_formats import EPOCHS, MONTHS, ORDERED, ORDERS, offset_in, patterns_of
from annotated.values.types import UNIT_PLACES
from annotated.values.zones import DAY, FIRST_SECOND, LAST_SECOND, offsets

BILLION = 10**9
_MONTH_NAMES = [name for month in MONTHS for name in (month, month[:3], month[:4])]
NANOSECOND_REACH = 2**63 // BILLION - 1
"""The seconds from 1970 within which Arrow can count nanoseconds."""


class Times(NamedTuple):
    """Seconds since 1970 and their nanoseconds, in UTC where `zoned`, and else on some clock."""

    seconds: Ints
    nanos: Ints
    valid: Mask
    zoned: Mask

    def in_utc(self, zone: tzinfo) -> "Times":
        seconds = clock = self.seconds
        if zone is not UTC:
            clock = clock + self.zoned * offsets(seconds, zone) if self.zoned.any() else clock
            if not self.zoned.all():
                seconds = seconds - ~self.zoned * offsets(seconds, zone, local=True)
        if (outside := (clock < FIRST_SECOND) | (clock > LAST_SECOND)).any():
            raise Misfit(int(outside.argmax()), "is not in the years 1 to 9999")
        return Times(seconds, self.nanos, self.valid, self.valid)

    @property
    def far(self) -> Mask:
        return np.abs(self.seconds) > NANOSECOND_REACH

    def array(self) -> Array:
        """In nanoseconds if none is `far`, and else cut to microseconds."""
        unit = "s" if not self.nanos.any() else "us" if self.far.any() else "ns"
        per = 10 ** UNIT_PLACES[unit]
        counts = self.seconds * per + self.nanos // (BILLION // per) if per > 1 else self.seconds
        return array_of(pa.timestamp(unit, "UTC"), self.valid, np.ascontiguousarray(counts))


def is_temporal(kind: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(kind) or pa.types.is_date(kind))


def converted(array: Array) -> Times:
    """From an array whose type `is_temporal`."""
    zoned = np.full(len(array), getattr(array.type, "tz", None) is not None)
    if array.type == pa.date32():
        seconds = stored(array, np.int32).astype(np.int64) * DAY
        return Times(seconds, np.zeros_like(seconds), present(array), zoned)
    counts, per = stored(array), 10 ** UNIT_PLACES[getattr(array.type, "unit", "ms")]
    seconds = counts // per
    return Times(seconds, (counts - seconds * per) * (BILLION // per), present(array), zoned)


def counted(numbers: Array, format: str) -> Times:
    """From typed numbers, in one of the `EPOCHS`."""
    unit, start = EPOCHS[format]
    if (huge := np.abs(stored(numbers.cast(pa.float64(), safe=False), np.float64)) * unit > 1e21).any():
        raise Misfit(int(huge.argmax()), f"is not in the years 1 to 9999, as {format}")
    factor = strings_of([f"{unit}e-9"]).cast(pa.decimal256(15, 9))[0]
    exact = pc.multiply(numbers.cast(pa.decimal256(40, 18)), factor)
    # A spreadsheet's fraction of a day is a float, and good for no more than milliseconds.
    exact = pc.round(exact, 3 if start else 9)
    whole = pc.floor(exact)
    nanos = stored(pc.subtract(exact, whole).cast(pa.decimal64(18, 9)))
    valid = present(numbers)
    seconds = stored(whole.cast(pa.int64())) + start
    return Times(seconds * valid, nanos, valid, np.full(len(numbers), not start))


def iso_times(strings: Array) -> Times | None:
    """The times, if Arrow reads them all: in ISO 8601, and all with a zone or all without."""
    first = strings.slice(int(present(strings).argmax()), 1)
    for kind in (pa.timestamp(unit, zone) for unit in ("us", "ns") for zone in (None, "UTC")):
        try:
            first.cast(kind)  # a cast that fails is slow
            return converted(strings.cast(kind))
        except pa.ArrowInvalid:
            continue
    return None


def order_shown(strings: Array) -> str | None:
    """The one of `ORDERS` that the first date such as 3/14/2026 needs."""
    fields = _Fields(pc.extract_regex(strings, ORDERED))
    late = fields.number("first") > 12, fields.number("other") > 12
    telling = late[0] != late[1]
    return ORDERS[int(late[1][telling.argmax()])] if telling.any() else None


def first_unordered(strings: Array) -> str:
    fields = _Fields(pc.extract_regex(strings, ORDERED))
    return str(strings[int((fields.number("first") != fields.number("other")).argmax())].as_py())


def parsed(strings: Array, format: str | None) -> Times:
    """Times in the format, or in any form that has only one reading. The strings have no blanks at their ends."""
    seconds, nanos = np.zeros((2, len(strings)), np.int64)
    valid, zoned = present(strings), np.zeros(len(strings), np.bool_)
    left, wrong = valid.copy(), zoned.copy()
    patterns = patterns_of(format)
    while left.any():
        at = int(left.argmax())
        text = strings[at].as_py()
        pattern = next((each for each in (*patterns, ORDERED) if re.match(each, text)), None)
        fields = _Fields(pc.extract_regex(only(strings, left), pattern)) if pattern else None
        if fields is None or not fields.matched[at]:
            wrong[at] = True
            break
        found, possible = fields.times(format)
        rows = fields.matched
        seconds[rows], nanos[rows], zoned[rows] = found.seconds[rows], found.nanos[rows], found.zoned[rows]
        left, wrong = left & ~rows, wrong | (rows & ~possible)
    if wrong.any():
        raise Misfit(int(wrong.argmax()), f"is not a time{f' as {format}' if format else ''}")
    return Times(seconds, nanos, valid, zoned)


class _Fields:
    """The named groups of a pattern, in each of some strings."""

    def __init__(self, groups: Array) -> None:
        self.matched = present(groups)
        self._groups = dict(zip(groups.type.names, groups.flatten(), strict=True))

    def _text(self, name: str) -> Array:
        group = (
            self._groups[name].cast(STRING) if name in self._groups else pa.nulls(len(self.matched), STRING)
        )
        return only(group, stored(pc.binary_length(group)) > 0)

    def _is(self, name: str, pattern: str) -> Mask:
        return holds(pc.match_substring_regex(self._text(name), pattern, ignore_case=True))

    def number(self, name: str, default: int = 0) -> Ints:
        text = self._text(name)
        return np.where(present(text), stored(text.cast(pa.int64())), default)

    def times(self, format: str | None) -> tuple[Times, Mask]:
        """And which of them the calendar and the clock have."""
        year, month, day = self.number("year"), self.number("month", 1), self.number("day", 1)
        if "first" in self._groups:
            day, month = self.number("first"), self.number("other")
            if format not in ORDERS and np.any((day != month) & (np.minimum(day, month) <= 12)):
                raise Undecided
            day, month = (month, day) if format == "month-first" else (day, month)
        if "name" in self._groups:
            place = pc.index_in(pc.ascii_lower(self._text("name")), strings_of([*_MONTH_NAMES]))
            month = (stored(place, np.int32) // 3 + 1) * present(place)
        if "short" in self._groups:
            year = 1969 + (self.number("short") - 69) % 100
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        halved = present(self._text("half"))
        possible = ~halved | ((hour >= 1) & (hour <= 12))
        hour = np.where(halved, hour % 12 + 12 * self._is("half", "p"), hour)
        start, after = (month_start(12 * (year - 1970) + month - back) // DAY for back in (1, 0))
        possible &= (month >= 1) & (month <= 12) & (day >= 1) & (start + day <= after)
        possible &= (hour < 24) & (minute < 60) & (second < 60)
        ahead = (3600 * self.number("hours") + 60 * self.number("minutes")) * (1 - 2 * self._is("sign", "-"))
        seconds = DAY * (start + day - 1) + 3600 * hour + 60 * minute + second - ahead
        nanos = self.number("fraction") * 10 ** (9 - stored(pc.binary_length(self._text("fraction"))))
        return Times(seconds, nanos, self.matched, present(self._text("zone"))), possible


def own_zone(array: Array) -> str | None:
    """The zone of a typed column, or of the first time among strings, if that is not UTC."""
    if array.type != STRING:
        name = getattr(array.type, "tz", None)
        return None if name in ("UTC", "Etc/UTC", "GMT", "+00:00") else name
    return offset_in(array[int(present(array).argmax())].as_py() or "")
