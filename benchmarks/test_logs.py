"""A CSV log of 10^7 rows with over 10^6 user names, against DuckDB's exact answer from the same file."""

import shlex
import sys
import time

import numpy as np
import pytest

import annotated
from benchmarks.processes import peak_bytes

duckdb = pytest.importorskip("duckdb")

ROWS, NAMES = 10**7, 1_260_000
EXACT = {
    "distinct": "select count(distinct user) from read_csv(?)",
    "top": "select count(*) as times from read_csv(?) group by user order by times desc limit 1 offset 9",
}
DELAY_SECONDS = 0.02


def write_log(path, rows, names):
    """Every name occurs, and the other rows are skewed towards a few."""
    drawn = f"case when i < {names} then i else floor(pow({names}, hash(i) / 2 ** 64))::bigint - 1 end"
    with duckdb.connect() as database:
        database.execute(
            f"""copy (
                select strftime(timestamp '2026-01-01' + to_seconds(n // 100), '%Y-%m-%dT%H:%M:%S') as time,
                       'user' || hash({drawn}) % 10000000000 as user, '/page/' || hash(i + 1) % 1000 as page
                from (select n, n * 7919 % {rows} as i from range({rows}) as rows(n))
            ) to '{path}'"""
        )
    return path


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = write_log(tmp_path_factory.mktemp("log") / "log.csv", ROWS, NAMES)
    yield path
    path.unlink()


def exact(problem, path):
    with duckdb.connect() as database:
        return database.execute(EXACT[problem], [str(path)]).fetchone()[0]


def live(path, questions=1):
    return annotated.sketch("items", path, columns=["user"], scheme="interactive", questions=questions)


def test_a_replay_secret(race, record, log):
    def sketch():
        return annotated.sketch("distinct", log, columns=["user"])

    secret = sketch()
    assert (
        annotated.verify(secret, annotated.prove(secret.query, log)).answer == exact("distinct", log) > 10**6
    )
    record("secret for distinct, KiB", secret.file_bytes / 1024, 8)
    race("sketch distinct / DuckDB", sketch, lambda: exact("distinct", log), 0.8, rounds=3)


def test_memory_with_ten_times_the_names(record, log, tmp_path):
    few = write_log(tmp_path / "few.csv", ROWS, NAMES // 10)
    peaks = [
        peak_bytes("sketch", "distinct", path, "--columns", "user", "-o", tmp_path / "job", "--force")
        for path in (few, few, log)
    ]
    few.unlink()
    record(
        "peak memory of sketch, with ten times the names",
        peaks[2] / peaks[1],
        1.1,
        f"{peaks[2] / 2**20:.0f} MiB",
    )


@pytest.mark.parametrize(("questions", "at_most"), [(1, 1.5), (16, 4)])
def test_an_interactive_secret(race, record, log, questions, at_most):
    size = live(log, questions).file_bytes / 1024
    name = f"secret for {questions} questions and a reserve, KiB for each"
    record(name, size / (questions + 1), 2.5, f"{size:.1f} KiB in all")
    race(
        f"sketch for {questions} questions / DuckDB",
        lambda: live(log, questions),
        lambda: exact("distinct", log),
        at_most,
        rounds=3,
    )


@pytest.mark.parametrize("problem", ["distinct", "top"])
def test_the_server(race, record, log, problem, tmp_path):
    secret, results, peak = live(log, 4), [], tmp_path / "peak"
    serve = f"import annotated, resource; annotated.Server({str(log)!r}).serve(); "
    serve += f"open({str(peak)!r}, 'w').write(str(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))"

    def ask():
        results.append(annotated.ask(secret, problem, prover=shlex.join([sys.executable, "-c", serve])))

    race(
        f"{problem}, from the server's start to the verdict / DuckDB",
        ask,
        lambda: exact(problem, log),
        3.5 if problem == "distinct" else 10,
        rounds=2,
    )
    assert {result.answer for result in results} == {exact(problem, log)}
    record(f"{problem}: hcost, KiB", max(result.hcost_bytes for result in results) / 1024, 64)
    record(f"{problem}: round trips", max(result.details["rounds"] for result in results), 256)
    record(f"{problem}: the server's peak memory, GiB", int(peak.read_text()) / 2**20, 2)


def test_a_slow_link(record, log):
    secret, seconds = live(log, 2), []

    def delayed(heard):
        for message in annotated.Server(log)(heard):
            time.sleep(2 * DELAY_SECONDS)  # there and back
            yield message

    for prover in (annotated.Server(log), delayed):
        start = time.perf_counter()
        result = annotated.ask(secret, "distinct", prover=prover)
        seconds.append(time.perf_counter() - start)
    expected = seconds[0] + 2 * DELAY_SECONDS * result.details["rounds"]
    record(
        "distinct with 20 ms each way / the time its round trips predict",
        seconds[1] / expected,
        1.2,
        f"{seconds[1]:.1f} s",
    )


def test_hcost_grows_slowly(record, tmp_path):
    sizes = []
    for rows in (ROWS // 10, ROWS, ROWS * 10):
        path = write_log(tmp_path / "log.csv", rows, NAMES * rows // ROWS)
        result = annotated.ask(live(path), "distinct", prover=annotated.Server(path))
        assert result.answer == exact("distinct", path)
        sizes.append(result.hcost_bytes)
        path.unlink()
    detail = ", ".join(f"{size / 1024:.1f} KiB" for size in sizes)
    record("hcost of distinct with ten times the rows", np.max(np.divide(sizes[1:], sizes[:-1])), 2, detail)
