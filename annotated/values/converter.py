"""From one column's cells, batch after batch, to a typed column.

A *typed column* is an Arrow array of strings or a dictionary of them, of booleans, of int64 or decimals, or of the
type `null`; or it is `Times`. The first value gives the type, unless an option or an earlier piece has.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, Protocol, cast

import pyarrow as pa
import pyarrow.compute as pc

from annotated.errors import InputError
from annotated.values import numbers, texts, times
from annotated.values.buffers import STRING, Array, holds, joined, only, present, spans, strings_of, truths_of
from annotated.values.quoting import shown
from annotated.values.readings import MISSING_WORDS, ColumnReading, Contradiction, Mark, Misfit, Undecided
from annotated.values.rules import Rules
from annotated.values.spelling import ACCOUNTING, CURRENCY, is_number, number_in
from annotated.values.time_formats import EPOCHS, ORDERS, is_time, patterns_of
from annotated.values.types import MOST_PLACES, Type
from annotated.values.zones import zone_named, zone_warning

ANY: tuple[Type, ...] = ("time", "number", "boolean")
TRUTHS, UNTRUTHS = ("true", "t", "yes", "y", "1"), ("false", "f", "no", "n", "0")
_TOP_ROWS, _MOST_UNITS = 30, 3


class Notes(Protocol):
    def remark(self, text: str) -> None: ...
    def warn(self, text: str) -> None: ...


@dataclass(frozen=True)
class RawCells:
    """A column of a batch, as its format holds it."""

    array: Array
    guesses: tuple[Type, ...] = ()
    """What its strings may be besides text."""
    commas: bool = False
    """Whether the format is one that goes with decimal commas."""
    time_format: str | None = None
    """Where the format says that these are times."""


def natural_type(kind: pa.DataType) -> Type | None:
    if pa.types.is_boolean(kind):
        return "boolean"
    return "number" if numbers.is_numeric(kind) else "time" if times.is_temporal(kind) else None


def _first(strings: Array) -> str | None:
    return cast(str | None, strings[int(present(strings).argmax())].as_py() if len(strings) else None)


def _without(strings: Array, words: tuple[str, ...]) -> Array:
    return only(strings, ~holds(pc.is_in(strings, strings_of([*words]))))


class Converter:
    """For one column of one piece. After `Undecided`, it must `study` cells until it is sure, or else `conclude`."""

    def __init__(
        self,
        name: str,
        rules: Rules,
        notes: Notes,
        known: ColumnReading | None = None,
        words: tuple[str, ...] | None = None,
    ) -> None:
        """`words` stand for a missing number, time or boolean, if not those that the rules give."""
        self._words = words or (MISSING_WORDS if rules.null is None else rules.null)
        self.name, self.rounded = name, False
        self._rules, self._notes, self._known = rules, notes, known or ColumnReading()
        self._zone, self._title, key = zone_named(rules.zone), f"the column {shown(name)}", name.casefold()
        own = rules.types.get(key) or ("time" if key in rules.time_formats else None)
        if own and self._known.type not in (None, own):
            raise InputError(
                f"{self._title} is {self._known.type} in the earlier pieces, and cannot be {own} now"
            )
        self.type = cast(Type | None, own or self._known.type or rules.types.get(""))
        self._stated = self.type is not None and self.type == (own or rules.types.get(""))
        self._settled = self.type is not None
        self._told_format = rules.time_formats.get(key) or rules.time_formats.get("")
        stored = self._known.time_format
        self._format = self._told_format or (None if stored in ORDERS else stored)
        self._mark, self._padded = rules.decimal_mark, self._known.padded
        self._currency: str | None = None
        self._doubt, self._signs, self._zone_seen = "", set[str](), False

    @property
    def reading(self) -> ColumnReading:
        """The first spelling is kept, since pieces that were read by it need it again."""
        known = self._known
        if self.type == "time":
            format = self._told_format or known.time_format or self._format
            return ColumnReading(type="time", time_format=format)
        if self.type == "number":
            mark = self._rules.decimal_mark or known.decimal_mark or self._mark
            return ColumnReading(type="number", decimal_mark=mark, padded=self._padded)
        return ColumnReading(type=self.type)

    @property
    def has_fallback(self) -> bool:
        """Whether an earlier piece has settled what this one may leave in doubt."""
        return bool(self._known.decimal_mark or self._known.time_format in ORDERS)

    def convert(self, cells: RawCells, locate: Callable[[int], str]) -> Any:
        try:
            typed = self._typed(cells)
            if self.type == "text" and cells.guesses and not self._settled:
                self._doubt_text(cells, locate)
        except Misfit as misfit:
            cell = texts.as_strings(cells.array.slice(misfit.position, 1))[0].as_py()
            fault = f"{locate(misfit.position)}: {shown(cell)} in {self._title} {misfit.cause}"
            option = f"--type {shown(f'{self.name}=text')}"
            remedy = "--null names words for a missing value"
            remedy += ", --time-format names another form" * (self.type == "time")
            if self._stated:
                raise InputError(f"{fault}; {remedy}") from None
            if self._settled:
                remedy += f", and {option} reads the column as text"
                raise Contradiction(f"{fault}, unlike the cells before it; {remedy}", self.name) from None
            self._notes.warn(f"{fault}, so the column is text; {remedy}, and {option} says that it is")
            self.type = "text"
            typed = self._typed(cells)
        if not (typed.valid.any() if isinstance(typed, times.Times) else typed.null_count < len(typed)):
            self.type = self.type if self._settled else None
            return pa.nulls(len(cells.array))
        self._settled = True
        return typed

    def _doubt_text(self, cells: RawCells, locate: Callable[[int], str]) -> None:
        """The first value made the column text. Warn if only a few at the top are, as in a row of units."""
        top = self._bare(texts.as_strings(cells.array.slice(0, _TOP_ROWS))).to_pylist()
        found = [(at, cell, self._guess(cell, cells)) for at, cell in enumerate(top) if cell]
        words = list(takewhile(lambda each: each[2] == "text", found))
        rest = {type for _, _, type in found[len(words) :]}
        are_codes = any(number_in(word, "point") is not None for _, word, _ in words)  # such as 007
        if 0 < len(words) <= min(_MOST_UNITS, len(found) // 2) and len(rest) == 1 and not are_codes:
            self._notes.warn(
                f"{locate(words[0][0])}: {shown(words[0][1])} in {self._title} is not a {rest.pop()}, unlike the cells "
                "below it, so the column is text; remove the row if it holds units, --null names words for a missing "
                f"value, and --type {shown(f'{self.name}=text')} says that the column is text"
            )

    def study(self, cells: RawCells) -> bool:
        """Whether these cells settle the doubt."""
        strings = self._bare(texts.as_strings(cells.array))
        if self.type is None:
            if (first := _first(strings)) is not None:
                type = natural_type(cells.array.type) or self._guess(first, cells)
                self.type, self._settled = "text" if type == "boolean" else type, True
            return self.type is not None
        if natural_type(cells.array.type):
            return False
        if self.type == "time" and self._format not in EPOCHS:
            order = times.order_shown(strings)
            self._format = order or self._format
            return order is not None
        return self._study_marks(self._plain(strings))

    def conclude(self, where: str) -> None:
        """No cell of the piece settles the doubt."""
        fault = f"{where}: {shown(self._doubt)} in {self._title}"
        if self.type is None:
            self.type = "text"
        elif self.type == "time" and self._format not in EPOCHS:
            if self._known.time_format not in ORDERS:
                raise InputError(
                    f"{fault} may have the day or the month first, and no other date tells; "
                    "say which with --time-format day-first or --time-format month-first"
                )
            self._format = self._known.time_format
        elif self._known.decimal_mark:
            self._mark = self._known.decimal_mark
        else:
            # Whoever writes 15,000 for fifteen writes 340,000 too, and not 340.
            grouped = self._signs >= {"zero", "bare"} and "long" not in self._signs
            if self._signs >= {",", "."} or ("," in self._signs and not grouped):
                raise InputError(
                    f"{fault} may have a decimal comma or one between thousands, and no other number tells; "
                    "say which with --decimal-mark comma or --decimal-mark point"
                )
            self._mark = "comma" if "." in self._signs and grouped else "point"
            self._notes.warn(
                f"{fault} was read as {'thousands' if grouped else 'a fraction'}; "
                "--decimal-mark says which sign is the decimal one"
            )

    def _typed(self, cells: RawCells) -> Any:
        array = cells.array
        if array.null_count == len(array):
            return array
        if pa.types.is_dictionary(array.type):
            if self.type in (None, "text") and not cells.guesses and not natural_type(array.type.value_type):
                self.type = "text"
                return self._dictionary(array)
            array = array.dictionary.take(array.indices) if natural_type(array.type.value_type) else array
        if cells.time_format and self.type in (None, "time"):
            self.type, self._format = "time", self._told_format or cells.time_format
        natural = natural_type(array.type)
        if natural and not (natural == "number" and self.type is None and self._fits_format(array)):
            self.type = self.type or natural
            if self._rules.has_sentinels:
                array = array.take(
                    pc.if_else(self._strings(array).is_valid(), pa.arange(0, len(array)), None)
                )
            if natural == self.type:
                return self._natural(array)
            if (natural, self.type) == ("number", "time") and self._format in EPOCHS:
                return self._instants(times.counted(self._natural(array), self._format), array)
        strings = self._strings(array, typed=not cells.guesses)
        if self.type is None and strings.null_count < len(strings):
            self.type = "time" if natural else self._guessed(strings, cells)
        if self.type == "number":
            return self._numbers(strings, cells)
        if self.type == "time":
            return self._times(strings, cells)
        return self._booleans(strings) if self.type == "boolean" else self._text(strings)

    def _fits_format(self, array: Array) -> bool:
        """Whether numbers such as 20260301 are times by the pattern that was given."""
        format = self._told_format or ""
        return "%" in format and bool(re.match(patterns_of(format)[0], _first(texts.as_strings(array)) or ""))

    def _natural(self, array: Array) -> Any:
        if times.is_temporal(array.type):
            return self._instants(times.converted(array), array)
        if not numbers.is_numeric(array.type):
            return array
        typed = self._exact(numbers.converted(array))
        if typed.null_count > array.null_count:
            self._notes.remark(f"read NaN in {self._title} as missing")
        return typed

    def _strings(self, array: Array, typed: bool = False) -> Array:
        """With nulls for the empty cells, and for the words of `--null`."""
        strings = array if array.type == STRING and not typed else texts.as_strings(array)
        offsets = spans(strings)[1]
        filled = only(strings, offsets[1:] > offsets[:-1])
        if typed and filled.null_count > strings.null_count:
            self._notes.remark(f"read empty strings in {self._title} as missing")
        if typed and not pa.types.is_dictionary(array.type) and not texts.is_textual(array.type):
            self._notes.remark(f"read {self._title}, of {shown(array.type)}, by its text")
        return _without(filled, self._rules.null) if self._rules.null else filled

    def _bare(self, strings: Array) -> Array:
        """As numbers, times and booleans are read."""
        return _without(pc.utf8_trim_whitespace(texts.normalised(strings, exact=False)), ("", *self._words))

    def _guessed(self, strings: Array, cells: RawCells) -> Type:
        if not cells.guesses and not self._told_format:
            return "text"
        if (first := _first(self._bare(strings))) is None:
            raise Undecided
        return self._guess(first, cells)

    def _guess(self, first: str, cells: RawCells) -> Type:
        if ("time" in cells.guesses or "%" in (self._format or "")) and is_time(first, self._format):
            return "time"
        if "number" in cells.guesses and is_number(first):
            return "number"
        return "boolean" if "boolean" in cells.guesses and first.lower() in ("true", "false") else "text"

    def _text(self, strings: Array) -> Array:
        normal = texts.normalised(strings, self._rules.exact)
        if normal is strings:
            return strings
        self._notes.remark(f"made accents, spaces and line ends uniform in {self._title}")
        return self._strings(normal)

    def _dictionary(self, array: Array) -> Array:
        entries = self._text(self._strings(array.dictionary, typed=True))
        if not entries.null_count and len(pc.unique(entries)) == len(entries):
            return pa.DictionaryArray.from_arrays(array.indices, entries)
        coded = entries.dictionary_encode()
        return pa.DictionaryArray.from_arrays(coded.indices.take(array.indices), coded.dictionary)

    def _booleans(self, strings: Array) -> Array:
        sure = self._stated or self._known.type is not None
        words = pc.ascii_lower(self._bare(strings) if sure else pc.utf8_trim_whitespace(strings))
        true, false = (
            holds(pc.is_in(words, strings_of([*each[: None if sure else 1]]))) for each in (TRUTHS, UNTRUTHS)
        )
        if (wrong := present(words) & ~true & ~false).any():
            raise Misfit(int(wrong.argmax()), "is neither true nor false")
        return truths_of(true, true | false)

    def _numbers(self, strings: Array, cells: RawCells) -> Array:
        if self._mark is None and (b"." in (text := joined(strings)) or b"," in text):
            bare = self._plain(strings)
            if not self._study_marks(bare) and self._doubt:
                if "," in self._signs or cells.commas or self._known.decimal_mark == "comma":
                    raise Undecided
                self._mark = "point"
        mark = self._mark or "point"
        if (typed := numbers.short_numbers(strings, mark)) is not None:
            return typed
        bare = self._bare(strings)
        if not self._stated and (word := _first(only(strings, ~present(bare)))):
            self._notes.remark(f"read words such as {shown(word)} in {self._title} as missing")
        bare = self._plain(bare)
        if (typed := numbers.short_numbers(bare, mark)) is not None:
            return typed
        if not self._padded and (padded := numbers.padded(bare)).any():
            if not self._stated:
                raise Misfit(int(padded.argmax()), "is written as a code, not as a number")
            self._padded = True
        return self._exact(numbers.parsed(bare, mark))

    def _plain(self, strings: Array) -> Array:
        """Without what accountants add. A currency's sign stays if the column has had another."""
        bare = self._bare(strings)
        text = joined(bare).decode()
        if self._currency is None and (match := re.search(CURRENCY, text)):
            self._currency = match[0]
        if not (self._currency or re.search(r"\d[-)]", text)):
            return bare
        plain = bare
        for pattern, replacement in ACCOUNTING:
            own = pattern.replace(CURRENCY, f"[{self._currency or '$'}]")
            plain = pc.replace_substring_regex(plain, own, replacement)
        if not plain.equals(bare):
            self._notes.remark(
                f"read amounts in {self._title} as accountants write them, without a currency's sign"
            )
        return plain

    def _study_marks(self, strings: Array) -> bool:
        point, comma = numbers.fitting(strings, "point"), numbers.fitting(strings, "comma")
        if (telling := point != comma).any() or (present(strings) & ~point).any():
            mark: Mark = "comma" if telling.any() and comma[telling.argmax()] else "point"
            self._mark = mark
            return True
        signs = {",": ",", ".": r"\.", "zero": r"[.,]\d\d0$", "bare": r"^\D?\d+$", "long": r"\d{4}"}
        found = {sign: holds(pc.match_substring_regex(strings, each)) for sign, each in signs.items()}
        self._signs |= {sign for sign, rows in found.items() if rows.any()}
        self._doubt = self._doubt or _first(only(strings, found[","] | found["."])) or ""
        return False

    def _exact(self, found: numbers.Numbers) -> Array:
        if found.rounded:
            self.rounded = True
            self._notes.warn(f"rounded {self._title} to {MOST_PLACES} places")
        return found.array

    def _times(self, strings: Array, cells: RawCells) -> times.Times:
        found = None if "%" in (self._format or "") else times.iso_times(strings)
        bare = strings if found else self._bare(strings)
        if not found and self._format in EPOCHS and not is_time(_first(bare) or "", None):
            found = times.counted(self._numbers(bare, cells), self._format)
        if not found and "%" not in (self._format or ""):
            found = times.iso_times(bare)
        try:
            return self._instants(found or times.parsed(bare, self._format), bare)
        except Undecided:
            self._doubt = self._doubt or times.first_unordered(bare)
            self._format = None if self._format in EPOCHS else self._format
            raise

    def _instants(self, found: times.Times, array: Array) -> times.Times:
        if not self._zone_seen and self._rules.zone is None and (own := times.own_zone(array)):
            self._notes.warn(zone_warning(f"the times in {self._title}", own))
        self._zone_seen = True
        return found.in_utc(self._zone)
