"""Files of every released format version must keep opening. The recorded secrets are seeded, and guard nothing."""

import json
import shutil
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import annotated
from annotated import Query, Secret
from annotated.api.tables.questions import table_question
from annotated.api.verifying.live import converse
from tests.conformance.test_conformance import BUILT_IN
from tests.formats.record import FOLDERS, recorded, stem

each_version = pytest.mark.parametrize("folder", FOLDERS[:2], ids=lambda folder: folder.name)


@each_version
def test_one_small_file_of_each_kind(folder):
    records, query, proof = [], Query.load(folder / "friends.query"), folder / "friends.proof"
    result = annotated.verify(folder / "friends.secret", proof, output=records)
    assert (result.answer, records) == (2, [("Ann", "Bo"), ("Cy", "Zoë")])
    assert annotated.prove(query, folder / "friends.csv") == proof.read_bytes()
    assert query == Secret.load(folder / "friends.secret").query
    assert f"v{query.version}" == folder.name


@each_version
def test_a_general_secret_still_takes_updates_and_questions(folder):
    general = annotated.update(Secret.load(folder / "general.secret"), [("Ann", "Cy")])
    question = annotated.ask(general, "triangles")
    proof = annotated.prove(question.query, folder / "friends.csv", [("Ann", "Cy")])
    assert annotated.verify(question, proof).answer == 1


def test_the_secret_of_a_table_still_takes_updates_and_statements(tmp_path):
    folder, more = shutil.copytree(FOLDERS[2], tmp_path / "v3"), [{"user": "Bo", "price": 0.25}]
    assert annotated.update(folder / "log.secret", more).query.version == 3
    question = partial(
        table_question, statements="SELECT day(time), sum(price) FROM log GROUP BY 1 ORDER BY 1"
    )
    converse(folder / "log.secret", question, annotated.Server(more, folder / "log.csv"), output=(rows := []))
    assert rows == [(1, 1, 1.5), (1, 2, -20), (1, None, 0.25)]


def test_named_pieces_are_still_renewed_and_forgotten(tmp_path):
    secret, edges = shutil.copy(FOLDERS[2] / "pieces.secret", tmp_path), ([(3, 4)], [(3, 2)])
    assert annotated.renew(secret, prover=annotated.Server(*edges, FOLDERS[2] / "out.arcs")).accepted
    annotated.update(secret, forget=["arcs", "gone"])
    assert annotated.ask(secret, "st-path", source=2, target=4, prover=annotated.Server(*edges)).answer == 2


@pytest.mark.parametrize("folder", FOLDERS[2:], ids=lambda folder: folder.name)
@pytest.mark.parametrize(("name", "answer"), [("price", "19.99"), ("day", "2026-03-14 09:30:00+01:00")])
def test_values_keep_their_labels(folder, name, answer):
    secret, proof = Secret.load(folder / f"{name}.secret"), folder / f"{name}.proof"
    assert str(annotated.verify(secret, proof).answer) == answer
    assert annotated.prove(secret.query, folder / "prices.csv") == proof.read_bytes()


def test_every_scheme_is_recorded():
    assert {stem(scheme) for scheme in BUILT_IN} <= {
        name for folder in FOLDERS for name in recorded(folder)
    }, "run: python -m tests.formats.record"


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        pytest.param(folder, name, id=f"{folder.name}/{name}")
        for folder in FOLDERS
        for name in recorded(folder)
    ],
)
def test_an_old_secret_accepts_its_old_proof_and_a_prover_writes_the_same_bytes(folder, name, tmp_path):
    with zipfile.ZipFile(folder / "schemes.zip") as archive:
        files = {
            member.rpartition(".")[2]: Path(archive.extract(member, tmp_path))
            for member in archive.namelist()
            if member.rpartition(".")[0] == name
        }
    answer, records = json.loads(files["result"].read_text())
    first, *others = json.loads(files["inputs"].read_text())
    sources = [
        first if name.startswith("sql.") else np.array(first),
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
    assert annotated.prove(files["query"], *sources) == files["proof"].read_bytes()
