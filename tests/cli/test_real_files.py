"""The public data files, read with no option but --tokens."""

from collections import Counter

import pytest

import annotated

SMALL = ["CollegeMsg.txt", "C500.9.clq", "Erdos971.mtx", "out.arenas-jazz", "mammal_closure.csv", "rome99.gr"]
LARGE = ["facebook_combined.txt", "ca-GrQc.txt", "wiki-Vote.txt", "hep-th.graph"]


@pytest.mark.parametrize("problem", ["triangles", "components", "matching"])
@pytest.mark.parametrize("name", [*SMALL, *(pytest.param(name, marks=pytest.mark.slow) for name in LARGE)])
def test_graphs(real_file, name, problem):
    path, expected = real_file(name)
    result = annotated.run(problem, path)
    assert (result.n, result.answer) == (expected["vertices"], expected[problem])


@pytest.mark.parametrize(
    "name", ["mammal_closure.csv", pytest.param("wiki-Vote.txt", marks=pytest.mark.slow)]
)
def test_acyclicity(real_file, name):
    path, expected = real_file(name)
    assert annotated.run("acyclic", path).answer is expected["acyclic"]


@pytest.mark.parametrize("scheme", ["layers", "weighted"])
def test_hops(real_file, scheme):
    (path, expected), distances = real_file("facebook_combined.txt"), []
    annotated.run("sssp", path, source=0, scheme=scheme, output=distances)
    assert Counter(str(hops) for _, hops in distances) == expected["hops_from_0"]


@pytest.mark.parametrize("k", [2, 3, 5])
@pytest.mark.parametrize("name", ["retail.dat", "moby-dick-2701-0.txt"])
def test_moments(real_file, name, k):
    path, expected = real_file(name)
    assert annotated.run("moment", path, k=k, tokens=True).answer == expected[f"f{k}"]
