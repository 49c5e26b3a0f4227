"""Every table in Python, and Parquet, goes through Arrow batches."""

import datetime
import decimal
import io
import itertools
import subprocess
import sys

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import annotated
from annotated.errors import InputError
from annotated.streams import CHUNK_SIZE, Reading, open_stream
from tests.streams.support import read

ROWS = [
    {"w": n % 5 + 1, "target": f"v{n * 7 % 300}", "source": f"v{n}", "at": {"n": n % 3}} for n in range(300)
]
TABLE = pa.Table.from_pylist(ROWS)


class OnlyStream:
    def __init__(self, table):
        self._reader = table.to_reader(64)

    def __arrow_c_stream__(self, requested_schema=None):
        return self._reader.__arrow_c_stream__(requested_schema)


def parquet(table):
    pq.write_table(table, file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def refilled(table):
    record = {}
    for row in table.to_pylist():
        record.update(row)
        yield record


SOURCES = {
    "table": lambda table: table,
    "batch": lambda table: table.to_batches()[0],
    "reader": lambda table: table.to_reader(7),
    "stream": OnlyStream,
    "pandas": lambda table: table.to_pandas(),
    "polars": pl.from_arrow,
    "lazy": lambda table: pl.from_arrow(table).lazy(),
    "relation": duckdb.from_arrow,
    "relation of a stream": lambda table: duckdb.from_arrow(table.to_reader(7)),
    "list of dictionaries": lambda table: table.to_pylist(),
    "dictionaries": refilled,
    "batches": lambda table: iter(table.to_batches(50)),
    "frames": lambda table: [table[:90].to_pandas().iloc[:, ::-1], pl.from_arrow(table[90:])],
    "parquet": parquet,
}


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_every_table_reads_alike(make):
    assert read(make(TABLE), weight_column="w").records == [(r["source"], r["target"], r["w"]) for r in ROWS]
    assert read(make(TABLE), "items", columns=["at.n"]).records == [(row["at"]["n"],) for row in ROWS]
    assert annotated.run("count", make(TABLE), columns=["W"], item=1).answer == 60
    with pytest.raises(InputError, match=r"a path such as 'at\.n'"):
        read(make(TABLE), "items", columns=["at"])
    with pytest.raises(InputError, match=r"'at\.m'"):
        read(make(TABLE), "items", columns=["at.m"], missing="skip")


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_every_table_may_be_a_matrix(make):
    table = pa.table({name: [int(name != other) for other in "abcd"] for name in "abcd"})
    if make is not SOURCES["frames"]:
        assert read(make(table), format="matrix").records == list(itertools.combinations("abcd", 2))


def test_relations_of_one_connection_are_read_together():
    first, second = (
        duckdb.sql(f"select range + {start} as a, 1 as b, 2 as c from range(70000)") for start in (0, 5)
    )
    assert annotated.run("intersection", first, second, columns=["a"]).answer == 69995
    edges = [duckdb.sql(f"select 1 as w, range + {s} as src, 0 as dst from range(1, 70000)") for s in (0, 5)]
    with open_stream(edges[0], "edges") as one, open_stream(edges[1], "edges") as other:
        assert [sum(map(len, stream.named_chunks())) for stream in (one, other)] == [69999] * 2


@pytest.mark.parametrize(
    "element", [{"a": 1}, pa.record_batch({"a": [1] * 999}), pd.DataFrame({"a": [1] * 9999})]
)
def test_an_endless_iterable_is_streamed(element):
    with open_stream(itertools.repeat(element), "items", Reading(n=2)) as stream:
        assert len(next(stream.chunks())) == CHUNK_SIZE


def test_a_vast_relation_is_streamed():
    with open_stream(duckdb.connect().sql("from range(1000000000000)"), "items", Reading(n=2**40)) as stream:
        assert next(stream.chunks()).ids[0][-1] == CHUNK_SIZE - 1


def test_a_key_may_be_rare_or_absent():
    rows = [{"a": 1}] * 300 + [{"b": "x"}, {}]
    assert read(rows, "items", columns=["b"], missing="skip").records == [("x",)]
    with pytest.raises(InputError, match="index 300: a label is missing"):
        read(rows, "items", columns=["a"])


@pytest.mark.parametrize(
    "values",
    [
        [1, "a", 2.0, 1.5, 2**70, (1, 2)],
        [decimal.Decimal("1.5"), decimal.Decimal("1.25")],
        [datetime.datetime(2026, 3, 1, 9), datetime.date(2026, 3, 1)],
        list(pd.date_range("2026-03-01", periods=2, tz="Asia/Tokyo")),
        list(pd.period_range("2026-03", periods=2, freq="M")),
    ],
)
def test_objects_are_the_labels_that_they_are_in_a_list(values):
    labels = read([(value,) for value in values], "items").records
    assert read(pd.Series(values), "items").records == labels
    assert read(pl.Series(values, dtype=pl.Object), "items").records == labels
    assert read([{"a": value} for value in values], "items").records == labels


@pytest.mark.parametrize(
    "column",
    [
        pl.Series(["a", None, "b"], dtype=pl.Categorical),
        pl.Series(["x", "a", None, "b"])[1:],
        pa.array(["a", None, "b"]),
        pa.chunked_array([["a"], [None, "b"]]),
        pa.table({"c": pa.array(["x", "a", None, "b"], pa.string_view())[1:]}),
        pa.table({"c": pa.RunEndEncodedArray.from_arrays([1, 2, 3], ["a", None, "b"])}),
        pd.Index(["a", None, "b"]),
        pd.Series(["a", np.nan, "b"], dtype=object),
    ],
    ids=lambda column: type(column).__name__,
)
def test_one_column_in_any_encoding(column):
    assert read(column, "items", missing="skip").records == [("a",), ("b",)]


class Columns:
    columns = 3


@pytest.mark.parametrize(
    "source",
    [object(), 3.5, len, pd.DataFrame, Columns(), duckdb.connect(), [{"a": 1}, 2], [iter([1, 2])], {"a": [1]},
     pl.LazyFrame({"a": ["x"]}).cast(pl.Int64), duckdb.sql("select 'x'::int")],
    ids=lambda source: type(source).__name__,
)  # fmt: skip
@pytest.mark.parametrize("problem", ["distinct", "triangles"])
def test_anything_else_is_an_input_error(source, problem):
    with pytest.raises(InputError):
        annotated.run(problem, source)


def test_pyarrow_is_imported_only_when_needed():
    code = "import sys, annotated.streams as s; s.open_stream([1], 'items'); print('pyarrow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def test_parts_that_are_named_singly_have_their_keys(tmp_path):
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "w": [5, 6], "year": [2025, 2026]})
    frame.to_parquet(tmp_path / "t", partition_cols=["year", "source"])
    parts = sorted(tmp_path.glob("t/*/*/*.parquet"))
    assert annotated.run("st-path", *parts, source="a", target="c", weight_column="w").answer == 11
    assert annotated.run("count", *parts, columns=["year"], item=2026).answer == 1
    assert read(tmp_path / "t/year=2025", "items", columns=["year"]).records == [(2025,)]


def test_a_folder_that_only_looks_like_a_partition_changes_nothing(tmp_path):
    (folder := tmp_path / "seed=1").mkdir()
    pq.write_table(pa.table({"a": [4]}), folder / "items.parquet")
    pq.write_table(pa.table({"a": [4], "b": [5]}), folder / "edges.parquet")
    assert read(folder / "items.parquet", "items").records == [(4,)]
    assert read(folder / "edges.parquet").records == [(4, 5)]


def test_a_part_may_lack_a_column_or_a_field(tmp_path):
    parts = [
        [{"page": "x"}],
        [{"user": "ann", "geo": {"c": {"d": 1}, "l": [1]}}, {"user": "bob", "geo": None}],
    ]
    for number, rows in enumerate(parts):
        pq.write_table(pa.Table.from_pylist(rows), tmp_path / f"{number}.parquet")
    assert read(tmp_path, "items", columns=["user"], missing="skip").records == [("ann",), ("bob",)]
    assert read(tmp_path, "items", columns=["geo.c.d"], missing="skip").records == [(1,)]
    with pytest.raises(InputError, match=r"0\.parquet, row 1: a label is missing"):
        read(tmp_path, "items", columns=["user"])
    with pytest.raises(InputError, match=r"'geo\.l' holds"):
        read(tmp_path, "items", columns=["geo.l"], missing="skip")
