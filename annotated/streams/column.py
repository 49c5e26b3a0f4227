"""A run of values as the input spells them, before labels are numbered."""

import numbers
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.limits import AMOUNT_BOUND, MAX_LABEL_BYTES, shown
from annotated.values.spelling import INTEGER, POWER, TEXT, WIDE, Bytes, spell_fields
from annotated.values.types import Type

Locate = Callable[[int], str]
"""From a position in a column to words such as "edges.txt, line 7"."""

Mask = NDArray[np.bool_]

_TYPES: dict[str, Type] = {"f": "number", "M": "time"}
_MISSING_REMEDY = "--missing skip leaves out such records, and --missing keep counts the gap as a label"


@dataclass(frozen=True)
class Column:
    """Integers where `forms` is None. Otherwise entry i is `text[starts[i]:ends[i]]`, of form `forms[i]`."""

    values: Ints
    forms: Bytes | None = None
    text: Bytes = field(default_factory=lambda: np.empty(0, np.uint8))
    starts: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    ends: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    type: Type | None = None
    """What its source says that the entries are, if that says more than their spelling. Only a whole column has it."""

    def __len__(self) -> int:
        return len(self.values)

    def spelt(self, index: int) -> bytes:
        if self.forms is None:
            return b"%d" % self.values[index]
        return self.text[self.starts[index] : self.ends[index]].tobytes()

    def take(self, places: Ints | slice) -> "Column":
        if self.forms is None:
            return replace(self, values=self.values[places])
        if not (forms := self.forms[places]).any():
            return Column(self.values[places])
        return Column(self.values[places], forms, self.text, self.starts[places], self.ends[places])

    def equals(self, word: bytes) -> Mask:
        """Which entries are spelt as `word`, which is no integer."""
        if self.forms is None:
            return np.zeros(len(self), np.bool_)
        same: Mask = self.ends - self.starts == len(word)
        for offset, byte in enumerate(word):
            same[same] = self.text[self.starts[same] + offset] == byte
        return same

    def filled(self, word: bytes) -> "Column":
        """The same column with `word` in its empty cells."""
        if self.forms is None or not (empty := self.starts == self.ends).any():
            return self
        starts = np.where(empty, len(self.text), self.starts)
        ends = np.where(empty, len(self.text) + len(word), self.ends)
        return from_spans(np.append(self.text, np.frombuffer(word, np.uint8)), starts, ends)

    def spans(self) -> tuple[Bytes, Ints, Ints]:
        """A text with the start and end of every entry, also of the integers that came without a spelling."""
        column, bare = self.signed(), np.arange(len(self))
        bounds = np.empty((2, len(self)), np.int64)
        if column.forms is not None:
            bare = np.flatnonzero((column.forms == INTEGER) & (column.starts == column.ends))
            if not len(bare):
                return column.text, column.starts, column.ends
            bounds[:] = column.starts, column.ends
        digits = column.values[bare].astype("S20")
        starts = len(column.text) + digits.itemsize * np.arange(len(bare))
        bounds[:, bare] = starts, starts + np.strings.str_len(digits)
        return np.append(column.text, digits.view(np.uint8)), bounds[0], bounds[1]

    def spread(self, present: Mask) -> "Column":
        """Its entries in the places that are `present`, and empty cells in the others."""
        text, starts, ends = self.spans()
        bounds = np.zeros((2, len(present)), np.int64)
        bounds[0, present], bounds[1, present] = starts, ends
        return from_spans(text, bounds[0], bounds[1])

    def signed(self) -> "Column":
        """The same column with true int64 values, and as text whatever does not fit."""
        return self

    def of_type(self, type: Type | None) -> "Column":
        return replace(self, type=type)

    def check_labels(self, locate: Locate) -> None:
        if self.forms is None:
            return
        lengths = self.ends - self.starts
        if (bad := first_true(lengths == 0)) is not None:
            raise InputError(f"{locate(bad)}: a label is missing; {_MISSING_REMEDY}")
        if (bad := first_true(lengths > MAX_LABEL_BYTES)) is not None:
            raise InputError(
                f"{locate(bad)}: the label {shown(self.spelt(bad))} is longer than the limit of "
                f"{MAX_LABEL_BYTES:,} bytes"
            )

    def integers(self, role: str, locate: Locate) -> Ints:
        if self.forms is not None and (bad := first_true(self.forms > POWER)) is not None:
            if not self.spelt(bad):
                raise InputError(
                    f"{locate(bad)}: the {role} is missing; --missing skip leaves out such records"
                )
            fault = "is too large" if self.forms[bad] == WIDE else "is not an integer"
            raise InputError(f"{locate(bad)}: the {role} {shown(self.spelt(bad))} {fault}")
        return self.values

    def deltas(self, locate: Locate) -> Ints:
        return self._amounts("delta", 1 - AMOUNT_BOUND, "below 2^62 in magnitude", locate)

    def weights(self, locate: Locate) -> "SpeltWeights":
        return SpeltWeights(self, locate)

    def positive_weights(self, locate: Locate) -> Ints:
        return self._amounts("weight", 1, "a positive integer below 2^62", locate)

    def _amounts(self, role: str, least: int, wanted: str, locate: Locate) -> Ints:
        values = self.integers(role, locate)
        if (bad := first_true((values < least) | (values >= AMOUNT_BOUND))) is not None:
            raise InputError(f"{locate(bad)}: the {role} {values[bad]} is not {wanted}")
        return values


class SpeltWeights(NamedTuple):
    """Weights that have not been looked at, since what is allowed depends on their use."""

    column: Column
    locate: Locate


class FractionColumn(Column):
    """Floats that are not all whole, as the shortest decimals that stand for them. They can be weights, not labels."""

    def take(self, places: Ints | slice) -> Column:
        taken = super().take(places)
        return taken if taken.forms is None else FractionColumn(**vars(taken))

    def check_labels(self, locate: Locate) -> None:
        super().check_labels(locate)
        if self.forms is not None and (bad := first_true(self.forms > POWER)) is not None:
            raise InputError(f"{locate(bad)}: {self.spelt(bad).decode()} is not an integer")


class UnsignedColumn(Column):
    """Unsigned integers, as int64 bit patterns, of which some are 2^63 or more."""

    def spelt(self, index: int) -> bytes:
        return b"%d" % self.values.view(np.uint64)[index]

    def integers(self, role: str, locate: Locate) -> Ints:
        return self.signed().integers(role, locate)

    def signed(self) -> Column:
        return _from_fixed_width(self.values.view(np.uint64).astype("S20"))


def first_true(mask: Mask) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def numbered(name: str, unit: str, numbers: Sequence[int] | Ints) -> Locate:
    """For records with these numbers. It can be pickled."""
    return partial(_numbered, name, unit, numbers)


def _numbered(name: str, unit: str, numbers: Sequence[int] | Ints, position: int) -> str:
    return f"{name}, {unit} {numbers[position]}"


def index_locator(name: str, start: int) -> Locate:
    return numbered(name, "index", range(start, sys.maxsize))


def relocated(locate: Locate, places: Ints | range) -> Locate:
    """`locate` for a column that was taken from these `places` of its own. It can be pickled if that can."""
    return partial(_relocated, locate, places)


def _relocated(locate: Locate, places: Ints | range, position: int) -> str:
    return locate(int(places[position]))


def encoded(label: object) -> bytes:
    """The text that stands for a Python value; empty for a missing one."""
    if isinstance(label, str):
        return label.encode(errors="surrogatepass")
    if isinstance(label, bytes):
        return label
    if isinstance(label, numbers.Integral | np.bool_):
        if int(label).bit_length() > 8192:
            raise InputError("an integer label has more than 8,192 bits")
        return b"%d" % int(label)
    if isinstance(label, float | np.floating):
        if np.isnan(label):
            return b""
        return b"%d" % int(label) if label.is_integer() else str(label).encode()
    # The name of the type spares importing pandas for its NA and NaT.
    return b"" if label is None or type(label).__name__ in ("NAType", "NaTType") else encoded(str(label))


def from_spans(text: Bytes, starts: Ints, ends: Ints) -> Column:
    values, forms = np.zeros(len(starts), np.int64), np.full(len(starts), TEXT, np.uint8)
    spell_fields(text, starts, ends, forms, values)
    return Column(values, forms, text, starts, ends) if np.any(forms != INTEGER) else Column(values)


def packed(texts: Sequence[bytes]) -> tuple[Bytes, Ints]:
    """The texts end to end, and the offsets of their boundaries."""
    offsets = np.zeros(len(texts) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)), out=offsets[1:])
    return np.frombuffer(bytearray().join(texts), np.uint8), offsets


def from_texts(texts: Sequence[bytes]) -> Column:
    text, offsets = packed(texts)
    return from_spans(text, offsets[:-1], offsets[1:])


def from_objects(labels: Sequence[object]) -> Column:
    if all(issubclass(kind, int | np.signedinteger) for kind in set(map(type, labels))):
        try:
            return Column(np.array(labels, np.int64))
        except OverflowError:
            pass
    return from_texts(list(map(encoded, labels)))


def from_array(array: NDArray[Any], locate: Locate) -> Column:
    """A one-dimensional array as a column; a contiguous int64 array is not copied."""
    column = _from_array(array, locate)
    return column.of_type(_TYPES[array.dtype.kind]) if array.dtype.kind in _TYPES else column


def _from_array(array: NDArray[Any], locate: Locate) -> Column:
    kind = array.dtype.kind
    if kind == "f":
        if (gaps := np.isnan(array)).any():
            present = from_array(array[~gaps], relocated(locate, np.flatnonzero(~gaps)))
            spread = present.spread(~gaps)
            return FractionColumn(**vars(spread)) if isinstance(present, FractionColumn) else spread
        if np.any(~np.isfinite(array) | (array != np.rint(array))):
            return FractionColumn(**vars(_from_fixed_width(array.astype("S32"))))
        digits = min(np.finfo(array.dtype).nmant + 1, 62)
        if (bad := first_true(np.abs(array) > 2.0**digits)) is not None:
            raise InputError(
                f"{locate(bad)}: {array[bad]} is too large for {array.dtype} to hold exactly; "
                "use an integer type"
            )
    elif kind == "u" and array.itemsize == 8 and array.max(initial=0) >> 63:
        return UnsignedColumn(np.ascontiguousarray(array, np.uint64).view(np.int64))
    elif kind in "Mm":
        return _from_fixed_width(np.where(np.isnat(array), b"", array.astype("S")))
    elif kind == "S":
        return _from_fixed_width(array)
    elif kind in "UOT":
        return from_objects(array.tolist())
    elif kind not in "iub":
        raise InputError(f"{locate(0)}: values of type {shown(array.dtype)} cannot be labels")
    return Column(np.ascontiguousarray(array, np.int64))


def _from_fixed_width(array: NDArray[np.bytes_]) -> Column:
    starts = np.arange(len(array), dtype=np.int64) * array.itemsize
    return from_spans(array.copy().view(np.uint8), starts, starts + np.strings.str_len(array))
