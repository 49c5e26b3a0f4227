"""Status 1 means that a proof was rejected, and nothing else does."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import annotated
from annotated.cli.terminal import COMPILING
from annotated.protocols import schemes

COMMAND = [sys.executable, "-m", "annotated"]


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_text("1\n2\n2\n")
    annotated.sketch("moment", "in", n=4, scheme="sumcheck", output="job")
    annotated.prove("job.query", "in", output="proof")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("verify job.secret proof > /dev/full", 2),
        ("verify job.secret proof --json >&-", 2),
        ("verify job.secret - <&-", 2),
        ("verify job.secret job.query > /dev/full", 1),
        ("prove job.query in -o - >&-", 2),
        ("convert proof > /dev/full", 2),
        ("serve in < job.query > /dev/full", 2),
        ("--help > /dev/full", 2),
        ("run moment in 2> /dev/full", 0),
        ("run moment absent 2>&-", 2),
    ],
)
def test_streams_that_are_closed_or_full(job, command, status):
    done = subprocess.run(f"{' '.join(COMMAND)} {command}", shell=True, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr, "Exception" in done.stderr) == (status, False, False)


@pytest.mark.parametrize("arguments", [["--version"], ["convert", "proof"]])
def test_a_closed_pipe(job, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    errors = done.stderr.removeprefix(f"{COMPILING}\n")
    assert (done.returncode, errors) == (2, "error: standard output: cannot write: Broken pipe\n")


@pytest.mark.parametrize("module", ["typer", "llvmlite", "pydantic"])
def test_an_interrupt_during_the_imports_shows_no_traceback(job, module):
    script = f"""import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, given: event == "import" and given[0] == "{module}" and os.kill(os.getpid(), 2))
from annotated.cli import main
main()"""
    done = subprocess.run([sys.executable, "-c", script, "run", "moment", "in"], capture_output=True)
    assert (done.returncode, done.stderr) == (-signal.SIGINT, b"")


@pytest.mark.parametrize("early_retries", [0, 1])
def test_an_interrupt_that_a_library_swallows_still_ends_the_work(early_retries):
    script = f"""import os, signal, threading, time
from annotated.cli.process import unwinding_on_signals
early, start = [True] * {early_retries}, threading.Timer.start
threading.Timer.start = lambda timer: timer.run() if early and early.pop() else start(timer)
class Swallowing:
    def __del__(self):
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(600)
try:
    with unwinding_on_signals():
        Swallowing()
        time.sleep(600)
except BaseException as stop:
    print(*stop.args)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300)
    assert (done.stdout, done.stderr) == (b"%d\n" % signal.SIGTERM, b"")


@pytest.mark.parametrize("fault", ["raise EOFError", "raise SystemExit(1)", "raise ZeroDivisionError"])
def test_a_fault_in_the_program_is_no_rejection(cli, monkeypatch, fault):
    monkeypatch.setattr("annotated.inspect", lambda path: exec(fault), raising=False)
    assert cli("inspect", "anything")[0] == 3


ON_ITEMS = [scheme for scheme in schemes() if set(scheme.problem.inputs) == {"items"}]


@pytest.mark.parametrize(
    ("scheme", "n"),
    [(s, n) for s in ON_ITEMS for n in (2**63 - 1, 2**63, 2**64) if n <= s.max_ids or n == 2**63],
    ids=lambda value: str(value) if isinstance(value, int) else f"{value.problem.name}/{value.name}",
)
def test_the_widest_universes_give_an_answer_or_a_refusal(scheme, n):
    options = scheme.problem.example(8, 0).options | {"scheme": scheme.name, "n": n}
    sources, output = [[1, n - 1, n - 1]] * len(scheme.problem.inputs), [] if scheme.problem.output else None
    if n > scheme.max_ids:
        with pytest.raises(annotated.InputError, match="at most 2"):
            annotated.run(scheme.problem.name, *sources, **options)
    else:
        result = annotated.run(scheme.problem.name, *sources, output=output, **options)
        assert (result.accepted, result.details.get("item", n - 1)) == (True, n - 1)
        assert not output or n - 1 in dict(output)
