"""What a job that nobody watches needs: a failure to alert on, and outputs that cost nothing and run nothing."""

import json
import os
import sys
from pathlib import Path

import pytest

import annotated
from annotated import InputError, Server
from annotated.transcripts.answers import without_formula

LABELS = ['=HYPERLINK("x")'] * 3 + ["-5"] * 2 + ["plain"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="uses the devices of Linux")


@pytest.fixture
def live(cli):
    annotated.sketch("items", LABELS, scheme="interactive", output="s")


def left():
    return annotated.inspect("s.secret")["questions_left"]


def top(**options):
    return annotated.ask("s.secret", "top", k=2, **{"prover": Server(LABELS)} | options)


def test_a_proof_cut_anywhere_is_no_proof_and_one_changed_is_false():
    secret = annotated.sketch("moment", [1, 2, 2], n=4, scheme="sumcheck")
    proof = annotated.prove(secret.query, [1, 2, 2])
    assert annotated.verify(secret, proof).failure is None
    assert {annotated.verify(secret, proof[:end]).failure for end in range(len(proof))} == {"no-proof"}
    for false in (proof + b"\0", b"nonsense", proof[:-8] + bytes(8), proof.replace(b"moment", b"monent")):
        assert annotated.verify(secret, false).failure == "false-proof"


@pytest.mark.parametrize(
    ("prover", "failure"),
    [
        ("./absent", "no-proof"),
        ("echo busy >&2; exit 2", "no-proof"),
        ("sleep 100", "no-proof"),
        ("head -c 100 proof", "no-proof"),
        ("yes >&2", "no-proof"),
        ("cat proof proof", "false-proof"),
        ("cat proof", None),
    ],
)
def test_the_failure_is_in_the_json_and_is_printed(cli, prover, failure):
    annotated.prove(annotated.sketch("moment", [1, 2, 2], output="s").query, [1, 2, 2], output="proof")
    command = "verify", "s.secret", "--prover", prover, "--timeout", 0.05 if "sleep" in prover else 60
    status, output, _ = cli(*command, "--json")
    assert (status, json.loads(output)["failure"]) == (int(failure is not None), failure)
    text = cli(*command)[1]
    assert ("NO PROOF" in text, "FALSE PROOF" in text) == (failure == "no-proof", failure == "false-proof")


@pytest.fixture(params=["/dev/full", "x" * 300, "", ".", "missing/out", "read only", "no reader"])
def unwritable(request):
    if request.param not in ("read only", "no reader"):
        yield request.param
        return
    ends = os.pipe()
    kept, closed = ends if request.param == "read only" else reversed(ends)
    os.close(closed)
    yield f"/dev/fd/{kept}"
    os.close(kept)


@linux
@pytest.mark.parametrize("option", ["output", "record"])
def test_an_output_that_cannot_be_written_costs_no_question(live, unwritable, option):
    with pytest.raises(InputError, match="cannot write"):
        top(**{option: unwritable})
    assert left() == 1


@linux
def test_nor_does_a_disk_with_no_room(live):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        with pytest.raises(InputError, match="out: cannot write"):
            top(output="out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert left() == 1


@linux
def test_nor_does_a_verdict_that_cannot_be_printed(cli, live, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", full)
        status, _, errors = cli("ask", "s.secret", "distinct", "--prover", "touch started")
    assert (status, "standard output: cannot write" in errors, Path("started").exists()) == (2, True, False)


@pytest.mark.parametrize("verb", [annotated.run, annotated.estimate])
def test_nor_is_a_stream_read_for_it(verb, tmp_path):
    stream = iter(LABELS)
    with pytest.raises(InputError, match="cannot write"):
        verb("heavy-hitters", stream, fraction=0.3, output=tmp_path / "missing" / "out")
    assert list(stream) == LABELS


@pytest.mark.parametrize("option", ["output", "record"])
def test_an_output_that_fails_at_the_end_still_gives_the_answer(live, option):
    def prover(heard):
        os.mkdir("out")
        return Server(LABELS)(heard)

    with pytest.raises(InputError, match=r"out: cannot write.*accepted, with the answer 2"):
        top(prover=prover, **{option: "out"})


@pytest.mark.parametrize(
    "command",
    [
        "run heavy-hitters in --fraction 0.3",
        "estimate heavy-hitters in --fraction 0.3",
        "verify job.secret proof",
        "verify job.secret --prover ./serve",
        "ask all.secret heavy-hitters --fraction 0.3 --prover ./serve",
    ],
)
def test_a_formula_brings_a_warning_or_is_escaped(cli, command):
    Path("in").write_text("".join(f"{label}\n" for label in LABELS))
    annotated.sketch("items", "in", output="all")
    query = annotated.ask("all.secret", "heavy-hitters", fraction=0.3, output="job").query
    annotated.prove(query, "in", output="proof")
    Path("serve").write_text("#!/bin/sh\ncat proof\n")
    Path("serve").chmod(0o700)
    for flags, first in (([], LABELS[0]), (["--escape-formulas"], f"'{LABELS[0]}")):
        status, _, errors = cli(*command.split(), "-o", "out", *flags)
        assert (status, errors.count("--escape-formulas")) == (0, 0 if flags else 1), errors
        assert {line.split("\t")[0] for line in Path("out").read_text().splitlines()} == {first, "-5"}


def test_harmless_labels_bring_no_warning_and_a_list_is_never_escaped(tmp_path, caplog):
    annotated.run("top", ["-5", "-", "a=b", "'=x"], k=4, output=tmp_path / "out")
    assert "formula" not in caplog.text
    with pytest.raises(InputError, match="escape_formulas=True is for a file"):
        annotated.run("top", LABELS, k=1, output=[], escape_formulas=True)


def test_what_a_spreadsheet_would_run():
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", '"=1"', "\uff1d1", "=\n1", "-5\n=1", "'=1"]
    assert [without_formula(cell) for cell in formulas] == [f"'{cell}" for cell in formulas]
    harmless = ["", "-", "-5", "+1.5", "-1e-3", "a=b", "'quoted'", "user@example.org"]
    assert [without_formula(cell) for cell in harmless] == harmless
