"""Problems on the sets of items that two streams leave."""

from annotated.problems.base import Problem
from annotated.problems.examples import item_example
from annotated.problems.task import Task

INTERSECTION = Problem(
    "intersection", "the number of items in both streams", ("items", "items"), item_example(2)
)


SUBSET = Problem(
    "subset", "whether every item of the first stream is in the second", ("items", "items"), item_example(2)
)


def unfit_for_sets(task: Task) -> str | None:
    return "takes no --signed: a set has no negative counts" if task.signed else None
