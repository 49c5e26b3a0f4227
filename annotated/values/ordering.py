"""Labels that are times or decimals, as keys of two words that sort by value and still tell every spelling apart.

The times are 2024-03-01, and that with T or a space and 09:30, 09:30:15 or 09:30:15.123456789, and then nothing, Z,
+01, +0100 or +01:00. A time without a zone is taken as UTC. Every other form is respelt as one of these.

A decimal has such a key only behind the `MARK`. Without, it is hashed as any name is, so that a key follows from its
label alone, in a secret of any version.
"""

from fractions import Fraction
from math import ceil, floor
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints, Words, kernel, subroutine
from annotated.values.spelling import Bytes

EPOCH = 2**40
"""The second word of a key is this plus the seconds since the year 0. The first has the nanoseconds in its upper
half, and in its lower half how the label is spelt."""
SPELLING_BITS = 32
_SECONDS_TO_1970 = 86400 * (719_469 + 146_097)  # as `_keys` counts them, from March of the year -400

MARK = "\0num"
"""No text file has its first byte, and binary labels hardly have all four."""
_MARK = np.frombuffer(MARK.encode(), np.uint8)
ORIGIN = 2**60
"""The second word of a decimal's key is this plus its floor. The first has the rest, and counts its last zeros."""
_DIGITS, _PLACES, _ZERO_BITS = 17, 18, 4
_REACH, _UNIT = 10**17, 10**18

Kind: TypeAlias = Literal["decimals", "instants", "integers"]
UNORDERED = (
    "is text, where integers, decimals of up to 17 digits before the point, or times are needed, all of one kind; "
    "a first sketch takes --type number or --type time, and --missing skip leaves out words such as NA; "
    "with --n, a key such as 007 is read as a number, and with --n 2^32 so is an IPv4 address"
)


@subroutine
def _number(text: Bytes, at: int, end: int, digits: int, most: int) -> int:
    """So many digits, or -1 if they are not there or exceed `most`."""
    value = 0
    for place in range(at, at + digits):
        if place >= end or not 48 <= text[place] <= 57:
            return -1
        value = value * 10 + text[place] - 48
    return value if value <= most else -1


@kernel
def _keys(text: Bytes, starts: Ints, ends: Ints, spelt: NDArray[np.bool_], keys: Words) -> int:
    found = 0
    for i in range(len(starts)):
        start, end = starts[i], ends[i]
        if not spelt[i] or end - start < 10 or text[start + 4] != 45 or text[start + 7] != 45:
            continue
        year, month = _number(text, start, end, 4, 9999), _number(text, start + 5, end, 2, 12)
        leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
        day = _number(text, start + 8, end, 2, 28 + leap if month == 2 else 30 + (month + month // 8) % 2)
        valid, at = year >= 0 and month > 0 and day > 0, start + 10
        march_year = year + 400 - (month < 3)  # a year that begins in March ends with the leap day
        days = 365 * march_year + march_year // 4 - march_year // 100 + march_year // 400
        seconds, nanoseconds, spelling = 86400 * (days + (153 * ((month + 9) % 12) + 2) // 5 + day), 0, 0
        if valid and at < end:
            hour, minute = _number(text, at + 1, end, 2, 23), _number(text, at + 4, end, 2, 59)
            valid = (text[at] == 84 or text[at] == 32) and min(hour, minute) >= 0 and text[at + 3] == 58
            seconds, spelling, at = seconds + 3600 * hour + 60 * minute, 1 if text[at] == 32 else 0, at + 6
            if at < end and text[at] == 58:
                second = _number(text, at + 1, end, 2, 59)
                valid, seconds, at = valid and second >= 0, seconds + second, at + 3
                if at + 1 < end and text[at] == 46 and 48 <= text[at + 1] <= 57:
                    at, unit = at + 1, 10**9
                    while at < end and 48 <= text[at] <= 57 and unit > 1:
                        unit //= 10
                        nanoseconds, at = nanoseconds + unit * (text[at] - 48), at + 1
            spelling, zone = spelling | (at - start) << 1 | (end - at) << 6, end - at
            if valid and zone:
                hour = _number(text, at + 1, end, 2, 23) if zone > 1 else 0
                minute = _number(text, end - 2, end, 2, 59) if zone > 3 else 0
                sign = (text[at] == 43) - (text[at] == 45)
                written = zone == 3 or zone == 5 or (zone == 6 and text[at + 3] == 58)
                valid = text[at] == 90 if zone == 1 else written and sign != 0 and min(hour, minute) >= 0
                seconds -= sign * (3600 * hour + 60 * minute)
                spelling |= (sign + 1) << 9 | (60 * hour + minute) << 11
        if valid:
            keys[0, i], keys[1, i], spelt[i] = nanoseconds << SPELLING_BITS | spelling, EPOCH + seconds, False
            found += 1
    return found


def instant_keys(text: Bytes, starts: Ints, ends: Ints, spelt: NDArray[np.bool_], keys: Words) -> int:
    """Give their keys to those of the `spelt` labels that are instants, unmark them, and count them."""
    # Most files have none, and then nothing need be compiled.
    if not len(text) or not (text.take(starts + 4, mode="clip") == ord("-")).any():
        return 0
    return _keys(text, starts, ends, spelt, keys)


@kernel
def _decimal_keys(text: Bytes, starts: Ints, ends: Ints, spelt: NDArray[np.bool_], keys: Words) -> int:
    found = 0
    for i in range(len(starts)):
        at, end = starts[i] + len(_MARK), ends[i]
        is_marked = spelt[i] and at < end
        for place in range(len(_MARK) if is_marked else 0):
            is_marked &= text[starts[i] + place] == _MARK[place]
        if not is_marked:
            continue
        negative = text[at] == 45
        first = point = at + negative
        while point < end and text[point] != 46:
            point += 1
        digits, places, zeros = point - first, max(end - point - 1, 0), 0
        is_padded = digits > 1 and text[first] == 48
        if not 1 <= digits <= _DIGITS or places > _PLACES or point + 1 == end or is_padded:
            continue
        whole = _number(text, first, end, digits, _UNIT)
        fraction = _number(text, point + 1, end, places, _UNIT)
        while zeros < places and text[end - 1 - zeros] == 48:
            zeros += 1
        if min(whole, fraction) < 0 or zeros >> _ZERO_BITS or (negative and whole + fraction == 0):
            continue
        for _ in range(_PLACES - places):
            fraction *= 10
        if negative:
            whole, fraction = -whole - (fraction > 0), (_UNIT - fraction) % _UNIT
        keys[0, i] = np.uint64(fraction) << np.uint64(_ZERO_BITS) | np.uint64(zeros)
        keys[1, i] = ORIGIN + whole
        spelt[i] = False
        found += 1
    return found


def decimal_keys(text: Bytes, starts: Ints, ends: Ints, spelt: NDArray[np.bool_], keys: Words) -> int:
    """As `instant_keys`, for the decimals that have the `MARK`."""
    if not len(text) or text.take(starts, mode="clip").all():
        return 0
    return _decimal_keys(text, starts, ends, spelt, keys)


def instant_key(nanoseconds: int) -> int:
    """The least key of an instant since 1970."""
    seconds, nanos = divmod(nanoseconds, 10**9)
    return (EPOCH + _SECONDS_TO_1970 + seconds) << 64 | nanos << SPELLING_BITS


def decimal_key(number: Fraction, *, above: bool) -> int:
    """The least key of a decimal that is `above` the number, or else at least that."""
    units = floor(number * _UNIT) + 1 if above else ceil(number * _UNIT)
    whole, fraction = divmod(min(max(units, -_REACH * _UNIT), _REACH * _UNIT), _UNIT)
    return (ORIGIN + whole) << 64 | fraction << _ZERO_BITS


def kind_of_key(key: int) -> Kind:
    return "integers" if key >> 64 < EPOCH else "instants" if key >> 64 < ORIGIN - _REACH else "decimals"
