"""The ways in which times are written, as patterns that both Python and Arrow can match."""

import re

from annotated.errors import InputError
from annotated.values.quoting import shown
from annotated.values.zones import DAY

ORDERS = ("day-first", "month-first")
EPOCHS = {
    "epoch": (10**9, 0),
    "epoch-ms": (10**6, 0),
    "epoch-us": (10**3, 0),
    "epoch-ns": (1, 0),
    "serial": (DAY * 10**9, -25569 * DAY),
}
"""The nanoseconds in a unit, and the second of 0. A spreadsheet's serial counts days on the zone's clock."""
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)

_TWO = "[0-9]{1,2}"
_DIRECTIVES = {
    "Y": "(?P<year>[0-9]{4})",
    "y": "(?P<short>[0-9]{2})",
    "m": f"(?P<month>{_TWO})",
    "d": f"(?P<day>{_TWO})",
    "b": "(?P<name>[A-Za-z]{3,9})",
    "a": "[A-Za-z]{3,9}",
    "H": f"(?P<hour>{_TWO})",
    "M": "(?P<minute>[0-9]{2})",
    "S": "(?P<second>[0-9]{2})",
    "f": "(?P<fraction>[0-9]{1,9})0*",
    "p": "(?P<half>[AaPp][Mm])",
    "z": "(?P<zone>[Zz]|UTC|GMT|(?:UTC|GMT)?(?P<sign>[+-])(?P<hours>[01][0-9]|2[0-3])(?::?(?P<minutes>[0-5][0-9]))?)",
    "%": "%",
}
_DIRECTIVES |= {alias: _DIRECTIVES[name] for alias, name in zip("BAIeZ", "baHdz", strict=True)}


def _expanded(pattern: str) -> str:
    return re.sub("%(.?)", lambda match: _DIRECTIVES[match[1]], pattern)


CLOCK = _expanded("(?:[Tt:_]|,? +)%H:%M(?::%S(?:[.,]%f)?)?(?: ?%p)?(?: ?%z)?")
ORDERED = _expanded(f"^(?P<first>{_TWO})[/-](?P<other>{_TWO})[/-]%Y(?:{CLOCK})?$")
"""A date that needs one of the `ORDERS`."""
_PLAIN = tuple(
    _expanded(f"^{date}(?:{CLOCK})?$")
    for date in (
        "%Y[/-]%m[/-]%d",
        r"%Y\.(?P<month>[0-9]{2})\.(?P<day>[0-9]{2})",
        r"%d\. ?%m\. ?%Y",
        r"(?:%a,? )?%d\.?[ /-]%b\.?[ /-]%Y",
        r"(?:%a,? )?%b\.? +%d,? %Y",
    )
)


def is_time(text: str, format: str | None) -> bool:
    """Whether it has the form of one."""
    return any(re.match(pattern, text) for pattern in (*patterns_of(format), ORDERED))


def offset_in(text: str) -> str | None:
    """That of a time, unless it is 0."""
    match = re.search(CLOCK + "$", text)
    offset = f"{match['hours']}:{match['minutes'] or '00'}" if match and match["sign"] else "00:00"
    return match["sign"] + offset if match and offset != "00:00" else None


def patterns_of(format: str | None) -> tuple[str, ...]:
    """That of a format with % directives, and then those of the forms that have only one reading."""
    if format is None or format in ORDERS or format in EPOCHS:
        return _PLAIN
    spelt = format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
    try:
        pattern = _expanded("^" + re.sub(r"[\\.^$*+?{}\[\]|()]", r"\\\g<0>", spelt).replace(" ", " +") + "$")
        if re.compile(pattern).groupindex.keys() & {"year", "short"}:
            return pattern, *_PLAIN
    except (KeyError, re.error):
        pass
    raise InputError(
        f"--time-format {shown(format)} is none of {', '.join([*ORDERS, *EPOCHS])}, nor a pattern "
        f"with a year, such as %d/%m/%y %H:%M, of {' '.join('%' + name for name in _DIRECTIVES)}"
    )
