import os
import stat

import pytest

import annotated
from annotated import InputError, Query, Secret
from annotated.transcripts.files import writing


@pytest.fixture(params=["nameless", "named"])
def folder(request, tmp_path, monkeypatch):
    if request.param == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    return tmp_path


def write_then_fail(path):
    with writing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt


def test_an_interrupted_write_leaves_things_as_they_were(folder):
    (folder / "old").write_bytes(b"old")
    for name in ("old", "new"):
        with pytest.raises(KeyboardInterrupt):
            write_then_fail(folder / name)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {"old": b"old"}


def test_a_file_that_appears_meanwhile_is_not_replaced(folder):
    with pytest.raises(InputError, match="force=True"), writing(folder / "f", replace=False):
        (folder / "f").write_bytes(b"theirs")
    assert [path.read_bytes() for path in folder.iterdir()] == [b"theirs"]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    end = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with writing(tmp_path / "pipe") as file:
        file.write(b"data")
    assert os.read(end, 9) == b"data"
    os.close(end)


def test_a_secret_is_private_and_comes_back_whole(folder):
    secret = annotated.sketch("moment", ["a", "b", "a"], output=folder / "s")
    assert stat.S_IMODE((folder / "s.secret").stat().st_mode) == 0o600
    assert Query.load(folder / "s.query") == secret.query
    loaded = Secret.load(folder / "s.secret")
    assert {k: v.tolist() for k, v in loaded.arrays.items()} == {
        k: v.tolist() for k, v in secret.arrays.items()
    }
    point = str(secret.arrays["r"][0])
    assert (
        point
        not in repr(secret) + str(annotated.inspect(folder / "s.secret")) + (folder / "s.query").read_text()
    )


def test_any_damage_to_a_secret_is_an_input_error(tmp_path):
    annotated.sketch("moment", ["a", "b", "a"], output=tmp_path / "s")
    good = (tmp_path / "s.secret").read_bytes()
    for place in range(0, len(good), 7):
        for damaged in (good[:place], good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :]):
            (tmp_path / "bad").write_bytes(damaged)
            with pytest.raises(InputError, match="bad"):
                Secret.load(tmp_path / "bad")


def test_the_wrong_kind_or_version_of_file_is_named(tmp_path):
    query = annotated.sketch("moment", [1], output=tmp_path / "s").query
    with pytest.raises(InputError, match="not a secret file; it is a query file"):
        Secret.load(tmp_path / "s.query")
    (tmp_path / "q").write_bytes(query.line().replace(b'"version":3', b'"version":9'))
    with pytest.raises(InputError, match="newer release"):
        Query.load(tmp_path / "q")
