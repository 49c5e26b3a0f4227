"""The prover of a product tree. A layer keeps only its nodes that are not 1, each less 1, so that it is sparse."""

import numpy as np

from annotated.fields.modular import HALF_BITS, LOW_HALF, ONE, ZERO, Modulus, add, mul, sub
from annotated.fields.ring import Residues
from annotated.fields.sumcheck.folding import Tables
from annotated.fields.sumcheck.scripted import Scripted, Stating, gathered, weighted_by_point
from annotated.jit import Ints, Words, kernel, subroutine
from annotated.shares import Shares

_RUN = 512


@kernel
def _families(parents: Words, places: Ints, keys: Words) -> int:
    count, last = 0, ~ZERO
    for i in range(len(keys)):
        count += keys[i] >> np.uint64(2) != last
        parents[count - 1] = last = keys[i] >> np.uint64(2)
        places[i] = count - 1
    return count


@kernel
def _by_child(out: Words, places: Ints, keys: Words, values: Words) -> None:
    for i in range(len(keys)):
        out[keys[i] & np.uint64(3), places[i]] = values[i]


@kernel
def _multiply_up(out: Words, children: Words, m: Modulus) -> None:
    for i in range(len(out)):
        left = mul(add(children[0, i], ONE, m), add(children[1, i], ONE, m), m)
        out[i] = sub(mul(left, mul(add(children[2, i], ONE, m), add(children[3, i], ONE, m), m), m), ONE, m)


def _children(layer: Tables) -> tuple[Words, Residues]:
    """The parents' keys, and a row for each of the four children."""
    assert layer.keys is not None
    parents, places = np.empty_like(layer.keys), np.empty(len(layer.keys), np.int64)
    count = _families(parents, places, layer.keys)
    children = layer.ring.zeros(4, count)
    for out, values in zip(children.words, layer.values[0].words, strict=True):
        _by_child(out, places, layer.keys, values)
    return parents[:count], children


def _above(layer: Tables) -> Tables:
    parents, children = _children(layer)
    products = children.ring.empty(len(parents))
    children.ring.each(_multiply_up, products, children)
    return Tables([products], parents)


def _by_parent(layer: Tables) -> Tables:
    parents, children = _children(layer)
    return Tables([children[child] for child in range(4)], parents)


@subroutine
def _quadratic_run(out: Words, a: Words, b: Words, m: Modulus) -> None:
    """The coefficients of the product of two lines through pairs that are stored less 1."""
    low, middle, high = out[0], out[1], out[2]
    for i in range(len(a) // 2):
        a0, a1, b0, b1 = a[2 * i], a[2 * i + 1], b[2 * i], b[2 * i + 1]
        at0, at1 = mul(add(a0, ONE, m), add(b0, ONE, m), m), mul(add(a1, ONE, m), add(b1, ONE, m), m)
        leading = mul(sub(a1, a0, m), sub(b1, b0, m), m)
        low[i], middle[i], high[i] = at0, sub(at1, add(at0, leading, m), m), leading


@subroutine
def _add_dot(out: Words, place: int, a: Words, b: Words, m: Modulus) -> None:
    low = high = ZERO
    for i in range(len(a)):
        product = mul(a[i], b[i], m)
        low, high = low + (product & LOW_HALF), high + (product >> HALF_BITS)
    out[place] = add(out[place], add(mul(ONE, low, m), mul(mul(ONE, high, m), ONE << HALF_BITS, m), m), m)


@kernel
def _quartic(out: Words, weights: Words, a: Words, b: Words, c: Words, d: Words, m: Modulus) -> None:
    left, right = np.empty((3, _RUN), np.uint64), np.empty((3, _RUN), np.uint64)
    for start in range(0, len(weights), _RUN):
        own, first, last = weights[start : start + _RUN], 2 * start, 2 * (start + _RUN)
        _quadratic_run(left, a[first:last], b[first:last], m)
        _quadratic_run(right, c[first:last], d[first:last], m)
        for i in range(3):
            row = left[i, : len(own)]
            for place in range(len(own)):
                row[place] = mul(row[place], own[place], m)
            for j in range(3):
                _add_dot(out, i + j, row, right[j], m)


def _node_sums(weights: Residues, pairs: list[Residues]) -> Residues:
    """Of the product of four children, less the 1 that an absent node has too."""
    sums = weights.ring.zeros(5)
    weights.ring.each(_quartic, sums, weights, *pairs)
    sums[0] -= weights.sum()
    return sums


class TreeProver:
    """Knows the entries that are not 1, with their ascending keys, for a `ProductTree` of so many layers."""

    def __init__(self, keys: Ints, leaves: Residues, layers: int) -> None:
        lowest = Tables([(leaves - 1).reshape(-1)], np.ascontiguousarray(keys).view(np.uint64))
        self._build(Shares([lowest]), layers)

    @classmethod
    def of_shares(cls, leaves: Shares[Tables], layers: int) -> "TreeProver":
        """Each share has the keys of every vector whose highest bits, within that vector, are its number."""
        prover = cls.__new__(cls)
        prover._build(leaves, layers)
        return prover

    def _build(self, lowest: Shares[Tables], layers: int) -> None:
        self._below: dict[int, Shares[Tables]] = {}
        for layer in reversed(range(layers)):
            self._below[layer] = lowest = gathered(lowest, 2 * layer + 1 - lowest.bits)
            lowest = lowest.map(_above)

    def layer(self, number: int, point: Residues) -> Stating:
        """The folding that leads from a claim on this layer, at `point`, to the next. It can be had once."""
        below = self._below.pop(number)
        return Scripted(
            weighted_by_point(point, below.map(_by_parent), _node_sums, 2 * number - below.bits, 1)
        )
