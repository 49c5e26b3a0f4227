"""Whatever cannot be proved is refused by name, and nothing else goes wrong."""

import random
import re
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.errors import InputError
from annotated.problems.sql.language import compiled
from annotated.values.types import Extent
from tests.problems.sql.generating import random_statement, random_table
from tests.problems.sql.oracle import extents_of

COLUMNS = [
    *(
        Extent(name=name, type="text", longest=9, nulls=True)
        for name in ("user", "path", "geo.c", "ab", "AB")
    ),
    *(
        Extent(name=name, type="number", digits=6, nulls=True)
        for name in ("status", "bytes", *(f"x{at}" for at in range(40)))
    ),
    Extent(name="ts", type="time", clock=True),
]
STATEMENTS = {
    "SELECT * FROM t JOIN u USING (user)": "a join is not supported.*join the result",
    "SELECT * FROM t, u": "a join",
    "SELECT * FROM (SELECT * FROM t)": "a subquery",
    "SELECT * FROM read_csv('x.csv')": "the function read_csv",
    "WITH u AS (SELECT 1) SELECT * FROM u": "WITH",
    "SELECT user FROM t UNION SELECT path FROM t": "UNION",
    "SELECT user FROM t QUALIFY true": "a window",
    "SELECT user FROM t USING SAMPLE 5": "sampling",
    "SELECT user FROM t TABLESAMPLE (5 PERCENT)": "sampling",
    "SELECT user FROM t AS u(a, b)": "COLUMNS",
    "SELECT user INTO u FROM t": "INTO",
    "SELECT user FROM t FOR UPDATE": "LOCKS",
    "SELECT DISTINCT ON (user) path FROM t": "DISTINCT ON",
    "SELECT * REPLACE (1 AS user) FROM t": "REPLACE",
    "SELECT * EXCLUDE (usr) FROM t": "did you mean 'user'",
    "SELECT u.* FROM t": "not supported",
    "SELECT user FROM t GROUP BY ROLLUP (user)": "ROLLUP",
    "SELECT user FROM t GROUP BY GROUPING SETS ((user), ())": "GROUPING SETS",
    "SELECT user FROM t GROUP BY": "GROUP BY needs",
    "SELECT count(*) FROM t GROUP BY bytes // 10": "GROUP BY `bytes // 10` is not supported",
    "SELECT count(*) FROM t GROUP BY quarter(ts)": "GROUP BY `quarter.ts.` is not supported",
    "SELECT user, count(*) FROM t": "`user` must be in GROUP BY",
    "SELECT hour(ts) FROM t GROUP BY ts::DATE": "`ts` must be in GROUP BY",
    "SELECT count(*) FROM t GROUP BY 1": "cannot hold an aggregate",
    "SELECT user FROM t ORDER BY 2": "position of a selected column, from 1 to 1",
    "SELECT user FROM t ORDER BY 'user'": "double quotes",
    "SELECT user FROM t ORDER BY user COLLATE nocase": "Collate",
    "SELECT DISTINCT user FROM t ORDER BY bytes": "select it too",
    "SELECT user FROM t LIMIT 10%": "PERCENT",
    "SELECT user FROM t LIMIT -1": "whole number",
    "SELECT user FROM t ORDER BY 1 FETCH FIRST 2 ROWS WITH TIES": "WITH TIES",
    "SELECT 1": "needs FROM",
    "SELECT FROM t": "something to select",
    "DELETE FROM t": "only SELECT",
    " ; -- none": "no statement",
    "SELECT 1 FROM t; SELECT usr FROM t": "^statement 2: there is no column 'usr'",
    "SELECT user\nFROM t WHERE (status = 1": "syntax error at line 2",
    "SELECT user FROM t WERE status = 1": "syntax error at line 1, column 25",
    "SELECT user FROM t WHERE user = 'ann": "column 33.*not closed",
    "SELECT user,, path FROM t": "syntax error at line 1, column 13",
    "SELECT CAST(ts AS DATE AS day FROM t": r"column 12.*lacks its '\)'",
    "SELECT CASE WHEN status = 1 bytes END FROM t": "lacks its THEN",
    "SELECT user FROM t WHERE status BETWEEN 1 2": "lacks its AND",
    "SELECT user AS, path FROM t": "column 15",
    "SELECT user FROM t ORDER BY 1 ASC DESC": "column 35",
    "SELECT 0x10 FROM t": "decimal digits",
    "SELECT '\udc80' FROM t": "not a character",
}
CONDITIONS = {
    "path LIKE '/a%'": "LIKE.*GROUP BY the column",
    "path NOT ILIKE '/a%'": "LIKE",
    "path ~ 'a'": "regular expression",
    "status = bytes": "comparing two columns.*`status = bytes`",
    "status - bytes > 0": "comparing two columns",
    "status IN (1, bytes)": "comparing two columns",
    "user < 'b'": "ordering text",
    "user BETWEEN 'a' AND 'b'": "ordering text.*BETWEEN",
    "hour(ts) = 3": "`hour.ts.`.*HAVING",
    "bytes % 2 = 0": "`bytes % 2`",
    "ts + INTERVAL 1 MONTH > '2024-01-01'": "does not keep the order",
    "status IN (SELECT 1)": "a subquery",
    "status = (SELECT 1)": "a subquery",
    "EXISTS (SELECT 1)": "a subquery",
    "status IN ()": "at least one value",
    "status BETWEEN SYMMETRIC 2 AND 1": "SYMMETRIC",
    "sum(bytes) > 1": "HAVING",
    "user = 5": "`user` is text, and `5` is a number",
    "ts > 2024": "`ts` is a time",
    "status = 'ok'": "needs a number",
    "status = '1.4'": "without them",
    "ts > '2024-02-30'": "needs a time",
    "ts <= '2024'": "needs a time",
    "ts > now()": "the current time",
    "ts > current_date": "the current time",
    "ts > DATE '2024-01-01' + INTERVAL '1.5 days'": "interval in whole",
    "status": "WHERE needs a condition",
    'user = "ann"': "single quotes",
    "lower(user) = 'a'": "the function lower",
    "status = ?": "Placeholder",
}
EXPRESSIONS = {
    "stauts": "did you mean 'status'",
    "geo": "did you mean 'geo.c'",
    "Ab": "'ab' or 'AB'",
    "sum(bytes) OVER ()": "a window",
    "sum(DISTINCT bytes)": r"sum\(DISTINCT",
    "count(DISTINCT user, path)": "2 arguments",
    "count(DISTINCT (user, path))": "Tuple",
    "count(DISTINCT bytes + 1)": "SELECT DISTINCT",
    "count(* EXCLUDE (user))": "EXCEPT",
    "sum(bytes ORDER BY ts)": "Order",
    "sum(bytes IGNORE NULLS)": "IgnoreNulls",
    "sum(user)": "needs numbers",
    "sum(bytes / status)": "inside sum or avg",
    "sum(bytes / 0)": "inside sum or avg",
    "sum(sum(bytes))": "inside an aggregate",
    "min(user)": "of text",
    "max(bytes * status)": "of one column",
    "max(bytes, 2)": "2 arguments",
    "quantile_disc(-bytes, 0.5)": "of one column",
    "quantile_disc(bytes, 95)": "from 0 to 1",
    "quantile_cont(bytes, 0.95)": "quantile_disc",
    "median(ts)": "quantile_disc",
    "percentile_disc(0.5) WITHIN GROUP (ORDER BY bytes DESC)": "DESC",
    "stddev(bytes)": "the function stddev",
    "abs(bytes) FILTER (WHERE true)": "FILTER",
    "date_trunc('week', ts)": "one of the units",
    "bytes % status": "constant divisor",
    "bytes::FLOAT": "DOUBLE",
    "user::INT": "needs a number",
    "TRY_CAST(bytes AS INT)": "TRY_CAST",
    "ts - ts": "INTERVAL",
    "user || path": "joining texts",
}
LIMITS = {
    "characters": "SELECT 1 FROM t" + " " * 200_000,
    "statements": "SELECT 1 FROM t;" * 65,
    "constants": f"SELECT * FROM t WHERE status IN ({'1,' * 10_000} 1)",
    "parentheses": f"SELECT {'(' * 25}1{')' * 25} FROM t",
    "operations within": f"SELECT bytes{' + bytes' * 2000} FROM t",
    "operations within each": f"SELECT {'CASE WHEN true THEN ' * 2000} 1 {'END ' * 2000} FROM t",
    "aliases written out": f"SELECT bytes AS a0, {', '.join(f'a{at} + a{at} AS a{at + 1}' for at in range(60))} FROM t",
    "digits": f"SELECT {'9' * 400} * {'9' * 400} FROM t",
    "columns in one product": f"SELECT sum(bytes{' * bytes' * 6}) FROM t",
    "cases": f"SELECT sum({' + '.join(f'coalesce(x{at}, 0)' for at in range(30))}) FROM t",
    "to prove": f"SELECT {', '.join(f'count_if(bytes = {at})' for at in range(300))} FROM t",
    "alternatives": f"FROM t WHERE {' AND '.join(f'(x{at} = 1 OR x{at + 1} = 1)' for at in range(0, 40, 2))}",
    "steps": f"SELECT 1 FROM t WHERE {' OR '.join(f'(x{at} = 1 AND x{20 + at} = 1)' for at in range(20))}",
}
REFUSED = {
    **STATEMENTS,
    **{f"SELECT count(*) FROM t WHERE {text}": message for text, message in CONDITIONS.items()},
    **{f"SELECT {text} FROM t": message for text, message in EXPRESSIONS.items()},
    **{text: f"past the limit of .*{limit}" for limit, text in LIMITS.items()},
}


@pytest.mark.parametrize("text", REFUSED, ids=lambda text: ascii(text[:70]))
def test_a_refusal_names_its_cause(text):
    with pytest.raises(InputError, match=REFUSED[text]):
        compiled(text, COLUMNS, "UTC")


def test_long_lists_are_within_the_limits():
    listed = ", ".join(str(3 * at) for at in range(9000))
    chained = " OR ".join(f"user = 'u{at}'" for at in range(900))
    (statement,) = compiled(
        f"SELECT count(*) FROM t WHERE bytes IN ({listed}) AND ({chained})", COLUMNS, "UTC"
    )
    ((users, sizes),) = statement.selection.where
    assert (len(users.texts), len(sizes.ranges)) == (900, 9000)


SAMPLE = random_table(random.Random(1))


@given(st.integers(0, 2**32))
def test_a_damaged_statement_is_compiled_or_refused(seed):
    rng = random.Random(seed)
    words, others = (
        re.findall(r"'[^']*'|[\w.]+|[<>=!:]+|\S", random_statement(rng, SAMPLE).text) for _ in range(2)
    )
    at = rng.randrange(len(words))
    words[at : at + rng.randrange(3)] = rng.sample(others, rng.randrange(2))
    with suppress(InputError):
        assert compiled(" ".join(words), extents_of(*SAMPLE), SAMPLE.zone)
