"""Random typed tables in DuckDB, and the forms in which they can be handed over."""

import random
import uuid
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

WORDS = ["ann", "Bo b", "Zoë", "a,b", 'say "hi"', "two\nlines", "x;y", "東京", "it's", "#tag", "k|v", "tail "]


def _moment(rng):
    return datetime(1960, 1, 1) + timedelta(
        seconds=rng.randrange(10**10), microseconds=rng.choice([0, 250_000, 7])
    )


COLUMNS = {
    "word": (pa.string(), lambda rng: rng.choice(WORDS)),
    "id": (pa.uuid(), lambda rng: uuid.UUID(int=rng.getrandbits(128)).bytes),
    "flag": (pa.bool_(), lambda rng: rng.random() < 0.5),
    "small": (pa.int16(), lambda rng: rng.randint(-9, 9)),
    "large": (pa.int64(), lambda rng: rng.randint(-(2**63), 2**63 - 1)),
    "price": (pa.decimal128(12, 2), lambda rng: Decimal(rng.randint(-5000, 10**6)).scaleb(-2)),
    "ratio": (pa.float64(), lambda rng: rng.choice([rng.uniform(0.1, 99), rng.randint(-80, 80) / 8, 2e-7])),
    "day": (pa.date32(), lambda rng: date(1800, 1, 1) + timedelta(rng.randrange(200_000))),
    "moment": (pa.timestamp("us"), _moment),
    "instant": (pa.timestamp("us", "UTC"), lambda rng: _moment(rng).replace(tzinfo=UTC)),
}


def random_table(seed, names=None, *, gaps=0.15):
    """A connection in which it is `t`. A column has few values, so that they repeat."""
    rng = random.Random(seed)
    length, columns = rng.randint(1, 40), {}
    for name in names or rng.sample(sorted(COLUMNS), rng.randint(2, len(COLUMNS))):
        kind, draw = COLUMNS[name]
        values = [draw(rng) for _ in range(rng.randint(1, 12))]
        columns[name] = pa.array(
            [None if rng.random() < gaps else rng.choice(values) for _ in range(length)], kind
        )
    connection = duckdb.connect(config={"threads": 1})
    connection.execute("SET TimeZone = 'UTC'")
    connection.from_arrow(pa.table(columns)).create("t")
    return connection


def _copy(name, options):
    def write(connection, folder):
        connection.execute(f"COPY t TO '{folder / name}' ({options})")
        return folder / name

    return write


def _arrow(connection):
    return pa.table(connection.table("t"))


def _written(name, write):
    def written(connection, folder):
        write(_arrow(connection), folder / name)
        return folder / name

    return written


FORMS = {
    "csv": _copy("t.csv", "FORMAT csv"),
    "semicolons": _copy("s.csv.gz", "FORMAT csv, DELIMITER ';', FORCE_QUOTE *"),
    "tsv": _copy("t.tsv", "FORMAT csv, DELIMITER '\t'"),
    "jsonl": _copy("t.jsonl", "FORMAT json"),
    "json": _copy("t.json", "FORMAT json, ARRAY true"),
    "parquet": _copy("t.parquet", "FORMAT parquet"),
    "int96": _written(
        "o.parquet", lambda table, path: pq.write_table(table, path, use_deprecated_int96_timestamps=True)
    ),
    "arrow-csv": _written("a.csv", pyarrow.csv.write_csv),
    "polars-csv": _written("p.csv", lambda table, path: pl.from_arrow(table).write_csv(path)),
    "pandas-csv": _written(
        "d.csv", lambda table, path: table.to_pandas(integer_object_nulls=True).to_csv(path, index=False)
    ),
    "relation": lambda connection, folder: connection.table("t"),
    "polars": lambda connection, folder: pl.from_arrow(_arrow(connection)).lazy(),
    "pandas": lambda connection, folder: _arrow(connection).to_pandas(integer_object_nulls=True),
    "records": lambda connection, folder: _arrow(connection).to_pylist(),
}


def value_of(cell):
    """What DuckDB's cell is as a value of ours."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    return (
        Decimal(repr(cell)) if isinstance(cell, float) else str(cell) if isinstance(cell, uuid.UUID) else cell
    )
