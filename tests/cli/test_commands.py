import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from annotated.protocols import schemes

COMMAND = [sys.executable, "-m", "annotated"]
K4 = "# a clique\r\n1 2\r\n1 3\r\n1 4\r\n2 3\r\n2 4\r\n3 4\r\n4 3\r\n"


@pytest.fixture
def graph(tmp_path):
    (tmp_path / "g.txt").write_text(K4)
    return "g.txt"


def test_three_processes_with_the_input_gone_before_verifying(graph, tmp_path):
    def call(*arguments, **streams):
        return subprocess.run(
            [*COMMAND, *arguments], cwd=tmp_path, capture_output=True, check=True, **streams
        ).stdout

    call("sketch", "triangles", "-", "-o", "job", input=K4.encode())
    proof = call("prove", "job.query", graph, "-o", "-")
    (tmp_path / graph).unlink()
    result = json.loads(call("verify", "job.secret", "-", "--json", input=proof))
    assert (result["accepted"], result["answer"], result["hcost_bytes"]) == (True, 4, len(proof))


def test_a_person_sees_answer_error_and_costs(cli, graph):
    status, out, err = cli("run", "triangles", graph)
    assert status == 0
    assert [line.split()[0] for line in out.splitlines() if line[0] != " "] == [
        *("accepted", "answer", "hcost", "vcost", "bill", "scheme", "soundness")
    ]
    assert "4 vertices" in err
    assert "seeded" in cli("run", "triangles", graph, "--seed", 1)[1]


def test_a_damaged_proof_has_status_1(cli, graph):
    cli("sketch", "triangles", graph, "-o", "job")
    cli("prove", "job.query", graph, "-o", "proof")
    for damaged in (b"", b"junk", Path("proof").read_bytes()[:-3]):
        Path("bad").write_bytes(damaged)
        status, out, _ = cli("verify", "job.secret", "bad", "--json")
        result = json.loads(out)
        assert (status, result["accepted"], result["answer"]) == (1, False, None)
        assert result["reason"].startswith(result["check"])


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("1 2\n3\n", ["triangles"], "in.txt, line 2"),
        ("0 1\n1 9\n", ["triangles", "--n", 5], "in.txt, line 2"),
        (None, ["triangles"], "in.txt"),
        ("a b 1\nb a -2\n", ["triangles", "--delta-column", 3], "edge a b is deleted more often"),
        ("7 1\n7 -2\n", ["moment", "--delta-column", 2], "item 7 is deleted more often"),
        ("1 2\n", ["squares"], "no problem 'squares'"),
        ("1 2\n", ["triangles", "--scheme", "magic"], "choose from"),
        ("1 2\n", ["triangles", "--k", 3], "takes no --k"),
        ("1 2\n", ["triangles", "--directed"], "takes no --directed"),
        ("1 2\n", ["triangles", "--space", "lots"], "not a size"),
        ("1 2\n", ["triangles", "--space", "8"], "would do"),
        ("1 2\n", ["triangles", "--security", 129], "--security"),
        ("1 2\n", ["triangles", "--prime", 100], "not prime"),
        ("1 2\n", ["triangles", "--output", "out"], "no long answer"),
        ("1\n", ["moment", "--k", 0], "--k"),
        ("1\n", ["inner-product"], "takes 2 inputs"),
    ],
)
def test_bad_input_has_status_2_and_a_clear_message(cli, content, arguments, message):
    if content is not None:
        Path("in.txt").write_text(content)
    status, out, err = cli("run", arguments[0], "in.txt", *arguments[1:], "--json")
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]


def test_labels_cannot_drive_the_terminal(cli):
    Path("in.txt").write_text("é\x1b[2J b -1\n", encoding="utf-8")
    status, _, err = cli("run", "triangles", "in.txt", "--delta-column", 3)
    assert status == 2
    assert "\x1b" not in err


def test_a_secret_or_an_input_is_never_overwritten_by_accident(cli, graph):
    assert cli("sketch", "triangles", graph, "-o", "job")[0] == 0
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "--force" in cli("sketch", "triangles", graph, "-o", "job", "--security", 9)[2]
    assert [cli("prove", "job.query", graph, "-o", target)[0] for target in ("job.secret", graph)] == [2, 2]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
    assert cli("sketch", "triangles", graph, "-o", "job", "--force")[0] == 0
    assert Path("job.secret").read_bytes() != before[Path("job.secret")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_sketch_leaves_no_file(tmp_path, number):
    if number == signal.SIGKILL and not hasattr(os, "O_TMPFILE"):
        pytest.skip("only Linux has nameless files")
    with subprocess.Popen(
        [*COMMAND, "sketch", "moment", "-", "--n", "9", "-o", "job"],
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(b"1\n" * 2**18)  # more than a pipe holds, so the command is reading by now
        process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode not in (0, 1, 2)
    assert list(tmp_path.iterdir()) == []


def test_inspect_and_convert(cli, graph):
    cli("sketch", "triangles", graph, "-o", "job")
    cli("prove", "job.query", graph, "-o", "job.proof")
    facts = [json.loads(cli("inspect", f"job.{kind}", "--json")[1]) for kind in ("query", "secret", "proof")]
    assert [fact["kind"] for fact in facts] == ["query", "secret", "proof"]
    assert len({fact["query"] for fact in facts}) == 1
    assert "triangles" in cli("inspect", "job.proof")[1]
    assert cli("inspect", graph)[0] == 2
    cli("convert", "job.proof", "-o", "proof.json")
    cli("convert", "proof.json", "--from-json", "-o", "again")
    assert Path("again").read_bytes() == Path("job.proof").read_bytes()


def test_list_shows_every_scheme(cli):
    listed = json.loads(cli("list", "--json")[1])["problems"]
    assert sum(len(problem["schemes"]) for problem in listed) == len(schemes())
    assert "Theorem 4.3.3" in cli("list", "triangles")[1]


def test_the_demo_accepts_the_truth_and_catches_the_liar(cli):
    status, out, _ = cli("demo")
    assert (status, "does not pay" in out) == (0, False)
    assert out.index("accepted") < out.index("A liar") < out.index("REJECTED")


def test_help_imports_nothing_heavy():
    report = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "sketch" in report.stdout
    assert not any(name in report.stderr for name in ("numba", "numpy", "pydantic"))


def test_progress_is_shown_on_a_terminal(graph, tmp_path):
    screen, terminal = os.openpty()
    arguments, environment = [*COMMAND, "run", "triangles", graph, "--json"], os.environ | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(
        arguments, cwd=tmp_path, stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        with suppress(OSError):  # the end, on Linux
            while more := os.read(screen, 1 << 16):  # a slow run draws more than a terminal holds
                shown += more
        assert json.load(process.stdout)["answer"] == 4
    assert (process.returncode, b"verifying" in shown) == (0, True)
    os.close(screen)
