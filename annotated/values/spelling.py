"""Spellings of one value: the normal form of text, the forms of numbers, and how surely an integer was meant."""

import re
import unicodedata
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from annotated.jit import Ints, Words, kernel, kernel_after
from annotated.values.readings import Mark

Bytes = NDArray[np.uint8]

INTEGER = 0  # 3, -3: the one way in which Python prints an int64
DECIMAL = 1  # 3.0, 3e+00: an integer that has been through a float column
PADDED = 2  # 03, +3: perhaps a postcode or a telephone number
POWER = 3  # 3e0, 3E+11: perhaps a hexadecimal name, or an id that a spreadsheet has rounded
WIDE = 4  # like INTEGER, but beyond int64; this form and the next have no value
TEXT = 5

_LONGEST = 64
_EXACT_IN_FLOAT = 1 << 53
_ROUNDED_BY_SPREADSHEETS = 10**11  # from here on they write 1.23457E+11
_NUMBER = re.compile(rb"([+-]?)(\d+)(?:\.(\d*))?(?:([eE])([+-]?)(\d{1,3}))?")

CURRENCY = "[$€£¥₹]"
ACCOUNTING = ((f" ?{CURRENCY} ?", ""), (r"^\((\d[^()]*)\)$", r"-\1"), (r"^(\d.*\d|\d)-$", r"-\1"))
"""What turns $5, (5) and 5- into plain numbers."""
MARK_SIGNS: dict[Mark, str] = {"point": ".", "comma": ","}
CODE = r"^([+\-−]?0\d|\+\d{7,}$)"
"""Digits that are more likely a code or a telephone number than a number."""
_ADDRESS = r"\d+(\.\d+){3}$"


def _pattern(mark: str, other: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(([{other}]\d{{3}})+|([ '’]\d{{3}})+)|[1-9]\d?([{other}]\d\d)+[{other}]\d{{3}}"
    return rf"^[+\-−]?((\d+([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d{{1,4}})?|({grouped})([{mark}]\d*)?)$"


NUMBERS: dict[Mark, str] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
"""Numbers as people write them, by their decimal mark. Both Python and Arrow can match these."""


def number_in(text: str, mark: Mark) -> Decimal | None:
    """Exactly, and by the other mark if only that fits."""
    for pattern, plain in ACCOUNTING:
        text = re.sub(pattern, plain, text)
    for each in (mark, *NUMBERS):
        if re.match(NUMBERS[each], text, re.ASCII):
            digits = re.sub(f"[^-+0-9eE{MARK_SIGNS[each]}]", "", text.replace("−", "-"))
            return Decimal(digits.replace(",", "."))
    return None


def is_number(text: str) -> bool:
    """Whether it is one, and is not written as a code, an address or a footnote."""
    return number_in(text, "point") is not None and not re.match(rf"{CODE}|{_ADDRESS}|\(?\d+[-)]$", text)


def normal(text: str, exact: bool) -> str:
    """As it would come out of a text file, so that no format tells apart what another cannot."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    return text if exact else tidied(text)


def tidied(text: str) -> str:
    """Accents composed (NFC), no-break spaces made plain and zero-width spaces dropped."""
    return unicodedata.normalize(
        "NFC", text.replace("\xa0", " ").replace("\u202f", " ").replace("\u200b", "")
    )


def spelling(field: bytes) -> tuple[int, int]:
    """The form and value of one field. `spell_fields` is the same for many."""
    match = _NUMBER.fullmatch(field) if len(field) <= _LONGEST else None
    if match is None:
        return TEXT, 0
    sign, whole, fraction, letter, power_sign, power = match.groups()
    scale = (int(power_sign + power) if letter else 0) - len(fraction or b"")
    value, rest = divmod(int(sign + whole + (fraction or b"")) * 10 ** max(scale, 0), 10 ** max(-scale, 0))
    plain = fraction is None and not letter
    padded = sign == b"+" or (len(whole) > 1 and whole[:1] == b"0") or (plain and field == b"-0")
    if rest or not -(1 << 63) <= value < 1 << 63:
        return WIDE if plain and not padded else TEXT, 0
    rounded = abs(value) >= _ROUNDED_BY_SPREADSHEETS if letter == b"E" else abs(value) > _EXACT_IN_FLOAT
    if letter and (rounded or padded or not power_sign):
        return POWER, value
    return PADDED if padded else INTEGER if plain else DECIMAL, value


def spell_fields(text: Bytes, starts: Ints, ends: Ints, forms: Bytes, values: Ints) -> None:
    """Find the form and value of each field that `forms` marks as TEXT."""
    if len(text) and (text.take(starts, mode="clip") - ord("+") <= ord("9") - ord("+")).any():
        _spell(text, starts, ends, forms, values)


@kernel_after(60_000)
def _spell(text: Bytes, starts: Ints, ends: Ints, forms: Bytes, values: Ints) -> None:
    for field in range(len(starts)):
        at, end = starts[field], ends[field]
        if forms[field] != TEXT or at == end or end - at > _LONGEST:
            continue
        negative, padded = text[at] == 45, text[at] == 43
        at += negative | padded
        first, point = at, -1
        while at < end and (48 <= text[at] <= 57 or (text[at] == 46 and point < 0)):
            if text[at] == 46:
                point = at
            at += 1
        last = at
        whole = (last if point < 0 else point) - first
        if whole == 0:
            continue
        padded |= whole > 1 and text[first] == 48

        power, doubtful = 0, False
        if at < end:
            if text[at] | 32 != 101 or at + 1 == end:
                continue
            sign = text[at + 1]
            signed = (sign == 43) | (sign == 45)
            doubtful = (not signed) | padded
            at += 1 + signed
            if not 1 <= end - at <= 3:
                continue
            while at < end and 48 <= text[at] <= 57:
                power = power * 10 + text[at] - 48
                at += 1
            if at < end:
                continue
            if sign == 45:
                power = -power

        # The value is built negated, because -2^63 has no positive counterpart.
        value, fits, at, places = 0, True, first, whole + power
        while fits and (at < last or places > 0):
            at += at == point
            digit = text[at] - 48 if at < last else 0
            if places > 0:
                fits = value > -922337203685477580 or (value == -922337203685477580 and digit <= 7 + negative)
                value = value * 10 - digit
            else:
                fits = digit == 0
            at += 1
            places -= 1

        plain = point < 0 and last == end
        if not fits:
            forms[field] = WIDE if plain and not padded else TEXT
            continue
        values[field] = value if negative else -value
        by_spreadsheet = last < end and text[last] == 69
        rounded = value <= -_ROUNDED_BY_SPREADSHEETS if by_spreadsheet else value < -_EXACT_IN_FLOAT
        if last < end and (doubtful or rounded):
            forms[field] = POWER
        elif padded or (plain and negative and value == 0):
            forms[field] = PADDED
        else:
            forms[field] = INTEGER if plain else DECIMAL


@kernel
def spell_keys(text: Bytes, starts: Ints, ends: Ints, forms: Bytes, keys: Words) -> None:
    """Give a value, and the form INTEGER, to each field that is an integer below 2^64 or an IPv4 address.

    An address with a leading zero in an octet stays TEXT: some programs read that as octal.
    """
    for field in range(len(starts)):
        if forms[field] <= POWER:
            continue
        address = number = np.uint64(0)
        dots, digits, valid = 0, 0, True
        for at in range(starts[field], ends[field]):
            if text[at] == 46:
                if digits == 0 or number > np.uint64(255):
                    valid = False
                address, number = (address << np.uint64(8)) + number, np.uint64(0)
                dots, digits = dots + 1, 0
            else:
                digit = np.uint64(text[at]) - np.uint64(48)
                padded = digits > 0 and number == np.uint64(0)
                if digit > np.uint64(9) or padded or number > ~digit // np.uint64(10):
                    valid = False
                number, digits = number * np.uint64(10) + digit, digits + 1
        if valid and digits > 0 and (dots == 0 or (dots == 3 and number < np.uint64(256))):
            keys[field], forms[field] = (address << np.uint64(8)) + number, INTEGER
