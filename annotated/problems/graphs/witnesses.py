"""Problems on a graph whose answers come with a witness."""

from annotated.problems.base import Example, Problem
from annotated.problems.examples import example_graph, graph_example
from annotated.streams.generators import random_dag

COMPONENTS = Problem(
    "components",
    "the number of connected components; the output pairs each vertex with its component's root",
    ("edges",),
    graph_example(),
    output=("label", "label"),
)


MIS = Problem(
    "mis",
    "the size of some maximal independent set, chosen by the prover",
    ("edges",),
    graph_example(),
    output=("label",),
)


MATCHING = Problem(
    "matching", "the size of a maximum matching", ("edges",), graph_example(), output=("label", "label")
)


def _dag_example(n: int, seed: int) -> Example:
    return Example((example_graph(n, seed, random_dag),))


TOPOSORT, ACYCLIC = (
    Problem(name, summary, ("edges",), _dag_example, directed=True, output=("label",))
    for name, summary in (
        ("toposort", "whether the arcs have a topological order; the output is one, or else a cycle"),
        ("acyclic", "whether the arcs form no cycle; the output is an order, or else a cycle"),
    )
)
