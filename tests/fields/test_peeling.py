"""Peeling and thresholds against sums that are written out."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from annotated.fields import Ring, SumCheck
from annotated.fields.sumcheck.peeling import ColumnStrands, Factor, Product
from annotated.fields.sumcheck.peeling_prover import Coded, PeelingProver, begun
from annotated.fields.sumcheck.scripted import Scripted
from annotated.fields.sumcheck.thresholds import Thresholds
from annotated.fields.tensors import Tensor
from annotated.shares import Shares
from annotated.wide import from_integers

RING = Ring()
P = RING.primes[0]


def elements(rng, count):
    return RING(rng.integers(2**63, size=count))


def product(tensor, key):
    value = 1
    for bit, (unset, factor) in enumerate(zip(*(each.words[0].tolist() for each in tensor), strict=True)):
        value = value * (factor if key >> bit & 1 else unset) % P
    return value


@st.composite
def columns(draw):
    """Its width, keys that share many bits, and bounds at or beside them."""
    bits = draw(st.sampled_from([1, 3, 9, 64, 65, 130]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    first, mask = (int.from_bytes(rng.bytes(17)) % 2**bits for _ in range(2))
    keys = [
        first ^ int.from_bytes(rng.bytes(17)) & mask for _ in range(draw(st.sampled_from([0, 1, 7, 200])))
    ]
    near = st.sampled_from([0, 2**bits, *keys[:9], *(key + 1 for key in keys[:9])])
    return bits, keys, rng, near


@given(columns(), st.data())
def test_a_column_is_peeled_to_the_extension(column, data):
    bits, keys, rng, near = column
    factors, total = [], 0
    for label in range(data.draw(st.integers(1, 3))):
        ends, power = sorted(data.draw(st.sets(near, max_size=8))), data.draw(st.integers(0, 3))
        ranges, units = tuple(zip(ends[::2], ends[1::2], strict=False)), elements(rng, bits)
        tensor = Tensor(elements(rng, bits), elements(rng, bits))
        for row in tensor:
            row[data.draw(st.lists(st.integers(0, bits - 1), max_size=1))] = 0
        factors.append(Factor(ranges, power, units if power else None, tensor, label))
        for key in (key for key in keys if any(low <= key < high for low, high in ranges)):
            value = sum(unit for bit, unit in enumerate(units.words[0].tolist()) if key >> bit & 1)
            total += value**power * product(tensor, key)
    halves = (keys[: len(keys) // 3], keys[len(keys) // 3 :])
    shares = [
        begun([Coded(from_integers(h, bits), np.arange(len(h), dtype=np.int32))], len(h), RING)
        for h in halves
    ]
    form, prover, point = (
        ColumnStrands(factors, bits),
        PeelingProver(Shares(shares), RING),
        elements(rng, bits),
    )
    prover.open(0, form, [[Product(RING(1), {})]] * len(factors))
    claims, high = RING(total).reshape(1), bits
    while high:
        block, *message = prover.message(high)
        assert len(message[0]) <= form.most_sums
        assert form.is_sent(block, message[0])
        assert form.implied(block, *message).equals(claims)
        claims, high = form.claims(block, *message, point[block.low : high]), block.low
        prover.bind(point[block.low : block.high])
    assert claims.equals(sum(product(Tensor.of_point(point), key) for key in keys))


@given(columns(), st.data())
def test_thresholds_are_summed_to_both_extensions(column, data):
    bits, keys, rng, near = column
    bounds = [bound % 2**bits for bound in data.draw(st.lists(near, max_size=6))]
    below, at, values = (elements(rng, len(each)) for each in (bounds, bounds, keys))
    listed = list(zip(bounds, below.words[0].tolist(), at.words[0].tolist(), strict=True))
    entries = list(zip(keys, values.words[0].tolist(), strict=True))
    total = sum(f * (b * (key < bound) + a * (key == bound)) for key, f in entries for bound, b, a in listed)
    weights, point = Thresholds(from_integers(bounds, bits), below, at), elements(rng, bits)
    prover = Scripted(weights.rounds(bits, from_integers(keys, bits), values))
    extension = RING(sum(f * product(Tensor.of_point(point), key) for key, f in entries))
    last = weights.extension(point) * extension
    assert SumCheck("", bits, 2).accepts(
        RING(total), point, last, lambda: [prover.polynomial()[1:]], prover.bind
    )
    assert prover.values().equals(extension)
