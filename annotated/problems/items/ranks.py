"""One item's count, the most frequent items, and the key at a share of the total."""

from fractions import Fraction
from math import ceil
from typing import Any, Self

import numpy as np
from pydantic import Field

from annotated.jit import Ints
from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.examples import item_example
from annotated.problems.items.ranges import require_numerical, unfit_for_order
from annotated.problems.items.rules import AnswerRule, Checks, Emit
from annotated.problems.task import Task
from annotated.streams import Labels
from annotated.transcripts.proof import BLOCK_RECORDS


class ItemParameters(Parameters):
    vertices = ("item",)
    may_be_absent = True

    item: int = Field(ge=0, title="X", description="The item to count.")


def _count_example(n: int, seed: int) -> Example:
    example = item_example(1)(n, seed)
    return Example(example.sources, example.options | {"item": 0})


COUNT = Problem("count", "how often one item occurs", ("items",), _count_example, ItemParameters, degree=1)


class TopParameters(Parameters):
    k: int = Field(default=10, ge=1, le=100_000, description="How many items.")


class Top(AnswerRule):
    """Of items with the same count any may be chosen. An item whose count is 0 never is."""

    problem = Problem(
        "top",
        "the K-th largest count; the output has the K most frequent items, largest first",
        ("items",),
        item_example(1, k=3),
        TopParameters,
        output=("label", "number"),
        degree=1,
    )
    check = "top"

    def __init__(self, task: Task, total: int) -> None:
        super().__init__(task, total)
        self._best = np.empty((2, 0), np.int64)

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return "takes no --signed; heavy-hitters with --min-count does" if task.signed else None

    @classmethod
    def most_listed(cls, task: Task) -> int:
        return int(task.parameters.k)

    @classmethod
    def words(cls, task: Task) -> int:
        """Two for an item and its count, and five for the copies that taking in a block makes."""
        return 7 * min(int(task.parameters.k), task.n)

    @property
    def _least(self) -> int:
        return int(self._best[1, -1]) if self._best.shape[1] == self.task.parameters.k else 0

    def weight(self, count: int) -> int:
        return int(count > self._least)

    def listed_among(self, counts: Ints) -> Ints:
        k = self.task.parameters.k
        least = max(1, np.partition(counts, -k)[-k]) if len(counts) > k else 1
        places = np.flatnonzero(counts >= least)
        return np.sort(places[np.argsort(-counts[places], kind="stable")[:k]])

    def kept_items(self) -> Ints:
        items: Ints = self._best[0]
        return items

    def take(self, items: Ints, counts: Ints, emit: Emit) -> None:
        both = np.hstack([self._best, np.array([items, counts])[:, self.listed_among(counts)]])
        self._best = both[:, np.argsort(-both[1], kind="stable")[: self.task.parameters.k]]

    def conclude(self, proof: Checks, unlisted_sum: int) -> int:
        proof.require("top", unlisted_sum == 0, "an item that is left out has a larger count")
        for first in range(0, self._best.shape[1], BLOCK_RECORDS):  # written out, they take far more room
            proof.emit(*self._best[:, first : first + BLOCK_RECORDS])
        return self._least


class QuantileParameters(Parameters):
    q: float = Field(
        default=0.5, ge=0, le=1, title="Q", description="The share of the total: 0.5 for the median."
    )

    @classmethod
    def from_options(cls, options: dict[str, Any], labels: Labels) -> Self:
        require_numerical("quantile", labels)
        return super().from_options(options, labels)


QUANTILE = Problem(
    "quantile",
    "the least key, a number or a time, with a share of the total count at or below it",
    ("items",),
    item_example(1),
    QuantileParameters,
    answers="label",
    ordered=True,
    degree=0,
)


def quantile_rank(task: Task, total: int) -> int:
    """How much of the total must lie at or below the answer. The share goes by its decimal digits."""
    return max(1, ceil(Fraction(str(task.parameters.q)) * total))


def unfit_for_quantiles(task: Task) -> str | None:
    if task.signed:
        return "takes no --signed, since a share of signed counts means nothing"
    return unfit_for_order(task.names) if task.names else None
