"""What statements compile to, and what random ones do not reach."""

import math
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.problems.sql.language import compiled
from annotated.problems.sql.selections import EVERY_ROW, Allowed, Part, Selection, Sum, TopGroups
from annotated.values.types import Extent
from tests.problems.sql.comparing import assert_agrees, loaded
from tests.problems.sql.generating import Query
from tests.problems.sql.oracle import answer, extents_of

LOG = pa.table(
    {
        "ts": pa.array(
            [datetime(2024, month, day, 9, tzinfo=UTC) for month, day in [(1, 31), (2, 29), (2, 1), (3, 5)]]
        ),
        "user": ["ann", "bob", None, "ann"],
        "status": [200, 404, 200, 500],
        "price": pa.array([Decimal("1.25"), None, Decimal("2.50"), Decimal("-0.05")], pa.decimal128(5, 2)),
        "geo.c": ["no", "se", "no", "no"],
    }
)
LINEITEM = [
    *(Extent(name=name, type="text", longest=1) for name in ("l_returnflag", "l_linestatus")),
    *(Extent(name=name, type="number", places=2) for name in ("l_discount", "l_tax")),
    Extent(name="l_quantity", type="number", digits=2),
    Extent(name="l_extendedprice", type="number", digits=6, places=2),
    Extent(name="l_shipdate", type="time"),
]
Q1 = """
SELECT l_returnflag, l_linestatus, sum(l_quantity) AS sum_qty, sum(l_extendedprice) AS sum_base_price,
    sum(l_extendedprice * (1 - l_discount)) AS sum_disc_price,
    sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)) AS sum_charge,
    avg(l_quantity) AS avg_qty, avg(l_extendedprice) AS avg_price, avg(l_discount) AS avg_disc, count(*) AS count_order
FROM lineitem WHERE l_shipdate <= CAST('1998-09-02' AS date)
GROUP BY l_returnflag, l_linestatus ORDER BY l_returnflag, l_linestatus;
"""
Q6 = """
SELECT sum(l_extendedprice * l_discount) AS revenue FROM lineitem
WHERE l_shipdate >= CAST('1994-01-01' AS date) AND l_shipdate < CAST('1995-01-01' AS date)
    AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24;
"""


def selection(text, columns=None):
    (statement,) = compiled(text, columns or extents_of(LOG), "UTC")
    return statement.selection


def test_q1_is_six_sums_under_one_filter():
    found = selection(Q1, LINEITEM)
    assert [len(each.factors) for each in found.aggregates] == [1, 1, 2, 2, 3, 1]
    assert {each.where for each in found.aggregates} == {found.where}
    assert (
        selection(Q1.replace("CAST('1998-09-02' AS date)", "date '1998-12-01' - interval '90' day"), LINEITEM)
        == found
    )
    assert Selection.model_validate_json(found.model_dump_json()) == found


def test_q6_is_one_sum_on_one_box():
    days = [int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) * 10**9 for year in (1994, 1995)]
    box = (
        Allowed(column="l_discount", ranges=((5 * 10**16, 8 * 10**16),)),
        Allowed(column="l_quantity", ranges=((None, 24 * 10**18),)),
        Allowed(column="l_shipdate", ranges=(tuple(days),)),
    )
    total = Sum(where=(box,), factors=("l_discount", "l_extendedprice"))
    assert selection(Q6, LINEITEM) == Selection(where=(box,), aggregates=(total,))


@pytest.mark.parametrize(
    "certain",
    [
        "status IS NOT NULL",
        "status < 1000",
        "status <> 0.5",
        "geo.c <> 'long'",
        "price > 1 OR price <= 1 OR price IS NULL",
        "year(ts) > -1",
    ],
)
def test_what_the_extents_make_certain_is_dropped(certain):
    assert selection(f"SELECT count(*) FROM t WHERE {certain}").where == EVERY_ROW
    assert selection(f"SELECT sum(price), min(ts) FROM t WHERE NOT ({certain})") == Selection(where=())


def test_no_aggregate_is_proved_twice():
    sums = "sum(price), avg(2 * price), sum(coalesce(price, 0)), count(price), count(status), "
    sums += "count_if(price < 1 OR 1 <= price)"
    present = Allowed(column="price", ranges=((None, None),))
    assert set(selection(f"SELECT {sums} FROM t").aggregates) == {
        Sum(where=((present,),)),
        Sum(where=EVERY_ROW, factors=("price",)),
    }


def test_parts_of_one_time_do_not_overlap():
    found = selection(
        "SELECT year(ts), date_trunc('month', ts), ts::DATE, hour(ts), count(*) FROM t GROUP BY ALL"
    )
    assert found.groups == (Part(column="ts", unit="day"), Part(column="ts", unit="hour", alone=True))


@pytest.mark.parametrize(
    ("rest", "top"),
    [
        ("ORDER BY c DESC LIMIT 3", TopGroups(k=3)),
        ("ORDER BY count(status) DESC, user LIMIT 3 OFFSET 2", TopGroups(k=5, ties=True)),
        ("ORDER BY c DESC", None),
        ("ORDER BY c LIMIT 3", None),
        ("ORDER BY user, c DESC LIMIT 3", None),
        ("ORDER BY count(price) DESC LIMIT 3", None),
        ("HAVING c < 2 ORDER BY c DESC LIMIT 3", None),
        ("ORDER BY c DESC, count(DISTINCT status) LIMIT 3", None),
    ],
)
def test_top(rest, top):
    assert selection(f"SELECT user, count(*) AS c FROM t GROUP BY user {rest}").top == top


def test_distinct_counts_need_every_group():
    assert selection("SELECT DISTINCT count(*) FROM t GROUP BY user ORDER BY 1 DESC LIMIT 2").top is None


def test_a_report_is_split_at_its_semicolons():
    text = "-- first;\nSELECT ';' AS a, user FROM t;; /* ; */ FROM logs.web SELECT max(Price) -- last"
    first, second = compiled(text, extents_of(LOG), "UTC")
    assert (first.text, second.text) == ("SELECT ';' AS a, user FROM t", "FROM logs.web SELECT max(Price)")
    assert (first.uses, second.uses, second.columns) == (("user",), ("price",), ("max(Price)",))
    assert second.heading.types[0][:2] == ("decimal", 2)


@pytest.mark.parametrize(
    "text",
    [
        "FROM t",
        'SELECT X.STATUS, x.geo.c, "User", (price) FROM t AS x',
        "SELECT status + 1 AS k, k * 2 FROM t WHERE k > 201",
        "SELECT sum(status) AS status FROM t GROUP BY user HAVING status > 300",
        "SELECT -status AS status FROM t GROUP BY status HAVING status > 300",
        "SELECT user, sum(price) AS price FROM t GROUP BY user HAVING sum(price) > 1 AND price < 2",
        "SELECT 1, count(*) FROM t WHERE false GROUP BY ALL",
        "SELECT 1, count(*) FROM t WHERE false GROUP BY 1",
        "SELECT 1 FROM t HAVING 1 = 1",
        "SELECT 1 FROM t GROUP BY ()",
        "SELECT sum(price) FROM t WHERE price IS NOT NULL",
        "SELECT sum(status) + NULL FROM t",
        "SELECT count(), count(1), count(NULL), mean(status), countif(status = 200), sum(status = 200) FROM t",
        "SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY status), quantile_cont(status, 0.5), median(status) FROM t",
        "SELECT date(ts), date_part('month', ts), dayofmonth(ts), ts::date, ts::TIMESTAMP FROM t",
        "SELECT status FROM t WHERE status = '200' AND price > '1.2'",
        "SELECT status FROM t WHERE ts::DATE = '2024-01-31 17:00:00'",
        "SELECT status FROM t WHERE status = 200 IS NOT TRUE",
        "SELECT status FROM t WHERE ts + INTERVAL 1 DAY >= '2024-03-01' AND status // 100 = 4",
        "SELECT status FROM t WHERE price = 1.25e0 OR price / 3 < -1e-2",
        "SELECT status + status % 7 * 2, 2.5::DOUBLE::INT, 2.5::INT, if(price > 2, 1, ifnull(price, 0)) FROM t",
        "SELECT DISTINCT (status - 404) / 0 * (status - 500), price * 0 / -status FROM t",
        "SELECT user, status FROM t GROUP BY (user, status), status + 1",
        "SELECT price::VARCHAR, ts::DATE::VARCHAR, (status > 200)::VARCHAR FROM t",
        "SELECT count(DISTINCT coalesce(user, 'ann')) FROM t",
    ],
)
def test_these_agree_with_duckdb(text):
    result = answer(text, LOG)
    with loaded(LOG) as connection:
        assert assert_agrees(Query(text, text, 0, 0, None), result.columns, result.rows, connection)


@pytest.mark.parametrize(
    "rest",
    [
        "ORDER BY status",
        "ORDER BY status + 0, 2",
        "ORDER BY ALL DESC",
        "ORDER BY ALL FETCH FIRST 2 ROWS ONLY",
        "ORDER BY (status - 404) / 0 DESC, 1 LIMIT ALL",
    ],
)
def test_these_are_in_the_order_of_duckdb(rest):
    text = f"SELECT -status AS status, geo.c FROM t {rest}"
    with loaded(LOG) as connection:
        assert answer(text, LOG).rows == connection.execute(text).fetchall()


def test_the_comparison_notices_a_wrong_order_value_or_tie():
    query = Query("", "SELECT user, status FROM t ORDER BY status", 1, 1, 2)
    with loaded(LOG) as connection:
        for rows in ([("ann",), ("bob",)], [(None,), ("bob",)]):
            assert assert_agrees(query, ["user"], rows, connection)
        for rows in ([("bob",), ("ann",)], [("ann",), (None,)], [("ann",)], [("eve",), ("bob",)]):
            with pytest.raises(AssertionError):
                assert_agrees(query, ["user"], rows, connection)


@given(st.lists(st.integers(-(10**56) + 1, 10**56 - 1), min_size=1, max_size=5), st.integers(1, 3))
def test_sums_are_exact_and_quotients_correctly_rounded_at_any_size(units, power):
    table = pa.table({"x": pa.array([Decimal(f"{each}e-18") for each in units], pa.decimal256(56, 18))})
    term, total = " * ".join("x" * power), sum(Fraction(each, 10**18) ** power for each in units)
    (row,) = answer(f"SELECT sum({term}), avg({term}), sum({term} / 7), sum({term}) / 0.3 FROM t", table).rows
    assert Fraction(row[0]) == total
    assert row[1:] == (float(total / len(units)), float(total / 7), float(total / Fraction(3, 10)))
    ordered = answer(f"SELECT {term} FROM t ORDER BY 1 DESC", table).rows
    assert [Fraction(value) for (value,) in ordered] == sorted(
        (Fraction(each, 10**18) ** power for each in units), reverse=True
    )


def test_the_two_passes_of_a_repeated_hour_stay_apart():
    table = pa.table({"ts": [datetime(2024, 10, 27, hour, 30, tzinfo=UTC) for hour in (0, 1)]})
    hours = [("2024-10-27 02:00:00+02:00",), ("2024-10-27 02:00:00+01:00",)]
    for groups in ("1", "ts"):  # by the server, and by the client
        text = f"SELECT date_trunc('hour', ts) FROM t GROUP BY {groups} ORDER BY 1"
        assert answer(text, table, "Europe/Berlin").json_rows() == hours
    assert len(answer("SELECT * FROM t WHERE ts > '2024-10-27 02:30'", table, "Europe/Berlin")) == 1


def test_division_by_zero():
    ((above, below, neither),) = answer(
        "SELECT sum(status) / 0, -sum(price) / 0, 0 / sum(0) FROM t", LOG
    ).rows
    assert (above, below, math.isnan(neither)) == (math.inf, -math.inf, True)


def test_the_median_of_decimals_is_not_cut_to_their_places():
    assert answer("SELECT median(price) FILTER (WHERE price > 0), median(price) FROM t", LOG).rows == [
        (1.875, 1.25)
    ]


def test_a_constant_text_is_normalised_as_the_cells_are():
    columns, text = [Extent(name="s", type="text", longest=9)], "SELECT count(*) FROM t WHERE s = 'e\u0301'"
    texts = [
        compiled(text, columns, "UTC", tokens=tokens)[0].selection.where[0][0].texts
        for tokens in (False, True)
    ]
    assert texts == [("\xe9",), ("e\u0301",)]


def test_names_that_differ_only_in_case_are_told_apart_when_exact():
    table = pa.table({"ab": [1], "AB": [2], "a.b": [2020]})
    result = answer('SELECT ab, AB, "a.b", a.b FROM t', table)
    assert (result.columns, result.rows) == (["ab", "AB", "a.b", "b"], [(1, 2, 2020, 2020)])
