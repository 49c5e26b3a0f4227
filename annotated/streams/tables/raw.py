"""Rows as a format holds them, and which of its columns are wanted under which names."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from annotated.streams.column import Locate
from annotated.streams.limits import listed, shown
from annotated.streams.reader import Origin
from annotated.streams.reading import Reading
from annotated.values.buffers import strings_of
from annotated.values.converter import RawCells

BATCH_BYTES = 1 << 21
MOST_COLUMNS = 1 << 12


@dataclass(frozen=True)
class Raw:
    """Consecutive rows. It can be pickled. One without rows only tells of its columns."""

    columns: dict[str, RawCells]
    length: int
    locate: Locate


class Piece(Origin):
    """What the readers of one piece share. Columns are matched by name, in any letter case."""

    description = "table"

    def __init__(self, name: str, reading: Reading, known: Collection[str]) -> None:
        super().__init__(name, "items", reading)
        self.known = list(known)
        self._asked = [str(column).strip() for column in reading.columns or ()]
        self._met = dict.fromkeys(known)
        self._found: set[str] = set()

    def chosen(self, titles: Sequence[str], *, numbered: bool = True) -> dict[str, int]:
        """The name and the place of each wanted column, among columns with these titles."""
        names: dict[str, int] = {}
        usual, taken = {name.casefold(): name for name in self._met}, set()
        for place, title in enumerate(titles):
            name = stem = title.strip() or f"column{place + 1}"
            copies = 0
            while name.casefold() in taken:
                copies += 1
                name = f"{stem}_{copies}"
            if copies:
                self.remark(f"named a further column {shown(stem)} {shown(name)}")
            taken.add(name.casefold())
            names[usual.get(name.casefold(), name)] = place
        self._met |= dict.fromkeys(names)
        if self._asked:
            places = names if numbered else dict.fromkeys(names, -1)
            picks = {column: self._picked(column, places) for column in self._asked}
            self._found.update(column for column, picked in picks.items() if picked)
            names = {name: names[name] for picked in picks.values() for name in picked}
        if len(names if self._asked else self._met) > MOST_COLUMNS:
            raise self.error(
                f"it has more columns than the limit of {MOST_COLUMNS:,}; pick some with --columns"
            )
        return names

    def announce(self, titles: Sequence[str]) -> Raw:
        """No rows, so that the columns are known even if none follows."""
        return Raw({name: RawCells(strings_of([])) for name in self.chosen(titles)}, 0, str)

    def has_fields(self, name: str) -> bool:
        return any(other.startswith(f"{name}.") for other in self._met)

    def wanted_of_known(self) -> list[str]:
        places = dict.fromkeys(self.known, -1)
        picked = {name for column in self._asked for name in self._picked(column, places)}
        return [name for name in self.known if name in picked or not self._asked]

    def check_names(self) -> None:
        """Once every column has been met."""
        met, places = {name.casefold() for name in self._met}, dict.fromkeys(self.known, -1)
        absent = {c: "--columns" for c in self._asked if c not in self._found and not self._picked(c, places)}
        absent |= {column: option for column, option in self.reading.rules.named.items() if column not in met}
        for column, option in absent.items():
            raise self.error(f"{option} {shown(column)}: no column has that name{listed(list(self._met))}")

    @staticmethod
    def _picked(column: str, names: dict[str, int]) -> list[str]:
        """By its name, as the record that holds some fields, or by its number."""
        key = column.casefold()
        number = int(key) if re.fullmatch("[1-9][0-9]*", key) else None
        return (
            [name for name in names if name.casefold() == key]
            or [name for name in names if name.casefold().startswith(f"{key}.")]
            or [name for name, place in names.items() if place + 1 == number]
        )


Pass = Callable[[], Iterator[Raw]]
"""Reads a source's rows from the start."""
