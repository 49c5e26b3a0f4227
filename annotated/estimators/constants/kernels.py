"""Chitnis et al., "Kernelization via Sampling with Applications to Finding Matchings and Related Problems in
Dynamic Graph Streams".

A shape is a number of colours and a number of rounds. Rounds follow from the chance that one round succeeds;
docs/estimator-methods.md has the arguments.
"""

import math

import numpy as np

from annotated.estimators import tails
from annotated.estimators.constants.base import Constants, chooser

Shape = tuple[int, int]

_READABLE = 2 / 3
"""The least chance that an l0 sampler yields an edge. Two edges are the worst case."""


def _yielding(deletions: bool) -> float:
    return _READABLE if deletions else 1


class Calibrated(Constants):
    def _shape(self, k: int, size: int, colors: int, rounds: int) -> Shape:
        return colors, rounds

    def _packing_colors(self, k: int, size: int) -> int:
        # The classes grow as colours^(size − 1), so hyperedges do better with fewer colours and more rounds.
        return size**2 * k * (2 if size <= 2 else 1)

    def _hitting_colors(self, k: int, size: int) -> int:
        return 3 * size * k

    def packing(self, k: int, size: int, deletions: bool, share: float = 1) -> Shape:
        """Keeps k disjoint edges, or a b-matching of k, using that `share` of the failure rate.

        An edge is kept, or replaced by as good a one, when no other vertex of the solution has its colours.
        """
        k = max(k, 1)
        colors = self._packing_colors(k, size)
        chance = (1 - 1 / colors) ** (size**2 * k) * _yielding(deletions)
        return self._shape(k, size, colors, tails.rounds_for(chance, k, share * self.failure))

    def b_matching(self, k: int, deletions: bool) -> tuple[int, int, int]:
        """A shape, and the draws from each class."""
        return *self.packing(k, 2, deletions), 1

    def hitting(self, k: int, size: int) -> Shape:
        """By Bollobás's inequality, at most C(k + size, size) edges are indispensable."""
        k = max(k, 1)
        colors = self._hitting_colors(k, size)
        chance = (1 - 1 / colors) ** (size * (k + size))
        return self._shape(
            k, size, colors, tails.rounds_for(chance, math.comb(k + size, size), self.failure / 2)
        )

    def hitting_check(self, k: int, size: int, deletions: bool) -> Shape:
        """Shows an edge that a given set of k vertices misses, if there is one."""
        colors = 3 * size * max(k, 1)
        chance = (1 - k / colors) ** size * _yielding(deletions)
        return colors, tails.rounds_for(chance, 1, self.failure / 2)

    def contraction(self, vertices: int, deletions: bool) -> tuple[int, int, int]:
        """Theorem 5.1: a shape, and the draws from each class.

        With 4k² colours, k vertices get different ones 7 times in 8. That round must then yield all their edges.
        """
        vertices, failure = max(vertices, 1), self.failure / (1 + deletions)
        draws = tails.rounds_for(_READABLE, vertices**2 / 2, failure) if deletions else 1
        return 4 * vertices**2, tails.rounds_for(7 / 8, 1, failure), draws

    def large(self, k: float, alpha: float, deletions: bool, share: float) -> Shape:
        """Theorem 4.1: finds k / (2·alpha) edges of a matching of k.

        With j edges found, k − 2j others are untouched, and each lands in a free colour with a known chance. The
        rounds are a tail bound on the sum of those waits, taken in at most 4,096 groups.
        """
        wanted = math.ceil(k / (2 * alpha))
        colors = max(int(2 * k / alpha), 2 * wanted - 1) if wanted > 1 else 1
        if wanted == 1:
            return colors, tails.rounds_for(_yielding(deletions), 1, share * self.failure)
        cuts = np.unique(np.linspace(0, wanted, 4097).round())
        found, sizes = cuts[1:] - 1, np.diff(cuts)
        waits = colors**2 / ((k - 2 * found) * (colors - 2 * found) * _yielding(deletions))
        log = math.log(1 / (share * self.failure))
        return colors, math.ceil(sizes @ waits + math.sqrt(2 * log * (sizes @ waits**2)) + log * waits[-1])

    def large_ratio(self, alpha: float) -> float:
        return 2 * alpha

    @property
    def small_matching(self) -> int:
        """Theorem 4.2 finds a matching below this size exactly."""
        return math.ceil(2 * math.pow(max(self.n, 1), 0.4))

    @property
    def coarse(self) -> Shape | None:
        """Finds a constant share of a small matching. None asks for the exact kernel."""
        return max(math.ceil(self.n**0.4), 16), math.ceil(math.log(1 / self.failure) / 3)

    @property
    def vertex_rate(self) -> float:
        return math.sqrt(1.7 * math.log(1 / min(self.failure, 0.1))) * float(max(self.n, 1) ** -0.2)

    @property
    def sampling_slack(self) -> float:
        """The factor by which a count from the sampled vertices may be off."""
        return 2


class Paper(Calibrated):
    def _shape(self, k: int, size: int, colors: int, rounds: int) -> Shape:
        """Each of about (10k)^size edges and cores survives a round with probability 1/2."""
        return colors, max(rounds, math.ceil(math.log2(2 * (10 * k) ** size / self.failure)))

    def _packing_colors(self, k: int, size: int) -> int:
        return 1000 * k * (size if size > 2 else 1)

    def _hitting_colors(self, k: int, size: int) -> int:
        return 1000 * k

    def b_matching(self, k: int, deletions: bool) -> tuple[int, int, int]:
        return self.contraction(2 * k, deletions)

    def large(self, k: float, alpha: float, deletions: bool, share: float) -> Shape:
        colors, rounds = super().large(k, alpha, deletions, share)
        return colors, max(rounds, math.ceil(k / (alpha * self.error) ** 2 * math.log2(k + 1)))

    def large_ratio(self, alpha: float) -> float:
        return 2 * alpha / (1 - min(self.error, 0.5))

    @property
    def coarse(self) -> Shape | None:
        return None

    @property
    def vertex_rate(self) -> float:
        return max(8 / self.error**2 * float(max(self.n, 1) ** -0.2), super().vertex_rate)

    @property
    def sampling_slack(self) -> float:
        return 1 + self.error


constants_for = chooser(Calibrated, Paper)
