"""Numbers as exact decimals, from text and from Arrow's types."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotated.jit import Ints, kernel
from annotated.values.buffers import (
    STRING,
    Array,
    Mask,
    array_of,
    holds,
    only,
    present,
    spans,
    stored,
    strings_of,
    truths_of,
)
from annotated.values.readings import Mark, Misfit
from annotated.values.spelling import CODE, MARK_SIGNS, NUMBERS, Bytes
from annotated.values.types import MOST_DIGITS, MOST_PLACES

_SHORT = 18  # digits that fit in an int64
_POWERS = 10 ** np.arange(_SHORT + 1)
_WIDEST = pa.decimal256(MOST_DIGITS + MOST_PLACES, MOST_PLACES)
_EXACT = pa.decimal256(76, 38)
# Such a number has room in `_EXACT`, also once it is rounded.
_TAME = r"^-?(\d{1,37}(\.\d{1,38})?|\d{1,19}(\.\d{1,19})?[eE][+-]?0*(\d|1[0-8]))$"
_TOO_LARGE = f"has more than {MOST_DIGITS} digits"


class Numbers(NamedTuple):
    array: Array
    rounded: bool = False


@kernel
def _short(text: Bytes, offsets: Ints, mark: int, values: Ints, places: Ints) -> None:
    """The digits and places of each number such as -12.50. Anything else, or longer, has -1 places.

    Arrow's own conversion takes several times as long, and reads 007 and 0x1F too.
    """
    for row in range(len(values)):
        at, end = offsets[row], offsets[row + 1]
        negative = at < end and text[at] == 45
        at += negative
        first, point, value = at, end, 0
        while at < end:
            byte = text[np.uint64(at)]
            if 48 <= byte <= 57:
                value = value * 10 + (byte - 48)
            elif byte == mark and point == end:
                point = at
            else:
                break
            at += 1
        whole = point - first
        plain = at == end and end - first <= _SHORT and (whole == 1 or (whole > 1 and text[first] != 48))
        values[row] = -value if negative else value
        places[row] = max(end - point - 1, 0) if plain else -1


def _scaled(values: Ints, places: int, valid: Mask) -> Array:
    if not places:
        return array_of(pa.int64(), valid, values)
    return array_of(pa.decimal128(38, places), valid, np.stack([values, values >> 63], axis=1))


def short_numbers(strings: Array, mark: Mark) -> Array | None:
    """The numbers, if all are short and have no sign but a minus and the decimal mark."""
    values, places = np.empty((2, len(strings)), np.int64)
    _short(*spans(strings), ord(MARK_SIGNS[mark]), values, places)
    valid = present(strings)
    if strings.null_count:
        values, places = values * valid, places * valid
    least, most = int(places.min(initial=_SHORT)), int(places.max(initial=0))
    if 0 <= least < most and np.all(np.abs(values) < _POWERS[_SHORT - most + places]):
        values, least = values * _POWERS[most - places], most
    return _scaled(values, most, valid) if least >= most else None


def fitting(strings: Array, mark: Mark) -> Mask:
    return holds(pc.match_substring_regex(strings, NUMBERS[mark]))


def padded(strings: Array) -> Mask:
    return holds(pc.match_substring_regex(strings, CODE))


def parsed(strings: Array, mark: Mark) -> Numbers:
    """Any numbers with that decimal mark. The strings have no blanks at their ends."""
    if (wrong := present(strings) & ~fitting(strings, mark)).any():
        raise Misfit(int(wrong.argmax()), "is not a number" + " with a decimal comma" * (mark == "comma"))
    strings = pc.replace_substring_regex(strings, rf"^\+|[ '’{',' if mark == 'point' else '.'}]", "")
    strings = pc.replace_substring(pc.replace_substring(strings, ",", "."), "−", "-")
    short = short_numbers(strings, "point")
    return _long_numbers(strings) if short is None else Numbers(short)


def _long_numbers(strings: Array) -> Numbers:
    """From numbers as Python writes them."""
    wild, rounded = present(strings) & ~holds(pc.match_substring_regex(strings, _TAME)), False
    if wild.any():
        exact = list(map(Decimal, strings.filter(truths_of(wild)).to_pylist()))
        near = list(map(_nearest, exact, np.flatnonzero(wild).tolist()))
        strings = pc.replace_with_mask(strings, truths_of(wild), strings_of([f"{n:f}" for n in near]))
        rounded = exact != near
    numbers = _narrowed(strings.cast(_EXACT))
    return Numbers(numbers.array, rounded or numbers.rounded)


def _nearest(number: Decimal, position: int) -> Decimal:
    try:
        return number.quantize(
            Decimal(1).scaleb(-MOST_PLACES), context=Context(_WIDEST.precision, ROUND_HALF_EVEN)
        )
    except ArithmeticError:
        raise Misfit(position, _TOO_LARGE) from None


def _narrowed(exact: Array) -> Numbers:
    near = pc.round(exact, MOST_PLACES, round_mode="half_to_even")
    return Numbers(near.cast(_WIDEST), not near.equals(exact))


def _of_floats(array: Array) -> Numbers:
    kind = np.dtype(f"f{array.type.byte_width}")
    floats = stored(array, kind)
    if (infinite := np.isinf(floats)).any():
        raise Misfit(int(infinite.argmax()), "is not a finite number")
    valid = present(array) & ~np.isnan(floats)
    floats = np.where(valid, floats, 0)
    # Decimals of so few digits give different floats. So if one gives this float, it is the shortest that does.
    wide, bound = floats.astype(np.float64), 10.0 ** np.finfo(kind).precision
    for places in (0, 2, 4, 6, 9):
        if np.abs(wide).max(initial=0) >= bound / 10**places:
            break
        digits = np.rint(wide * 10**places)
        if np.array_equal((digits / 10**places).astype(kind), floats):
            return Numbers(_scaled(digits.astype(np.int64), places, valid))
    return _long_numbers(only(float_strings(array), valid))


def float_strings(array: Array) -> Array:
    """The shortest decimals. Arrow would write a half as the float32 that equals it."""
    if array.type != pa.float16():
        return array.cast(STRING)
    return only(strings_of(stored(array, np.float16).astype(str).tolist()), present(array))


def is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def converted(array: Array) -> Numbers:
    """From an array whose type `is_numeric`. NaN becomes a null."""
    kind = array.type
    if pa.types.is_floating(kind):
        return _of_floats(array)
    if pa.types.is_integer(kind):
        wide = kind == pa.uint64() and stored(array).min(initial=0) < 0
        return Numbers(array.cast(pa.decimal128(38, 0) if wide else pa.int64()))
    if 0 <= kind.scale <= MOST_PLACES and kind.precision - kind.scale <= MOST_DIGITS:
        return Numbers(array if kind.byte_width >= 16 else array.cast(pa.decimal128(38, kind.scale)))
    return _long_numbers(array.cast(STRING))
