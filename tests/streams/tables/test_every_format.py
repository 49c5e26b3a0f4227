"""A value is the same whatever holds it."""

import pytest

from tests.streams.tables.random_tables import FORMS, random_table, value_of
from tests.streams.tables.test_tables import read


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 100))]
)
def test_a_random_table_has_duckdbs_rows_in_every_form(seed, tmp_path):
    connection = random_table(seed)
    names, rows = connection.table("t").columns, connection.table("t").fetchall()
    wanted = {name: [value_of(row[place]) for row in rows] for place, name in enumerate(names)}
    known = None
    for form, write in FORMS.items():
        columns, table = read(write(connection, tmp_path))
        known = known or table.columns
        assert columns == wanted, form
        assert read(write(connection, tmp_path), known)[0] == wanted, form
