"""The tables and statements that SQL is measured on."""

import subprocess
import sys
from pathlib import Path

import duckdb

ROWS, NAMES = 10**7, 1_260_000

REPORT = [
    "SELECT count(DISTINCT user) FROM log",
    "SELECT path, count(*) FROM log GROUP BY path ORDER BY count(*) DESC LIMIT 10",
    "SELECT sum(price) FROM log",
    "SELECT country, sum(price) FROM log GROUP BY country ORDER BY country",
    "SELECT count(*) FROM log WHERE status >= 500 AND CAST(time AS DATE) = DATE '2026-03-10'",
    "SELECT quantile_disc(bytes, 0.95) FROM log",
    "SELECT count(DISTINCT user) FROM log WHERE time >= TIMESTAMP '2026-03-24'",
]
Q1 = """SELECT l_returnflag, l_linestatus, sum(l_quantity), sum(l_extendedprice),
    sum(l_extendedprice * (1 - l_discount)), sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)),
    avg(l_quantity), avg(l_extendedprice), avg(l_discount), count(*)
FROM lineitem WHERE l_shipdate <= DATE '1998-12-01' - INTERVAL 90 DAY
GROUP BY l_returnflag, l_linestatus ORDER BY l_returnflag, l_linestatus"""
Q6 = """SELECT sum(l_extendedprice * l_discount) FROM lineitem
WHERE l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1994-01-01' + INTERVAL 1 YEAR
    AND l_discount BETWEEN 0.06 - 0.01 AND 0.06 + 0.01 AND l_quantity < 24"""


def write_sales(path, rows=ROWS, names=NAMES):
    """Thirty days. Every name occurs; other rows are skewed towards a few, as paths and countries are."""

    def skewed(count, salt):
        return f"floor(pow({count}, hash(i, {salt}) / 2 ** 64))::bigint"

    with duckdb.connect() as database:
        database.execute("set enable_progress_bar = false")
        database.execute(
            f"""copy (
                select timestamp '2026-03-01' + to_seconds(n * 2592000 // {rows}) as time,
                       'user' || hash(case when i < {names} then i else {skewed(names, 1)} end) % 10000000000 as user,
                       chr((65 + {skewed(60, 2)} // 8)::int) || chr((65 + {skewed(60, 2)} % 8)::int) as country,
                       '/page/' || {skewed(50000, 3)} as path,
                       [200, 200, 200, 200, 200, 200, 301, 304, 404, 500, 503][1 + (hash(i, 4) % 11)::int] as status,
                       {skewed(2000000, 5)} as bytes,
                       (hash(i, 6) % 50000 / 100)::decimal(9, 2) as price
                from (select n, n * 7919 % {rows} as i from range({rows}) as rows(n))
            ) to '{path}'"""
        )
    return path


def write_lineitem(folder):
    """TPC-H at scale 1."""
    command = [Path(sys.executable).with_name("tpchgen-cli"), "parquet", "-s", "1", "--tables", "lineitem"]
    subprocess.run([*command, "--output-dir", folder], check=True, capture_output=True)
    return Path(folder) / "lineitem.parquet"
