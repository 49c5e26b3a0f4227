"""Sections 2.2 and 3.2 of Ghosh's thesis, from Bera, Chakrabarti and Ghosh, "Graph Coloring via Degeneracy in
Streaming and Other Space-Conscious Models", and Chakrabarti, Ghosh and Stoeckl, "Adversarially Robust Coloring
for Graph Streams"."""

import math

import numpy as np

from annotated.estimators.constants.base import Constants, chooser
from annotated.estimators.result import Basis
from annotated.estimators.settings import Settings
from annotated.jit import Ints


class Calibrated(Constants):
    basis: Basis = "calibrated"
    published = False
    """What the colouring objects take as `paper`."""
    clique_load = 4
    """The edges that one node of the Congested Clique gathers, over n. Each unit costs a round."""

    @property
    def error(self) -> float:
        return self.settings.epsilon or 1

    @property
    def edge_budget(self) -> int:
        """How many edges to keep, for at most `factor`·degeneracy + 1 colours."""
        log = math.log(max(self.n, 3) * max(0.05 / self.failure, 1))
        return math.ceil(1.25 * max(self.n, 1) * log / self.error**2)

    @property
    def factor(self) -> str:
        return f"{1 + self.error:g}"

    def local_blocks(self, arboricity: int) -> int:
        """Equation 2.6, with s = 2n log n."""
        return math.ceil(arboricity / self.log_n)

    def list_lengths(self, max_degree: int) -> Ints:
        """For each degree from 1. A listed colour is taken with probability 1 / (2d) at most."""
        lists = max(self.n, 1) * max_degree
        return np.ceil(math.log(lists / self.failure) / np.log(2 * np.arange(1, max_degree + 1))).astype(
            np.int64
        )

    @property
    def switching_budget(self) -> int:
        """The edges that one sketch keeps."""
        return 2 * max(self.n, 1)

    @property
    def switching_buffer(self) -> int:
        """The updates that are kept whole, for each piece of a chunk."""
        return self.switching_budget

    def spare_sketches(self, pieces: int) -> int:
        return 3


class Paper(Calibrated):
    basis: Basis = "proved"
    published = True
    clique_load = 1

    @property
    def edge_budget(self) -> int:
        return max(math.ceil(max(self.n, 1) * math.log2(max(self.n, 3)) / self.error**2), super().edge_budget)

    @property
    def factor(self) -> str:
        return "(1 + O(ε))"

    def local_blocks(self, arboricity: int) -> int:
        return math.ceil(2 * arboricity / self.log_n)

    def list_lengths(self, max_degree: int) -> Ints:
        return np.maximum(super().list_lengths(max_degree), math.ceil(4 * self.log_n))

    @property
    def switching_budget(self) -> int:
        return self.edge_budget

    @property
    def switching_buffer(self) -> int:
        return max(self.n, 1)

    def spare_sketches(self, pieces: int) -> int:
        return pieces * self.n.bit_length()


constants_for = chooser(Calibrated, Paper)


def constants_of(n: int, *, paper: bool = False, failure: float = 0.05) -> Calibrated:
    """For the colourings that are used as objects, outside a run."""
    return (Paper if paper else Calibrated)(Settings.model_construct(failure=failure), n)
