"""Two parties: spending, late questions, and provers that are processes."""

import io
import itertools
import json
import shlex
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import annotated
from annotated import InputError, Secret, Server

STREAM = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5]
F2 = 21


def sketched(problem="moment", **options):
    return annotated.sketch(problem, STREAM, **{"n": 16, "scheme": "interactive"} | options)


def python(code):
    return [sys.executable, "-S", "-c", f"import os, sys, time\n{code}"]


@pytest.fixture
def path(tmp_path):
    sketched(output=tmp_path / "s")
    return tmp_path / "s.secret"


def left(path):
    return annotated.inspect(path)["questions_left"]


def test_two_processes_over_wide_keys(cli):
    keys = [2**64 - 1, 7, 2**63, 7, 2**63 + 5]
    Path("keys").write_text("\n".join(map(str, keys)))
    assert cli("sketch", "range-sum", "keys", "--n", "2^64", "-o", "k")[0] == 0
    serve = f"tee heard | {shlex.quote(sys.executable)} -m annotated serve keys | tee said"
    asking = "verify", "k.secret", "--prover", serve, "--low", 7, "--high", 2**63, "--json"
    status, output, _ = cli(*asking, "--record", "talk", "--timeout", 300)
    result = json.loads(output)
    assert (status, result["answer"]) == (0, 3)
    assert result["hcost_bytes"] == Path("heard").stat().st_size + Path("said").stat().st_size < 4096
    assert result["vcost_bytes"] < 1024

    talk = annotated.inspect("talk")
    assert (talk["kind"], talk["challenges"], talk["recorded_verdict"]) == ("exchange", 64, "accepted")
    assert Path("talk").read_bytes().partition(b"\n")[2] == Path("said").read_bytes()
    status, _, errors = cli(*asking)
    assert status == 2
    assert "spent" in errors


def test_the_file_is_spent_before_the_first_challenge_leaves(path):
    seen = []

    def watching(heard):
        for message in Server(STREAM)(heard):
            seen.append(left(path))
            yield message

    assert annotated.verify(path, prover=watching).answer == F2
    assert seen == [1, 0, 0, 0, 0]
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_prover_that_leaves_after_one_challenge_has_spent_it(path):
    assert (
        annotated.verify(path, prover=lambda heard: iter([next(Server(STREAM)(heard))])).check == "too-short"
    )
    assert left(path) == 0


def test_a_secret_in_memory_and_its_file_are_spent_together(tmp_path):
    secret = sketched(output=tmp_path / "s", questions=3)
    loaded, updated = Secret.load(tmp_path / "s.secret"), annotated.update(secret, [1])
    heard = []
    for held, stream in ((secret, STREAM), (loaded, STREAM), (updated, [*STREAM, 1])):
        result = annotated.verify(held, prover=Server(stream), record=tmp_path / "talk")
        assert result.answer == (F2 if stream is STREAM else F2 + 5)
        heard += json.loads((tmp_path / "talk").read_bytes().partition(b"\n")[0])["challenges"]
    assert len({challenge for (challenge,) in heard}) == 12
    for held in (secret, loaded, updated, tmp_path / "s.secret"):
        with pytest.raises(InputError, match="spent"):
            annotated.verify(held, prover=Server(STREAM))


def test_a_secret_without_a_file_is_spent_with_its_updates():
    secret = sketched()
    updated = annotated.update(secret, [1])
    assert annotated.verify(secret, prover=Server(STREAM)).details["questions_left"] == 0
    with pytest.raises(InputError, match="spent"):
        annotated.verify(updated, prover=Server([*STREAM, 1]))
    with pytest.raises(InputError, match="spent"):
        annotated.update(secret, [1])


@pytest.mark.parametrize("in_a_file", [False, True])
def test_verifiers_at_once_do_not_share_a_point(path, in_a_file):
    secret, outcomes = path if in_a_file else sketched(), []

    def ask():
        try:
            outcomes.append(annotated.verify(secret, prover=Server(STREAM)).answer)
        except InputError as error:
            outcomes.append("spent" in str(error))

    threads = [threading.Thread(target=ask) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes) == [True, True, True, F2]


def test_questions_with_updates_between(tmp_path):
    first, second, secret = [1, 1, 2, 5], [1, 5, 5, 7], tmp_path / "s.secret"
    annotated.sketch(
        "intersection", first, second, n=8, scheme="interactive", questions=2, output=tmp_path / "s"
    )
    assert annotated.verify(secret, prover=Server(first, second)).answer == 2
    annotated.update(secret, [7, 7], [3])
    assert annotated.verify(secret, prover=Server([*first, 7, 7], [*second, 3])).answer == 3


def test_each_question_costs_a_point():
    one, three = (sketched(questions=count).sketch_bytes for count in (1, 3))
    assert three - one == 2 * 8 * (4 + 1)


def test_points_are_never_shared_out(path):
    for attempt in (
        lambda: annotated.sketch("moment", [1], like=path),
        lambda: annotated.merge(path, sketched()),
        lambda: annotated.ask(path, "moment"),
        lambda: annotated.ask(annotated.sketch("items", STREAM, n=16), "moment", scheme="interactive"),
    ):
        with pytest.raises(InputError):
            attempt()


@pytest.mark.parametrize(
    ("code", "check", "words"),
    [
        ("time.sleep(100)", "timeout", ""),
        ("while True: os.write(1, b' '); time.sleep(0.05)", "timeout", ""),
        (
            "sys.exit('no \\x1b[2J such file')",
            "header",
            "status 1; the prover's own words, unchecked: no \\x1b[2J",
        ),
        ("while True: os.write(1, b'x' * 65536)", "header", ""),
        ("while True: os.write(2, b'x' * 65536)", "too-long", "floods"),
        ("print(input())", "header", "query"),
    ],
)
def test_a_prover_that_misbehaves_at_once_is_rejected_and_spends_nothing(path, code, check, words):
    result = annotated.verify(path, prover=python(code), timeout=0.3 if check == "timeout" else 600)
    assert (result.check, left(path)) == (check, 1)
    assert words in result.reason
    assert len(result.reason) < 1000
    assert result.hcost_bytes < 2048


@pytest.mark.parametrize(
    ("then", "check"),
    [("time.sleep(100)", "timeout"), ("", "too-short"), ("while True: os.write(1, bytes(65536))", "moment")],
)
def test_a_prover_that_misbehaves_in_the_middle(path, tmp_path, monkeypatch, then, check):
    opening = next(Server(STREAM)(io.BytesIO(Secret.load(path).query.line())))
    # The clock stands still until the question is spent, however long the prover takes to start.
    hours = itertools.count(0, 3600)
    clock = SimpleNamespace(monotonic=lambda: 0 if left(path) else next(hours))
    if check == "timeout":
        monkeypatch.setattr("annotated.transcripts.command.time", clock)
    result = annotated.verify(
        path, prover=python(f"os.write(1, {opening!r})\n{then}"), timeout=600, record=tmp_path / "talk"
    )
    assert (result.check, left(path)) == (check, 0)
    assert annotated.inspect(tmp_path / "talk")["recorded_verdict"] == result.reason


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="looks at a process through /proc")
def test_what_the_prover_started_ends_with_it(path, tmp_path):
    pid_file = tmp_path / "pid"
    command = f"sleep 3600 & echo $! > {shlex.quote(str(pid_file))}; echo nonsense; wait"
    assert not annotated.verify(path, prover=command).accepted
    stat = Path("/proc", pid_file.read_text().strip(), "stat")
    for _ in range(30_000):  # only a failing test waits this long
        try:
            if stat.read_text().split()[2] == "Z":
                return
        except OSError:
            return
        threading.Event().wait(0.01)
    pytest.fail("the prover's child is still running")


def test_a_total_must_be_the_same_at_every_point_of_a_prime():
    def lying_in_the_last_lane(heard):
        said = Server(STREAM)(heard)
        opening = bytearray(next(said))
        opening[-2 * 2 * 8 - 8] ^= 1
        yield bytes(opening)
        yield from said

    secret = sketched(security=80)
    assert len(secret.lanes) == 2
    assert annotated.verify(secret, prover=lying_in_the_last_lane).check == "range"


def test_a_one_message_scheme_can_have_a_live_prover():
    secret = sketched(scheme="sumcheck")
    results = [annotated.verify(secret, prover=Server(STREAM)) for _ in range(2)]
    assert {(r.answer, r.hcost_bytes) for r in results} == {(F2, len(annotated.prove(secret.query, STREAM)))}


def test_the_server_refuses_nonsense_and_ends_when_the_verifier_leaves():
    query, said = sketched().query.line(), io.BytesIO()
    for heard, words in ((b"hello\n", "not a query"), (query + b"\xff" * 8, "not an element")):
        with pytest.raises(InputError, match=words):
            Server(STREAM).serve(io.BytesIO(heard), io.BytesIO())
    with pytest.raises(InputError, match="not the input that was sketched"):
        Server(STREAM[1:]).serve(io.BytesIO(query), io.BytesIO())
    Server(STREAM).serve(io.BytesIO(query + b"\1"), said)
    assert said.getvalue() == next(Server(STREAM)(io.BytesIO(query)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("verify s.secret", "either a proof or a --prover"),
        ("verify s.secret s.query", "no proof file"),
        ("verify s.secret --prover true --timeout 0", "--timeout"),
        ("verify s.secret --prover true --timeout nan", "--timeout"),
        ("verify s.secret --prover true --low 1", "takes no --low"),
        ("verify s.secret --prover true --record s.secret", "also an input"),
        ("verify s.secret --prover true --output answer", "no long answer"),
        ("verify r.secret --prover true", "needs --low or --high"),
        ("verify r.secret --prover true --low 5 --high 4", "above --high"),
        ("verify r.secret --prover true --low five", "must be an integer"),
        ("prove s.query items -o proof", "no proof file"),
        ("serve -", "standard input"),
        ("run range-sum items", "needs --low or --high"),
        ("run range-sum words --low 1", "'a' is text"),
        ("run moment items --questions 2", "takes no --questions"),
        ("run moment items --n 2^64 --scheme sumcheck", "at most 2^62"),
        ("run moment items --n 2^65 --scheme interactive", "2^64"),
    ],
)
def test_wrong_usage(cli, path, arguments, words):
    Path("items").write_text("1\n2\n")
    Path("words").write_text("a\nb\nc\na\n")
    sketched("range-sum", output="r")
    status, _, errors = cli(*arguments.split())
    assert (status, words in errors, left(path), left("r.secret")) == (2, True, 1, 1), errors


@pytest.mark.parametrize(
    ("keys", "options", "expected"),
    [
        ("100 9 -5 20 9 1000", "--low -5 --high 99", 4),
        ("100 9 -5 20 9 1000", "--low 10", 3),
        (f"{2**64 - 1} 5 {2**63} {10**19}", f"--high {10**19}", 3),
        ("10.0.0.1 10.0.1.0 9.255.255.255 10.0.0.1", "--n 2^32 --low 10.0.0.0 --high 10.0.0.255", 2),
    ],
)
def test_range_sums_compare_keys_as_integers(cli, keys, options, expected):
    Path("keys").write_text("\n".join(keys.split()))
    status, output, errors = cli("run", "range-sum", "keys", "--json", *options.split())
    assert (status, json.loads(output)["answer"]) == (0, expected), errors


def test_a_stream_of_wide_keys_that_comes_once():
    keys = np.random.default_rng(0).integers(0, 2**64, 5000, np.uint64).repeat(2)
    secret = annotated.sketch("moment", iter([keys]), n=2**64, scheme="interactive")
    assert annotated.verify(secret, prover=Server(keys)).answer == 4 * 5000


def test_the_planner_waits_to_be_asked():
    assert annotated.run("moment", np.arange(2**14), n=2**14).scheme != "interactive"


def test_the_adaptive_cheat_succeeds_as_often_as_it_should():
    report = annotated.attack(
        "moment", scheme="interactive", n=8, prime=97, trials=300, only="adapt-moment", seed=1
    )
    (cheat,) = report.cheats
    assert cheat.interval[0] < 1 - (1 - 2 / 97) ** 3 < cheat.interval[1]
    assert (cheat.bound, cheat.false_accepts > 0) == (6 / 97, True)
