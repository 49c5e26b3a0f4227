"""Each benchmark races this package against a peer in the same run. Run them alone on the machine."""

import json
import time
from pathlib import Path

import pytest

_ratios = []


def pytest_addoption(parser):
    parser.addoption(
        "--data",
        type=Path,
        default=Path(__file__).parents[2] / "shared" / "data",
        help="folder of public data files",
    )


@pytest.fixture(scope="session")
def real_file(request):
    """From the name of a public data file to its path and its known figures."""
    folder = request.config.getoption("--data")
    if not (folder / "expected.json").exists():
        pytest.skip("pass the folder of data files as --data")
    expected = json.loads((folder / "expected.json").read_text())
    return lambda name: (folder / name, expected[name])


def _seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


@pytest.fixture
def record():
    """Add a figure to the closing table, and fail if it is above its target."""

    def add(name, value, at_most, detail=""):
        _ratios.append(f"{name:<58} {value:>9.3g}  (at most {at_most:.3g})  {detail}")
        assert value <= at_most

    return add


@pytest.fixture
def race(benchmark, record):
    """Compare the best of a few rounds of two functions, after a round that compiles and warms them."""

    def run(name, ours, peer, at_most, rounds=5):
        benchmark.pedantic(ours, rounds=rounds, warmup_rounds=1)
        ours_seconds, peer_seconds = benchmark.stats["min"], min(_seconds(peer) for _ in range(rounds))
        benchmark.extra_info.update(peer_seconds=peer_seconds, ratio=ours_seconds / peer_seconds)
        record(
            name, ours_seconds / peer_seconds, at_most, f"{ours_seconds:.3g} s against {peer_seconds:.3g} s"
        )

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures and their targets")
    for line in _ratios:
        terminalreporter.write_line(line)
