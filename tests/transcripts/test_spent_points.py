"""No copy of an interactive secret reveals a point that another has revealed."""

import copy
import os
import pickle
import shutil
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from platformdirs import user_state_path

import annotated
from annotated import InputError, Secret, Server
from tests.formats.record import ARCHIVE

STREAM = [1, 2, 2]


def sketched(**options):
    return annotated.sketch("moment", STREAM, n=8, scheme="interactive", **options)


def spend(secret, stream=STREAM):
    assert annotated.verify(secret, prover=Server(stream)).accepted


def assert_refused(secret):
    with pytest.raises(InputError, match="spent"):
        annotated.verify(secret, prover=Server(STREAM))


def test_a_saved_update_is_spent_with_the_secret_that_it_came_from(tmp_path):
    old = sketched()
    annotated.update(old, [3]).save(tmp_path / "k.secret")
    spend(old)
    assert_refused(tmp_path / "k.secret")
    command = [sys.executable, "-m", "annotated", "verify", "k.secret", "--prover", "true"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "spent" in done.stderr) == (2, True)


@pytest.mark.parametrize("duplicate", [os.link, shutil.copy, os.rename])
def test_a_link_a_copy_and_a_renamed_file(tmp_path, duplicate):
    sketched(output=tmp_path / "s")
    loaded = Secret.load(tmp_path / "s.secret")
    duplicate(tmp_path / "s.secret", tmp_path / "other")
    spend(loaded)
    assert annotated.inspect(tmp_path / "other")["questions_left"] == 0
    assert_refused(tmp_path / "other")


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda secret: pickle.loads(pickle.dumps(secret))])
def test_a_copy_in_memory(duplicate):
    secret = sketched()
    other = duplicate(secret)
    spend(secret)
    assert_refused(other)


def test_copies_take_different_questions(tmp_path):
    sketched(output=tmp_path / "s", questions=2)
    shutil.copy(tmp_path / "s.secret", tmp_path / "copy")
    heard = set()
    for name in ("s.secret", "copy"):
        assert annotated.verify(tmp_path / name, prover=Server(STREAM), record=tmp_path / "talk").answer == 5
        heard.add((tmp_path / "talk").read_bytes().partition(b'"challenges"')[2].partition(b"]]")[0])
    assert len(heard) == 2
    assert_refused(tmp_path / "s.secret")


def test_a_copy_that_is_spent_during_the_conversation_reveals_nothing(tmp_path):
    sketched(output=tmp_path / "s")
    shutil.copy(tmp_path / "s.secret", tmp_path / "copy")

    def racing(heard):
        spend(tmp_path / "copy")
        yield next(Server(STREAM)(heard))
        pytest.fail("a challenge was sent")

    with pytest.raises(InputError, match="just spent"):
        annotated.verify(tmp_path / "s.secret", prover=racing)


def test_a_released_secret_is_covered(tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        for name in "ab":
            (tmp_path / name).write_bytes(archive.read("moment.interactive.secret"))
    opening = (
        f'{{"format":"annotated-proof","version":1,"query":"{Secret.load(tmp_path / "a").query.digest()}"}}\n'
    )
    lanes, rounds = len(Secret.load(tmp_path / "a").lanes), annotated.inspect(tmp_path / "a")["rounds"]
    k = Secret.load(tmp_path / "a").query.parameters["k"]
    frame = (
        b"\x06moment" + lanes.to_bytes(2, "little") + b"\x08" * lanes + (1 + k * rounds).to_bytes(8, "little")
    )
    annotated.verify(tmp_path / "a", prover=lambda heard: iter([opening.encode() + frame + bytes(4096)]))
    assert_refused(tmp_path / "b")


def test_a_secret_that_was_never_saved_leaves_no_trace(state_folder):
    secret = sketched(questions=2)
    spend(annotated.update(secret, [3]), [*STREAM, 3])
    assert (secret.questions_left, state_folder.exists()) == (1, False)


def test_the_record_holds_nothing_of_the_points(tmp_path, state_folder):
    """Two secrets with the same name and other points leave the same record."""
    records = []
    for seed in (1, 2):
        secret = sketched(seed=seed)
        secret.shards = ("0123456789abcdef",)
        secret.save(tmp_path / "s", force=True)
        spend(secret)
        records.append({path.name: path.read_bytes() for path in (state_folder / "spent").iterdir()})
        shutil.rmtree(state_folder)
        (tmp_path / "s").unlink()
    assert records[0] == records[1]
    assert list(records[0].values()) == [b""]


def test_without_a_record_no_challenge_leaves(tmp_path, state_folder):
    state_folder.write_text("not a folder")
    sketched(output=tmp_path / "s")
    with pytest.raises(InputError, match="ANNOTATED_STATE_DIR"):
        spend(tmp_path / "s.secret")
    assert annotated.inspect(tmp_path / "s.secret")["questions_left"] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="names the folder of Linux")
def test_the_record_is_in_the_platforms_state_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("ANNOTATED_STATE_DIR")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    spend(sketched(output=tmp_path / "s"))
    assert len(list((tmp_path / "state/annotated/spent").iterdir())) == 1


@pytest.mark.parametrize("folder", ["state", ".", "../state", "~", "~/state", " ", "/proc/self/cwd/state"])
def test_a_record_that_depends_on_the_working_folder_is_refused(tmp_path, monkeypatch, folder):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("ANNOTATED_STATE_DIR", folder)
    sketched(output="s")  # the stream may not come again
    with pytest.raises(InputError, match="depends on the working folder; set ANNOTATED_STATE_DIR"):
        annotated.verify("s.secret", prover="touch started")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["s.query", "s.secret", "work"]


@pytest.mark.skipif(sys.platform != "linux", reason="names the folder of Linux")
@pytest.mark.parametrize("value", ["", "relative", "~"])
@pytest.mark.parametrize("variable", ["XDG_STATE_HOME", "HOME"])
def test_no_other_variable_leads_to_the_working_folder(tmp_path, monkeypatch, variable, value):
    """platformdirs ignores such a value or passes it on, by its version. So a copy is spent, or none is asked."""
    monkeypatch.setattr("pwd.getpwuid", lambda user: SimpleNamespace(pw_dir=str(tmp_path / "home")))
    for name, setting in {
        "ANNOTATED_STATE_DIR": "",
        "XDG_STATE_HOME": "",
        "HOME": str(tmp_path / "home"),
    }.items():
        monkeypatch.setenv(name, value if name == variable else setting)
    if (variable, value) == ("HOME", "") and user_state_path().is_relative_to("/.local"):
        pytest.skip("this platformdirs would put the record in the root folder")
    secret, answers = sketched(), []
    for folder in (tmp_path / "a", tmp_path / "b"):
        folder.mkdir()
        secret.save(folder / "s")
    for folder in (tmp_path / "a", tmp_path / "b"):
        monkeypatch.chdir(folder)
        with suppress(InputError):
            answers.append(annotated.verify("s", prover=Server(STREAM)).answer)
        assert os.listdir() == ["s"]
    assert answers in ([5], [])


@pytest.mark.parametrize("found", [lambda: Path("relative/annotated"), Mock(side_effect=RuntimeError)])
def test_a_platform_with_no_absolute_folder(tmp_path, monkeypatch, found):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ANNOTATED_STATE_DIR")
    monkeypatch.setattr("platformdirs.user_state_path", lambda *names, **options: found())
    with pytest.raises(InputError, match="set ANNOTATED_STATE_DIR to an absolute path"):
        spend(sketched(output="s"))
