"""Files of every released format version must keep opening. The recorded secrets are seeded, and guard nothing."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import annotated
from annotated import Query, Secret
from tests.conformance.test_conformance import BUILT_IN
from tests.formats.record import ARCHIVE, stem

V1 = Path(__file__).parent / "v1"
with zipfile.ZipFile(ARCHIVE) as _archive:
    RECORDED = [name.removesuffix(".secret") for name in _archive.namelist() if name.endswith(".secret")]


def test_one_small_file_of_each_kind(tmp_path):
    records = []
    result = annotated.verify(V1 / "friends.secret", V1 / "friends.proof", output=records)
    assert (result.answer, records) == (2, [("Ann", "Bo"), ("Cy", "Zoë")])
    assert annotated.prove(V1 / "friends.query", V1 / "friends.csv") == (V1 / "friends.proof").read_bytes()
    assert Query.load(V1 / "friends.query") == Secret.load(V1 / "friends.secret").query


def test_a_general_secret_still_takes_updates_and_questions():
    general = annotated.update(Secret.load(V1 / "general.secret"), [("Ann", "Cy")])
    question = annotated.ask(general, "triangles")
    assert (
        annotated.verify(
            question, annotated.prove(question.query, V1 / "friends.csv", [("Ann", "Cy")])
        ).answer
        == 1
    )


def test_every_scheme_is_recorded():
    assert {stem(scheme) for scheme in BUILT_IN} <= set(RECORDED), "run: python -m tests.formats.record"


@pytest.mark.parametrize("name", RECORDED)
def test_an_old_secret_accepts_its_old_proof_and_a_new_one(name, tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        files = {
            member.rpartition(".")[2]: Path(archive.extract(member, tmp_path))
            for member in archive.namelist()
            if member.rpartition(".")[0] == name
        }
    answer, records = json.loads(files["result"].read_text())
    first, *others = json.loads(files["inputs"].read_text())
    sources = [
        np.array(first),
        *(
            np.array(other)
            if "items" in annotated.protocols.find_problem(name.split(".")[0]).inputs
            else other
            for other in others
        ),
    ]

    def as_stored(value):
        return json.loads(json.dumps(value, default=str))

    if "proof" not in files:
        assert annotated.verify(files["secret"], prover=annotated.Server(*sources)).answer == answer
        return
    output = [] if records else None
    assert as_stored(annotated.verify(files["secret"], files["proof"], output=output).answer) == answer
    assert as_stored(output or []) == records
    assert (
        as_stored(annotated.verify(files["secret"], annotated.prove(files["query"], *sources)).answer)
        == answer
    )
