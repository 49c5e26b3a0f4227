"""Counting triangles, in all and through one vertex."""

import numpy as np
from pydantic import Field

from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.examples import example_graph, graph_example

TRIANGLES = Problem("triangles", "the number of triangles", ("edges",), graph_example())


class RootParameters(Parameters):
    vertices = ("root",)
    root: int = Field(title="R", description="The vertex that the triangles go through.")


def _root_first_example(n: int, seed: int) -> Example:
    """The edges at the root come first, so that every scheme can take it."""
    edges = np.concatenate([np.column_stack(block.ids) for block in example_graph(n, seed).blocks()])
    return Example((edges[np.argsort((edges != 0).all(axis=1), kind="stable")],), {"n": n, "root": 0})


ROOTED_TRIANGLES = Problem(
    "rooted-triangles",
    "the number of triangles through one vertex; with arcs, of directed 3-cycles",
    ("edges",),
    _root_first_example,
    RootParameters,
    directed=None,
)
