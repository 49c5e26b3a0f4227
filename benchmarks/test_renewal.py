"""Renewing the SQL log for 16 questions, against sketching it and against its gzipped file."""

import subprocess
import sys
import time

import pytest

import annotated

pytest.importorskip("duckdb")

from benchmarks.tables import ROWS, write_sales


def renewed(log, name):
    """The seconds to sketch and to renew, and the result."""
    start = time.perf_counter()
    annotated.sketch("table", log, piece="all", questions=16, output=name)
    middle = time.perf_counter()
    result = annotated.renew(f"{name}.secret", prover=[sys.executable, "-m", "annotated", "serve", log])
    return middle - start, time.perf_counter() - middle, result


def test_renewal(tmp_path, monkeypatch):
    monkeypatch.setenv("ANNOTATED_STATE_DIR", str(tmp_path / "state"))
    renewed(write_sales(tmp_path / "warm.csv", 200_000, 20_000), tmp_path / "warm")
    sketching, renewing, result = renewed(log := write_sales(tmp_path / "log.csv"), tmp_path / "log")
    subprocess.run(["gzip", log], check=True)
    gzipped = (tmp_path / "log.csv.gz").stat().st_size
    print(f"\nrenewal: {renewing:.1f} s, {renewing / sketching:.2f} of the time to sketch (target 2)")
    print(f"sent: {result.hcost_bytes:,} bytes, {result.hcost_bytes / gzipped:.2f} of gzip (target 1)")
    assert (result.accepted, result.answer) == (True, ROWS)
    assert result.hcost_bytes <= gzipped
    assert renewing <= 2 * sketching
