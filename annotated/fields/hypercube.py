"""Multilinear extensions, evaluated at one point while the array streams past.

Bit j of a key is its variable j, and keys are unsigned. The extension of f is f̃(r) = Σ_x f(x) χ_x(r), where
χ_x(r) is the product of r_j over the bits of x that are set and of 1 - r_j over the others.
"""

import numpy as np

from annotated.fields.modular import ONE, Modulus, mul, sub
from annotated.fields.ring import Residues
from annotated.jit import Ints, Words, kernel_after


def variables_for(n: int) -> int:
    """How many variables number the keys 0..n-1; at least one."""
    return max(1, (max(n, 1) - 1).bit_length())


@kernel_after(20_000, per_call=200)
def _weights(out: Words, point: Words, keys: Ints, m: Modulus) -> None:
    table = np.empty(256, np.uint64)  # the factors for one byte of a key
    for start in range(0, len(point), 8):
        table[0], size = ONE, 1
        for bit in range(start, min(start + 8, len(point))):
            for x in range(size):
                table[size + x] = mul(table[x], point[bit], m)
                table[x] = sub(table[x], table[size + x], m)
            size *= 2
        for i in range(len(keys)):
            out[i] = mul(out[i], table[np.uint64((keys[i] >> start) & (size - 1))], m)


def weights(point: Residues, keys: Ints) -> Residues:
    """χ_x(point) for each key x. Bits beyond the point's coordinates are ignored."""
    result = Residues(point.ring, np.ones((len(point.words), len(keys)), np.uint64))
    point.ring.each(_weights, result, point.reshape(-1), np.ascontiguousarray(keys))
    return result


def multilinear(point: Residues, keys: Ints, deltas: Ints | None = None) -> Residues:
    """The extension at `point` of the vector that these updates make. Values of several chunks add up.

    >>> from annotated.fields import Ring
    >>> multilinear(Ring([97])([1, 0]), np.array([1, 2, 1])).integer()
    2
    """
    terms = weights(point, keys)
    return (terms if deltas is None else terms * deltas).sum()


def multilinear_of(point: Residues, values: Residues) -> Residues:
    """The extension at `point` of a short vector that is given whole."""
    return (weights(point, np.arange(len(values))) * values).sum()


def equality(a: Residues, b: Residues) -> Residues:
    """eq(a, b), the extension of the identity matrix."""
    return (1 - a - b + a * b * 2).product()


def below(point: Residues, bound: int) -> Residues:
    """The extension at `point` of the indicator of the keys below `bound`, taken modulo 2^variables."""
    value = point.ring(0)
    for bit in range(len(point)):
        r = point[bit]
        value = 1 - r + value * r if bound >> bit & 1 else value * (1 - r)
    return value


def interval(point: Residues, start: int, stop: int) -> Residues:
    """The extension at `point` of the indicator of start..stop-1, where start ≤ stop ≤ 2^variables."""
    return below(point, stop) - below(point, start) + ((stop >> len(point)) - (start >> len(point)))
