from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.arrays import sorting_order
from annotated.fields import DEFAULT_PRIME, Fingerprint, Grid, Ring
from annotated.protocols import Sender
from annotated.protocols.core.data import net_counts
from annotated.protocols.parts.pair_count import PairCount
from annotated.protocols.proving import pairs

seeds = st.integers(0, 2**32)


@given(
    seeds, st.sampled_from([0, 1, 5, 2049]), st.integers(0, 2**64 - 1), st.sampled_from([97, DEFAULT_PRIME])
)
def test_a_fingerprint_is_its_sum_of_monomials(seed, size, varying, prime):
    random = np.random.default_rng(seed)
    wide = random.integers(2**64, size=size, dtype=np.uint64) & np.uint64(varying) | np.uint64(seed << 20)
    narrow, counts = random.integers(1000, size=size), random.integers(-(2**62), 2**62, size)
    point = random.integers(min(prime, 2**63), size=10)
    expected = sum(
        count
        * prod(
            pow(x, byte, prime)
            for x, byte in zip(point.tolist(), (a | b << 64).to_bytes(10, "little"), strict=True)
        )
        for a, b, count in zip(wide.tolist(), narrow.tolist(), counts.tolist(), strict=True)
    )
    found = Fingerprint((2**64, 1000)).of(Ring([prime])(point), [wide.view(np.int64), narrow], counts)
    assert found.integer() == expected % prime


@given(seeds, st.sampled_from([1, 2, 8, 32]), st.booleans())
def test_multiplying_out_agrees_with_transforming(seed, t, units):
    random, n = np.random.default_rng(seed), 30

    def amounts(size):
        return np.ones(size, np.int64) if units else random.integers(-3, 4, size)

    arcs = (*random.integers(n, size=(2, 90)), amounts(90))
    listed = pairs.PairList(
        random.integers(n, size=70), np.sort(random.integers(9, size=70)), amounts(70), amounts(70)
    )
    sent = []
    for term_work in (1e-9, 20, 1e9):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(pairs, "TERM_WORK", term_work)
            pairs.send_pair_count(
                Sender(sent.append), Ring(), PairCount("count", Grid(n, t), True), arcs, listed
            )
    assert sent[0].columns.tolist() == sent[1].columns.tolist() == sent[2].columns.tolist()


@given(st.lists(st.tuples(st.integers(0, 5) | st.integers(-(2**63), 2**63 - 1), st.integers(1, 2**62))))
def test_sorting_breaks_ties(records):
    keys, ties = np.array(records, np.int64).reshape(-1, 2).T
    assert [records[index] for index in sorting_order(keys, ties)] == sorted(records)
    assert sorting_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()


def test_the_key_of_all_ones_is_counted():
    counts = net_counts(np.array([3, -1, -1]), np.array([1, 2, 5]))
    assert (counts.keys.tolist(), counts.values.tolist()) == ([-1, 3], [7, 1])
