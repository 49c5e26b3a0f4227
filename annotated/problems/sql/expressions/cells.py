"""The values of an expression on many rows, to and from Arrow. Whatever its type cannot hold becomes NULL."""

from datetime import time, timedelta, timezone
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from annotated.problems.sql.expressions.nodes import TIMES, SqlType
from annotated.values import clocks
from annotated.values.buffers import array_of, present
from annotated.values.types import UNIT_PLACES
from annotated.values.zones import DAY, FIRST_SECOND, LAST_SECOND

Array = NDArray[Any]


class Computed(NamedTuple):
    """Exact values are int64 if their bound allows, and otherwise Python's integers, so nothing wraps."""

    values: Array
    valid: NDArray[np.bool_]


def room(bound: int) -> Any:
    return np.int64 if bound < 2**63 else object


def dtype_of(type: SqlType) -> Any:
    return room(type.bound) if type.exact else {"double": np.float64, "text": object}.get(type.kind, np.bool_)


def repeated(value: Any, type: SqlType, size: int) -> Computed:
    blank = "" if type.kind == "text" else 0
    one = np.array([blank if value is None else value], dtype_of(type))
    return Computed(one.repeat(size), np.full(size, value is not None))


def bounded(values: Array, valid: NDArray[np.bool_], type: SqlType) -> Computed:
    valid = valid & (values >= -type.bound) & (values <= type.bound)
    return Computed(np.where(valid, values, 0).astype(room(type.bound)), valid)


def rescaled(values: Array, places: int) -> Array:
    """Times 10^places, rounded down."""
    if places == 0:
        return values
    size = max(1, -int(values.min(initial=0)), int(values.max(initial=0)))
    values = values.astype(room(size * 10 ** abs(places)))
    scaled: Array = values * 10**places if places > 0 else values // 10**-places
    return scaled


def from_arrow(array: Any, type: SqlType) -> Computed:
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    valid = present(array)
    if not valid.any():
        return repeated(None, type, len(array))
    if not type.exact:
        try:
            array.validate(full=True)
        except pa.ArrowInvalid:  # a false text need not be UTF-8
            return repeated(None, type, len(array))
        return Computed(
            array.fill_null("" if type.kind == "text" else False).to_numpy(zero_copy_only=False), valid
        )
    if pa.types.is_decimal(array.type):
        count = array.type.byte_width // 8
        words = np.frombuffer(array.buffers()[1], np.int64, count * len(array), 8 * count * array.offset)
        words, places = words.reshape(-1, count), array.type.scale
        values = words[:, 0]
        if (words[:, 1:] != words[:, :1] >> 63).any():
            values = words[:, -1].astype(object)
            for word in words.view(np.uint64).T[-2::-1]:
                values = values << 64 | word.astype(object)
    else:
        places = UNIT_PLACES[array.type.unit] if type.kind in TIMES else 0
        values = array.cast(pa.int64()).fill_null(0).to_numpy()
    return bounded(rescaled(values, type.places - places), valid, type)


def arrow_type(type: SqlType, zone: str) -> Any:
    """A number too long for Arrow's decimals is text. Its nanoseconds lack most years, so such a time is a decimal."""
    if type.kind in TIMES and type.places <= 6:
        return pa.date32() if type.kind == "date" else pa.timestamp("us", None if zone == "UTC" else zone)
    if not type.exact:
        return {"double": pa.float64(), "text": pa.large_string(), "boolean": pa.bool_()}.get(
            type.kind, pa.int64()
        )
    if type.kind == "integer" and type.bound < 2**63:
        return pa.int64()
    digits = max(len(str(type.bound)), type.places)
    if digits > 76:
        return pa.large_string()
    return pa.decimal128(38, type.places) if digits <= 38 else pa.decimal256(76, type.places)


def to_arrow(cells: Computed, type: SqlType, zone: str) -> Any:
    (values, valid), target = cells, arrow_type(type, zone)
    if type.kind in TIMES:
        seconds = rescaled(values, -type.places).astype(np.int64)
        local = seconds + clocks.offsets(seconds, zone)
        valid = valid & (local >= FIRST_SECOND) & (local <= LAST_SECOND)
        if type.kind == "date":
            return pa.array((local // DAY).astype(np.int32), target, mask=~valid)
        values = rescaled(np.where(valid, values, 0), max(6 - type.places, 0))
    if pa.types.is_decimal(target):
        words = np.empty((len(values), target.byte_width // 8), np.uint64)
        for word in words.T:
            word[:] = values & 2**64 - 1 if values.dtype == object else values.view(np.uint64)
            values = values >> 32 >> 32
        return array_of(target, valid, words.ravel())
    if type.exact and target == pa.large_string():
        return _with_point(pa.array(np.frompyfunc(str, 1, 1)(values), target, mask=~valid), type.places)
    return pa.array(values.astype(np.int64) if type.kind == "null" else values, target, mask=~valid)


def sortable(cells: Computed, type: SqlType, zone: str) -> Any:
    """An Arrow array that is in the order of the values."""
    if not type.exact:
        return to_arrow(cells, type, zone)
    if cells.values.dtype != object:
        return pa.array(cells.values, mask=~cells.valid)
    # With this added, all have the same number of digits.
    digits = np.frompyfunc(str, 1, 1)(cells.values + 2 * 10 ** len(str(type.bound)))
    return pa.array(digits, pa.large_string(), mask=~cells.valid)


def _with_point(units: Any, places: int) -> Any:
    if not places:
        return units
    padded = pc.replace_substring_regex(units, r"^(-?)(\d)", rf"\1{'0' * places}\2")
    return pc.replace_substring_regex(padded, rf"^(-?)0*(\d+)(\d{{{places}}})$", r"\1\2.\3")


def as_texts(array: Any, type: SqlType, zone: str) -> Any:
    """The values of `to_arrow`, written in full: a decimal without an exponent, a time as ISO 8601 with a space."""
    if type.kind == "time":
        return _time_texts(from_arrow(array, type), type.places, zone)
    if pa.types.is_decimal(array.type):
        whole = (pa.decimal128 if array.type.precision <= 38 else pa.decimal256)(array.type.precision, 0)
        return _with_point(array.view(whole).cast(pa.large_string()), type.places)
    return array.cast(pa.large_string())


def _time_texts(cells: Computed, places: int, zone: str) -> Any:
    seconds, fractions = (
        each.astype(np.int64) for each in (cells.values // 10**places, cells.values % 10**places)
    )
    offsets = clocks.offsets(seconds, zone)
    local = pa.array(seconds + offsets, pa.timestamp("s"), mask=~cells.valid)
    fraction = pc.utf8_replace_slice(pa.array(fractions + 10**places).cast(pa.string()), 0, 1, ".")
    parts = [local.cast(pa.string()), pc.replace_substring_regex(fraction, r"\.?0*$", "", max_replacements=1)]
    if zone != "UTC":
        different, where = np.unique(offsets, return_inverse=True)
        parts.append(pa.array(list(map(_offset_text, different.tolist())), pa.string()).take(where))
    return pc.binary_join_element_wise(*parts, "").cast(pa.large_string())


def _offset_text(offset: int) -> str:
    return time(tzinfo=timezone(timedelta(seconds=offset))).isoformat().removeprefix("00:00:00")
