import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import annotated
from annotated import InputError, Secret
from tests.conformance.test_conformance import BUILT_IN, cases

LASTING = [
    scheme
    for scheme in BUILT_IN
    if (scheme.linear or scheme.resumable) and not getattr(scheme, "interactive", False)
]


def answer(secret, *sources):
    return annotated.verify(secret, annotated.prove(secret.query, *sources)).answer


@pytest.mark.parametrize("scheme", LASTING, ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}")
def test_a_stream_in_two_pieces(scheme):
    problem = scheme.problem.name
    case = cases(scheme)[0]
    heads, tails = zip(*(np.array_split(source, 2) for source in case.sources), strict=True)
    options = (
        case.options
        | {"scheme": scheme.name}
        | ({"max_weight": 4} if "weight_column" in case.options else {})
    )
    if callable(function := options.get("function")):  # a table can be stored, and a callable cannot
        options["function"] = {count: function(count) for count in range(200)}
    first = annotated.sketch(problem, *heads, **options, lasting=scheme.linear or None)
    secrets = [annotated.update(first, *tails)]
    if scheme.linear:
        secrets.append(annotated.merge(first, annotated.sketch(problem, *tails, like=first)))
    for secret in secrets:
        records = []
        proof = annotated.prove(secret.query, *case.sources)
        result = annotated.verify(secret, proof, output=records if scheme.problem.output else None)
        assert result.accepted
        assert case.is_right(result.answer, records)


def test_deleting_a_file_and_proving_from_the_pieces_or_from_what_is_left(cli):
    nx.write_edgelist(nx.complete_graph(6), "all", data=False)
    Path("gone.csv").write_text("source,target\n0,1\n")
    Path("left").write_text("".join(Path("all").read_text().splitlines(keepends=True)[1:]))
    cli("sketch", "triangles", "all", "--lasting", "-o", "job")
    assert cli("update", "job.secret", "gone.csv", "--delete")[0] == 0
    for inputs in (["all", "gone.csv"], ["left"]):
        assert cli("prove", "job.query", *inputs, "-o", "proof")[0] == 0
        assert json.loads(cli("verify", "job.secret", "proof", "--json")[1])["answer"] == 16
    assert "content is different" in cli("prove", "job.query", "all", "-o", "proof")[2]


def test_a_later_piece_is_read_as_the_first_was():
    secret = annotated.sketch("moment", np.array([(1, 5)]), n=3, delta_column=2, scheme="sumcheck")
    secret = annotated.update(annotated.update(secret, np.array([(1, -2)])), [2], delta_column="none")
    assert answer(secret, np.array([(1, 5)]), np.array([(1, -2)]), [2]) == 10


def test_only_a_lasting_sketch_has_room_for_a_much_larger_answer():
    first, more, options = (
        np.array([(0, 1)]),
        np.array([(0, 2**30)]),
        {"n": 1, "k": 5, "delta_column": 2, "scheme": "sumcheck"},
    )
    with pytest.raises(InputError, match="lasting=True"):
        annotated.update(annotated.sketch("moment", first, **options), more)
    secret = annotated.update(annotated.sketch("moment", first, lasting=True, **options), more)
    assert answer(secret, first, more) == (2**30 + 1) ** 5


def test_what_does_not_belong_together_is_not_merged():
    path, options = [(0, 1), (1, 2)], {"n": 4, "scheme": "trace"}
    first = annotated.sketch("triangles", path, **options)
    shard = annotated.sketch("triangles", [(0, 2)], like=first)
    whole = annotated.merge(first, shard)
    assert answer(whole, path, [(0, 2)]) == 1
    for other, cause in (
        (annotated.sketch("triangles", path, **options), "secret points"),
        (annotated.sketch("triangles", path, n=5, scheme="trace"), "values of n"),
        (annotated.sketch("mis", path, n=4, scheme="frugal"), "values of problem"),
        (annotated.sketch("triangles", path, n=4, scheme="laconic"), "not linear"),
        (shard, "counted twice"),
    ):
        with pytest.raises(InputError, match=cause):
            annotated.merge(whole, other)


def test_a_refused_update_changes_nothing(cli):
    Path("first").write_text("a\nb\n")
    Path("next").write_text("a\nc\n")
    cli("sketch", "moment", "first", "-o", "job")
    before = Path("job.secret").read_bytes()
    status, _, errors = cli("update", "job.secret", "next")
    assert (status, "next, line 2: 'c'" in errors) == (2, True)
    assert Path("job.secret").read_bytes() == before


def test_updates_at_once_lose_nothing(tmp_path):
    annotated.sketch("moment", [0], n=9, scheme="sumcheck", output=tmp_path / "job")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda item: annotated.update(tmp_path / "job.secret", [item] * item), range(1, 9)))
    whole = [0, *(item for item in range(9) for _ in range(item))]
    proof = annotated.prove(tmp_path / "job.query", whole)
    assert annotated.verify(tmp_path / "job.secret", proof).answer == 1 + sum(item**2 for item in range(9))


KILLED_AT = """
import os, signal, sys
import annotated
calls, limit = 0, int(sys.argv[1])
def watch(event, arguments):
    global calls
    if event in ("os.link", "os.rename", "os.remove"):
        calls += ".part" in str(arguments)
        if calls == limit:
            os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(watch)
annotated.update("job.secret", [1])
"""


@pytest.mark.parametrize(("step", "updates"), [(2, 1), (3, 2)])
def test_killed_just_before_or_just_after_the_switch(tmp_path, step, updates):
    annotated.sketch("moment", [1], n=2, scheme="sumcheck", output=tmp_path / "job")
    step -= not hasattr(os, "O_TMPFILE")
    assert (
        subprocess.run([sys.executable, "-c", KILLED_AT, str(step)], cwd=tmp_path).returncode
        == -signal.SIGKILL
    )
    secret = Secret.load(tmp_path / "job.secret")
    assert answer(secret, [1] * updates) == updates**2
    assert answer(annotated.update(tmp_path / "job.secret", [1]), [1] * (updates + 1)) == (updates + 1) ** 2
