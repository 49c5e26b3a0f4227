"""Time zones, through zoneinfo: Arrow's own tables may end in 2037."""

import re
from bisect import bisect_left
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.values.quoting import shown

DAY = 86400
EPOCH = datetime(1970, 1, 1)
FIRST_SECOND, LAST_SECOND = -62135596800, 253402300799
"""Of the years 1 to 9999."""


def zone_named(name: str | None) -> tzinfo:
    if name is None or name.upper() in ("UTC", "Z"):
        return UTC
    if match := re.fullmatch(r"([+-])([01]\d|2[0-3])(?::?([0-5]\d))?", name):
        return timezone(int(match[1] + "1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"--zone {shown(name)} is neither a name such as Europe/Oslo nor an offset such as +01:00"
        ) from None


def zone_warning(times: str, own: str) -> str:
    return f"{times} are at {shown(own)}, but days begin in UTC; --zone names the zone in which they do"


@lru_cache(1 << 12)
def _offset(second: int, zone: tzinfo, local: bool) -> int:
    inside = min(max(second, FIRST_SECOND + 2 * DAY), LAST_SECOND - 2 * DAY)
    clock = (EPOCH + timedelta(seconds=inside)).replace(tzinfo=zone)
    return int(((clock if local else zone.fromutc(clock)).utcoffset() or timedelta()).total_seconds())


def offsets(seconds: Ints, zone: tzinfo, *, local: bool = False) -> Ints:
    """How far the zone's clock is ahead of UTC at these instants or, if `local`, when it shows these times.

    A time that the clock shows twice is the first, and one that it skips has the offset from before the change.
    """
    if isinstance(zone, timezone):
        return np.full(len(seconds), _offset(0, zone, local))

    def at(moments: Ints) -> Ints:
        return np.array([_offset(moment, zone, local) for moment in moments.tolist()], np.int64)

    def change(start: int) -> int:
        before, day = _offset(start, zone, local), range(start, start + DAY)
        return start + bisect_left(day, True, key=lambda second: _offset(second, zone, local) != before)

    # No zone has changed its clock and changed it back within a day.
    days, places = np.unique(seconds // DAY, return_inverse=True)
    early, late = at(days * DAY), at(days * DAY + DAY)
    found: Ints = early[places]
    for day in np.flatnonzero(early != late):
        found[(places == day) & (seconds >= change(int(days[day]) * DAY))] = late[day]
    return found
