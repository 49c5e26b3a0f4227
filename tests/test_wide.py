"""Coding wide keys loses none of them."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from annotated import wide


@given(st.integers(1, 3), st.integers(0, 3000), st.sampled_from([1, 3, 200, 2**40]), st.integers(0, 2**32))
def test_codes_give_the_keys_back(words, size, kinds, seed):
    drawn = np.random.default_rng(seed).integers(kinds, size=size).astype(np.uint64)
    keys = np.array([drawn << np.uint64(20 * word) for word in range(words)])
    found, codes = wide.coded(keys)
    assert np.array_equal(found if codes is None else found[:, codes], keys)
    if size > 1000:
        assert found.shape[1] == size if kinds > size else found.shape[1] < 2 * kinds


def test_keys_that_the_cache_forgets_are_kept_again(monkeypatch):
    monkeypatch.setattr(wide, "_MOST_CACHE_BITS", 2)
    keys = np.tile(np.arange(50, dtype=np.uint64).repeat(4), 3)[None]
    found, codes = wide.coded(keys)
    assert 50 < found.shape[1] <= 150
    assert np.array_equal(found[:, codes], keys)


def test_keys_whose_words_mix_alike_stay_apart():
    keys = np.tile(np.array([[1, 0], [0, wide._MIXER]], np.uint64), 10)
    found, codes = wide.coded(keys)
    assert codes is None
    assert np.array_equal(found, keys)
