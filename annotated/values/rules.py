"""What the options say about the meaning of cells."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

from annotated.errors import InputError
from annotated.values.quoting import shown
from annotated.values.readings import Mark
from annotated.values.time_formats import patterns_of
from annotated.values.types import Type
from annotated.values.zones import zone_named


def entries(given: Any, *, listed: bool = True) -> Any:
    """An option that may be repeated, as a tuple. If `listed`, commas separate its entries too."""
    if isinstance(given, Mapping):
        return tuple(f"{column}={value}" for column, value in given.items())
    given = [given] if isinstance(given, str) else given
    if not isinstance(given, list) or not all(isinstance(entry, str) for entry in given):
        return given
    return tuple(part for entry in given for part in (entry.split(",") if listed else [entry]))


def by_column(option: Iterable[str]) -> dict[str, str]:
    """From entries such as `price=number`. One without a column is under the empty name."""
    parts = (entry.rpartition("=") for entry in option)
    return {column.strip().casefold(): value for column, _, value in parts}


@dataclass(frozen=True)
class Rules:
    types: Mapping[str, str] = field(default_factory=dict)
    time_formats: Mapping[str, str] = field(default_factory=dict)
    zone: str | None = None
    null: tuple[str, ...] | None = None
    decimal_mark: Mark | None = None
    exact: bool = False
    """Whether text keeps spellings apart that look the same."""

    def __post_init__(self) -> None:
        for type in set(self.types.values()) - set(get_args(Type)):
            raise InputError(f"--type {shown(type)} is none of {', '.join(get_args(Type))}")
        for format in self.time_formats.values():
            patterns_of(format)
        zone_named(self.zone)

    @property
    def named(self) -> dict[str, str]:
        """The columns that options name, and which option does."""
        options = dict.fromkeys(self.time_formats, "--time-format") | dict.fromkeys(self.types, "--type")
        return {column: option for column, option in options.items() if column}

    @property
    def has_sentinels(self) -> bool:
        """Whether a number or a time, such as -999, may stand for a missing one."""
        return any(re.search("[0-9]", word) for word in self.null or ())
