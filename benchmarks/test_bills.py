"""The client's bill against the file compressed by xz, for the table in the README. Sizes need no idle machine."""

import lzma

import pytest

import annotated

QUESTIONS = [
    ("distinct", "moby-dick-2701-0.txt"),
    ("top", "retail.dat"),
    ("components", "wiki-Vote.txt"),
    ("matching", "facebook_combined.txt"),
    ("triangles", "CollegeMsg.txt"),
    ("triangles", "facebook_combined.txt"),
    ("triangles", "ca-GrQc.txt"),
    ("components", "out.arenas-jazz"),
]


@pytest.mark.parametrize(("problem", "name"), QUESTIONS)
@pytest.mark.parametrize("scheme", [None, "interactive"])
def test_the_bill(record, real_file, problem, name, scheme):
    path, _ = real_file(name)
    result = annotated.run(problem, path, scheme=scheme, tokens=problem in ("distinct", "top"))
    packed = len(lzma.compress(path.read_bytes()))
    assert result.accepted
    detail = f"{result.bill_bytes / 1024:.0f} KiB for {packed / 1024:.0f} KiB, or {result.bill_bytes / packed:.2g}×"
    estimate = max(result.compressed_bytes / packed, packed / result.compressed_bytes)
    record(f"{problem}, {name}, {result.scheme}: error in the xz size", estimate, 1.25, detail)
