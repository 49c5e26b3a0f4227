"""Fingerprints of multisets of integer records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from annotated.fields import vectors
from annotated.fields.ring import Residues
from annotated.jit import Ints

_LIMB_BITS = 8


@dataclass(frozen=True)
class Fingerprint:
    """Maps a record to a monomial, with a variable for each byte of each coordinate.

    Two multisets that differ get sums of monomials that differ, as polynomials of small `degree` however
    wide the coordinates are. Coordinate i must lie in 0..bounds[i]-1.
    """

    bounds: tuple[int, ...]

    def _limbs(self) -> list[tuple[int, int, int]]:
        """The coordinate, shift and largest value of each limb."""
        return [
            (coordinate, shift, min((bound - 1) >> shift, 2**_LIMB_BITS - 1))
            for coordinate, bound in enumerate(self.bounds)
            for shift in range(0, max(bound - 1, 0).bit_length(), _LIMB_BITS)
        ]

    @property
    def variables(self) -> int:
        return len(self._limbs())

    @property
    def degree(self) -> int:
        return sum(largest for _, _, largest in self._limbs())

    def of(self, point: Residues, records: Sequence[Ints], counts: Ints | None = None) -> Residues:
        """The fingerprint at `point` of the records, given column by column, each taken `counts` times."""
        terms = point.ring(np.ones(len(records[0]), np.int64) if counts is None else counts)
        for variable, (coordinate, shift, largest) in enumerate(self._limbs()):
            limb = records[coordinate] >> shift
            point.ring.each(vectors.times_powers, terms, point[variable], limb, largest.bit_length())
        return terms.sum()
