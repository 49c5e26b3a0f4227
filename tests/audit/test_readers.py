"""Whatever is in a proof, a query or a secret, the outcome is the right answer, a rejection or an `InputError`."""

import io
import json
import random
from dataclasses import replace

import numpy as np
import pytest

import annotated
from annotated.transcripts import Section, proof_from_json, proof_to_json
from annotated.transcripts.headers import ProofHeader
from annotated.transcripts.proof import ProofReader, write_sections
from tests.audit.fuzzing import (
    NUMBERS,
    SCHEMES,
    Faults,
    edited,
    instance,
    json_edits,
    mutated_bytes,
    with_checksum,
    with_crc,
    written,
)

pytestmark = [
    pytest.mark.parametrize("effort", [1, pytest.param(12, marks=pytest.mark.slow)]),
    pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: f"{scheme.problem.name}/{scheme.name}"),
]


@pytest.fixture(scope="module")
def instances():
    return {}


@pytest.fixture
def honest(scheme, instances, tmp_path_factory):
    if scheme not in instances:
        instances[scheme] = instance(scheme, tmp_path_factory.mktemp("inputs"))
    return instances[scheme]


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)  # it would take most of the time
    return tmp_path / "mutated"


def with_other_records(proof, rng):
    """A well-framed proof, which gets past the reader to the verifier."""
    reader, out = ProofReader(io.BytesIO(proof)), io.BytesIO()
    digest = reader.header().query
    sections = [
        Section(name, widths, np.hstack([np.empty((len(widths), 0), np.uint64), *blocks]))
        for name, widths, blocks in reader.outline()
    ]
    for index in rng.choices(range(len(sections)), k=rng.randint(1, 2)):
        widths, columns = sections[index].widths, sections[index].columns
        if not columns.size or rng.random() < 0.3:
            pool = np.hstack([columns, np.array([[rng.randrange(3)] for _ in widths], np.uint64)])
            columns = pool[:, rng.choices(range(pool.shape[1]), k=rng.randint(0, pool.shape[1]))]
        else:
            row, value = rng.randrange(len(widths)), rng.choice([rng.randrange(8), rng.choice(NUMBERS)])
            columns[row, rng.randrange(columns.shape[1])] = value % 256 ** widths[row]
        sections[index] = replace(sections[index], columns=columns)
    write_sections(out, digest, sections)
    return out.getvalue()


def verified(honest, proof):
    """Its own faults are a proof's only way to fail: not even an `InputError` will do."""
    try:
        result = annotated.verify(honest.secret, proof)
    except annotated.InputError as error:
        raise AssertionError(error) from error
    assert result.answer == (honest.answer if result.accepted else None)


def test_proofs(scheme, effort, honest, rng, file):
    if scheme.interactive:
        pytest.skip("it has no proof file")
    faults, text, back = Faults(), file.with_name("json"), file.with_name("back")
    for number in range(16 * effort):
        proof = (with_other_records if number % 2 else mutated_bytes)(honest.proof, rng)
        with faults.watching(number):
            verified(honest, proof)
        if number % 16 < 3:
            file.write_bytes(proof)
            with faults.watching(number):
                json.dumps(annotated.inspect(file))
            with faults.watching(number):
                proof_to_json(file, text)
                proof_from_json(text, back)
                assert back.read_bytes() == proof
                fields = json.loads(text.read_bytes())
                for section in fields["sections"]:
                    del section["records"][2:]
                text.write_bytes(edited(fields, rng.choice(list(json_edits(fields)))))
                proof_from_json(text, back)
                verified(honest, back)
    assert not faults, str(faults)


def some_edits(fields, rng, count):
    """One edit or two. Most are of the field's own type, since the others get no further than the parser."""
    edits = list(json_edits(fields))
    typed = [
        (path, value)
        for path, value in edits
        if type(value) is type(at(fields, path)) or at(fields, path) is None
    ]
    counts = [
        (path, value)
        for path, value in typed
        if {"size", "shape", "parameters"} & set(path) or path[-1] == "n"
    ]
    for _ in range(count):
        yield [rng.choice(rng.choice([edits, typed, counts, counts])) for _ in range(rng.choice([1, 1, 2]))]


def at(fields, path):
    return at(fields[path[0]], path[1:]) if path else fields


def test_queries(scheme, effort, honest, rng, file):
    faults, fields = Faults(), json.loads(honest.secret.query.line())
    for edits in some_edits(fields, rng, 12 * effort):
        file.write_bytes(line := edited(fields, *edits))
        with faults.watching(edits):
            json.dumps(annotated.inspect(file), allow_nan=False)
        with faults.watching(edits):
            if scheme.interactive:
                challenges = io.BytesIO(line + bytes(1000))
                annotated.Server(*honest.sources, max_seconds=1).serve(challenges, io.BytesIO())
            else:
                verified(honest, annotated.prove(file, *honest.sources, max_seconds=1))
    assert not faults, str(faults)


def with_other_contents(secret, rng):
    """Other values in an array, an array of another form, or other labels. The file is well formed."""
    name, change = rng.choice(list(secret.arrays)), rng.randrange(4)
    array = secret.arrays[name].copy()
    if change == 0:
        return replace(secret, labels=with_crc(mutated_bytes(secret.labels, rng)))
    if change == 1:
        array = rng.choice([array[:0], array.sum(), array[None], array.astype("i8"), array.astype("u8")])
        name = rng.choice([name, "spent"])
    elif array.size:
        place = rng.choice([slice(None), rng.randrange(array.size)])
        array.reshape(-1).view(np.uint64)[place] = rng.choice(NUMBERS) % 2**64
    return replace(secret, arrays=secret.arrays | {name: array})


def test_secrets(scheme, effort, honest, rng, file):
    """A secret that was rewritten with its checksum may give any verdict."""
    line, _, body = written(honest.secret)[:-32].partition(b"\n")
    faults, fields = Faults(), json.loads(line)
    mutants = [
        (edits, with_checksum(edited(fields, *edits), body)) for edits in some_edits(fields, rng, 10 * effort)
    ]
    mutants += [(number, written(with_other_contents(honest.secret, rng))) for number in range(5 * effort)]
    for mutation, data in mutants:
        file.write_bytes(data)
        with faults.watching(mutation):
            json.dumps(annotated.inspect(file), allow_nan=False)
        with faults.watching(mutation):
            if scheme.interactive:
                annotated.verify(file, prover=annotated.Server(*honest.sources, max_seconds=1))
            else:
                opening = ProofHeader(query=annotated.Secret.load(file).query.digest()).line()
                output = [] if scheme.problem.output else None
                annotated.verify(file, opening + honest.proof[len(opening) :], output=output)
        if scheme.linear or scheme.resumable:
            with faults.watching(mutation):
                annotated.update(annotated.Secret.load(file), *honest.sources)
    assert not faults, str(faults)
    file.write_bytes(mutated_bytes(whole := written(honest.secret), rng))
    if file.read_bytes() != whole:
        with pytest.raises(annotated.InputError):
            annotated.Secret.load(file)
