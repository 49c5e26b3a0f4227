"""Exact sums of products of decimals, in limbs that cannot wrap round the modulus.

Cut each factor's digits into limbs, and read it as a polynomial in the limbs' base. The answer states every
coefficient of the sum of the products, each within a bound below p/2. With a secret α for the base, a factor is
again linear in its key's bits, so all coefficients are tested by one claim.
"""

from collections import Counter
from math import prod
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.fields import Residues
from annotated.jit import Ints
from annotated.problems.sql.selections import Sum
from annotated.protocols.interactive.tables.layout import Layout
from annotated.values.types import Extent

MOST_SUM = 2**62
_MOST_LIMB_DIGITS = 18


def digits_of(extent: Extent) -> int:
    return extent.digits + extent.places


def units(extent: Extent, limb: int, base: Residues) -> Residues:
    """What each bit of a number's key adds to its absolute value, if limbs of so many digits have this base."""
    limbs, places = np.divmod(np.arange(4 * digits_of(extent) + 2) // 4, limb)
    within: Ints = 10**places << np.arange(len(places)) % 4
    within[-2:] = 0
    return base.powers(limbs) * within


class SumForm:
    """A `Sum` over at most so many rows, with the longest limbs that are safe."""

    def __init__(self, layout: Layout, asked: Sum, rows: int) -> None:
        self.where = asked.where
        self.powers = Counter(layout.numbers[name] for name in asked.factors)
        """Of each column."""
        extents = [layout.extent(name) for name in asked.factors]
        self.signed = any(extent.signed for extent in extents)
        lengths = [max(1, digits_of(extent)) for extent in extents]
        for self.limb in range(_MOST_LIMB_DIGITS, 0, -1):
            counts = [-(-length // self.limb) for length in lengths]
            largest = prod(10 ** min(self.limb, length) - 1 for length in lengths)
            self.bound = rows * largest * prod(counts) // max(counts, default=1)
            self.limbs = sum(counts) - len(counts) + 1
            if self.bound < MOST_SUM:
                return
        raise InputError(
            f"a sum of {' * '.join(asked.factors)} over {rows:,} rows has too many factors of such length to be "
            "checked exactly; sum a product of fewer columns"
        )

    def at(self, limbs: Ints, base: Residues) -> Residues:
        """For each group, its limbs as a polynomial at this base."""
        return sum((base**power * own for power, own in enumerate(limbs[1:], 1)), base.ring(limbs[0]))

    def exact(self, limbs: Ints) -> Any:
        """For each group, the sum as a Python integer."""
        return sum(own.astype(object) * 10 ** (self.limb * power) for power, own in enumerate(limbs))
