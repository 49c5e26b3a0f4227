"""One value, read and shown."""

from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotated import InputError
from annotated.streams.meaning.columns import time_label
from annotated.values import numbers
from annotated.values.readings import ColumnReading
from annotated.values.single import read_span, read_value
from annotated.values.zones import FIRST_SECOND, LAST_SECOND, offsets, zone_named

TIME, NUMBER = ColumnReading(type="time"), ColumnReading(type="number")
ZONES = st.sampled_from(["Europe/Oslo", "America/Havana", "Australia/Lord_Howe", "Pacific/Apia"])
quick = settings(max_examples=60, deadline=None, derandomize=True)


@pytest.mark.parametrize(
    ("text", "first", "after"),
    [
        ("2026", "2026-01-01 00:00:00+01:00", "2027-01-01 00:00:00+01:00"),
        ("2026-03", "2026-03-01 00:00:00+01:00", "2026-04-01 00:00:00+02:00"),
        (date(2026, 3, 29), "2026-03-29 00:00:00+01:00", "2026-03-30 00:00:00+02:00"),
        ("3/14/2026 09:30", "2026-03-14 09:30:00+01:00", "2026-03-14 09:31:00+01:00"),
        ("2026-03-01T09:30:00.25Z", "2026-03-01 10:30:00.25+01:00", "2026-03-01 10:30:00.26+01:00"),
    ],
)
def test_spans(text, first, after):
    assert [time_label(end, zone_named("Europe/Oslo")) for end in read_span(text, TIME, "Europe/Oslo")] == [
        first,
        after,
    ]


def test_a_value_is_read_as_its_column_was():
    assert read_value("1.200", ColumnReading(type="number", decimal_mark="comma")) == 1200
    assert read_value(1.234, ColumnReading(type="number", decimal_mark="comma")) == Decimal("1.234")
    assert read_value("Ma\u0301laga", ColumnReading(type="text")) == "Málaga"
    assert read_value("TRUE", ColumnReading(type="boolean")) is True
    assert read_value("86400", ColumnReading(type="time", time_format="epoch")) == 86400 * 10**9
    for text, column in (("03/04/2026", TIME), ("2026-02-30", TIME), ("abc", NUMBER)):
        with pytest.raises(InputError, match=text):
            read_value(text, column)


@quick
@given(st.integers((FIRST_SECOND + 10**5) * 10**9, (LAST_SECOND - 10**5) * 10**9), st.none() | ZONES)
def test_a_time_that_is_shown_reads_back(value, zone):
    assert read_value(time_label(value, zone_named(zone)), TIME, zone) == value


@quick
@given(st.integers(-(2**31), 2**33), ZONES)
def test_offsets_are_zoneinfos(start, name):
    zone, seconds = ZoneInfo(name), start + 40_009 * np.arange(800)
    moments = [datetime.fromtimestamp(second, UTC) for second in seconds.tolist()]
    assert offsets(seconds, zone).tolist() == [
        m.astimezone(zone).utcoffset().total_seconds() for m in moments
    ]
    assert offsets(seconds, zone, local=True).tolist() == [
        m.replace(tzinfo=zone).utcoffset().total_seconds() for m in moments
    ]


@quick
@given(st.sampled_from([16, 32, 64]), st.data())
def test_a_float_is_its_shortest_decimal(width, data):
    kind = np.dtype(f"f{width // 8}")
    short = st.integers(-60_000, 60_000).map(lambda digits: digits / 100)
    any_float = st.floats(width=width, allow_nan=False, allow_infinity=False).filter(lambda x: abs(x) < 1e37)
    floats = np.array(data.draw(st.lists(short, min_size=1) | st.lists(any_float, min_size=1)), kind)
    found = numbers.converted(pa.array(floats))
    wanted = [Decimal(f"{Decimal(str(value)):.18f}") for value in floats]
    assert found.array.to_pylist() == wanted
    assert found.rounded == (wanted != [Decimal(str(value)) for value in floats])
