"""Text in its normal form, and the text that stands for any other value."""

import json
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotated.values import numbers
from annotated.values.buffers import STRING, Array, array_of, joined, present, stored, strings_of
from annotated.values.spelling import normal
from annotated.values.types import UNIT_PLACES


def is_textual(kind: pa.DataType) -> bool:
    return kind in (pa.string(), STRING, pa.string_view())


def normalised(strings: Array, exact: bool) -> Array:
    """The same array, if every string is `normal`. Each part of a normal text is normal."""
    whole = joined(strings)
    if whole.isascii() and b"\r" not in whole:
        return strings
    if normal(text := whole.decode(errors="replace"), exact) == text:
        return strings
    coded = strings.dictionary_encode()
    before = coded.dictionary.to_pylist()
    after: list[str | None] = [normal(each, exact) for each in before]
    return strings if after == before else strings_of(after).take(coded.indices)


def spelt(value: object, inner: bool = False) -> str:
    """A Python value as text: a list or a record as compact JSON, and bytes that are no text in hexadecimal."""
    if isinstance(value, Mapping):
        entries = (f"{spelt(str(key), True)}:{spelt(each, True)}" for key, each in value.items())
        return "{" + ",".join(entries) + "}"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + ",".join(spelt(each, True) for each in value) + "]"
    if value is None or isinstance(value, bool | np.bool_):
        return "null" if value is None else str(value).lower()
    if isinstance(value, bytes):
        text = value.decode(errors="replace")
        value = text if text.encode() == value and "\0" not in text else "\\x" + value.hex()
    quoted = inner and not isinstance(value, int | float | Decimal | np.number)
    return json.dumps(str(value), ensure_ascii=False) if quoted else str(value)


def as_strings(array: Array) -> Array:
    """Any array as valid strings, which do not depend on its unit, its scale or its encoding."""
    kind, types = array.type, pa.types
    if types.is_dictionary(kind):
        return as_strings(array.dictionary).take(array.indices)
    if isinstance(kind, pa.BaseExtensionType):
        return _uuids(array.storage) if kind.extension_name == "arrow.uuid" else as_strings(array.storage)
    if is_textual(kind):
        try:
            array.validate(full=True)
            return array.cast(STRING)
        except pa.ArrowInvalid:
            array = array.cast(STRING).view(pa.large_binary())
    elif types.is_floating(kind):
        return numbers.float_strings(array)
    elif types.is_duration(kind):
        counts = stored(array)
        seconds = array_of(
            pa.decimal128(38, UNIT_PLACES[kind.unit]), present(array), np.stack([counts, counts >> 63], 1)
        )
        return pc.replace_substring_regex(as_strings(seconds), "^(.+)$", r"PT\1S")
    elif types.is_decimal(kind):
        strings = _without_exponents(array.cast(STRING))
        return _without_zeros(strings) if kind.scale > 0 else strings
    elif getattr(kind, "tz", None):
        zone, nothing = strings_of(["Z", ""])
        return pc.binary_join_element_wise(as_strings(array.view(pa.timestamp(kind.unit))), zone, nothing)
    elif types.is_temporal(kind) and not types.is_interval(kind):
        return array.cast(STRING) if getattr(kind, "unit", "s") == "s" else _without_zeros(array.cast(STRING))
    elif types.is_integer(kind) or types.is_boolean(kind) or types.is_null(kind):
        return array.cast(STRING)
    return strings_of([None if value is None else spelt(value) for value in array.to_pylist()])


def _without_zeros(fractions: Array) -> Array:
    """Each of these strings has a point."""
    return pc.ascii_rtrim(pc.ascii_rtrim(fractions, "0"), ".")


def _without_exponents(decimals: Array) -> Array:
    if b"E" not in joined(decimals):
        return decimals
    coded = decimals.dictionary_encode()
    return strings_of([f"{Decimal(text):f}" for text in coded.dictionary.to_pylist()]).take(coded.indices)


def _uuids(array: Array) -> Array:
    digits = np.frombuffer(array.buffers()[1].hex().lower(), np.uint8)[32 * array.offset :][: 32 * len(array)]
    text = np.insert(digits.reshape(-1, 32), [8, 12, 16, 20], ord("-"), axis=1)
    return array_of(STRING, present(array), 36 * np.arange(len(array) + 1), np.ascontiguousarray(text))
