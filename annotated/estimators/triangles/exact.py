"""The count where a sample has taken in every edge."""

import numpy as np

from annotated.estimators.context import Outcome, Run
from annotated.jit import Ints, kernel
from annotated.solvers import Adjacency
from annotated.streams.edge_keys import ends


@kernel
def _count(offsets: Ints, heads: Ints, marks: Ints) -> int:
    total = 0
    for vertex in range(len(marks)):
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            marks[heads[entry]] = vertex
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            for onward in range(offsets[heads[entry]], offsets[heads[entry] + 1]):
                total += marks[heads[onward]] == vertex
    return total


def exactly(run: Run, keys: Ints) -> Outcome:
    vertices, pairs, degrees = np.unique(np.stack(ends(keys)), return_inverse=True, return_counts=True)
    tails, heads = pairs.reshape(2, -1)
    upward = degrees[tails] <= degrees[heads]
    graph = Adjacency.of(
        len(vertices), np.where(upward, tails, heads), np.where(upward, heads, tails), directed=True
    )
    marks = np.full(len(vertices), -1)
    run.hold("solver", graph.offsets, graph.heads, marks)
    run.warnings.append("the sample took in every edge")
    return Outcome(_count(graph.offsets, graph.heads, marks), "exact: counted on the whole graph")
