"""The key of a value: bits that are 0 for NULL, and only as many as its column's extent needs.

From the lowest bit upwards:

- A number has its decimal digits, four bits each, a bit for a negative sign, and a bit that is 1.
- A time has the decimal digits of its second's fraction, then `FIELDS` as the table's zone shows them, and a bit that
  is 1. So keys are in the order of the instants, and a day or an hour is a prefix.
- A boolean has its value, and a bit that is 1.
- A text is hashed, under keys that only a sketch knows, so here it stays text.

A wider extent only adds bits that are 0 in all earlier keys.
"""

from typing import Any, NamedTuple

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints, Words, kernel, scratch
from annotated.values.clocks import instants_of, offsets
from annotated.values.types import MOST_DIGITS, MOST_PLACES, TIME_PLACES, UNIT_PLACES, Extent
from annotated.wide import bits_of, coded, side_by_side, used_bits, words_for

FIELDS = {"second": 6, "minute": 6, "repeated": 1, "hour": 5, "day": 5, "month": 4, "year": 14}
"""With their widths. `repeated` marks the second pass through an hour when clocks go back."""
FIELD_STARTS = dict(zip(FIELDS, np.cumsum([0, *FIELDS.values()]).tolist(), strict=False))
CIVIL_BITS = sum(FIELDS.values())

_FOUR_DIGITS = (np.arange(10**4)[:, None] // 10 ** np.arange(4) % 10 @ 16 ** np.arange(4)).astype(np.uint64)
_SAMPLE = 4096


def width_of(extent: Extent, text_bits: int = 0) -> int:
    if extent.type == "number":
        return 4 * (extent.digits + extent.places) + 2
    if extent.type == "time":
        return 4 * extent.places + CIVIL_BITS + 1
    return {"text": text_bits, "boolean": 2, None: 0}[extent.type]


def widest(extent: Extent) -> Extent:
    room = {"number": {"digits": MOST_DIGITS, "places": MOST_PLACES}, "time": {"places": TIME_PLACES}}
    return extent.model_copy(update=room.get(extent.type or "", {}))


def kept_bits(extent: Extent, wider: Extent, text_bits: int = 0) -> Ints:
    """For each bit of a key, its place in a key of the wider extent."""
    places = np.arange(width_of(extent, text_bits)) + 4 * (wider.places - extent.places)
    if extent.type == "number":
        places[-2:] += 4 * (wider.digits - extent.digits)
    return places


class Cells(NamedTuple):
    """Some cells of one column."""

    extent: Extent
    values: Any
    """Keys, or texts as an Arrow array in which NULL is empty."""
    codes: Any = None
    """For each cell its place among the values, unless there is a value for each."""
    text_bytes: int = 0

    def fitted(self, wider: Extent) -> "Cells":
        own, keys = self.extent, self.values
        if wider.type == "text" or (own.type, own.digits, own.places) == (
            wider.type,
            wider.digits,
            wider.places,
        ):
            return Cells(wider, keys, self.codes)
        finer, bits, flags = 4 * (wider.places - own.places), width_of(wider), width_of(own) - 2
        if own.type != "number":
            return Cells(wider, bits_of(keys, -finer, bits - finer), self.codes)
        digits = bits_of(keys, -finer, flags), bits - 2
        return Cells(wider, side_by_side(digits, (bits_of(keys, flags, flags + 2), 2)), self.codes)


def missing_cells(extent: Extent, rows: int) -> Cells:
    import pyarrow as pa

    is_text, words = extent.type == "text", words_for(width_of(extent))
    nothing = pa.array([""], pa.large_string()) if is_text else np.zeros((words, 1), np.uint64)
    return Cells(extent, nothing, np.zeros(rows, np.uint8))


def cells_of(name: str, column: Any, zone: str, *, reused: bool = True) -> Cells:
    """Of a typed column that has some value, in the least extent that holds it.

    Numbers and times that repeat are kept once. For texts that pays only if they are `reused`: held, or hashed often.
    """
    import pyarrow as pa

    extent, kind = Extent(name=name, nulls=column.null_count > 0), column.type
    present = column.is_valid().to_numpy(zero_copy_only=False) if extent.nulls else True
    if pa.types.is_boolean(kind):
        keys = (column.fill_null(False).to_numpy(zero_copy_only=False) + 2 * present).astype(np.uint64)
        return Cells(extent.model_copy(update={"type": "boolean"}), keys[None])
    if not (pa.types.is_timestamp(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)):
        return _text_cells(extent, column, reused)
    size = kind.bit_width // 64
    words = np.frombuffer(column.buffers()[1], np.uint64, len(column) * size, 8 * size * column.offset)
    words = words.reshape(-1, size).T
    words, codes = coded(np.vstack([words * present, present]) if extent.nulls else words)
    words, present = words[:size], words[size] > 0 if extent.nulls else True
    if pa.types.is_timestamp(kind):
        seconds, rest = np.divmod(words[0].view(np.int64), per_second := 10 ** UNIT_PLACES[kind.unit])
        cells = time_cells(extent, seconds, rest * (10**TIME_PLACES // per_second), zone, present)
    else:
        cells = _number_cells(extent, words, getattr(kind, "scale", 0), present)
    return cells._replace(codes=codes)


def _text_cells(extent: Extent, column: Any, reused: bool) -> Cells:
    import pyarrow as pa

    from annotated.values.buffers import STRING, present, spans, stored, strings_of

    if pa.types.is_dictionary(column.type) and len(column.dictionary) > len(column):
        column = column.dictionary_decode()
    if (
        reused
        and not pa.types.is_dictionary(column.type)
        and 4 * len(column[:_SAMPLE].unique()) < 3 * _SAMPLE
    ):
        column = column.dictionary_encode()
    if pa.types.is_dictionary(column.type):
        values = pa.concat_arrays([column.dictionary.cast(STRING), strings_of([""])])
        codes = stored(column.indices.cast(pa.int32()), np.int32)
        codes = np.where(present(column), codes, len(values) - 1) if extent.nulls else codes
        codes = codes.astype(np.min_scalar_type(len(values)))
    else:
        values, codes = column.cast(STRING), None
    values = values.fill_null(strings_of([""])[0]) if values.null_count else values
    lengths = np.diff(spans(values)[1])
    lengths = lengths if codes is None else lengths.take(codes)
    extent = extent.model_copy(update={"type": "text", "longest": int(lengths.max())})
    return Cells(extent, values, codes, int(lengths.sum()))


@kernel
def _decimal_digits(digits: Words, integers: Words, four_digits: Words) -> None:
    """Of the absolute values of integers in two's complement, eight digits at a time."""
    halves, one, half, base = scratch(8, np.uint64), np.uint64(1), np.uint64(32), np.uint64(10**8)
    for i in range(integers.shape[1]):
        carry = integers[-1, i] >> np.uint64(63)
        flip, top, group = np.uint64(0) - carry, 0, 0
        for j in range(len(integers)):
            word = (integers[j, i] ^ flip) + carry
            carry = carry if word == 0 else np.uint64(0)
            halves[2 * j], halves[2 * j + 1] = word & (one << half) - one, word >> half
            top = 2 * j + 1 + (halves[2 * j + 1] != 0) if word else top
        while top:
            rest = np.uint64(0)
            for j in range(top - 1, -1, -1):
                rest = rest << half | halves[j]
                halves[j] = rest // base
                rest -= halves[j] * base
            top -= halves[top - 1] == 0
            upper = rest // np.uint64(10**4)
            eight = four_digits[upper] << np.uint64(16) | four_digits[rest - upper * np.uint64(10**4)]
            digits[group >> 1, i] |= eight << np.uint64(32 * (group & 1))
            group += 1


def _digits(integers: Words, scale: int) -> tuple[Words, int, int]:
    """Without the zeros that all have at either end; and how many are left before and after the point."""
    digits = np.zeros((len(integers) + 1, integers.shape[1]), np.uint64)
    _decimal_digits(digits, integers, _FOUR_DIGITS)
    used = used_bits(digits)
    lowest, end = (
        min(scale, ((used & -used).bit_length() - 1) // 4) if used else scale,
        -(-used.bit_length() // 4),
    )
    return bits_of(digits, 4 * lowest, 4 * max(end, scale)), max(0, end - scale), scale - lowest


def _number_cells(extent: Extent, integers: Words, scale: int, present: Any) -> Cells:
    magnitudes, digits, places = _digits(integers, scale)
    negative = integers[-1] >> np.uint64(63)
    facts = {"type": "number", "digits": digits, "places": places, "signed": bool(negative.any())}
    flags = (negative + np.uint64(2) * present)[None]
    return Cells(
        extent.model_copy(update=facts), side_by_side((magnitudes, 4 * (digits + places)), (flags, 2))
    )


@kernel
def _civil(keys: Ints, clocks: Ints, repeated: Ints) -> None:
    """The fields of clock readings in seconds since 1970, by eras of 400 years that begin on 1 March."""
    for i in range(len(clocks)):
        days, seconds = divmod(np.uint64(clocks[i] + 865565 * 86400), np.uint64(86400))
        era, day = divmod(days, np.uint64(146097))
        year = (
            day - day // np.uint64(1460) + day // np.uint64(36524) - day // np.uint64(146096)
        ) // np.uint64(365)
        rest = np.int64(day - np.uint64(365) * year - year // np.uint64(4) + year // np.uint64(100))
        month, clock = (5 * rest + 2) // 153, np.int64(seconds)
        key = 1 << 14 | np.int64(year) + 400 * (np.int64(era) - 1) + (month > 9)
        key = (key << 4 | (month + 2) % 12 + 1) << 5 | rest - (153 * month + 2) // 5 + 1
        keys[i] = (((key << 5 | clock // 3600) << 1 | repeated[i]) << 6 | clock // 60 % 60) << 6 | clock % 60


def _clocks(name: str, seconds: Ints, zone: str) -> tuple[Ints, Ints]:
    """What the zone's clocks show, and whether for the second time."""
    if zone == "UTC":
        return np.require(seconds, requirements="W"), np.zeros(len(seconds), np.int64)
    clocks = seconds + offsets(seconds, zone)
    repeated = instants_of(clocks, zone) < seconds
    if (instants_of(clocks[repeated] // 3600 * 3600 + 3600, zone) <= seconds[repeated]).any():
        raise InputError(
            f"a time for the column {name} falls where {zone} set its clocks back across a full hour, so that "
            "its hours are not in order; give UTC as the --zone"
        )
    return clocks, repeated.astype(np.int64)


def time_cells(extent: Extent, seconds: Ints, nanoseconds: Ints, zone: str, present: Any = True) -> Cells:
    fields = np.empty(len(seconds), np.int64)
    _civil(fields, *_clocks(extent.name, seconds, zone))
    fields *= present
    keys, places = fields.view(np.uint64)[None], 0
    if nanoseconds.any():
        fractions, _, places = _digits(nanoseconds.view(np.uint64)[None], TIME_PLACES)
        keys = side_by_side((fractions, 4 * places), (keys, CIVIL_BITS + 1))
    clock = used_bits(keys) % (1 << 4 * places + FIELD_STARTS["day"]) > 0
    return Cells(extent.model_copy(update={"type": "time", "places": places, "clock": clock}), keys)
