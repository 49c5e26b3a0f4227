"""Random statements on random tables, through the whole protocol, against DuckDB."""

import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest

from annotated.api.tables.questions import table_question
from annotated.api.tables.sketching import Sketching
from annotated.errors import InputError
from annotated.fields.sumcheck import peeling_prover
from annotated.protocols.interactive.tables import prover, tallies
from tests.problems.sql.comparing import assert_agrees, loaded
from tests.problems.sql.generating import random_statement, random_table
from tests.protocols.interactive.tables.parties import asked, chunks_of, data_of, sketched

REPORTS, STATEMENTS = 4, 4


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 250))]
)
def test_random_reports_agree_with_duckdb(seed, monkeypatch):
    if seed % 2:  # as a long table is worked through
        for module, name in (tallies, "_RUN"), (peeling_prover, "_RUN"), (prover, "_LEAST_SHARE"):
            monkeypatch.setattr(module, name, 8)
        monkeypatch.setattr(tallies, "_SAMPLE", 2 + seed % 4)
    rng = random.Random(1000 + seed)
    sample = random_table(rng)
    secret = sketched(*sample, size=rng.choice([3, 20, 1000]), security=rng.choice([40, 40, 40, 70]))
    data, compared = data_of(*sample), 0
    with loaded(*sample) as connection:
        for _ in range(REPORTS):
            queries = [random_statement(rng, sample) for _ in range(STATEMENTS)]
            result, plan, tables = asked(secret, data, text := ";\n".join(query.text for query in queries))
            assert result.accepted, (result.reason, text)
            assert result.soundness_error <= 2.0**-secret.query.security
            assert result.hcost_bytes <= plan.max_hcost + len(text) * 100
            for query, table in zip(queries, tables, strict=True):
                compared += assert_agrees(query, table.columns, table.rows, connection, sample.zone)
    assert compared >= 0.7 * REPORTS * STATEMENTS


def rows_of(table, text, zone="UTC", **options):
    result, _, (found,) = asked(sketched(table, zone, **options), data_of(table, zone), text)
    assert result.accepted, result.reason
    return found.rows


def test_the_hour_that_is_repeated_is_two_hours_and_one_number():
    start = datetime(2025, 10, 26, tzinfo=UTC)
    table = pa.table({"t": [start + timedelta(minutes=minutes) for minutes in (10, 50, 70, 130)]})
    hours = rows_of(
        table, "SELECT date_trunc('hour', t), count(*) FROM x GROUP BY 1 ORDER BY 1", "Europe/Oslo"
    )
    assert [(hour.astimezone(UTC).hour, count) for hour, count in hours] == [(0, 2), (1, 1), (2, 1)]
    numbers = "SELECT hour(t), count(*), min(t) FROM x GROUP BY 1 ORDER BY 1"
    found = [
        (hour, count, least.astimezone(UTC).minute)
        for hour, count, least in rows_of(table, numbers, "Europe/Oslo")
    ]
    assert found == [(2, 3, 10), (3, 1, 10)]


def test_many_groups_pass_in_pages_and_collide_in_buckets():
    rng = np.random.default_rng(5)
    names = pa.array(rng.integers(6000, size=15000)).cast(pa.string())
    table = pa.table({"name": names, "x": rng.integers(-500, 500, 15000), "y": rng.integers(4, size=15000)})
    text = (
        "SELECT name, count(DISTINCT y), min(x), sum(x) FROM t WHERE x NOT IN (3, 400) GROUP BY 1 ORDER BY 1"
    )
    with loaded(table) as connection:
        assert rows_of(table, text, size=4000) == connection.execute(text).fetchall()


def test_deleted_rows_leave_a_promise():
    table = pa.table({"x": [1, 2, 3000], "name": ["a", "b", "c"]})
    sketching = Sketching(sketched(table))
    for chunk in chunks_of(table[2:], sign=-1):
        sketching.add(chunk)
    result, _, (found,) = asked(
        sketching.secret(), data_of(table[:2]), "SELECT max(x), count(DISTINCT name) FROM t"
    )
    assert (found.rows, len(result.promises)) == ([(2, 2)], 1)


def test_a_constant_that_has_no_key_is_refused_before_the_conversation():
    secret = sketched(pa.table({"t": [datetime(2025, 10, 20, 1, tzinfo=UTC)]}), "Antarctica/Troll")
    with pytest.raises(InputError, match="not in order"):
        table_question(secret, "SELECT count(*) FROM x WHERE t < TIMESTAMPTZ '2025-10-26 01:30:00+00'")
