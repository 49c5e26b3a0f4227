"""Whether a result is one that DuckDB might give. Rows that tie come in any order, and LIMIT takes any."""

import math
from datetime import UTC, datetime
from decimal import Decimal

import duckdb

from annotated.values.zones import zone_named
from tests.problems.sql.oracle import extents_of


def loaded(table, zone="UTC"):
    """A connection with the table as `t`, in the types that its extents stand for. A dotted name becomes a struct."""
    connection = duckdb.connect(config={"threads": 1})
    connection.execute(f"SET TimeZone = '{zone}'")
    # Its optimiser gets some comparisons of a truncated date wrong, in zones other than UTC.
    connection.execute("PRAGMA disable_optimizer")
    connection.register("given", table)
    columns = []
    for extent in extents_of(table, zone):
        type = {
            "number": f"DECIMAL({extent.digits + extent.places}, {extent.places})"
            if extent.places
            else "HUGEINT"
            if extent.digits > 9
            else "BIGINT",
            "time": ("TIMESTAMP" if zone == "UTC" else "TIMESTAMPTZ") if extent.clock else "DATE",
            "text": "VARCHAR",
            "boolean": "BOOLEAN",
            None: "INTEGER",
        }[extent.type]
        value, (name, _, field) = f'"{extent.name}"::{type}', extent.name.partition(".")
        columns.append(f"{{'{field}': {value}}} AS {name}" if field else f'{value} AS "{name}"')
    connection.execute(f"CREATE TABLE t AS SELECT {', '.join(columns)} FROM given")
    return connection


def _plain(value, zone):
    if isinstance(value, dict):
        (value,) = value.values()
    if isinstance(value, datetime):
        value = value if value.tzinfo else value.replace(tzinfo=zone_named(zone))
        return value - datetime(1970, 1, 1, tzinfo=UTC)
    return value


def _same(ours, theirs):
    if isinstance(ours, float) and isinstance(theirs, float):
        return math.isclose(ours, theirs, rel_tol=1e-12, abs_tol=1e-9) or (
            math.isnan(ours) and math.isnan(theirs)
        )
    kinds = [int if type(value) is Decimal else type(value) for value in (ours, theirs)]
    return kinds[0] is kinds[1] and ours == theirs


def _alike(ours, theirs):
    return all(_same(*pair) for pair in zip(ours, theirs, strict=True))


def assert_agrees(query, columns, rows, connection, zone="UTC"):
    """Returns False, having compared nothing, if a number is too large for DuckDB."""
    try:
        cursor = connection.execute(query.unlimited)
        expected = [[_plain(value, zone) for value in row] for row in cursor.fetchall()]
    except (duckdb.OutOfRangeException, duckdb.ConversionException) as error:
        if not any(words in str(error) for words in ("Overflow", "out of range", "Could not cast value")):
            raise
        return False
    width = len(cursor.description) - query.keys
    names = [each[0] for each in cursor.description[:width]]
    if "INTERVAL" not in query.text:  # DuckDB names these after its own functions
        assert [name.partition(".")[0] if name.startswith("geo.") else name for name in columns] == names, (
            query.text
        )
    ties, pools = [], []
    for at, row in enumerate(expected):
        if not at or not _alike(row[width:], expected[at - 1][width:]):
            ties = []
        ties.append(row[:width])
        pools.append(ties)
    pools = pools[query.offset :][: query.limit]
    assert len(rows) == len(pools), query.text
    for row, pool in zip(rows, pools, strict=True):
        row = [_plain(value, zone) for value in row]
        found = next((at for at, other in enumerate(pool) if _alike(row, other)), None)
        assert found is not None, f"{query.text}\ngave {row}, which is not among {pool[:5]}"
        del pool[found]
    return True
