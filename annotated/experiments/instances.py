"""The input of an experiment: the user's own, or else the problem's example."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from annotated.api.options import split_options
from annotated.errors import InputError
from annotated.protocols import Example, Problem, find_scheme
from annotated.streams.generators import Generated

# An example is held in memory, as a prover holds its input.
MIN_SIZE, MAX_SIZE = 4, 1 << 24


def on_graph(problem: Problem) -> bool:
    return "edges" in problem.inputs


def instance(problem: Problem, sources: Sequence[Any], options: Mapping[str, Any], size: int) -> Example:
    """Without sources, the option `n`, or else `size`, is the size of a generated input."""
    options = {name: value for name, value in options.items() if value is not None}
    if sources:
        return Example(tuple(sources), options)
    n = checked_size(options.pop("n", size))
    shared = split_options(problem, options)[0]
    example = problem.example(n, shared.seed or 0)
    if shared.scheme is not None and find_scheme(problem.name, shared.scheme).reading.get("adjacency"):
        example = _as_adjacency_lists(example)
    return Example(example.sources, example.options | options)


def _as_adjacency_lists(example: Example) -> Example:
    graph, *others = example.sources
    if not isinstance(graph, Generated):
        return example
    edges = np.concatenate([np.column_stack(block.ids) for block in graph.blocks()])
    lists = np.unique(np.concatenate([edges, edges[:, ::-1]]), axis=0)
    return Example((lists, *others), example.options | {"n": graph.n})


def checked_size(n: object) -> int:
    if not isinstance(n, int) or not MIN_SIZE <= n <= MAX_SIZE:
        raise InputError(f"a generated input needs an n from {MIN_SIZE} to {MAX_SIZE:,}, not {n!r}")
    return n
