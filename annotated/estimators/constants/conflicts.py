"""Bhattacharya, Bishnu, Mishra and Upasana, "Even the Easiest(?) Graph Coloring Problem is not Easy in Streaming!".

`least` is the promised number of conflicts.
"""

import math

from annotated.estimators.constants.base import Constants, chooser


class Calibrated(Constants):
    def edge_rate(self, least: float) -> float:
        return self.hits / least

    def unknown_edges(self, least: float) -> tuple[float, float]:
        """The rate, and the number of edges at which keeping every colour becomes the cheaper way."""
        rate = self.edge_rate(least)
        return rate, self.n / (4 * rate)

    def random_order(self, least: float) -> tuple[float, int]:
        """The share of the vertices that is the sample, and how many conflicts in it are many."""
        return 0.65 * self.hits / math.sqrt(least), self.hits // 4 + 1

    @property
    def separation(self) -> float:
        """The rate of vertices, times √(εm)."""
        return math.log(1 / self.failure)


class Paper(Calibrated):
    def edge_rate(self, least: float) -> float:
        return max(30 * self.log_n / self.error**2 / least, super().edge_rate(least))

    def unknown_edges(self, least: float) -> tuple[float, float]:
        return 3000 * self.log_n / self.error**3 / least, 100 * self.n * least * self.log_n

    def random_order(self, least: float) -> tuple[float, int]:
        """What the Chernoff bounds of Lemma 4.2 need."""
        buckets = math.ceil(math.log(max(self.n, 2), 1 + self.error / 10))
        rate = 30_000 * buckets * self.log_n / self.error**2.5 / math.sqrt(least)
        return rate, math.ceil(rate * math.sqrt(self.error * least) / (8 * buckets))

    @property
    def separation(self) -> float:
        return self.log_n + super().separation


constants_for = chooser(Calibrated, Paper)
