"""The calendar of a zone, on arrays of seconds since 1970. *Local* seconds are what its clocks show."""

import numpy as np

from annotated.jit import Ints
from annotated.values import zones
from annotated.values.zones import DAY, FIRST_SECOND, LAST_SECOND

EARLIEST, LATEST = FIRST_SECOND - DAY, LAST_SECOND + DAY
"""No instant of any zone's years 1 to 9999 lies outside these."""
SECONDS = {"day": DAY, "hour": 3600, "minute": 60, "second": 1}
MONTHS = {"year": 12, "quarter": 3, "month": 1}


def offsets(instants: Ints, zone: str) -> Ints:
    return zones.offsets(instants, zones.zone_named(zone))


def instants_of(local: Ints, zone: str) -> Ints:
    """When the zone's clocks first show these readings."""
    return local - zones.offsets(local, zones.zone_named(zone), local=True)


def _months(local: Ints) -> Ints:
    return local.astype("M8[s]").astype("M8[M]").astype(np.int64)


def month_start(months: Ints) -> Ints:
    return months.astype("M8[M]").astype("M8[s]").astype(np.int64)


def truncated(instants: Ints, unit: str, zone: str) -> Ints:
    local = instants + offsets(instants, zone)
    if unit in MONTHS:
        return instants_of(month_start(_months(local) // MONTHS[unit] * MONTHS[unit]), zone)
    if unit == "day":
        return instants_of(local // DAY * DAY, zone)
    return instants - local % SECONDS[unit]


def field(instants: Ints, unit: str, zone: str) -> Ints:
    """One field of the calendar, or the "days" since 1970."""
    local = instants + offsets(instants, zone)
    if unit in MONTHS:
        return _months(local) // 12 + 1970 if unit == "year" else _months(local) % 12 // MONTHS[unit] + 1
    if unit in ("day", "days"):
        return local // DAY if unit == "days" else (local - month_start(_months(local))) // DAY + 1
    return local // SECONDS[unit] % (24 if unit == "hour" else 60)


def shifted(instants: Ints, months: int, days: int, seconds: int, zone: str) -> Ints:
    """A day that the new month lacks becomes its last."""
    if months or days:
        local = instants + offsets(instants, zone)
        month = _months(local)
        day = local // DAY * DAY - month_start(month) + month_start(month + months)
        day = np.minimum(day, month_start(month + months + 1) - DAY)
        instants = instants_of(day + days * DAY + local % DAY, zone)
    return instants + seconds
