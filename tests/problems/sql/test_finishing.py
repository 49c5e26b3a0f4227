"""What the finisher holds, and that false pages cannot break it or the forms of its rows."""

import io
import random
from decimal import Decimal
from itertools import islice

import numpy as np
import pyarrow as pa
import pytest

from annotated.problems.sql.language import compiled
from annotated.problems.sql.pages import Page
from annotated.problems.sql.results import ResultTable
from annotated.problems.sql.writers import writer_for
from annotated.values.types import Extent
from tests.problems.sql.generating import random_statement, random_table
from tests.problems.sql.oracle import extents_of, finished

COLUMNS = [Extent(name="x", type="number", digits=9), Extent(name="s", type="text", longest=10**6)]


def run(text, pages):
    peaks = {}
    result = finished(
        compiled(text, COLUMNS, "UTC")[0],
        pages,
        lambda name, size: peaks.update({name: max(size, peaks.get(name, 0))}),
    )
    return result, sum(peaks.values())


def numbers(count=100):
    """A shuffle of the numbers below 1000·count, each once."""
    for values in np.random.default_rng(0).permutation(1000 * count).reshape(count, -1):
        yield Page((pa.array(values),), np.ones(1000, np.int64), ())


@pytest.mark.parametrize(
    "text", ["SELECT x FROM t", "SELECT DISTINCT x FROM t", "SELECT x, count(*) FROM t GROUP BY x"]
)
def test_a_long_answer_streams(text):
    result, held = run(text, numbers())
    assert len(result) == 100_000
    assert 8000 <= held < 20_000


def test_all_that_is_sorted_is_reported():
    result, held = run("SELECT x FROM t ORDER BY x", numbers())
    assert result.rows == [(x,) for x in range(100_000)]
    assert held >= 800_000


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("SELECT x FROM t ORDER BY x DESC LIMIT 2 OFFSET 1", [(99_998,), (99_997,)]),
        ("SELECT DISTINCT x // 10 AS d FROM t ORDER BY d LIMIT 3", [(0,), (1,), (2,)]),
        ("SELECT DISTINCT x % 2 AS d FROM t ORDER BY d", [(0,), (1,)]),
    ],
)
def test_a_short_answer_holds_about_a_page(text, rows):
    result, held = run(text, numbers())
    assert result.rows == rows
    assert held < 40_000


@pytest.mark.parametrize("order", ["", "ORDER BY s"])
def test_a_large_count_is_expanded_as_it_is_read(order):
    page = Page((pa.array(["a" * 10**5, "b", "c"]),), np.array([10**9, 2**63 - 1, 2**63 - 1]), ())
    finisher = compiled(f"SELECT s FROM t {order}", COLUMNS, "UTC")[0].finisher(lambda name, size: None)
    batches = [*islice(finisher.add(page), 3), *islice(finisher.end(), 3)]
    assert len(batches) == 3
    assert all(0 < batch.nbytes < 10**6 for batch in batches)
    result, _ = run(f"SELECT s FROM t {order} LIMIT 3 OFFSET {10**9 - 1}", [page])
    assert [text[0] for (text,) in result.rows] == ["a", "b", "b"]


def false_values(rng, type, size):
    if pa.types.is_string(type) or pa.types.is_large_string(type):
        return pa.array(
            rng.choices([b"", b"\0", None, rng.choice([b"\xff", b"a"])], k=size), pa.binary()
        ).view(pa.string())
    if pa.types.is_decimal(type):
        return pa.array(
            rng.choices([Decimal("9" * 58), Decimal("-1e-18"), 0, None], k=size), pa.decimal256(76, 18)
        )
    if pa.types.is_boolean(type):
        return pa.array(rng.choices([True, False, None], k=size), type)
    type = pa.timestamp(rng.choice(["s", "us", "ns"]), "UTC") if pa.types.is_timestamp(type) else type
    return pa.array(
        rng.choices([2**63 - 1, -(2**63), 253402300799, -62135596800, -(10**11), 0, 1, None], k=size), type
    )


def false_page(rng, selection, table, size):
    def sums():
        return np.array(rng.choices([0, 1, -1, 2**63, -(10**25), 10**5000], k=size), object)

    return Page(
        tuple(
            false_values(rng, pa.int64() if part.alone else table[part.column].type, size)
            for part in selection.groups
        ),
        np.array(rng.choices([0, 1, 2, -1, 2**63 - 1, -(2**63)], k=size), np.int64),
        tuple(
            false_values(rng, table[each.column].type, size) if each.kind == "rank" else sums()
            for each in selection.aggregates
        ),
    )


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))]
)
def test_no_false_page_makes_anything_fail(seed):
    rng = random.Random(seed)
    sample = random_table(rng)
    columns = extents_of(*sample)
    for _ in range(20):
        (statement,) = compiled(random_statement(rng, sample).text, columns, sample.zone)
        finisher = statement.finisher(lambda name, size: None)
        pages = [false_page(rng, statement.selection, sample.table, size) for size in (8, 0, 3)]
        batches = [batch for page in pages for batch in islice(finisher.add(page), 1)]
        batches = [batch.slice(0, 20) for batch in (*batches, *islice(finisher.end(), 1))]
        result = ResultTable(statement.heading, batches)
        assert len(result.rows) == len(result.json_rows()) == len(result.to_arrow()) == len(result)
        for suffix in (".csv", ".jsonl", ".parquet"):
            writer = writer_for(f"a{suffix}")(io.BytesIO(), statement.heading)
            for batch in batches:
                writer.write(batch)
            writer.close()
