"""The problems whose second input is a family of vertex sets."""

from collections.abc import Callable

import numpy as np
from pydantic import Field

from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.examples import example_graph


class CrossParameters(Parameters):
    unordered: bool = Field(False, description="Count an edge inside both sets once, not twice.")


def set_example(paired: bool) -> Callable[[int, int], Example]:
    def example(n: int, seed: int) -> Example:
        first, second, _ = np.array_split(np.random.default_rng(seed).permutation(n), 3)
        return Example(
            (example_graph(n, seed), [(first.tolist(), second.tolist()) if paired else first.tolist()])
        )

    return example


INDUCED_EDGES = Problem(
    "induced-edges",
    "the number of edges inside a set of vertices, summed over the sets",
    ("edges", "sets"),
    set_example(paired=False),
    directed=None,
)
CROSS_EDGES = Problem(
    "cross-edges",
    "the number of edges from U to W, summed over the pairs of sets",
    ("edges", "sets"),
    set_example(paired=True),
    CrossParameters,
    directed=None,
    paired=True,
)
INDEPENDENT_SET = Problem(
    "independent-set",
    "whether no edge lies inside a set of vertices, or inside any of several",
    ("edges", "sets"),
    set_example(paired=False),
    directed=None,
)
CONFLICTS = Problem(
    "conflicts",
    "the number of edges whose two ends have the same colour",
    ("edges", "sets"),
    lambda n, seed: Example((example_graph(n, seed), {vertex: vertex % 4 for vertex in range(n)})),
    coloring=True,
)
