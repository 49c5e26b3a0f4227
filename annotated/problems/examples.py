"""Random instances for experiments that are given no input."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from annotated.problems.base import Example
from annotated.streams.generators import Generated, random_graph, zipf_items

AVERAGE_DEGREE = 8
DENSITY = ContextVar("density", default=0.0)
"""The share of all pairs that are edges, while an experiment asks for one."""


def example_graph(n: int, seed: int, make: Callable[..., Generated] = random_graph) -> Generated:
    sparse = min(n * AVERAGE_DEGREE // 2, n * (n - 1) // 4)
    return make(n, math.ceil(DENSITY.get() * math.comb(n, 2)) or sparse, seed=seed)


def item_example(streams: int, **options: Any) -> Callable[[int, int], Example]:
    """An `example` for a problem on so many streams of items: Zipf-distributed ones, with these options."""
    return lambda n, seed: Example(
        tuple(zipf_items(n, n, seed=2 * seed + i) for i in range(streams)), options
    )


def graph_example(**options: Any) -> Callable[[int, int], Example]:
    """An `example` for a problem on one graph: a sparse random one, with these options."""
    return lambda n, seed: Example((example_graph(n, seed),), options)
