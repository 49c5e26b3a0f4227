"""Users' values in messages."""

from annotated.errors import printable


def shown(value: object, width: int = 60) -> str:
    """A user's value as a message quotes it: short, and harmless to a terminal."""
    if isinstance(value, bytes):
        value = value[: 4 * width + 4].decode(errors="backslashreplace")
    text = str(value)
    return f"'{printable(text[:width])}{'...' if len(text) > width else ''}'"
