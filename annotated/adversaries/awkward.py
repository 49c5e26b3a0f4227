"""Small inputs, for any problem, that give lies their openings and schemes their corner cases."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from annotated.adversaries.instances import MIN_SIZE, instance, promised_order
from annotated.errors import InputError
from annotated.jit import Ints
from annotated.protocols import Example, Scheme, Takes


class _Graph(NamedTuple):
    n: int
    edges: str
    """Each is two digits, its tail and its head."""
    copies: tuple[int, ...] = ()
    """Of the first edges. An edge with none is inserted and deleted again."""
    weights: tuple[int, ...] = ()
    """For a problem that has weights."""
    named: bool = False


# Paths run from 0 to n - 1. The first few are so short that the prime 97 alone carries them.
_GRAPHS = {
    "a path and a lone vertex": _Graph(5, "01 12 24"),
    "a triangle with a repeat": _Graph(5, "01 12 20 34", (2,)),
    "a star": _Graph(6, "01 02 03"),
    "pieces with repeats": _Graph(9, "01 02 03 45 56 64", (4, 2, 1, 4, 3)),
    "an odd cycle with deletions": _Graph(7, "03 01 12 23 36 60 45", (0, 4, 2, 1, 1, 1, 0)),
    "two routes": _Graph(7, "01 16 02 23 36 34", (4, 2), (1, 2, 2, 1, 3, 1)),
    "a clique with repeats": _Graph(5, "01 02 03 04 12 13 14 23 24 34", (4, 2, 2, 1, 2)),
    "edges in both directions": _Graph(
        7, "01 10 12 21 20 02 23 32 34 43 45 54 56 65 16 61 03 30 24 42 14 35", (2, 2)
    ),
    "edges of weight 0": _Graph(7, "01 12 16 34 23", (1, 2, 1, 2), (2, 0, 1, 0, 1)),
    "text labels": _Graph(7, "01 12 02 26 56 34", (2,), named=True),
    "no edge": _Graph(5, ""),
    "one vertex": _Graph(1, ""),
}


class _Items(NamedTuple):
    counts: tuple[tuple[int, ...], tuple[int, ...]]
    """Of each id, in the first input and in any other."""
    deletions: bool = False
    named: bool = False
    threshold: int | None = None
    """For a problem that takes a `min_count`. In a short stream, any item has a large share."""


_ITEMS = {
    "a few repeats": _Items(((2, 0, 1, 0, 2), (1, 1, 0, 0, 2))),
    "skewed counts": _Items(((19, 0, 9, 1, 1, 2, 0, 4, 1), (11, 1, 12, 1, 0, 5, 0, 4, 2))),
    "two counts far above the rest": _Items(((240, 210, 5, 2, 1, 1, 1), (1, 2, 4, 0, 1, 300, 2))),
    "nearly flat counts": _Items(((2, 2, 2, 3, *[2] * 11), (2,) * 15), threshold=3),
    "one within the other": _Items(((4, 0, 2, 0, 1, 0), (5, 1, 2, 0, 4, 0)), deletions=True),
    "negative counts": _Items(((-7, 0, -2, -1, -1), (3, -1, 0, -2, 1)), deletions=True),
    "text labels": _Items(((4, 2, 1, 1), (4, 4, 1, 2)), named=True),
    "deleted text labels": _Items(((4, 2, 1, 0, 1), (1, 4, 0, 2, 1)), deletions=True, named=True),
    "no item": _Items(((0,) * 5, (0,) * 5)),
}
# A sum is largest where the mass lies on few keys, or every pair is an edge.
_HUGE_GRAPHS = {
    "a large clique": _Graph(10, " ".join(f"{u}{v}" for v in range(10) for u in range(v))),
    "huge deltas": _Graph(4, "01 12 02 23", (3_000_000,) * 4, (3_000_000,) * 4),
}
_HUGE_ITEMS = {
    "a large delta": _Items(((0, 0, 0, 1000), (0, 0, 0, 999)), deletions=True),
    "huge deltas": _Items(((0, 3_000_000, 1, 0), (2**40, 2**40, 0, 0)), deletions=True),
    "huge negative deltas": _Items(((0, -(2**40), 1, 0), (0, 3_000_000, 0, 2)), deletions=True),
}


def awkward_examples(
    scheme: type[Scheme], options: Mapping[str, Any], *, huge: bool = False
) -> Iterator[tuple[str, Example]]:
    """The problem's example with its streams replaced, each under a name. A scheme may refuse some."""
    kinds = scheme.problem.inputs
    graphs, items = (_HUGE_GRAPHS, _HUGE_ITEMS) if huge else (_GRAPHS, _ITEMS)
    shapes: Mapping[str, _Graph | _Items] = graphs if kinds[0] == "edges" else items
    for name, shape in shapes.items():
        if kinds[0] == "sets" or (shape.named and ("sets" in kinds or Takes.NAMES not in scheme.takes)):
            continue
        n = shape.n if isinstance(shape, _Graph) else len(shape.counts[0])
        try:
            usual = instance(scheme.problem, (), {**options, "scheme": scheme.name}, max(n, MIN_SIZE))
            usual = Example(usual.sources, usual.options | {"n": n})
            build: Any = _on_graph if isinstance(shape, _Graph) else _on_items
            example = build(shape, scheme, usual)
        except InputError:  # the options name a vertex beyond this n
            continue
        yield name, _named(example, scheme) if shape.named else example


def _on_graph(graph: _Graph, scheme: type[Scheme], usual: Example) -> Example:
    rows = np.array([list(map(int, edge)) for edge in graph.edges.split()], np.int64).reshape(-1, 2)
    copies, options = np.array([*graph.copies, *[1] * len(rows)][: len(rows)], np.int64), dict(usual.options)
    if graph.weights and scheme.problem.weighted and not scheme.problem.parameters.ignore_weights(options):
        rows, options["weight_column"] = np.column_stack([rows, graph.weights]), 3
    deletes = not copies.all() or copies.sum() > 1000
    if scheme.reading.get("adjacency"):
        copies, deletes = copies.clip(max=1), False
    rows = promised_order(_updates(rows, copies, deletes=deletes), scheme, options)
    if deletes:
        options["delta_column"] = rows.shape[1]
    kinds = zip(scheme.problem.inputs, usual.sources, strict=True)
    return Example(tuple(rows if kind == "edges" else source for kind, source in kinds), options)


def _on_items(items: _Items, scheme: type[Scheme], usual: Example) -> Example:
    ids, options = np.arange(len(items.counts[0]))[:, None], dict(usual.options)
    streams = [_updates(ids, np.array(counts), deletes=items.deletions) for counts in items.counts]
    if items.deletions:
        options["delta_column"] = 2
    else:
        streams = [stream[:, 0] for stream in streams]
    own = scheme.problem.parameters.option_names()
    if items.threshold and "min_count" in own and not own & options.keys():
        options["min_count"] = items.threshold
    if min(items.counts[0]) < 0:
        options["signed"] = True
    kinds = enumerate(zip(scheme.problem.inputs, usual.sources, strict=True))
    sources = (streams[i > 0] if kind == "items" else source for i, (kind, source) in kinds)
    return Example(tuple(sources), options)


def _updates(rows: Ints, counts: Ints, *, deletes: bool) -> Ints:
    """Each row so many times, or with a column of deltas that first overshoot."""
    if not deletes:
        return rows.repeat(counts, axis=0)
    undone = rows[counts == 0]
    inserted = np.column_stack([rows, counts + (counts == 0)])
    return np.vstack([inserted, np.column_stack([undone, [-1] * len(undone)])]).astype(np.int64)


def _named(example: Example, scheme: type[Scheme]) -> Example:
    """With text in the place of ids, and no `n`."""
    width, vertices = 1 + (scheme.problem.inputs[0] == "edges"), scheme.problem.parameters.vertices

    def named(row: int | list[int]) -> object:
        return f"v{row}" if isinstance(row, int) else (*map(named, row[:width]), *row[width:])

    sources = tuple([named(row) for row in source.tolist()] for source in example.sources)
    options = {name: f"v{value}" if name in vertices else value for name, value in example.options.items()}
    del options["n"]
    return Example(sources, options)
