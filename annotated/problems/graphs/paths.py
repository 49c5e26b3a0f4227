"""The path problems."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.examples import example_graph, graph_example
from annotated.problems.task import Task

Source = Annotated[int, Field(title="S", description="The vertex that paths start from.")]


class SourceParameters(Parameters):
    vertices = ("source",)
    source: Source


class PathParameters(Parameters):
    vertices = ("source", "target")
    source: Source
    target: int = Field(title="T", description="The vertex to reach.")
    max_length: int | None = Field(
        None, ge=0, title="K", description="Only decide whether a path of at most K edges exists."
    )

    @classmethod
    def ignore_weights(cls, options: Mapping[str, Any]) -> bool:
        return "max_length" in options


SSSP = Problem(
    "sssp",
    "the number of vertices that a source reaches; the output gives their distances",
    ("edges",),
    graph_example(source=0),
    SourceParameters,
    directed=None,
    weighted=True,
    output=("label", "distance"),
)
ST_PATH = Problem(
    "st-path",
    "the distance from a source to a target, or whether a short path exists; the output is the path",
    ("edges",),
    lambda n, seed: Example((example_graph(n, seed),), {"source": 0, "target": n - 1}),
    PathParameters,
    directed=None,
    weighted=True,
    output=("label",),
    answers="distance",
)


def usual_hops(task: Task) -> int:
    """A guess at the depth of a search, for planning: small worlds have about log n levels."""
    return max(0, min(task.n - 2, task.n.bit_length() // 2 + 2))
