"""Typed rows from every kind of source."""

import gzip
import io
import json
import uuid
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal as D

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from annotated import InputError
from annotated.streams import Reading
from annotated.streams.tables import delimited, open_table
from annotated.values.readings import ColumnReading, Contradiction


class Pipe(io.RawIOBase):
    def __init__(self, content):
        self.read = io.BytesIO(content).read


def read(source, known=None, **options):
    """The columns as lists, and the table."""
    source = io.BytesIO(source.encode()) if isinstance(source, str) else source
    with open_table(source, Reading(**options), known) as table:
        columns, count = {}, 0
        for batch in table.batches():
            for name, array in batch.columns.items():
                array.validate(full=True)
                assert len(array) == batch.length > 0
                columns.setdefault(name, [None] * count).extend(array.to_pylist())
            count += batch.length
        return columns, table


def cells(*texts, **options):
    return read("k\tx\n" + "".join(f"{row}\t{text}\n" for row, text in enumerate(texts)), **options)[0]["x"]


def types(table):
    return {name: column.type for name, column in table.columns.items()}


def said(table):
    return "\n".join(table.remarks())


def at(*fields):
    return datetime(*fields, tzinfo=UTC)


def parquet(table, **options):
    file = io.BytesIO()
    pq.write_table(pa.table(table), file, **options)
    file.seek(0)
    return file


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(delimited, "BATCH_BYTES", 0)


LONG = 40_000  # rows that fill more than a block


def test_a_csv_has_four_types_and_nulls():
    text = 'when,who,price,ok,zip,none\n2026-03-01," ann",1.50,true,007,\n'
    text += "2026-03-02 09:30:00+01:00,NA,NA,FALSE,12,\n,,,,,\n"
    columns, table = read(text)
    assert columns == {
        "when": [at(2026, 3, 1), at(2026, 3, 2, 8, 30), None],
        "who": [" ann", "NA", None],
        "price": [D("1.5"), None, None],
        "ok": [True, False, None],
        "zip": ["007", "12", None],
        "none": [None] * 3,
    }
    assert list(types(table).values()) == ["time", "text", "number", "boolean", "text", None]
    assert table.columns["when"].model_dump(exclude_defaults=True) == {"type": "time"}


@pytest.mark.parametrize(
    ("texts", "wanted"),
    [
        (["1,5", "1.200,25", "-3"], ["1.5", "1200.25", "-3"]),
        (["1,200", "1,234,567.5"], ["1200", "1234567.5"]),
        (["1,200", "340", "15,000"], ["1200", "340", "15000"]),
        (["1\xa0234,5", "−2"], ["1234.5", "-2"]),
        (["1.234", "+5", ".5", "1E+3", " 2.5e-1 ", "-0"], ["1.234", "5", "0.5", "1000", "0.25", "0"]),
        (["$1,200.50", "($3.10)", "-$2", "4.5-"], ["1200.5", "-3.1", "-2", "-4.5"]),
        (["19,99 €", "5 €"], ["19.99", "5"]),
        (["9" * 38, "0." + "1" * 18], ["9" * 38, "0." + "1" * 18]),
        (["123456789012345678", "0.25"], ["123456789012345678", "0.25"]),
    ],
)
def test_numbers_as_people_write_them(texts, wanted):
    assert cells(*texts) == list(map(D, wanted))


@pytest.mark.parametrize(
    "texts",
    [
        ["1", "0x1F"],
        ["$1", "€1"],
        ["(1)", "(2)"],
        ["12", "007"],
        ["1", "inf"],
        ["1", "1e38"],
        ["192.168.100.200"],
        ["2026-02-30"],
        ["NA"],
    ],
)
def test_what_is_no_number_or_time_is_text(texts):
    assert cells(*texts) == texts


def test_more_than_18_places_are_rounded_and_said():
    columns, table = read("x,y\n1e-19,1\n0.0000000000000000015,2\n1e-400,3\n")
    assert columns["x"] == [0, D("2e-18"), 0]
    assert table.rounded == {"x"}
    assert "warning: rounded the column 'x'" in said(table)


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-14 09:30:00 UTC", "2026-03-14T10:30:00+0100", "2026/03/14 09:30", "14.03.2026 09:30:00"),
        *("3/14/2026 9:30 AM", "14/03/2026 09:30", "14 Mar 2026 09:30", "14/Mar/2026:10:30:00 +0100"),
        *("Sat, 14 Mar 2026 09:30:00 GMT", "March 14, 2026 09:30", "2026-03-14 09:30:00,000"),
    ],
)
def test_times_as_people_write_them(text):
    assert cells(text, "NA") == [at(2026, 3, 14, 9, 30), None]


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("1773480600", "epoch"),
        ("1773480600000", "epoch-ms"),
        ("46095.3958333333", "serial"),
        ("14/03/26 0930", "%d/%m/%y %H%M"),
    ],
)
def test_time_formats(text, format):
    assert cells(text, time_format={"x": format}) == [at(2026, 3, 14, 9, 30)]


def test_the_zone_is_for_times_without_one():
    found = cells(
        "2026-03-01", "2050-07-01 12:00", "2026-03-01T00:00Z", "2026-10-25 02:30", zone="Europe/Oslo"
    )
    assert found == [at(2026, 2, 28, 23), at(2050, 7, 1, 10), at(2026, 3, 1), at(2026, 10, 25, 0, 30)]
    assert "--zone" in said(read("x,y\n2026-03-01T00:00+09:00,1\n")[1])


@pytest.mark.parametrize(("text", "option"), [("03/04/2026", "--time-format"), ("1,234", "--decimal-mark")])
def test_two_readings_are_refused(text, option):
    with pytest.raises(InputError, match=option) as caught:
        cells(text, text)
    assert not isinstance(caught.value, Contradiction)


def test_a_stored_spelling_settles_only_what_the_content_cannot():
    known = {"x": ColumnReading(type="time", time_format="day-first")}
    assert cells("03/04/2026", known=known) == [at(2026, 4, 3)]
    assert cells("03/04/2026", "03/14/2026", known=known)[0] == at(2026, 3, 4)
    known = {"x": ColumnReading(type="number", decimal_mark="comma")}
    assert cells("1.200", known=known) == [1200]
    assert cells("1.200", "1.5", known=known)[0] == D("1.2")


@pytest.mark.parametrize("kind", [io.BytesIO, Pipe])
def test_a_late_row_settles_a_doubt(kind, small_batches):
    content = b"a,b,c,d\n" + b'03/04/2026,NA,"1,200",NA\n' * LONG + b'03/14/2026,7,"1,5",ann\n'
    columns, _ = read(kind(content))
    assert {name: (len(values), values[0]) for name, values in columns.items()} == {
        "a": (LONG + 1, at(2026, 3, 4)),
        "b": (LONG + 1, None),
        "c": (LONG + 1, D("1.2")),
        "d": (LONG + 1, "NA"),
    }


@pytest.mark.parametrize("late", ["abc", "007", "inf", "1e40"])
def test_a_late_contradiction_names_its_place(late, small_batches):
    text = "name,x\n" + "somebody,12\n" * LONG + f"bob,{late}\n"
    with pytest.raises(Contradiction, match=f"line {LONG + 2}: '{late}' in the column 'x'.*--type") as caught:
        read(text)
    assert read(text, {caught.value.column: ColumnReading(type="text")})[0]["x"][-2:] == ["12", late]


def test_options_outrank_the_guess():
    assert cells("007", "8", type="x=number") == [7, 8]
    assert cells("1.10", type={"X": "text"}) == ["1.10"]
    assert cells("None", "-", "a", null="-") == ["None", None, "a"]
    assert read(parquet({"x": [-999, 5]}), null="-999")[0] == {"x": [None, 5]}
    assert cells("yes", "0", type="x=boolean") == [True, False]
    with pytest.raises(InputError, match="no column has that name"):
        cells("1", type="y=text")


def test_pieces_may_lack_add_and_reorder_columns():
    _, first = read(parquet({"id": ["7"], "n": [1], "day": [date(2026, 3, 1)]}))
    columns, table = read("N,extra,id\n1.5,x,8\n", first.columns)
    assert columns == {"id": ["8"], "n": [D("1.5")], "day": [None], "extra": ["x"]}
    assert read(parquet({"id": [9], "day": ["2026-03-02"]}), table.columns, columns=("id", "day", "n"))[
        0
    ] == {
        "id": ["9"],
        "n": [None],
        "day": [at(2026, 3, 2)],
    }


@pytest.mark.parametrize(
    "content",
    [
        b"city;land\r\nOslo;no\r\nBern;ch\r\n",
        b"# note\ncity, land\nOslo, no\n\n# more\nBern, ch",
        b"city,land\nOslo,no\nland,city\nch,Bern\n",
        b" city | land \n------+------\n Oslo | no\n Bern | ch\n(2 rows)\n",
        gzip.compress("city\tland\nOslo\tno\nBern\tch\n".encode("utf-16"), mtime=0),
        b'{"city": "Oslo", "land": "no"}\n\n{"land": "ch", "city": "Bern"}\n',
        b'[{"city": "Oslo", "land": "no"},\n {"land": "ch", "city": "Bern"}]',
        b'["city", "land"]\n["Oslo", "no"]\n["Bern", "ch"]\n',
    ],
)
def test_dialects(content):
    assert read(Pipe(content))[0] == {"city": ["Oslo", "Bern"], "land": ["no", "ch"]}


@pytest.mark.parametrize(
    "text", ["a,b\n1,2\n3\n4,5\n6,7\n", "a,b\n1,2\n3,4,5\n6,7\n8,9\n", '{"a": 1}\n{"a": 2}\n{"a": \n']
)
def test_a_broken_row_is_refused_by_its_line(text):
    with pytest.raises(InputError, match="line 3"):
        read(text)


def test_json_is_exact_and_nested():
    records = [
        '{"p": 0.10000000000000001, "g": {"c": "no"}, "s": "12", "t": "2026-03-01", "l": [1, "a", 2.50]}',
        '{"p": 2, "g": null}',
    ]
    assert read("\n".join(records))[0] == {
        "p": [D("0.10000000000000001"), 2],
        "g.c": ["no", None],
        "s": ["12", None],
        "t": [at(2026, 3, 1), None],
        "l": ['[1,"a",2.50]', None],
    }


def test_logs():
    columns, _ = read('::1 - ann [03/Mar/2026:10:00:00 +0100] "GET /a?b HTTP/1.1" 200 - "-" "x y"\n')
    wanted = {
        "time": at(2026, 3, 3, 9),
        "method": "GET",
        "path": "/a?b",
        "status": 200,
        "bytes": None,
        "agent": "x y",
    }
    assert {name: columns[name][0] for name in wanted} == wanted
    zeek = read("#separator \\x09\n#fields\tts\tuid\n1773480600.25\t-\n")[0]
    assert zeek == {"ts": [at(2026, 3, 14, 9, 30, 0, 250000)], "uid": [None]}
    assert read("#Fields: date time s\n2026-03-14 09:30:00 200\n")[0]["time"] == [at(2026, 3, 14, 9, 30)]


def test_odd_parquet_columns():
    one = uuid.UUID(int=10**37)
    given = {
        "f32": (pa.array([0.1, float("nan")], pa.float32()), [D("0.1"), None]),
        "f64": ([0.1 + 0.2, -0.0], [D("0.30000000000000004"), 0]),
        "inf": ([1.5, float("inf")], ["1.5", "inf"]),
        "u64": (pa.array([2**64 - 1, None], pa.uint64()), [2**64 - 1, None]),
        "fine": (pa.array([D("1.5"), None], pa.decimal128(38, 30)), [D("1.5"), None]),
        "text": (["Ma\u0301laga", ""], ["Málaga", None]),
        "coded": (pa.array(["Ma\u0301laga", "Málaga"]).dictionary_encode(), ["Málaga"] * 2),
        "id": (pa.array([one.bytes, None], pa.binary(16)).cast(pa.uuid()), [str(one), None]),
        "bytes": ([b"a", b"\xff"], ["a", "\\xff"]),
        "list": ([[1, None], []], ["[1,null]", "[]"]),
        "clock": ([time(9, 30), None], ["09:30:00", None]),
        "span": ([timedelta(seconds=1.5), None], ["PT1.5S", None]),
    }
    columns, table = read(
        parquet({name: pair[0] for name, pair in given.items()} | {"s": [{"a": {"b": 1}}, None]})
    )
    assert columns == {name: pair[1] for name, pair in given.items()} | {"s.a.b": [1, None]}
    assert all(
        words in said(table) for words in ("NaN in the column 'f32'", "empty strings in the column 'text'")
    )


def test_far_times_do_not_wrap():
    far = [datetime(9999, 12, 31), datetime(1, 1, 1)]
    assert read(parquet({"t": far}, use_deprecated_int96_timestamps=True))[0]["t"] == [
        at(9999, 12, 31),
        at(1, 1, 1),
    ]
    near, last = cells("2026-03-01 00:00:00.123456789", "9999-12-31")[::-1]
    assert (near.nanosecond, last) == (789, at(9999, 12, 31))


def test_folders_and_partition_keys(tmp_path):
    for year, name, content in (
        (2025, "a.csv", b"x,y\n1,a\n"),
        (2026, "b.parquet", parquet({"x": [2.5]}).read()),
    ):
        (tmp_path / f"year={year}").mkdir()
        (tmp_path / f"year={year}" / name).write_bytes(content)
    assert read(tmp_path)[0] == {"x": [1, D("2.5")], "y": ["a", None], "year": [2025, 2026]}
    assert read(tmp_path / "year=2026" / "b.parquet", columns=("year",))[0] == {"year": [2026]}


RECORDS = [{"who": "ann", "n": 1.5}, {"who": None, "n": 2.0}]


@pytest.mark.parametrize(
    "make",
    [
        lambda: iter(RECORDS),
        lambda: pd.DataFrame(RECORDS).set_index("who"),
        lambda: [pl.DataFrame(RECORDS[:1]), pa.Table.from_pylist(RECORDS[1:])],
        lambda: pl.LazyFrame(RECORDS),
        lambda: pl.DataFrame(RECORDS).cast({"who": pl.Categorical}),
        lambda: duckdb.sql("FROM (VALUES ('ann', 1.5), (NULL, 2)) AS t(who, n)"),
        lambda: {"who": ["ann", None], "n": [1.5, 2]},
        lambda: io.BytesIO(json.dumps(RECORDS).encode()),
    ],
)
def test_python_sources(make):
    assert read(make())[0] == {"who": ["ann", None], "n": [D("1.5"), 2]}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("北京", "gbk"), ("臺北市", "big5"), ("アメリカ", "cp932"), ("서울", "euc_kr"), ("Москва", "cp1251")],
)
def test_another_script_taken_for_windows_1252_draws_a_warning(name, encoding):
    content = f"city,price\n{name},3\nOslo,4\n".encode(encoding)
    assert "warning: its letters do not look Western" in said(read(io.BytesIO(content))[1])
    columns, table = read(io.BytesIO(content), encoding=encoding)
    assert columns["city"] == [name, "Oslo"]
    assert "warning" not in said(table)


def test_western_accents_draw_only_a_note():
    table = read(io.BytesIO("city,price\nSão Paulo,3\nConceição,4\nZürich,5\n".encode("cp1252")))[1]
    assert table.remarks() == ["not UTF-8, so read as Windows-1252; --encoding names another code page"]


@pytest.mark.parametrize("units", [",kg,UTC\n", "-,[kg],-\n", ",mass,start\n,kg,UTC\n"])
def test_a_row_of_units_draws_a_warning(units):
    text = f"name,weight,day\n{units}ann,3,2026-03-01\nbob,4.5,2026-03-02\n"
    weight, day = read(text)[1].remarks()
    assert "line 2" in weight
    assert "'weight' is not a number, unlike the cells below it" in weight
    assert "'day' is not a time" in day
    assert said(read(text, type="weight=text,day=text")[1]) == ""


def test_codes_and_names_among_numbers_are_no_units():
    assert said(read("zip,room\n02139,a\n10001,7\n94110,b\n60601,8\n")[1]) == ""
