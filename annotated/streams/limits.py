"""What the readers accept at most, and how much of a user's text a message shows."""

from collections.abc import Sequence

from annotated.values.quoting import shown as shown

MAX_LINE_BYTES = 1 << 24
MAX_PREAMBLE_BYTES = 1 << 25
MAX_PREAMBLE_LINES = 1 << 20
MAX_LABEL_BYTES = 1 << 16
MAX_TABLE_LABELS = 1 << 28
MAX_ITEMS = 1 << 62
MAX_KEYS = 1 << 64
MAX_VERTICES = 1 << 32
MAX_MASS = 2**62
"""Of the sum of the absolute values of a stream's deltas."""
MAX_PLACES = 18
MAX_COLUMNS = 1 << 16

# Deltas and weights stay below this in magnitude, so that the sum of two fits in an int64.
AMOUNT_BOUND = 1 << 62

WARNING = "warning: "
"""What starts a remark that is one."""


def listed(names: Sequence[str]) -> str:
    """The first few names in brackets, to follow a word; or nothing, if there are none."""
    some = ", ".join(shown(name, 30) for name in names[:8]) + ", ..." * (len(names) > 8)
    return f" ({some})" if names else ""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
