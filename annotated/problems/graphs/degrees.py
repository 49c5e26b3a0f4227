"""Functions of the degrees."""

from annotated.problems.base import Problem
from annotated.problems.examples import graph_example

CARO_WEI = Problem(
    "caro-wei",
    "the sum of 1/(degree + 1), a lower bound on the largest independent set",
    ("edges",),
    graph_example(),
)
