from collections import Counter

import duckdb
import pyarrow as pa

from annotated.adversaries.conformance import Case
from annotated.problems.sql.reports import example_log

REPORT = [
    "SELECT country, sum(price) FROM log WHERE time < '2026-03-03' GROUP BY country",
    "SELECT max(price) FROM log",
    "SELECT count(*) AS n FROM log GROUP BY item ORDER BY n DESC LIMIT 2",
]


def _case(log, statements):
    with duckdb.connect() as judge:
        judge.register("log", log)
        numbered = enumerate(statements, 1)
        truth = Counter((number, *row) for number, text in numbered for row in judge.sql(text).fetchall())

    def is_right(answer, records):
        return answer == truth.total() and Counter(records) == truth

    return Case((log,), is_right, {"statement": "; ".join(statements)})


def sql(scheme, seed):
    yield _case(example_log(14, seed), REPORT)
    yield _case(pa.table({"item": [4, 2, 4, 6, 4, 8, 2, None, 4]}), ["SELECT count(DISTINCT item) FROM log"])
    gaps = pa.table({"user": ["ann", None, "bo", "ann"], "n": [None, -3, 10**15, None]})
    yield _case(gaps, ["SELECT * FROM log WHERE user = 'ann' OR n < 0", "SELECT sum(n) FROM log WHERE n = 7"])


def longer(scheme, factor):
    return _case(pa.concat_tables([example_log(14, 0)] * 20 * factor).combine_chunks(), REPORT[:1])


CASES, LONGER = {"sql": sql}, {"sql": longer}
