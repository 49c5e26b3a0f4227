"""Which protocol a shape stands for."""

import copy

import pytest

import annotated
from annotated.api.steps.queries import plan_of
from annotated.protocols import find_scheme


@pytest.mark.parametrize("rows", [2, 4])
@pytest.mark.parametrize(
    ("problem", "sources"),
    [
        ("moment", [[0, 1]]),
        ("inner-product", [[0], [1]]),
        ("intersection", [[0], [1]]),
        ("triangles", [[(0, 1)]]),
    ],
)
def test_the_rows_select_a_declared_variant(problem, sources, rows):
    family = find_scheme(problem, "interactive")
    query = annotated.sketch(problem, *sources, n=4, rows=rows, scheme="interactive").query
    scheme = plan_of(query, {}).scheme
    assert type(scheme) is (family.variants[2] if rows == 2 else family)
    assert (".sums." in type(scheme).__module__) == (rows == 2)
    assert [shape["t"] for shape in family.shapes(scheme.task)] == [2, 4]
    for other in family.at(scheme.task, query.shape), family(scheme.task, query.shape):
        assert (type(other), other.costs()) == (type(scheme), scheme.costs())
    assert type(copy.copy(scheme)) is type(scheme)
