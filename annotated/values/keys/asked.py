"""Between keys and what is asked or answered: the keys of a range of values, and the values of keys."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from annotated.jit import Ints, Words
from annotated.values.clocks import EARLIEST, LATEST, instants_of, month_start, offsets
from annotated.values.keys.cells import CIVIL_BITS, FIELD_STARTS, FIELDS, time_cells, width_of
from annotated.values.types import MOST_PLACES, TIME_PLACES, Extent
from annotated.values.zones import DAY, FIRST_SECOND, LAST_SECOND
from annotated.wide import bits_of, used_bits


def key_ranges(extent: Extent, zone: str, low: int | None, high: int | None) -> Iterable[tuple[int, int]]:
    """The keys of the values from `low` to just below `high`, in the units of `Allowed`. Some ranges are empty."""
    present = 1 << width_of(extent) - 1
    if extent.type == "boolean":
        yield 2 + min(2, max(0, low or 0)), 2 + (2 if high is None else min(2, max(0, high)))
    elif extent.type == "number":
        unit, most = 10 ** (MOST_PLACES - extent.places), 10 ** (extent.digits + extent.places) - 1
        first = -most if low is None else max(-most, -(-low // unit))
        last = most if high is None else min(most, (high - 1) // unit)
        signs = (present, max(0, first), last), (present * 3 // 2, max(1, -last), -first)
        for start, least, greatest in signs:
            if least <= greatest:  # no key lies beyond the greatest magnitude, or at -0
                begin = 0 if start > present and least == 1 else int(str(least), 16)
                end = present // 2 if greatest == most else int(str(greatest), 16) + 1
                yield start + begin, start + end
    elif extent.type == "time":
        unit = 10 ** (TIME_PLACES - extent.places)
        yield (
            present if low is None else _time_key(extent, zone, -(-low // unit) * unit),
            2 * present if high is None else _time_key(extent, zone, (high - 1) // unit * unit) + 1,
        )


def _time_key(extent: Extent, zone: str, instant: int) -> int:
    seconds, nanoseconds = divmod(min(max(instant, EARLIEST * 10**9), LATEST * 10**9), 10**9)
    return used_bits(
        time_cells(extent, np.array([seconds]), np.array([nanoseconds]), zone).fitted(extent).values
    )


def values_of(extent: Extent, keys: Words, zone: str) -> Any:
    """A typed column. Bits that are no value's key give some value, and no error."""
    import pyarrow as pa
    import pyarrow.compute as pc

    width = width_of(extent)
    missing = _field(keys, width - 1, 1) == 0
    if extent.type == "boolean":
        return pa.array(_field(keys, 0, 1) > 0, mask=missing)
    if extent.type == "time":
        return _times(extent, keys, zone, missing)
    signs = np.where(_field(keys, width - 2, 1), ord("-"), ord("0")).astype(np.uint8)[:, None]
    digits, zeros = _digits(keys, extent.digits + extent.places) + ord("0"), np.full_like(signs, ord("0"))
    point = [np.full_like(signs, ord("."))] * (extent.places > 0)
    spelt = np.hstack([signs, zeros, digits[:, : extent.digits], *point, digits[:, extent.digits :]])
    texts = pa.array(spelt.view(f"S{spelt.shape[1]}")[:, 0], pa.binary(), mask=missing).cast(pa.string())
    if not extent.places and extent.digits <= 18:
        return pc.cast(texts, pa.int64())
    precision = 38 if extent.digits + extent.places <= 38 else 76
    return pc.cast(texts, (pa.decimal128 if precision == 38 else pa.decimal256)(precision, extent.places))


def _field(keys: Words, low: int, bits: int) -> Ints:
    field: Ints = bits_of(keys, low, low + bits)[0].view(np.int64)
    return field


def _digits(keys: Words, count: int) -> Any:
    """A row for each key, the highest digit first."""
    pairs = np.ascontiguousarray(keys.T, "<u8").view(np.uint8)
    digits = np.stack([pairs & 15, pairs >> 4], axis=2).reshape(len(pairs), 2 * pairs.shape[1])
    return np.minimum(digits[:, :count][:, ::-1], 9)


def _times(extent: Extent, keys: Words, zone: str, missing: Any) -> Any:
    """A key that is cut down to a year or a month has 0 for the day, and stands for the first.

    Times that no timestamp holds come as decimal seconds.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    from annotated.values.times import NANOSECOND_REACH

    civil = bits_of(keys, 4 * extent.places, 4 * extent.places + CIVIL_BITS)
    at = {name: _field(civil, FIELD_STARTS[name], bits) for name, bits in FIELDS.items()}
    months = 12 * (at["year"] - 1970) + np.maximum(at["month"], 1) - 1
    day = month_start(months) + DAY * (np.maximum(at["day"], 1) - 1)
    clocks = np.clip(day + 3600 * at["hour"] + 60 * at["minute"] + at["second"], FIRST_SECOND, LAST_SECOND)
    seconds = instants_of(clocks, zone)
    seconds = np.where(at["repeated"], clocks - offsets(seconds + 3600, zone), seconds) * ~missing
    nanoseconds = _digits(keys, extent.places) @ 10 ** np.arange(TIME_PLACES)[::-1][: extent.places]
    if not (nanoseconds % 1000).any():
        return pa.array(seconds * 10**6 + nanoseconds // 1000, pa.timestamp("us", "UTC"), mask=missing)
    if np.abs(seconds).max() > NANOSECOND_REACH:
        fractions = pa.array(nanoseconds).cast(pa.decimal128(19, 0)).view(pa.decimal128(19, TIME_PLACES))
        return pc.add(pa.array(seconds, mask=missing).cast(pa.decimal128(19, 0)), fractions)
    return pa.array(seconds * 10**9 + nanoseconds, pa.timestamp("ns", "UTC"), mask=missing)
