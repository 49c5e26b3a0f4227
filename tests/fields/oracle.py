"""Slow, plain algebra on `galois`, to compare the kernels with."""

from functools import cache

import galois
import numpy as np
from hypothesis import strategies as st

from annotated.fields import DEFAULT_PRIME, Residues, Ring

PRIMES = [DEFAULT_PRIME, 97, 65537, 2013265921, 2**63 - 25, 2**64 - 2**34 + 1, 2**64 - 59]
NTT_PRIMES = [DEFAULT_PRIME, 97, 2**64 - 2**34 + 1]


@cache
def gf(prime):
    return galois.GF(prime, compile="python-calculate")


def elements(prime):
    edges = [0, 1, 2, prime - 1, prime - 2, prime // 2, 2**32 - 1, 2**32, 2**32 + 1, 2**48, 2**63]
    return st.sampled_from([edge % prime for edge in edges]) | st.integers(0, prime - 1)


def residues(prime, values):
    return Residues(Ring([prime]), np.array([values], np.uint64))


def plain(array):
    return array.words[0].tolist()


def nodes(prime, t):
    root = Ring([prime]).fields[0].root(t)
    return gf(prime)([pow(root, x, prime) for x in range(t)])


@cache
def lagrange(prime, t):
    """The basis polynomials, from their roots."""
    points = nodes(prime, t)
    products = [galois.Poly.Roots(np.delete(points, x), field=gf(prime)) for x in range(t)]
    return [product * product(points[x]) ** -1 for x, product in enumerate(products)]


def through(prime, values):
    """The polynomial with these integer values on the subgroup."""
    terms = (
        basis * gf(prime)(int(value) % prime)
        for basis, value in zip(lagrange(prime, len(values)), values, strict=True)
    )
    return sum(terms, galois.Poly.Zero(gf(prime)))


def ascending(polynomial, size):
    return [int(value) for value in polynomial.coefficients(size, order="asc")]
