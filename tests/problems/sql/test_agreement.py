"""Random statements on random tables, against DuckDB."""

import random

import pytest

from tests.problems.sql.comparing import assert_agrees, loaded
from tests.problems.sql.generating import random_statement, random_table
from tests.problems.sql.oracle import answer

STATEMENTS = 25


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 200))]
)
def test_random_statements_agree_with_duckdb(seed):
    rng = random.Random(seed)
    sample = random_table(rng)
    compared = 0
    with loaded(*sample) as connection:
        for _ in range(STATEMENTS):
            query = random_statement(rng, sample)
            result = answer(query.text, *sample)
            compared += assert_agrees(query, result.columns, result.rows, connection, sample.zone)
    assert compared >= 0.8 * STATEMENTS
