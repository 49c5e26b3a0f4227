"""The kernels of the live graph provers, against whole matrices."""

import numpy as np
import pytest

from annotated.fields import DEFAULT_PRIME, Ring
from annotated.protocols.interactive.vertex_lists.joins import Matrix

RING = Ring([DEFAULT_PRIME, 97])


@pytest.mark.parametrize("has_amounts", [False, True])
@pytest.mark.parametrize("chosen", [None, np.arange(1, 1300, 2)])
def test_values_are_pushed_along_arcs(has_amounts, chosen):
    tails, heads, amounts = (rng := np.random.default_rng(0)).integers(30, size=(3, 1300))
    whole, values, own = (
        np.zeros((30, 30), np.int64),
        rng.integers(-99, 99, 30),
        slice(None) if chosen is None else chosen,
    )
    np.add.at(whole, (heads[own], tails[own]), amounts[own] if has_amounts else 1)
    matrix = Matrix(tails, heads, RING(amounts[: None if has_amounts else 0]))
    assert matrix.forwards(RING(values), None if chosen is None else [chosen]).equals(whole @ values)
