"""Stand-ins for a question that is chosen after the stream."""

from annotated.problems.base import Problem
from annotated.problems.examples import graph_example, item_example

GRAPH = Problem(
    "graph",
    "any graph question, asked later",
    ("edges",),
    graph_example(),
    directed=None,
    weighted=True,
    general=True,
)


ITEMS = Problem("items", "any question on items, asked later", ("items",), item_example(1), general=True)
