"""The ways in which a run ends without an answer."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_QUOTED = r"(?<!\w)'.*?'(?!\w)"
_FLAG = re.compile(
    rf"{_QUOTED}|\bannotated [a-z]+ [^;`]*|(?<![^ (])--(?P<name>[a-z][a-z-]*)"
    rf"(?: (?P<value>{_QUOTED}|\d(?:[\w^]|[.,]\d)*|[a-z][\w-]*))?"
)
_SWITCHES = {
    *("arrange", "comments", "delete", "directed", "force", "header", "lasting", "multigraph", "quotes"),
    *("escape_formulas", "merge_pieces", "replace", "signed", "tokens", "unordered", "weighted"),
}
# After these, a word is the option's value unless the sentence simply goes on.
_TAKE_NAMES = re.compile(
    "algorithm|cluster|constants|decimal_mark|delimiter|(delta|weight)_column|(time_)?format|missing|scheme|type"
)
_GOES_ON = re.compile("and|choose|for|if|is|may|must|names?|needs?|or|picks|says|to|was|which")


class InputError(ValueError):
    """Bad input or wrong usage. The message names the cause and, where there is one, the remedy.

    Options are named as keywords in Python, and as flags by the command.
    """

    # Messages are written with flags, and stay so while the command runs.
    _names_flags = False

    def __str__(self) -> str:
        return super().__str__() if self._names_flags else _FLAG.sub(_as_keyword, super().__str__())


@contextmanager
def naming_flags() -> Iterator[None]:
    before, InputError._names_flags = InputError._names_flags, True
    try:
        yield
    finally:
        InputError._names_flags = before


def _as_keyword(match: re.Match[str]) -> str:
    name, value = match["name"], match["value"]
    if name is None:  # a user's text, or a command to type
        return match[0]
    keyword, rest = name.removeprefix("no-").replace("-", "_"), f" {value}" if value else ""
    if name == "undirected":
        return f"directed=False{rest}"
    if keyword in _SWITCHES:
        return f"{keyword}={not name.startswith('no-')}{rest}"
    is_literal = value and (value[0].isdigit() or value[0] == "'")
    if is_literal and keyword == "columns":
        return f"columns=[{value.replace(',', ', ')}]"
    if is_literal:
        return f"{keyword}={value.replace('^', '**') if value[0].isdigit() else value}"
    is_name = value and _TAKE_NAMES.fullmatch(keyword) and not _GOES_ON.fullmatch(value)
    return f"{keyword}={value!r}" if is_name else f"{keyword}={rest}"


class Rejected(Exception):
    """A verifier refused a proof. Neither `check` nor `detail` depends on the secret."""

    def __init__(self, check: str, detail: str) -> None:
        super().__init__(f"{check}: {detail}")
        self.check = check
        self.detail = detail


class OutOfOrderError(ValueError):
    """A verifier took a step that would be unsound. That is a fault of the scheme, and never of the proof."""


def printable(text: str) -> str:
    """Escape control characters, so that a user's text cannot drive a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
