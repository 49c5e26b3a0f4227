"""SQL on a CSV log of 10^7 rows and on TPC-H's `lineitem`, against DuckDB on the same file."""

import shlex
import subprocess
import sys
import time

import pytest

import annotated
from benchmarks.processes import peak_bytes

duckdb = pytest.importorskip("duckdb")
tables = pytest.importorskip("benchmarks.tables")

# As in `processes`, the server reads its own high-water mark.
SERVE = """
import annotated, re, sys
annotated.Server(sys.argv[1]).serve()
open(sys.argv[2], "w").write(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    folder = tmp_path_factory.mktemp("log")
    short = tables.write_sales(folder / "short.csv", 300_000, 100_000)  # to compile the kernels
    annotated.sql(";".join(tables.REPORT), annotated.sketch("table", short), prover=annotated.Server(short))
    yield tables.write_sales(folder / "log.csv")
    (folder / "log.csv").unlink()


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def by_duckdb(path, *statements, made="view log"):
    """The rows of each statement, and the seconds for all."""
    with duckdb.connect() as database:
        database.execute("set enable_progress_bar = false")
        _, making = timed(lambda: database.execute(f"create {made} as from '{path}'"))
        rows, asking = timed(lambda: [database.execute(text).fetchall() for text in statements])
    return rows, asking if made == "view log" else making


def served(text, secret, path, peak):
    return timed(
        lambda: annotated.sql(
            text, secret, prover=shlex.join([sys.executable, "-c", SERVE, str(path), str(peak)])
        )
    )


@pytest.mark.parametrize(("questions", "at_most"), [(1, 3), (16, 8)])
def test_the_sketch(record, log, questions, at_most):
    secret, seconds = timed(lambda: annotated.sketch("table", log, questions=questions))
    load = by_duckdb(log, made="table log")[1]
    points, size = (
        secret.arrays["table.values"].size + len(secret.lanes),
        secret.file_bytes / 1024,
    )  # and the reserve
    record(f"its secret for {questions}, KiB for each point", size / points, 8, f"{size:.1f} KiB in all")
    record(
        f"sketch table for {questions} / load",
        seconds / load,
        at_most,
        f"{seconds:.3g} s against {load:.3g} s",
    )


@pytest.mark.parametrize("times", [1, 10])
def test_the_client_memory(record, log, tmp_path, times):
    repeat = f"head -n 1 $0; for i in $(seq {times}); do tail -n +2 $0; done"
    with subprocess.Popen(["sh", "-c", repeat, log], stdout=subprocess.PIPE) as rows:
        peak = peak_bytes(
            "sketch", "table", log if times == 1 else "-", "-o", tmp_path / "job", stdin=rows.stdout
        )
    record(f"the client's peak memory at {times} times the rows, MiB", peak / 2**20, 400)


def test_the_report(record, log, tmp_path):
    results, seconds = served(";".join(tables.REPORT), annotated.sketch("table", log), log, tmp_path / "peak")
    rows, peer = by_duckdb(log, *tables.REPORT)
    for ours, theirs in zip(results, rows, strict=True):  # DuckDB reads the prices as floats
        assert [float(row[-1]) for row in ours.rows] == pytest.approx([row[-1] for row in theirs])
    record(
        "the report: hcost, KiB", results[0].hcost_bytes / 1024, 192, f"vcost {results[0].vcost_bytes:,} B"
    )
    record("the report: round trips", results[0].details["rounds"], 256)
    record("the report: the server's peak memory, GiB", int((tmp_path / "peak").read_text()) / 2**20, 2)
    record("the report / DuckDB's seven queries", seconds / peer, 4, f"{seconds:.3g} s against {peer:.3g} s")


def test_tpch(record, log, tmp_path):
    path = tables.write_lineitem(tmp_path)
    secret = annotated.sketch("table", path, questions=2)
    expected, load = by_duckdb(path, tables.Q1, tables.Q6, made="table lineitem")
    runs = [served(text, secret, path, tmp_path / "peak") for text in (tables.Q1, tables.Q6)]
    for name, (result, _), rows in zip(("Q1", "Q6"), runs, expected, strict=True):
        assert [row[:6] for row in result.rows] == [row[:6] for row in rows]
        record(f"{name}: hcost, KiB", result.hcost_bytes / 1024, 64)
        record(f"{name}: round trips", result.details["rounds"], 80)
    seconds = [own for _, own in runs]
    record(
        "the slower of Q1 and Q6 / load",
        max(seconds) / load,
        8,
        "{:.3g} and {:.3g} s against {:.3g} s".format(*seconds, load),
    )
