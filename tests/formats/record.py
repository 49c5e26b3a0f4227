"""Record the files of the newest format version that are missing: `python -m tests.formats.record`.

With `--again` it records them all anew, which is only for a version that has not been released. What a release has
recorded stays as it is for good, and a later format version gets a folder of its own.
"""

import json
import shutil
import sys
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path

import annotated
from annotated.adversaries.conformance import trials
from annotated.transcripts.headers import VERSION
from tests.conformance.test_conformance import BUILT_IN, cases

NEWEST = Path(__file__).parent / f"v{VERSION}"
FOLDERS = sorted(NEWEST.parent.glob("v[0-9]"))
ARCHIVE = FOLDERS[0] / "schemes.zip"
"""That of the first release."""
LOG = "time,user,price,paid\n2026-03-01 23:30,Zoë,1.5,true\n2026-03-02 00:10,Bo,-20,false\n,Zoë,,\n"


def stem(scheme):
    return f"{scheme.problem.name}.{scheme.name}"


def plain(value):
    """An array, a table or one of its cells, for JSON."""
    return getattr(value, "tolist", getattr(value, "to_pylist", value.__str__))()


def record(archive, scheme, folder):
    case = cases(scheme)[0]
    options = case.options | ({"function": "square"} if callable(case.options.get("function")) else {})
    case = type(case)(case.sources, case.is_right, options)
    trial = next(trials(scheme, case, only=1))
    records, output = [], bool(scheme.problem.output)
    trial.secret.save(folder / "secret", force=True)
    archive.write(folder / "secret", f"{stem(scheme)}.secret")
    archive.writestr(f"{stem(scheme)}.query", trial.secret.query.line())
    archive.writestr(f"{stem(scheme)}.inputs", json.dumps(case.sources, default=plain))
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


def record_log(folder):
    """A column of each type, with a zone, and with room for a second question."""
    with chdir(folder):
        Path("log.csv").write_text(LOG, encoding="utf-8")
        annotated.sketch("table", "log.csv", zone="Europe/Oslo", questions=2, seed=1, output="log")


def record_prices(folder):
    """Decimals and times as labels, and decimal deltas."""
    with chdir(folder):
        source = Path("prices.csv")
        source.write_text("day;price\n14/03/2026 09:30;1.200,50\n02/04/2026;19,99\n02/04/2026;5\n")
        for name, options in (("price", {}), ("day", {"delta_column": "price", "zone": "Europe/Oslo"})):
            secret = annotated.sketch("quantile", source, columns=[name], scheme="replay", seed=1, **options)
            secret.save(f"{name}.secret")
            annotated.prove(secret.query, source, output=f"{name}.proof")


def record_pieces(folder):
    """Named pieces beside a reserve. One has arcs, one has no name, and one has been forgotten."""
    with chdir(folder):
        Path("out.arcs").write_text("% asym unweighted\n1 2\n")
        secret = annotated.sketch(
            "graph", "out.arcs", piece="arcs", scheme="interactive", questions=1, seed=1
        )
        for piece, edges in ("edges", [(3, 2)]), (None, [(3, 4)]), ("gone", [(5, 6)]):
            secret = annotated.update(secret, edges, piece=piece)
        annotated.update(secret, forget="gone").save("pieces.secret")


def recorded(folder):
    with zipfile.ZipFile(folder / "schemes.zip") as archive:
        return [name.removesuffix(".secret") for name in archive.namelist() if name.endswith(".secret")]


def record_missing(folder):
    earlier = {name for each in FOLDERS if each.exists() for name in recorded(each)}
    if not folder.exists():
        folder.mkdir()
        record_log(folder)
        record_prices(folder)
        record_pieces(folder)
    with (
        zipfile.ZipFile(folder / "schemes.zip", "a", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as scratch,
    ):
        for scheme in BUILT_IN:
            if stem(scheme) not in earlier:
                record(archive, scheme, Path(scratch))


if __name__ == "__main__":
    if sys.argv[1:] == ["--again"]:
        shutil.rmtree(NEWEST, ignore_errors=True)
    record_missing(NEWEST)
