import gc
import json
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.threads import use_threads

# No deadline: the first example of a test may compile a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Thousands of collected tests stay alive, and each full collection would walk them all.
gc.set_threshold(50_000)

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


# Cheats take seconds for each of these, and share their parts with a scheme that is tried by default.
SLOW_CHEATS = {
    *(
        f"{problem}/interactive"
        for problem in ["st-path", "max-frequency", "heavy-hitters", "inclusion", "subset", "acyclic", "mis"]
    ),
    *["st-path/layers", "toposort/frugal", "mis/frugal", "matching/trace", "matching/laconic"],
    *(f"{problem}/count-median" for problem in ("heavy-hitters", "inclusion", "max-frequency")),
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        name, _, scheme = item.name.removesuffix("]").partition("[")
        is_named = name == "test_other_cheats_are_rejected_and_every_check_is_needed"
        is_plain = name == "test_cheats_are_rejected_and_every_check_is_needed"
        if ((is_plain or is_named) and scheme in SLOW_CHEATS) or (
            is_named and scheme == "quantile/interactive"
        ):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def real_file():
    """From the name of a public data file to its path and its known figures."""
    if not (SHARED_DATA / "expected.json").exists():
        pytest.skip("the public data files are not beside the checkout")
    expected = json.loads((SHARED_DATA / "expected.json").read_text())
    return lambda name: (SHARED_DATA / name, expected[name])


@pytest.fixture(autouse=True)
def state_folder(tmp_path_factory, monkeypatch):
    """Each test has a record of spent points of its own, and none touches the user's."""
    folder = tmp_path_factory.getbasetemp() / f"state-{uuid.uuid4().hex}"
    monkeypatch.setenv("ANNOTATED_STATE_DIR", str(folder))
    return folder


@pytest.fixture
def one_thread(monkeypatch):
    """For a test that traces memory. With threads, the peak depends on which of them happen to overlap."""
    use_threads(monkeypatch, 1)


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder, and return its status, output and errors."""
    from annotated.cli import main
    from annotated.cli.terminal import COMPILING

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["annotated", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, errors = capfd.readouterr()
        return stop.value.code, out, errors.replace(f"{COMPILING}\n", "")  # which depends on earlier runs

    return call


@pytest.fixture(autouse=True)
def compiled_kernels(monkeypatch):
    """Small tests would never reach the compiled code, or only after other tests. test_plain.py compares the two."""
    monkeypatch.setattr("annotated.jit._runs_plain", lambda function, values: False)
