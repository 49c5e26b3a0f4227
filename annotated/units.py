"""Sizes and times as people write them."""

import re
from decimal import Decimal

from annotated.errors import InputError, printable

_PREFIXES = "KMGTPE"


def parse_size(size: int | str) -> int:
    """Bytes from a text such as `64KiB` or `1.5 MB`. A bare `K` is 1024, as `KiB` is; `KB` is 1000."""
    match = re.fullmatch(r"\s*(\d{1,20}(?:\.\d{1,20})?)\s*(?:([KMGT])(IB|B)?|B)?\s*", str(size).upper())
    if not match:
        raise InputError(f"{printable(str(size))[:40]!r} is not a size; write it like 4096, 64KiB or 2MB")
    number, prefix, suffix = match.groups()
    base = 1000 if suffix == "B" else 1024
    return int(Decimal(number) * base ** (_PREFIXES.index(prefix) + 1 if prefix else 0))


def format_size(size: int) -> str:
    power = min((size.bit_length() - 1) // 10, len(_PREFIXES))
    return f"{size} B" if power < 1 else f"{size / 1024**power:,.1f} {_PREFIXES[power - 1]}iB"


def format_seconds(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


def as_text(value: object) -> str:
    """As `str`, but a small decimal has no exponent."""
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
