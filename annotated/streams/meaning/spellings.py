"""Noticing that labels which are compared as text are numbers or times in several spellings."""

import re
from typing import NamedTuple

from annotated.streams.column import Column
from annotated.streams.limits import shown
from annotated.streams.reader import Origin
from annotated.values.spelling import DECIMAL, is_number
from annotated.values.time_formats import is_time
from annotated.values.types import Type

_FIRST_SAMPLE, _LATER_SAMPLE = 1000, 32
_FRACTION = re.compile(r"(?<=:\d\d)[.,](\d+)")


class Style(NamedTuple):
    """How a value is written, apart from what it is."""

    type: Type
    frame: str
    places: int = 0
    is_filled: bool = False
    """Whether its places end in a zero that could be left out."""

    def clashes(self, other: "Style") -> bool:
        """Whether one value could be written in both ways."""
        filled = self.places != other.places and (self.is_filled or other.is_filled)
        return self.type == other.type and (self.frame != other.frame or filled)


def style_of(label: str) -> Style | None:
    if label.lower() in ("true", "false"):
        return Style("boolean", re.sub("[a-z]+", "a", re.sub("[A-Z]{2,}", "AA", re.sub("[A-Z]", "A", label))))
    if is_number(label):
        places = match[1] if (match := re.search(r"[.,](\d*)$", label)) else ""
        return Style("number", "e" * ("e" in label.lower()), len(places), places.endswith("0"))
    if is_time(label, None):
        places = match[1] if (match := _FRACTION.search(label)) else ""
        frame = re.sub(r"(?<![+\d])\d+(?!\d)|[A-Za-z]{3,}", "9", _FRACTION.sub("", label))
        return Style("time", frame, len(places), places.endswith("0"))
    return None


class Spellings:
    """Looks at a few labels of each batch, until one is plainly a name."""

    def __init__(self) -> None:
        self._styles: dict[Style, str] = {}
        self._is_over = False

    def watch(self, column: Column, origin: Origin) -> None:
        if self._is_over or column.forms is None:
            return
        (spelt,) = ((column.forms > DECIMAL) & (column.ends > column.starts)).nonzero()
        step = max(1, len(spelt) // (_LATER_SAMPLE if self._styles else _FIRST_SAMPLE))
        for place in spelt[::step].tolist():
            label = column.spelt(place)[:64].decode(errors="replace")
            if (style := style_of(label)) is None:
                self._is_over = not self._styles and len(label) > 4  # a shorter one may mean a missing value
            elif style not in self._styles:
                for other in filter(style.clashes, self._styles):
                    self._is_over = True
                    origin.warn(
                        f"{shown(self._styles[other])} and {shown(label)} are written in different ways, and "
                        f"labels are compared as text; --type {style.type} compares their values"
                    )
                    break
                self._styles[style] = label
            if self._is_over or (not self._styles and place > _LATER_SAMPLE):
                return
