"""Small files in the shape of bug reports, from the path to the verified answer."""

from pathlib import Path

import pytest

import annotated
from annotated import InputError

FILES = Path(__file__).with_name("misreads")


@pytest.mark.parametrize(
    ("problem", "name", "options", "answer"),
    [
        ("triangles", "pairs.jsonl", {}, 2),
        ("triangles", "objects.jsonl", {}, 2),
        ("distinct", "events.jsonl", {"columns": ("user",)}, 2),
        ("distinct", "events.jsonl", {}, 3),
        ("triangles", "g.g6", {}, 2),
        ("components", "fortran_d.mtx", {}, 1),
        ("st-path", "min_low.dimacs", {"source": 1, "target": 3, "weight_column": "weight"}, 50),
        ("triangles", "konect_mixed.tsv", {}, 1),
        ("triangles", "matrix.parquet", {"format": "matrix"}, 2),
        ("triangles", "g.txt.zst", {}, 2),
        ("triangles", "one_file.zip", {}, 2),
    ],
)
def test_both_parties_read_the_file_rightly(problem, name, options, answer):
    assert annotated.run(problem, FILES / name, **options).answer == answer
    sketch = annotated.sketch(problem, FILES / name, **options)
    assert annotated.verify(sketch, annotated.prove(sketch.query, FILES / name)).answer == answer


@pytest.mark.parametrize(
    ("name", "message"),
    [("brace_next_line.dot", "DOT"), ("isolated.dl", "UCINET"), ("matrix.parquet", "--format matrix")],
)
def test_a_refusal_names_the_format(name, message):
    with pytest.raises(InputError, match=message):
        annotated.run("triangles", FILES / name)
