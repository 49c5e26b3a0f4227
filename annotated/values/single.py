"""One value: read from what a user gave, as the data was, and shown as text.

In Python, a text is a `str`, a number a `Decimal`, a boolean a `bool`, and a time an `int` of nanoseconds since 1970.
"""

import re
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from annotated.errors import InputError
from annotated.values.quoting import shown
from annotated.values.readings import ColumnReading, Misfit, Undecided
from annotated.values.spelling import normal, number_in, tidied
from annotated.values.time_formats import EPOCHS, ORDERED, is_time, patterns_of
from annotated.values.zones import DAY, offsets, zone_named

Value: TypeAlias = str | Decimal | bool | int

_BILLION = 10**9
_YEAR_OR_MONTH = re.compile(r"([0-9]{4})(?:[-/](0?[1-9]|1[0-2]))?")


def read_value(
    given: object, column: ColumnReading, zone: str | None = None, *, exact: bool = False
) -> Value:
    """From text, or from a number, a date or the like. A number is not rounded."""
    from annotated.values import converter, texts

    if column.type in (None, "text"):
        return normal(texts.spelt(given), exact)
    if column.type == "time":
        return read_span(given, column, zone)[0]
    text = tidied(texts.spelt(given)).strip()
    if column.type == "number":
        number = number_in(text, (column.decimal_mark if isinstance(given, str) else None) or "point")
        if number is None:
            raise InputError(f"{shown(text)} is not a number")
        return number
    if text.lower() not in converter.TRUTHS + converter.UNTRUTHS:
        raise InputError(f"{shown(text)} is neither true nor false")
    return text.lower() in converter.TRUTHS


def read_span(given: object, column: ColumnReading, zone: str | None = None) -> tuple[int, int]:
    """The first instant of the year, month, day, minute, second or fraction that is named, and the first after it."""
    from annotated.values import numbers, times
    from annotated.values.buffers import strings_of

    text, format = tidied(str(given)).strip(), column.time_format
    try:
        if match := _YEAR_OR_MONTH.fullmatch(text):
            start = np.datetime64(f"{match[1]}-{int(match[2]):02}" if match[2] else match[1])
            first, after = (
                int(each.astype("M8[s]").astype(np.int64)) * _BILLION for each in (start, start + 1)
            )
            zoned = False
        else:
            strings, counts = strings_of([text]), format in EPOCHS and not is_time(text, None)
            if counts:
                found = times.counted(numbers.parsed(strings, "point").array, format or "")
            else:
                found = times.parsed(strings, format or times.order_shown(strings))
            first, zoned = int(found.seconds[0]) * _BILLION + int(found.nanos[0]), bool(found.zoned[0])
            after = first + (EPOCHS[format or ""][0] if counts and text.isdigit() else _length(text, format))
    except Misfit as misfit:
        raise InputError(f"{shown(text)} {misfit.cause}") from None
    except Undecided:
        raise InputError(f"{shown(text)} may have the day or the month first; write the year first") from None
    clock = np.array([first // _BILLION, after // _BILLION])
    early, late = (offsets(clock, zone_named(None if zoned else zone), local=True) * _BILLION).tolist()
    return first - early, after - (late if after - first >= DAY * _BILLION else early)


def _length(text: str, format: str | None) -> int:
    match = next(filter(None, (re.match(pattern, text) for pattern in (*patterns_of(format), ORDERED))), None)
    if match is None:
        return 1
    fields = match.groupdict()
    if fraction := fields.get("fraction"):
        return int(10 ** (9 - len(fraction)))
    lengths = {"second": 1, "minute": 60, "hour": 3600}
    return next((seconds for name, seconds in lengths.items() if fields.get(name)), DAY) * _BILLION


def show_value(value: Value) -> str:
    """A number or a boolean, as text that `read_value` reads as the same value."""
    if isinstance(value, bool):
        return str(value).lower()
    text = f"{Decimal(value):f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text) if value else "0"
