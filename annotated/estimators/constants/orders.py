"""Section 2.1 of Ghosh's thesis, from Chakrabarti, Ghosh, McGregor and Vorotnikova, "Vertex Ordering Problems in
Directed Graph Streams"."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from annotated.estimators import tails
from annotated.estimators.constants.base import Constants, chooser
from annotated.estimators.result import Basis
from annotated.jit import Ints


@dataclass(frozen=True)
class Descent:
    """The plan of Theorem 2.1.15. Lengths are shares of the stream."""

    sample: int
    band: tuple[float, float]
    """The least and the most arcs that a vertex may show in a segment, to be descended to."""
    segments: list[float]
    gathering: float
    failure: float
    basis: Basis


class Calibrated(Constants):
    def sink_sample(self, rounds: int) -> int:
        """Theorem 2.1.12: each round leaves at most n^(-1/rounds) of the vertices."""
        return math.ceil(math.pow(self.n, 1 / rounds) * math.log(rounds / self.failure))

    @property
    def watched_vertices(self) -> int:
        """For the sink in one phase, which errs about once in so many runs."""
        return math.ceil(1.5 / self.failure) + 1

    @property
    def descent(self) -> Descent:
        """A vertex whose only arc passes before the last phase looks like the sink, so the others are short."""
        failure = self.failure if "failure" in self.settings.model_fields_set else 1 / 3
        share = failure / 4.5
        size = math.ceil(math.log(4 / failure) / share)
        first = 1.25 * size / max(self.n / 2, 1)
        steps = int(math.log2(share / first + 1))
        segments = [first * 2**step for step in range(steps)]
        return Descent(size, (size, 1.5 * size), segments, share, failure, "calibrated")

    def pivots(self, number: int, passes: int) -> int:
        """Of KwikSort, in the pass of that number."""
        return math.ceil(math.pow(self.n, number / passes))

    def order_rows(self, orders: int) -> int:
        return tails.cauchy_rows_for_least(orders, self.error, self.failure)

    def window(self, density: float, tails: Ints, heads: Ints) -> NDArray[np.float64] | float:
        """How far apart the in-degrees of neighbours on the hidden path may be, by Bernstein's inequality."""
        log = math.log(max(self.n, 2) / self.failure)
        return np.asarray(np.sqrt(2 * log * (tails + heads) * (1 - density)) + log / 3 + 1)

    @property
    def part_pivots(self) -> int:
        return 8

    def small_part(self, density: float) -> float:
        return 8 / min(density, 0.5) ** 2

    @property
    def sparse_density(self) -> float:
        """Theorem 2.1.33: where n^(3/2)·√q and n/q cross, with the factors that the two halves have here."""
        return 0.3 / math.cbrt(max(self.n, 1))


class Paper(Calibrated):
    @property
    def descent(self) -> Descent:
        size = math.ceil(200 * self.log_n)
        steps = int(math.log2(max(self.n - 1, 1) / (400_000 * self.log_n)))
        segments = [200 * 2**step * self.log_n / self.n for step in range(1, steps + 1)]
        return Descent(size, (0.9 * size, 1.1 * size), segments, 1 / 1000, 1 / 3, "proved")

    def pivots(self, number: int, passes: int) -> int:
        return math.ceil(math.pow(self.n, number / passes) * self.log_n)

    def order_rows(self, orders: int) -> int:
        return tails.cauchy_rows(self.error / 3, self.failure / orders)

    def window(self, density: float, tails: Ints, heads: Ints) -> float:
        return 3 * math.sqrt(self.n * density * math.log(self.n))

    @property
    def part_pivots(self) -> int:
        return min(math.ceil(self.log_n), 32)

    def small_part(self, density: float) -> float:
        return 1 / min(density, 0.5) ** 2

    @property
    def sparse_density(self) -> float:
        return 1 / math.cbrt(max(self.n, 1))


constants_for = chooser(Calibrated, Paper)
