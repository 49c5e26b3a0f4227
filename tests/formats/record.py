"""Record a secret, a query and a proof of every scheme that has none yet: `python -m tests.formats.record`.

What is recorded stays as it is for good. A later format version gets a folder of its own.
"""

import json
import tempfile
import zipfile
from pathlib import Path

import annotated
from annotated.adversaries.conformance import trials
from tests.conformance.test_conformance import BUILT_IN, cases

ARCHIVE = Path(__file__).parent / "v1" / "schemes.zip"


def stem(scheme):
    return f"{scheme.problem.name}.{scheme.name}"


def record(archive, scheme, folder):
    case = cases(scheme)[0]
    options = case.options | ({"function": "square"} if callable(case.options.get("function")) else {})
    case = type(case)(case.sources, case.is_right, options)
    trial = next(trials(scheme, case, only=1))
    records, output = [], bool(scheme.problem.output)
    trial.secret.save(folder / "secret", force=True)
    archive.write(folder / "secret", f"{stem(scheme)}.secret")
    archive.writestr(f"{stem(scheme)}.query", trial.secret.query.line())
    archive.writestr(f"{stem(scheme)}.inputs", json.dumps(case.sources, default=lambda array: array.tolist()))
    if scheme.interactive:
        result = annotated.verify(folder / "secret", prover=annotated.Server(*case.sources))
    else:
        proof = annotated.prove(trial.secret.query, *case.sources)
        archive.writestr(f"{stem(scheme)}.proof", proof)
        result = annotated.verify(
            folder / "secret", proof, output=records if output and writes(scheme) else None
        )
    assert result.accepted
    archive.writestr(f"{stem(scheme)}.result", json.dumps([result.answer, records], default=str))


def writes(scheme):
    return scheme.name not in ("multi-pass", "ends-first")


if __name__ == "__main__":
    with (
        zipfile.ZipFile(ARCHIVE, "a", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as folder,
    ):
        for scheme in BUILT_IN:
            if f"{stem(scheme)}.secret" not in archive.namelist():
                record(archive, scheme, Path(folder))
