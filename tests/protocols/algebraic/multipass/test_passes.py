"""How inputs are read: several times, only once, or in a required order."""

import json
import subprocess
import sys

import numpy as np
import pytest

import annotated
from annotated.errors import InputError
from annotated.protocols.algebraic.multipass.walks import PassVerifier
from annotated.streams import Stream

EDGES = [(0, 1), (0, 2), (4, 5), (1, 2), (2, 3), (3, 4)]
TEXT = "".join(f"{u} {v}\n" for u, v in EDGES)
PATH = {"source": 0, "target": 5, "n": 6}


def piped(*arguments, text=TEXT):
    command = [sys.executable, "-m", "annotated", *map(str, arguments)]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("length", range(2, 8))
def test_the_number_of_passes(length, tmp_path, monkeypatch):
    (tmp_path / "g").write_text(TEXT)
    passes, pieces = [], Stream.pieces
    monkeypatch.setattr(Stream, "pieces", lambda *arguments: passes.append(1) or pieces(*arguments))
    secret = annotated.sketch("st-path", tmp_path / "g", max_length=length, scheme="multi-pass", **PATH)
    assert len(passes) == -(-length // 2)
    assert annotated.verify(secret, annotated.prove(secret.query, tmp_path / "g")).answer is (length >= 4)


def test_an_iterator_is_refused_for_two_passes_and_serves_for_one():
    with pytest.raises(InputError, match=r"several passes.*only once"):
        annotated.sketch("st-path", iter(EDGES), max_length=3, scheme="multi-pass", **PATH)
    for problem, sets, options, expected in (
        ("st-path", [], PATH | {"max_length": 3, "scheme": "ends-first"}, False),
        ("st-path", [], PATH | {"max_length": 2, "scheme": "multi-pass"}, False),
        ("rooted-triangles", [], {"n": 6, "root": 0, "scheme": "root-first"}, 1),
        ("rooted-triangles", [], {"n": 6, "root": 2}, 1),
        ("induced-edges", [[0, 1, 2]], {"n": 6, "scheme": "sets-first"}, 3),
        ("independent-set", [[0, 3, 5]], {"n": 6}, True),
    ):
        secret = annotated.sketch(problem, iter(EDGES), *map(iter, sets), **options)
        assert annotated.verify(secret, annotated.prove(secret.query, EDGES, *sets)).answer == expected


def test_standard_input_is_refused_with_the_reason():
    done = piped("run", "rooted-triangles", "-", "--root", 0, "--scheme", "two-pass")
    assert done.returncode == 2
    assert "several passes, and standard input can be read only once" in " ".join(done.stderr.split())


@pytest.mark.slow
def test_standard_input_serves_one_pass():
    done = piped("run", "rooted-triangles", "-", "--root", 0, "--json", text=TEXT * 2)
    assert json.loads(done.stdout)["answer"] == 1


@pytest.mark.parametrize("changed", [TEXT.replace("3 4", "3 5"), TEXT[4:]])
def test_a_file_that_changes_between_passes(changed, tmp_path, monkeypatch):
    file, finish = tmp_path / "g", PassVerifier.finish
    file.write_text(TEXT)
    monkeypatch.setattr(
        PassVerifier, "finish", lambda *arguments: (finish(*arguments), file.write_text(changed))
    )
    with pytest.raises(InputError, match="changed"):
        annotated.sketch("st-path", file, max_length=3, scheme="multi-pass", output=tmp_path / "job", **PATH)
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize("chunk_size", [1, 3, 100])
@pytest.mark.parametrize(
    ("problem", "options", "late"),
    [
        ("rooted-triangles", {"root": 0, "scheme": "root-first"}, (3, 0, 1)),
        ("rooted-triangles", {"root": 0, "scheme": "root-first"}, (0, 1, -1)),
        ("st-path", PATH | {"max_length": 3, "scheme": "ends-first"}, (5, 2, 1)),
    ],
)
def test_the_wrong_order_is_an_error(problem, options, late, chunk_size):
    updates = np.array([*((u, v, 1) for u, v in EDGES), late])
    with pytest.raises(InputError, match="before all others, and update 7 "):
        annotated.sketch(problem, updates, delta_column=3, chunk_size=chunk_size, **options)


def test_loops_and_arcs_that_no_path_uses_may_come_anywhere():
    arcs = [(3, 3), (1, 0), (0, 1), (2, 5), (1, 2), (0, 0), (2, 0), (5, 1)]
    assert (
        annotated.run("st-path", arcs, directed=True, max_length=3, scheme="ends-first", **PATH).answer
        is True
    )
