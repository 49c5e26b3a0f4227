"""Round trips against the proof's length. Neither depends on the machine's load."""

import numpy as np
import pytest

import annotated
from benchmarks.tables import REPORT, write_sales

KIB = 1024


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return write_sales(tmp_path_factory.mktemp("trips") / "log.csv")


def recorded(record, name, result, rounds, most_bytes):
    assert result.accepted
    record(f"{name}: round trips", result.details["rounds"], rounds, f"{result.hcost_bytes / KIB:.0f} KiB")
    record(f"{name}: KiB", result.hcost_bytes / KIB, most_bytes / KIB, f"with --rounds {rounds}")


@pytest.mark.parametrize(
    ("problem", "column", "options", "rounds", "most_bytes"),
    [
        ("distinct", "user", {}, 160, 64 * KIB),
        ("top", "user", {"k": 10}, 160, 64 * KIB),
        ("count", "user", {"item": "user0"}, 32, 32 * KIB),
        ("range-sum", "bytes", {"low": 10, "high": 5000}, 32, 32 * KIB),
        ("quantile", "bytes", {"q": 0.95}, 32, 32 * KIB),
    ],
)
def test_on_a_column(record, log, problem, column, options, rounds, most_bytes):
    secret = annotated.sketch("items", log, columns=[column], scheme="interactive")
    result = annotated.ask(secret, problem, prover=annotated.Server(log), rounds=rounds, **options)
    recorded(record, problem, result, rounds, most_bytes)


def test_components_of_names(record):
    edges = [(f"v{u}", f"v{v}") for u, v in np.random.default_rng(0).integers(10**4, size=(10**5, 2))]
    slow, capped = (
        annotated.run("components", edges, scheme="interactive", rounds=own) for own in (10**4, 128)
    )
    recorded(record, "components", capped, 128, slow.hcost_bytes + 32 * KIB)


def test_the_weekly_report(record, log):
    secret = annotated.sketch("table", log)
    first, *_ = annotated.sql(";".join(REPORT), secret, prover=annotated.Server(log), rounds=256)
    recorded(record, "the weekly report", first, 256, 256 * KIB)
