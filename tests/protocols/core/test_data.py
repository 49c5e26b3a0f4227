import numpy as np
import pytest

from annotated.protocols.core.data import Data
from annotated.streams import Chunk, Labels


@pytest.mark.parametrize(("most", "width"), [(255, 1), (256, 8)])
@pytest.mark.parametrize("cached", [2**10, 2**24])
def test_counts_take_a_byte_while_all_fit(most, width, cached, monkeypatch):
    monkeypatch.setattr("annotated.protocols.core.data._CACHED", cached)
    n = 2**20 + 7  # more than one thread's share
    ids = np.concatenate([np.random.default_rng(0).integers(n - 1, size=n), np.full(most, n - 1)])
    chunks = [Chunk((part,)) for part in np.array_split(ids, 99)]
    counts = Data("ids", Labels(range(n)), chunks, 1).frequencies(signed=False, narrow=True).values
    assert counts.itemsize == width
    assert np.array_equal(counts, np.bincount(ids))
