"""The forms of a result."""

import csv
import io
import json
from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from annotated.errors import InputError
from annotated.problems.sql.language import compiled
from annotated.problems.sql.pages import Page
from annotated.problems.sql.results import ResultTable
from annotated.problems.sql.writers import writer_for
from annotated.values.types import Extent
from tests.problems.sql.oracle import answer, extents_of, pages

TABLE = pa.table(
    {
        "n": [-7, None],
        "d": pa.array([Decimal("-1e-9"), None], pa.decimal128(12, 9)),
        "s": ['=a,"b"\n', None],
        "b": [True, None],
        "day": [datetime(2024, 2, 29, tzinfo=UTC), None],
        "ts": [datetime(2050, 10, 30, 1, 30, 0, 250_000, tzinfo=UTC), None],
    }
)
EVERYTHING = 'SELECT *, n / 2 AS "@half", n / 0 AS n FROM t ORDER BY 1'
NAMES = ["n", "d", "s", "b", "day", "ts", "@half", "n_1"]
ROW = (
    -7,
    Decimal("-0.000000001"),
    '=a,"b"\n',
    True,
    date(2024, 2, 29),
    datetime(2050, 10, 30, 1, 30, 0, 250_000),
    -3.5,
    float("-inf"),
)
JSON = (-7, "-0.000000001", '=a,"b"\n', True, "2024-02-29", "2050-10-30 01:30:00.25", -3.5, "-inf")
NULLS = (None,) * 8


def written(suffix, text=EVERYTHING):
    (statement,), file = compiled(text, extents_of(TABLE), "UTC"), io.BytesIO()
    finisher, writer = (
        statement.finisher(lambda name, size: None),
        writer_for(f"out{suffix}")(file, statement.heading),
    )
    for batch in [
        *(batch for page in pages(statement.selection, TABLE, size=1) for batch in finisher.add(page)),
        *finisher.end(),
    ]:
        writer.write(batch)
    writer.close()
    return file.getvalue()


def test_python_json_and_arrow():
    result = answer(EVERYTHING, TABLE)
    assert result.rows == [ROW, NULLS]
    assert list(map(type, result.rows[0])) == list(map(type, ROW))
    assert result.json_rows() == [JSON, NULLS]
    assert result.to_arrow().to_pylist() == [dict(zip(NAMES, row, strict=True)) for row in (ROW, NULLS)]


def test_whole_numbers_stay_whole_in_arrow_and_pandas():
    result = answer(
        "SELECT sum(n) AS small, sum(n) * 10000000000000000000 AS large FROM t GROUP BY b ORDER BY 1", TABLE
    )
    assert result.to_arrow().schema.types == [pa.int64(), pa.decimal256(76, 0)]
    frame = result.to_pandas()
    assert (str(frame["small"].dtype), frame["small"][0], frame["large"][0]) == ("Int64", -7, -7 * 10**19)


def test_times_are_on_the_clock_of_the_zone():
    result = answer("SELECT ts, day, ts::DATE FROM t WHERE b", TABLE, "Europe/Oslo")
    assert result.json_rows() == [("2050-10-30 02:30:00.25+01:00", "2024-02-29 01:00:00+01:00", "2050-10-30")]
    time = result.rows[0][0]
    assert (time.tzinfo, time.fold, time.astimezone(UTC)) == (
        ZoneInfo("Europe/Oslo"),
        1,
        TABLE["ts"][0].as_py(),
    )
    assert result.to_arrow().schema.types[0] == pa.timestamp("us", "Europe/Oslo")


def test_nanoseconds_and_far_years_are_never_lost():
    (statement,) = compiled(
        "SELECT ts FROM t ORDER BY ts", [Extent(name="ts", type="time", places=9, clock=True)], "UTC"
    )
    finisher = statement.finisher(lambda name, size: None)
    for value, unit in ((253402300799, "s"), (1, "ns")):
        assert not list(
            finisher.add(Page((pa.array([value], pa.timestamp(unit, "UTC")),), pa.array([1]).to_numpy(), ()))
        )
    (batch,) = finisher.end()
    texts = ["1970-01-01 00:00:00.000000001", "9999-12-31 23:59:59"]
    assert ResultTable(statement.heading, [batch]).to_arrow()["ts"].to_pylist() == texts
    assert ResultTable(statement.heading, [batch]).rows == [
        (datetime(1970, 1, 1),),
        (datetime(9999, 12, 31, 23, 59, 59),),
    ]
    assert ResultTable(statement.heading, [batch[:1]]).to_arrow()["ts"].chunk(0) == pa.array(
        [1], pa.timestamp("ns")
    )
    writer = writer_for("a.parquet")(io.BytesIO(), statement.heading)
    writer.write(batch)
    with pytest.raises(InputError, match="write CSV"):
        writer.close()


def test_text_stays_text_on_a_terminal_and_in_a_notebook():
    result = answer('SELECT s AS "<i>\x07" FROM t', pa.table({"s": ["\x1b[2J<script>\n"]}))
    assert str(result).splitlines() == ["<i>\\x07", "\\x1b[2J<script>\\n"]
    assert "&lt;script&gt;" in result._repr_html_()
    assert "<i>" not in result._repr_html_()


def test_a_long_result_is_cut_with_a_note():
    lines = str(answer("SELECT * FROM t", pa.table({"s": ["a" * 1000] * 1234}))).splitlines()
    assert (len(lines), lines[-1]) == (43, "(the first 40 of 1,234 rows)")
    assert lines[1].endswith("a... (1,000 characters)")
    assert str(answer("SELECT n FROM t WHERE n = 1", TABLE)) == "n\n\n(no rows)"


def test_csv_has_no_formula():
    assert list(csv.reader(io.StringIO(written(".CSV").decode(), newline=""))) == [
        ["n", "d", "s", "b", "day", "ts", "'@half", "n_1"],
        ["-7", "-0.000000001", '\'=a,"b"\n', "true", "2024-02-29", "2050-10-30 01:30:00.25", "-3.5", "-inf"],
        [""] * 8,
    ]


def test_json_lines_and_parquet():
    assert list(map(json.loads, written(".jsonl").splitlines())) == [
        dict(zip(NAMES, row, strict=True)) for row in (JSON, NULLS)
    ]
    assert pq.read_table(io.BytesIO(written(".parquet"))).equals(answer(EVERYTHING, TABLE).to_arrow())


def test_an_empty_result_keeps_its_columns():
    assert written(".csv", "SELECT n, s FROM t LIMIT 0").splitlines() == [b"n,s"]
    assert pq.read_table(io.BytesIO(written(".parquet", "SELECT n, s FROM t LIMIT 0"))).column_names == [
        "n",
        "s",
    ]


def test_a_writer_that_is_abandoned_leaves_its_file_alone():
    (statement,), file = compiled(EVERYTHING, extents_of(TABLE), "UTC"), io.BytesIO()
    writer = writer_for("a.parquet")(file, statement.heading)
    writer.abandon()
    size = file.tell()
    del writer
    assert file.tell() == size


def test_an_unknown_suffix_is_refused():
    with pytest.raises(InputError, match=r"\.csv, \.jsonl"):
        writer_for("out.xlsx")
