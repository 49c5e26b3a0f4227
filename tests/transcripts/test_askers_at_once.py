"""Askers, updates and kills around one secret. A prover that is a function is the hook that orders them."""

import io
import json
import logging
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import annotated
from annotated import InputError, Secret, Server
from annotated.transcripts.locking import locked

fcntl = pytest.importorskip("fcntl")

STREAM = [1, 2, 2]
PATIENCE = 120  # only a failing test waits this long


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sketched(questions=1, scheme="interactive"):
    options = {"questions": questions} if scheme == "interactive" else {}
    annotated.sketch("items", STREAM, n=8, scheme=scheme, output="s", **options)
    shutil.copy("s.secret", "copy")


def ask(secret="s.secret", prover=None, **options):
    return annotated.ask(secret, "moment", prover=prover or Server(STREAM), **options)


def left(secret="s.secret"):
    return annotated.inspect(secret)["questions_left"]


def is_free(path):
    with open(path) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def after(event, stream=STREAM):
    """An honest server that has been sent the query, and lets something happen before it speaks."""

    def prover(heard):
        assert is_free("s.secret")
        event()
        yield from Server(stream)(heard)

    return prover


def challenges(record):
    return {
        value
        for row in json.loads(Path(record).read_bytes().partition(b"\n")[0])["challenges"]
        for value in row
    }


@pytest.mark.parametrize("scheme", ["interactive", "replay"])
def test_an_update_after_the_query_is_kept_and_changes_no_verdict(scheme):
    sketched(2, scheme)
    result = ask(prover=after(lambda: annotated.update("s.secret", [2])))
    assert (result.answer, result.failure) == (5, None)
    assert left() == (1 if scheme == "interactive" else None)
    assert ask(prover=Server([*STREAM, 2])).answer == 10


def test_a_server_that_has_moved_on_with_the_update_is_no_liar():
    sketched()

    def declining(heard):
        with pytest.raises(InputError, match="not the input that was sketched"):
            next(after(lambda: annotated.update("s.secret", [2]), [*STREAM, 2])(heard))
        return iter(())

    result = ask(prover=declining)
    assert (result.failure, "updated meanwhile" in result.reason, left()) == ("no-proof", True, 1)
    assert "updated" not in ask(prover="true").reason
    assert ask(prover=Server([*STREAM, 2])).answer == 10


@pytest.mark.parametrize("other", ["s.secret", "copy", "another user"])
def test_an_asker_who_is_overtaken_gets_the_next_question(other, monkeypatch, tmp_path):
    sketched(3)

    def overtake():
        with monkeypatch.context() as patch:
            if other == "another user":
                patch.setenv("ANNOTATED_STATE_DIR", str(tmp_path / "theirs"))
            assert ask("copy" if other == "copy" else "s.secret", record="theirs.talk").answer == 5

    overtaken = ask(prover=after(overtake), record="ours.talk")
    alone = ask(record="alone.talk")
    assert (overtaken.answer, overtaken.details["questions_left"], left()) == (5, 1, 0)
    assert (overtaken.hcost_bytes, overtaken.details["rounds"]) == (
        alone.hcost_bytes,
        alone.details["rounds"],
    )
    assert annotated.inspect("ours.talk") == annotated.inspect("alone.talk")
    heard = [challenges(f"{name}.talk") for name in ("theirs", "ours", "alone")]
    assert len(set.union(*heard)) == sum(map(len, heard)) > 0


def test_an_overtaken_asker_reads_a_long_list_again_and_writes_it_once(monkeypatch):
    monkeypatch.setattr("annotated.api.verifying.live.BLOCK_BYTES", 16)
    edges = [(v, v + 1) for v in range(0, 40, 2)]
    annotated.sketch("graph", edges, n=40, scheme="interactive", questions=2, output="s")

    def components(prover, output):
        assert annotated.ask("s.secret", "components", prover=prover, output=output).answer == 20

    components(after(lambda: components(Server(edges), "theirs"), edges), "ours")
    assert Path("ours").read_text() == Path("theirs").read_text() != ""


def test_of_many_askers_at_once_as_many_are_answered_as_there_are_questions():
    sketched(3)
    together, outcomes = threading.Barrier(5, timeout=PATIENCE), []

    def waiting(heard):
        together.wait()
        yield from Server(STREAM)(heard)

    def asker(number):
        try:
            outcomes.append(
                str(ask(["s.secret", "copy"][number % 2], waiting, record=f"{number}.talk").answer)
            )
        except InputError as error:
            outcomes.append("spent" if "spent" in str(error) else str(error))

    threads = [threading.Thread(target=asker, args=[number]) for number in range(5)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes) == ["5", "5", "5", "spent", "spent"]
    heard = list(map(challenges, Path().glob("*.talk")))
    assert len(set.union(*heard)) == sum(map(len, heard))


def test_a_secret_that_is_sketched_anew_meanwhile_is_left_alone():
    sketched()
    anew = after(lambda: annotated.sketch("items", [7], n=8, scheme="interactive", output="s", force=True))
    assert (ask(prover=anew).answer, left(), left("copy")) == (5, 1, 0)


@pytest.mark.parametrize("scheme", ["interactive", "replay"])
def test_the_secret_is_loaded_once_before_the_prover_starts(scheme, monkeypatch):
    sketched(scheme=scheme)
    loads, load, before = [], Secret.load, []
    monkeypatch.setattr(Secret, "load", lambda path: loads.append(path) or load(path))
    assert ask(prover=after(lambda: before.append(len(loads)))).accepted
    assert (before, len(loads)) == ([1], 2 if scheme == "interactive" else 1)  # the second is to mark it


@pytest.mark.parametrize("portable", [False, True])
@pytest.mark.parametrize(
    "command",
    [
        ask,
        lambda: annotated.update("s.secret", [1]),
        lambda: annotated.sketch("items", [1], output="s", force=True),
        lambda: Secret.load("copy").save("s.secret", force=True),
    ],
)
def test_whoever_waits_for_the_lock_says_so(command, portable, monkeypatch, caplog):
    if portable:
        pytest.importorskip("filelock")
        monkeypatch.setitem(sys.modules, "fcntl", None)
    sketched()
    assert "waiting" not in caplog.text
    said, done = threading.Event(), []
    listener = logging.Handler()
    listener.emit = lambda record: "waiting for the lock on s.secret" in record.getMessage() and said.set()
    monkeypatch.setattr(logging.getLogger("annotated"), "handlers", [listener])
    thread = threading.Thread(target=lambda: done.append(command()))
    with locked("s.secret"):
        thread.start()
        assert said.wait(PATIENCE)
        assert not done
    thread.join()
    assert done


# Dies before each step of marking in turn, and at the first challenge. It forks, so as to start only once.
KILLED = """
import os, sys, annotated
from annotated.transcripts import channel, ledger, secret
places = [(ledger.Account, "spend"), (secret.Secret, "write"), (os, "replace"), (channel, "challenge_bytes")]
opening = open("opening", "rb").read()
for number, (owner, name) in enumerate(places):
    if not os.fork():
        setattr(owner, name, lambda *arguments: os._exit(9))
        os.environ["ANNOTATED_STATE_DIR"] = os.path.abspath(f"state{number}")
        annotated.verify(f"{number}.secret", prover=lambda heard: iter([opening]))
        os._exit(0)
    assert os.waitstatus_to_exitcode(os.wait()[1]) == 9
"""


def test_a_kill_at_any_step_leaves_a_whole_secret_and_no_point_unmarked(monkeypatch):
    secret = annotated.sketch("moment", STREAM, n=8, scheme="interactive", questions=2, output="s")
    Path("opening").write_bytes(next(Server(STREAM)(io.BytesIO(secret.query.line()))))
    for number in range(4):
        shutil.copy("s.secret", f"{number}.secret")
    subprocess.run([sys.executable, "-c", "import annotated.api.verify\n" + KILLED], check=True)
    in_files, in_records = [left(f"{number}.secret") for number in range(4)], []
    for number in range(4):
        monkeypatch.setenv("ANNOTATED_STATE_DIR", os.path.abspath(f"state{number}"))
        in_records.append(left())
        assert annotated.verify(f"{number}.secret", prover=Server(STREAM)).answer == 5
    assert (in_records, in_files) == ([2, 1, 1, 1], [2, 2, 2, 1])
