"""ISO 8601 dates and times as keys that sort by their instant and still tell every spelling apart.

The forms are 2024-03-01, and that with T or a space and 09:30, 09:30:15 or 09:30:15.123456789, and then nothing, Z,
+01, +0100 or +01:00. A time without a zone is taken as UTC.
"""

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints, Words, kernel, subroutine
from annotated.values.spelling import Bytes

EPOCH = 2**40
"""The second word of a key is this plus the seconds since the year 0. The first has the nanoseconds in its upper
half, and in its lower half how the label is spelt."""
SPELLING_BITS = 32
UNORDERED = (
    "is text, where integers or ISO dates and times are needed; with --n, a key such as 007 is read as a number, "
    "and with --n 2^32 so is an IPv4 address"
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


def period_of(text: bytes) -> tuple[int, int] | None:
    """The first key of the day, minute, second or fraction that a text names, and the first after it."""
    keys, (start, end) = np.zeros((2, 1), np.uint64), np.array([[0], [len(text)]])
    if not instant_keys(np.frombuffer(bytearray(text), np.uint8), start, end, np.ones(1, np.bool_), keys):
        return None
    low, seconds = keys[:, 0].tolist()
    written = low >> 1 & 31  # the length without the zone, or 0 for a date
    unit = {0: 86400 * 10**9, 16: 60 * 10**9, 19: 10**9}.get(written) or 10 ** (29 - written)
    first, after = (divmod(seconds * 10**9 + (low >> SPELLING_BITS) + step, 10**9) for step in (0, unit))
    return first[0] << 64 | first[1] << SPELLING_BITS, after[0] << 64 | after[1] << SPELLING_BITS
