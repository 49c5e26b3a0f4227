"""Cormode, Dark and Konrad, "Independent Set Size Approximation in Graph Streams"."""

import math

import numpy as np

from annotated.estimators import tails
from annotated.estimators.constants.base import Constants, chooser
from annotated.jit import Ints


class Calibrated(Constants):
    sums_exactly = True

    def vertex_rate(self, least: float) -> float:
        """Above 1, it is how much more than a plain sample each vertex must tell."""
        return self.hits / least

    def total(self, degrees: Ints, rate: float, least: float) -> float:
        """What sampled vertices of these degrees add to the bound, before scaling."""
        return float((1 / (degrees + 1)).sum())

    @property
    def arrival_error(self) -> float:
        return min(self.settings.epsilon or 0.25, 0.5)

    def arrival_sample(self, bounds: int) -> int:
        """The answer is a maximum over the degree bounds and the arrivals, so none of them may overshoot."""
        hits = tails.hits(self.arrival_error, self.failure / (2 * bounds * max(self.n, 1)))
        return math.ceil((1 + self.arrival_error) * hits)

    @property
    def arrival_shrink(self) -> float:
        return 1 + self.arrival_error


class Paper(Calibrated):
    sums_exactly = False

    @property
    def _base(self) -> float:
        return 1 + self.error / 10

    def _smallest_class(self, least: float) -> float:
        return least * self.error / (10 * math.ceil(math.log(max(self.n, 2), self._base)))

    def vertex_rate(self, least: float) -> float:
        """The published rate exceeds 1 for any n that is accepted. The classes use up a fifth of the error."""
        published = 2400 / self.error**2 * self.log_n / self._smallest_class(least)
        return max(min(published, 1), 2 * super().vertex_rate(least))

    def total(self, degrees: Ints, rate: float, least: float) -> float:
        """By classes of degree, with a class of their own for isolated vertices."""
        powers = np.floor(np.log(degrees[degrees > 0]) / math.log(self._base))
        classes, sizes = np.unique(powers, return_counts=True)
        large = sizes >= self._smallest_class(least) * rate / self._base
        return float(
            (sizes / (self._base ** (classes + 1) + 1))[large].sum() + np.count_nonzero(degrees == 0)
        )

    @property
    def arrival_error(self) -> float:
        return 0.5

    def arrival_sample(self, bounds: int) -> int:
        return max(math.ceil(448 * self.log_n), super().arrival_sample(bounds))

    @property
    def arrival_shrink(self) -> float:
        return 2


constants_for = chooser(Calibrated, Paper)
