"""No command loses a file, an update or the truth about what it has changed."""

import io
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import annotated
from annotated import InputError, Secret, Server

ANNOTATED = f"{sys.executable} -m annotated"
EDGES = "0 1\n1 2\n"


def shell(command):
    done = subprocess.run(command.replace("annotated", ANNOTATED), shell=True, capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    return done


def updates_in(path):
    return Secret.load(path).query.inputs[0].size.updates


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e.txt").write_text(EDGES)
    annotated.sketch("components", "e.txt", n=4, lasting=True, output="job")
    annotated.prove("job.query", "e.txt", output="proof")


@pytest.fixture(params=["fcntl", "portable"])
def each_lock(request, monkeypatch):
    if request.param == "portable":
        pytest.importorskip("filelock")
        monkeypatch.setitem(sys.modules, "fcntl", None)


@pytest.mark.parametrize(
    ("writer", "updates"),
    [
        (lambda: annotated.merge("job.secret", "shard.secret", output="job", force=True), 2 + 1 + 3),
        (lambda: annotated.sketch("components", [(0, 1)] * 9, output="job", force=True), 9),
        (lambda: Secret.load("shard.secret").save("job.secret", force=True), 3),
    ],
)
def test_a_writer_waits_for_an_update_that_is_reading(job, each_lock, writer, updates):
    annotated.sketch("components", [(2, 3)] * 3, like="job.secret", output="shard")
    other = threading.Thread(target=writer)

    def slowly():
        other.start()
        other.join(0.5)
        yield (0, 3)

    annotated.update("job.secret", slowly())
    other.join()
    assert updates_in("job.secret") == updates


def test_everything_works_without_fcntl(job):
    script = """import sys; sys.modules["fcntl"] = None
import annotated
annotated.sketch("items", [1], n=4, output="all")
annotated.update("all.secret", [2])
annotated.ask("all.secret", "moment")
annotated.sketch("moment", [1], scheme="interactive").save("live.secret")
print(annotated.verify("live.secret", prover=annotated.Server([1])).answer)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1\n", "")


def test_an_update_whose_query_cannot_be_written_changes_nothing(job, cli):
    os.remove("job.query")
    os.mkdir("job.query")
    status, _, errors = cli("update", "job.secret", "e.txt")
    assert (status, "job.secret is unchanged" in errors, updates_in("job.secret")) == (2, True, 2)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_an_update_that_took_effect_is_a_success(job, cli):
    done = shell("annotated update job.secret e.txt > /dev/full")
    assert (done.returncode, "has been written" in done.stderr, updates_in("job.secret")) == (0, True, 4)
    os.remove("job.query")
    os.symlink("/dev/full", "job.query")
    status, _, errors = cli("update", "job.secret", "e.txt")
    assert (status, "but not its query" in errors, updates_in("job.secret")) == (0, True, 6)


@pytest.mark.parametrize(
    "arguments",
    [
        ["verify", "job.secret", "proof", "-o", "job.query"],
        ["convert", "proof", "-o", "job.query"],
        ["sketch", "components", "e.txt", "--like", "job.secret", "-o", "job", "--force"],
        ["sketch", "components", "edges.secret", "-o", "edges", "--force"],
        ["verify", "job.secret", "--prover", "annotated serve e.txt", "-o", "e.txt"],
        ["verify", "job.secret", "--prover", "sh -c 'annotated serve - <./e.t*'", "--record", "e.txt"],
        ["verify", "job.secret", "--prover", "true", "--record", "same", "-o", "same"],
        ["estimate", "coloring", "e.txt", "-o", "e.txt"],
    ],
)
def test_an_output_never_replaces_what_the_work_needs(job, cli, arguments):
    Path("edges.secret").write_text(EDGES)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = cli(*arguments)
    assert (status, "another name" in errors or "same file" in errors) == (2, True), errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_input_that_is_open_or_served_is_an_input_too(job):
    with open("e.txt", "rb") as file, pytest.raises(InputError, match="also an input"):
        annotated.run("components", file, output="e.txt")
    with pytest.raises(InputError, match="also an input"):
        annotated.verify("job.secret", prover=Server("e.txt"), output="e.txt")
    for command in ("prove job.query - -o e.txt < e.txt", "prove job.query e.txt -o - >> e.txt"):
        assert shell(f"annotated {command}").returncode == 2
    assert Path("e.txt").read_text() == EDGES


def test_standard_output_by_another_name_is_standard_output(job):
    Path("log").write_text("earlier\n")
    assert shell("annotated verify job.secret proof -o /dev/stdout >> log").returncode == 0
    assert Path("log").read_text() == "earlier\n0\t0\n1\t0\n2\t0\n3\t3\n"
    piped = shell(
        "annotated prove job.query e.txt -o /dev/stdout | annotated verify job.secret - -o /dev/fd/3 3>>log"
    )
    assert (piped.returncode, Path("log").read_text().count("\n")) == (0, 9)


def test_labels_that_differ_are_written_apart(tmp_path):
    labels = ["a\tb", "a\\tb", "a\\\tb", "\x1b", "\\x1b", "\x85", b"\x85", "\\x85", "\\udc85"]
    annotated.run("heavy-hitters", labels, min_count=1, output=tmp_path / "out")
    lines = (tmp_path / "out").read_text().splitlines()
    assert len(set(lines)) == len(labels)
    assert {"a\\tb\t1", "a\\\\tb\t1"} <= set(lines)


def test_a_failure_of_other_work_is_not_blamed_on_the_proof(job, monkeypatch):
    def failing(*arguments, **options):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("annotated.protocols.Receiver.records", failing)
    with pytest.raises(OSError, match="No space"):
        annotated.verify("job.secret", "proof", output="answer")
    assert not annotated.verify("job.secret", io.BytesIO(b"")).accepted
