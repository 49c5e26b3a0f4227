"""The input of an experiment: the user's own, or else the problem's example."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from annotated.api.options import split_options
from annotated.errors import InputError
from annotated.jit import Ints
from annotated.protocols import Example, Problem, Scheme, find_scheme
from annotated.streams import Labels
from annotated.streams.generators import Generated

# An example is held in memory, as a prover holds its input.
MIN_SIZE, MAX_SIZE = 4, 1 << 24
# Schemes that answer only a special case of their problem, and the options that ask for it.
_SPECIAL_CASES = {("st-path", "multi-pass"): {"max_length": 3}, ("st-path", "ends-first"): {"max_length": 3}}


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
    special = _SPECIAL_CASES.get((problem.name, shared.scheme or ""), {})
    example = Example(example.sources, example.options | special | options)
    return example if shared.scheme is None else _in_order(example, find_scheme(problem.name, shared.scheme))


def _in_order(example: Example, scheme: type[Scheme]) -> Example:
    """The example in the order that the scheme is promised, if there is one."""
    graph, *others = example.sources
    if not (
        isinstance(graph, Generated) and (scheme.reading.get("adjacency") or scheme.name == "ends-first")
    ):
        return example
    edges = np.concatenate([np.column_stack(block.ids) for block in graph.blocks()])
    options = example.options | {"n": graph.n}
    return Example((promised_order(edges, scheme, options), *others), options)


def promised_order(rows: Ints, scheme: type[Scheme], options: Mapping[str, Any]) -> Ints:
    """Edges as adjacency lists if the scheme reads those, and otherwise those at the chosen vertices first."""
    if scheme.reading.get("adjacency"):
        return np.unique(np.concatenate([rows[:, :2], rows[:, 1::-1]]), axis=0)
    labels, names = Labels(range(options["n"])), scheme.problem.parameters.vertices
    chosen = [labels.id_of(options[name]) for name in names if name in options]
    return rows[np.argsort(~np.isin(rows[:, :2], chosen).any(axis=1), kind="stable")]


def checked_size(n: object) -> int:
    if not isinstance(n, int) or not MIN_SIZE <= n <= MAX_SIZE:
        raise InputError(f"a generated input needs an n from {MIN_SIZE} to {MAX_SIZE:,}, not {n!r}")
    return n
