import itertools
import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.fields import DEFAULT_PRIME, ProductTree, Ring, TreeProver, multilinear
from annotated.fields.hypercube import multilinear_of, weights
from annotated.fields.sumcheck import scripted
from annotated.fields.sumcheck.folding import Tables
from annotated.fields.sumcheck.joint import Groups, bound
from annotated.fields.sumcheck.rounds import outer
from annotated.fields.sumcheck.tree_layers import _node_sums
from annotated.fields.tensors import Tensor
from annotated.protocols.interactive.counts.buckets import spread_sums
from annotated.shares import Shares

RINGS = st.sampled_from([[DEFAULT_PRIME], [97, 97, 2**61 - 1]]).map(Ring)


def drawing(ring, seed):
    rng = np.random.default_rng(seed)
    return lambda count: ring(rng.integers(2**62, size=count))


@given(RINGS, st.integers(1, 6), st.integers(1, 3), st.data())
def test_true_products_leave_a_true_claim_and_false_ones_do_not(ring, layers, vectors, data):
    entries = data.draw(
        st.dictionaries(st.integers(0, vectors * 4**layers - 1), st.integers(-5, 2**40), max_size=20)
    )
    keys = np.array(sorted(entries), np.int64)
    leaves = np.array([entries[key] for key in keys.tolist()], np.int64)
    products = ring.empty(vectors)
    for vector in range(vectors):
        products[vector] = math.prod(leaves[keys >> 2 * layers == vector].tolist())
    tree = ProductTree("product", layers, vectors)
    point, value = tree.reduced(products, TreeProver(keys, ring(leaves), layers), drawing(ring, 0))
    assert value.equals(1 + multilinear(point, keys, leaves - 1))
    products[vectors - 1] += 1
    assert tree.reduced(products, TreeProver(keys, ring(leaves), layers), drawing(ring, 0)) is None


@given(
    RINGS,
    st.integers(1, 130),
    st.lists(st.one_of(st.integers(0, 2**130 - 1), st.integers(0, 9)), max_size=6),
    st.data(),
)
def test_a_tensor_is_a_product_over_bits(ring, variables, keys, data):
    unset, factors = np.random.default_rng(variables).integers(4, size=(2, variables))
    first = data.draw(st.integers(0, variables))
    words = np.array([[key >> 64 * word & 2**64 - 1 for key in keys] for word in range(3)], np.uint64)
    entries = Tensor(ring(unset + 1), ring(factors + 1)).at(words, first=first)
    for index, key in enumerate(keys):
        expected = math.prod(
            int((factors if key >> bit & 1 else unset)[bit]) + 1 for bit in range(first, variables)
        )
        assert entries[index].equals(expected)


@pytest.mark.parametrize("count", [100, 20_000])
def test_the_weights_of_a_point_are_those_of_the_extension(count):
    ring, keys = Ring(), np.random.default_rng(0).integers(-(2**63), 2**63, count)
    point = drawing(ring, 1)(64)
    assert Tensor.of_point(point).at(keys.view(np.uint64)[None]).sum().equals(multilinear(point, keys))


@given(RINGS, st.integers(0, 3), st.integers(1, 2), st.sampled_from([3, 150]), st.integers(0, 2**32))
def test_a_message_of_a_layer_is_the_sum_that_it_stands_for(ring, child_bits, count, groups, seed):
    """The oracle has every child of every group, at a random point."""
    rng, draw = np.random.default_rng(seed), drawing(ring, seed)
    is_held = rng.random((groups, 1 << count + child_bits)) < rng.random((groups, 1))
    keys = np.flatnonzero(is_held)
    values, r, z, whole = draw(len(keys)), draw(count), draw(8), ring.zeros(is_held.size)
    whole[keys] = values
    whole = whole.reshape(groups, 1 << count, -1).transpose(0, 2, 1)
    children = (whole * weights(r, np.arange(1 << count))).sum()
    nodes = math.prod(1 + children[:, child] for child in range(1 << child_bits)) - 1
    held = Groups(keys.view(np.uint64), count, child_bits)
    message = held.product_of_children(values, weights(z, held.uppers.view(np.int64)))
    monomials = outer([r[j].powers(np.arange(1 + (1 << child_bits))) for j in range(count)])
    assert (message * monomials).sum().equals(multilinear_of(z, nodes))
    (left,), found = bound(keys.view(np.uint64), [values], r, child_bits)
    assert sorted(found) == np.flatnonzero(is_held.reshape(groups, 1 << count, -1).any(axis=1)).tolist()
    assert left.equals(children.reshape(-1)[found.view(np.int64)])


@given(RINGS, st.integers(0, 3), st.sampled_from([1, 2]), st.integers(0, 60), st.integers(0, 2**32))
def test_setting_lone_keys_apart_changes_no_message(ring, child_bits, shares, count, seed):
    rng, draw, bits = np.random.default_rng(seed), drawing(ring, seed), 12 + child_bits
    keys = np.unique(rng.integers(1 << bits, size=count) & rng.choice([-1, -1, -256])).view(np.uint64)
    parts = [keys[keys * shares >> bits == share] for share in range(shares)]
    tables = Shares([Tables([draw(len(own))], own) for own in parts])
    if not child_bits:  # a key's sums, with the weights 1, ρ and ρ²
        rows = [(own.values[0], draw(len(own.keys)), own.keys) for own in tables.results(lambda own: own)]
        tables = Shares([Tables([f, f * rho, f * rho * rho], own) for f, rho, own in rows])
    given = draw(12), tables, _node_sums if child_bits else spread_sums, 12 - tables.bits, child_bits
    with mock.patch.object(scripted, "_WORTH_PARTING", 0):
        both = scripted.MostlyApart(*given).bare(), scripted.WeightedByPoint(*given).bare()
    for width in rng.integers(1, 3, rng.integers(6)).tolist():
        assert both[0].joint(width).equals(both[1].joint(width))
        for r, folding in itertools.product([draw(1)[0] for _ in range(width)], both):
            folding.bind(r)
    assert both[0].values().equals(both[1].values())
