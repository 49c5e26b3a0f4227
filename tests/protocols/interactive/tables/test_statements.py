"""Random statements on random tables, through the whole protocol, against DuckDB."""

import random

import pytest

from tests.problems.sql.comparing import assert_agrees, loaded
from tests.problems.sql.generating import random_statement, random_table
from tests.protocols.interactive.tables.parties import asked, data_of, sketched

REPORTS, STATEMENTS = 4, 4


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(s, marks=pytest.mark.slow) for s in range(8, 250))]
)
def test_random_reports_agree_with_duckdb(seed):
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
