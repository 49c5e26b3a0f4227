"""The prover of a product tree. A layer keeps only its nodes that are not 1, each less 1, so that it is sparse."""

from collections.abc import Sequence

import numpy as np

from annotated.fields.modular import ONE, Modulus, add, mul, sub
from annotated.fields.ring import Residues
from annotated.fields.sumcheck.folding import Tables
from annotated.fields.sumcheck.joint import Groups
from annotated.fields.sumcheck.scripted import MostlyApart, gathered
from annotated.jit import Ints, Words, kernel
from annotated.shares import Shares


@kernel
def _multiply_up(out: Words, keys: Words, values: Words, bits: int, m: Modulus) -> None:
    place, last, product = -1, ~np.uint64(0), ONE
    for i in range(len(keys)):
        is_first, last = keys[i] >> np.uint64(bits) != last, keys[i] >> np.uint64(bits)
        place, child = place + is_first, add(values[i], ONE, m)
        product = child if is_first else mul(product, child, m)
        out[np.uint64(place)] = sub(product, ONE, m)


def _above(layer: Tables, bits: int) -> Tables:
    assert layer.keys is not None
    parents = Groups(layer.keys, bits).uppers
    products = layer.ring.empty(len(parents))
    layer.ring.each(_multiply_up, products, layer.keys, layer.values[0].reshape(-1), bits)
    return Tables([products], parents)


def _node_sums(children: Tables, groups: Groups, weights: Residues) -> Residues:
    return groups.product_of_children(children.values[0], weights)


class TreeProver:
    """Knows the entries that are not 1, with their ascending keys, for a `ProductTree` of so many layers."""

    def __init__(self, keys: Ints, leaves: Residues, layers: int) -> None:
        lowest = Tables([(leaves - 1).reshape(-1)], np.ascontiguousarray(keys).view(np.uint64))
        self._below, self._layers = {-1: Shares[Tables]([lowest])}, layers

    @classmethod
    def of_shares(cls, leaves: Shares[Tables], layers: int) -> "TreeProver":
        """Each share has the keys of every vector whose highest bits, within that vector, are its number."""
        prover = cls.__new__(cls)
        prover._below, prover._layers = {-1: leaves}, layers
        return prover

    def layer(self, number: int, point: Residues, splits: Sequence[int] = ()) -> MostlyApart:
        """The folding that leads from a claim on this layer, at `point`, to the next. It can be had once.

        `splits` has the bits that number a node's children in each layer, if that is not two.
        """
        splits = splits or [2] * self._layers
        if (lowest := self._below.pop(-1, None)) is not None:
            for layer in reversed(range(len(splits))):
                self._below[layer] = lowest = gathered(lowest, sum(splits[:layer]) - lowest.bits)
                lowest = lowest.map(_above, splits[layer])
        below = self._below.pop(number)
        return MostlyApart(point, below, _node_sums, sum(splits[:number]) - below.bits, splits[number])
