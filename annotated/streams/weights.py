"""Weights as exact decimals: integers in units of their last decimal place."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints, kernel
from annotated.streams.column import Column, Locate, first_true
from annotated.streams.limits import AMOUNT_BOUND, MAX_PLACES, shown
from annotated.values.spelling import POWER, WIDE, Bytes

_FRACTION_BOUND = 10**17
_NO_NUMBER, _TOO_FINE = -1, -2
_TOO_WIDE = "with {} decimal places the largest weight would need more than 62 bits; round the weights"


class WeightRange(NamedTuple):
    """All that a scheme needs to know of some weights. `largest` is 0 if there are none."""

    largest: int = 0
    places: int = 0
    has_zero: bool = False

    @classmethod
    def of(cls, weights: Ints | None, places: int) -> "WeightRange":
        if weights is None or not len(weights):
            return cls()
        return cls(max(1, int(weights.max())), places, not weights.all())

    def joined(self, other: "WeightRange") -> "WeightRange":
        places = max(self.places, other.places)
        largest = max(each.largest * 10 ** (places - each.places) for each in (self, other))
        if places and largest >= AMOUNT_BOUND:
            raise InputError(_TOO_WIDE.format(places))
        return WeightRange(largest, places, self.has_zero or other.has_zero)


@kernel
def _parse(text: Bytes, starts: Ints, ends: Ints, digits: Ints, places: Ints) -> None:
    """Each text as its digits and its places, without zeros at the end. None of them is an integer of 63 bits."""
    for field in range(len(starts)):
        at, end = starts[field], ends[field]
        at += at < end and text[at] == 43
        value = scale = zeros = seen = 0
        after_point = overflow = False
        while at < end and (48 <= text[at] <= 57 or (text[at] == 46 and not after_point)):
            if text[at] == 46:
                after_point = True
            else:
                seen, scale, zeros = seen + 1, scale + after_point, zeros + 1
                if text[at] != 48:
                    for _ in range(zeros):
                        overflow |= value >= _FRACTION_BOUND // 10
                        value *= 10
                    value, zeros = value + text[at] - 48, 0
            at += 1
        power = 0
        if at + 1 < end and text[at] | 32 == 101:
            negative = text[at + 1] == 45
            at += 1 + (at + 2 < end and (negative or text[at + 1] == 43))
            while at < end and 48 <= text[at] <= 57 and power < 1000:
                power, at = power * 10 + text[at] - 48, at + 1
            power = -power if negative else power
        scale = (scale - zeros - power) * (value != 0)
        while scale < 0 and value < _FRACTION_BOUND:
            value, scale = value * 10, scale + 1
        digits[field], places[field] = value, scale
        if at < end or not seen:
            places[field] = _NO_NUMBER
        elif overflow or not 0 <= scale <= MAX_PLACES:
            places[field] = _TOO_FINE


def decimal_weights(column: Column, locate: Locate) -> tuple[Ints, int]:
    """A column of numbers from 0 upwards, in units of 10^-places, and those places."""
    column = column.signed()
    values, own_places = column.values, np.zeros(len(column), np.int64)
    if column.forms is not None and len(spelt := np.flatnonzero(column.forms > POWER)):
        digits, places = np.empty((2, len(spelt)), np.int64)
        _parse(column.text, column.starts[spelt], column.ends[spelt], digits, places)
        if (bad := first_true(places < 0)) is not None:
            text, where = column.spelt(int(spelt[bad])), locate(int(spelt[bad]))
            if not text:
                raise InputError(f"{where}: the weight is missing; --missing skip leaves out such records")
            fault = f"has more than 17 digits or {MAX_PLACES} decimal places; round the weights"
            if places[bad] == _NO_NUMBER:
                fault = "is not a number from 0 upwards"
            elif column.forms[spelt[bad]] == WIDE:
                fault = "is too large"
            raise InputError(f"{where}: the weight {shown(text)} {fault}")
        values = values.copy()
        values[spelt], own_places[spelt] = digits, places
    if (bad := first_true((values < 0) | (values >= AMOUNT_BOUND))) is not None:
        raise InputError(f"{locate(bad)}: the weight {values[bad]} is not a number from 0 to below 2^62")
    if not (common := int(own_places.max(initial=0))):
        return values, 0
    factors = 10 ** (common - own_places)
    if (bad := first_true(values >= AMOUNT_BOUND // factors)) is not None:
        raise InputError(f"{locate(bad)}: {_TOO_WIDE.format(common)}")
    return values * factors, common


def rescaled(weights: Ints, places: int, wanted: int) -> Ints:
    """The same weights in units of a later decimal place."""
    if wanted == places:
        return weights
    WeightRange.of(weights, places).joined(WeightRange(places=wanted))
    return np.asarray(weights * 10 ** (wanted - places))


def weight_codes(weights: Ints, places: int) -> Ints:
    """One word for each weight, the same in whatever units it comes. That of a positive integer is itself less 1.

    Any other has the top bit set, its fewest places in the next six, and its digits below them.
    """
    own = np.full(len(weights), places)
    for _ in range(places):
        ends_in_zero = (weights % 10 == 0) & (own > 0)
        weights, own = np.where(ends_in_zero, weights // 10, weights), own - ends_in_zero
    # Digits that no input can have must not reach into the places: all get one code that no input has.
    codes = np.where(weights < _FRACTION_BOUND, -(2**63) | own << 57 | weights, -1)
    return np.where((own == 0) & (weights > 0), weights - 1, codes)


def exact_number(units: int, places: int) -> int | Decimal:
    """So many units of 10^-places, as an integer if it is one."""
    whole, rest = divmod(abs(units), 10**places)
    if not rest:
        return int(units // 10**places)
    return Decimal(f"{'-' * (units < 0)}{Decimal(whole)}.{str(Decimal(rest)).zfill(places)}".rstrip("0"))
