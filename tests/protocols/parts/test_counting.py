import numpy as np
import pytest

import annotated
from tests.threads import use_threads


@pytest.mark.parametrize("copies", [255, 256, 257, 300, 512])
@pytest.mark.parametrize("threads", ["1", "2"])
def test_counts_round_the_size_of_a_byte(monkeypatch, copies, threads):
    use_threads(monkeypatch, threads)
    items = np.r_[np.arange(8), np.zeros(copies - 1, np.int64)]
    result = annotated.run("moment", items, n=8, k=3, scheme="sumcheck", chunk_size=16)
    assert result.answer == copies**3 + 7
