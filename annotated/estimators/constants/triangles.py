"""Bera and Seshadhri, "How the Degeneracy Helps for Triangle Counting in Graph Streams".

Sample sizes are multiples of `ratio`, which is mκ/T.
"""

import math

import numpy as np
from numpy.typing import NDArray

from annotated.estimators import tails
from annotated.estimators.constants.base import Constants, chooser
from annotated.estimators.context import percent
from annotated.estimators.result import Basis

Floats = NDArray[np.floating]


class Calibrated(Constants):
    basis: Basis = "calibrated"
    least_failure = 0.0
    near_tie = 1.0
    """Loads that differ by less than this share may count as equal."""

    @property
    def accuracy(self) -> str:
        return percent(self.error)

    @property
    def edges(self) -> float:
        return 0.7 * self.hits

    def wedges(self, ratio: float, degeneracy: int, mean_degree: float) -> float:
        return 2 * self.hits * ratio

    @property
    def assigned(self) -> int:
        """Assigning costs more than finding, so of the triangles found only so many are kept."""
        return 6 * self.hits

    def probes(self, degrees: Floats, ratio: float, degeneracy: int, bearable: float) -> Floats:
        """An edge of low degree lies in few triangles, whatever probes would say."""
        return np.asarray(np.minimum(degrees // (4 * max(degeneracy, bearable)), 64))

    def loads(self, degrees: Floats, probes: Floats, closed: Floats, degeneracy: int) -> Floats:
        """How many triangles each edge seems to lie in; infinity where it must be assigned none."""
        return degrees * (closed + 0.5) / (probes + 1)

    @property
    def oracle_hits(self) -> int:
        return tails.clustered_hits(self.error, self.failure)


class Paper(Calibrated):
    basis: Basis = "proved"
    least_failure = 1 / 3
    near_tie = 1e-9

    @property
    def accuracy(self) -> str:
        return f"O(ε) for ε = {self.error:g}"

    @property
    def edges(self) -> float:
        return 7 * self.log_n / self.error**3

    def wedges(self, ratio: float, degeneracy: int, mean_degree: float) -> float:
        return 21 * self.log_n / self.error**2 * mean_degree * ratio / degeneracy

    @property
    def assigned(self) -> int:
        return 2**62

    def probes(self, degrees: Floats, ratio: float, degeneracy: int, bearable: float) -> Floats:
        costly = degrees > ratio * degeneracy / self.error**2
        return np.where(costly, 0, np.minimum(degrees, 61 * self.log_n / self.error**2 * ratio))

    def loads(self, degrees: Floats, probes: Floats, closed: Floats, degeneracy: int) -> Floats:
        loads = degrees * closed / np.maximum(probes, 1e-9)
        return np.where((probes > 0) & (loads <= degeneracy / (2 * self.error)), loads, np.inf)

    @property
    def oracle_hits(self) -> int:
        """Chebyshev's inequality."""
        return max(math.ceil(2 / (self.failure * self.error**2)), super().oracle_hits)


constants_for = chooser(Calibrated, Paper)
