"""Keys against plain Python: they give their values back, keep their order, and survive a wider extent."""

from datetime import UTC, datetime, timedelta
from decimal import Context, Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.errors import InputError
from annotated.values.keys.asked import key_ranges, values_of
from annotated.values.keys.cells import FIELD_STARTS, FIELDS, Cells, cells_of, kept_bits, widest
from annotated.wide import bits_of, from_integers, side_by_side

EXACT = Context(prec=100)
ZONES = ["UTC", "Europe/Oslo", "Australia/Lord_Howe", "+05:45"]


def integers(keys):
    return [sum(int(word) << 64 * place for place, word in enumerate(key)) for key in keys.T]


@st.composite
def numbers(draw):
    digits, places = draw(st.integers(0, 38)), draw(st.integers(0, 18))
    bound = 10 ** (digits + places) - 1
    units = [
        *draw(st.lists(st.integers(-bound, bound) | st.none(), max_size=6)),
        draw(st.integers(-bound, bound)),
    ]
    kind = pa.decimal128(38, places) if digits + places <= 38 else pa.decimal256(76, places)
    return pa.array([None if each is None else Decimal(each).scaleb(-places, EXACT) for each in units], kind)


autumn = datetime(2025, 10, 26, 1, tzinfo=UTC)
instants = st.datetimes(datetime(1, 1, 3), datetime(9999, 12, 29)).map(lambda own: own.replace(tzinfo=UTC))
near_autumn = st.integers(-7200, 7200).map(lambda seconds: autumn + timedelta(seconds=seconds))
times = st.lists(instants | near_autumn, min_size=1, max_size=6).map(
    lambda own: pa.array(own, pa.timestamp("us", "UTC"))
)


def units_of(value):
    if isinstance(value, datetime):
        return (value - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) * 1000
    return int(Decimal(value).scaleb(18, EXACT))


@given(
    st.lists(st.integers(0, 2**200 - 1), min_size=1, max_size=4), st.integers(-130, 210), st.integers(0, 140)
)
def test_bits_are_picked_and_joined_as_those_of_integers(values, low, width):
    keys = from_integers(values, 200)
    picked = [(value << 130 >> low + 130) % 2**width for value in values]
    assert integers(bits_of(keys, low, low + width)) == picked
    joined = side_by_side((bits_of(keys, low, low + width), width), (keys, 200))
    assert integers(joined) == [value << width | own for value, own in zip(values, picked, strict=True)]


def uncoded(column, zone):
    cells = cells_of("x", column, zone)
    return cells if cells.codes is None else Cells(cells.extent, cells.values[:, cells.codes])


@given(numbers() | times | st.just(pa.array([-(2**63), 2**63 - 1, None])), st.sampled_from(ZONES))
def test_a_key_gives_its_value_back_in_any_extent(column, zone):
    cells = uncoded(column, zone)
    wide = cells.fitted(widest(cells.extent))
    for each in (cells, wide):
        assert values_of(each.extent, each.values, zone).to_pylist() == column.to_pylist()
    places = kept_bits(cells.extent, wide.extent).tolist()
    moved = [
        sum((key >> bit & 1) << place for bit, place in enumerate(places)) for key in integers(cells.values)
    ]
    assert integers(wide.values) == moved


@given(numbers() | times, st.sampled_from(ZONES), st.data())
def test_a_range_of_values_is_those_ranges_of_keys(column, zone, data):
    cells, values = uncoded(column, zone), column.to_pylist()
    near = st.sampled_from(
        [units_of(value) + step for value in values if value is not None for step in (-1, 0, 1)]
    )
    low, high = (data.draw(near | st.sampled_from([None, 0, 10**60, -(10**60)])) for _ in range(2))
    ranges = list(key_ranges(cells.extent, zone, low, high))
    inside = [
        value is not None
        and (low is None or low <= units_of(value))
        and (high is None or units_of(value) < high)
        for value in values
    ]
    assert [any(start <= key < end for start, end in ranges) for key in integers(cells.values)] == inside


@given(times, st.sampled_from(ZONES[:3]))
def test_the_fields_of_a_time_are_those_on_the_zones_clock(column, zone):
    cells = uncoded(column, zone)
    for key, value in zip(integers(cells.values), column.to_pylist(), strict=True):
        clock = value.astimezone(ZoneInfo(zone))
        fields = {
            name: (key >> 4 * cells.extent.places + FIELD_STARTS[name]) % 2**bits
            for name, bits in FIELDS.items()
        }
        assert fields == {name: getattr(clock, "fold" if name == "repeated" else name) for name in FIELDS}


def test_a_zone_whose_hours_are_out_of_order_is_refused():
    repeated = pa.array([datetime(2025, 10, 26, 1, 30, tzinfo=UTC)])
    with pytest.raises(InputError, match="not in order"):
        cells_of("x", repeated, "Antarctica/Troll")


@given(numbers() | times, st.integers(0, 2**32))
def test_bits_that_are_no_key_make_nothing_fail(column, seed):
    extent = cells_of("x", column, "Europe/Oslo").extent
    keys = np.random.default_rng(seed).integers(2**64, size=(4, 9), dtype=np.uint64)
    assert len(values_of(extent, keys, "Europe/Oslo")) == 9
