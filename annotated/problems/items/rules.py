"""What each problem makes of the items' counts, however a scheme proves them.

A scheme proves the exact counts of some items, which it hands to `take` in blocks, and the sum of `weight` over
the counts of all other items, which it hands to `conclude`. One that lists every count but 0 has the sum
weight(0) times the number of items left.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np

from annotated.fields.columns import Vector
from annotated.jit import Ints
from annotated.problems.base import Answer, Problem
from annotated.problems.task import Task
from annotated.transcripts import Table

MAX_WEIGHT_BITS = 1 << 15

Emit = Callable[..., None]


class Checks(Protocol):
    """What a rule needs of the proof that is being read."""

    details: dict[str, Any]
    emit: Emit

    def require(self, check: str, holds: bool, detail: str) -> None: ...


class AnswerRule(ABC):
    """One reading of the counts of items 0..n-1. It keeps a few integers, and serves one proof."""

    problem: ClassVar[Problem]
    signs: ClassVar[tuple[int, ...]] = (1,)
    """The factor with which each input adds to the counts."""
    check: ClassVar[str | None] = None
    """If set, the name of the check that the unlisted items weigh nothing."""
    bounded: ClassVar[bool] = True
    """Whether every weight is 0 or 1."""

    def __init__(self, task: Task, total: int) -> None:
        """`total` is the sum of all deltas."""
        self.task = task
        self.total = total
        self.listed_sum = 0

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        return None

    @classmethod
    def needs_total(cls, task: Task) -> bool:
        """Whether the sum of all counts must be known before any of them."""
        return False

    @classmethod
    def most_listed(cls, task: Task) -> int:
        """A bound on the witnesses, whatever the total."""
        return 0

    @classmethod
    def may_weigh_zero(cls, task: Task) -> bool:
        """Whether labels whose records cancel can change the answer."""
        return False

    @classmethod
    def words(cls, task: Task) -> int:
        """The integers that it keeps, if they are more than a few."""
        return 0

    @abstractmethod
    def weight(self, count: int) -> int:
        """What an unlisted item adds to the sum. It may depend on what `take` has seen."""

    @property
    def weighs_negatives(self) -> bool:
        """If not, a scheme must show that no count is negative, and never ask for the weight of one."""
        return True

    def bits(self, low: int, high: int) -> int:
        """The length of the largest weight of a count from `low` to `high`, or some length beyond the limit."""
        return 1

    def is_flat(self, low: int, high: int) -> bool:
        """Whether those counts, which include 0, have one weight whatever is listed."""
        return low == high

    def witnesses(self, counts: Vector) -> Ints:
        """For the prover: the items that it must list, however small their counts."""
        items, values = counts.entries()
        return items[self.listed_among(values)]

    def listed_among(self, counts: Ints) -> Ints:
        """The ascending places of the witnesses, if these are the counts of all items."""
        return np.empty(0, np.int64)

    def needs_absent(self, listed: Ints) -> bool:
        """Whether an item that does not occur is a better witness than those with these counts."""
        return False

    @property
    def most_witnesses(self) -> int:
        return self.most_listed(self.task)

    def kept_items(self) -> Ints | list[int]:
        """The items that `conclude` may name, of all that `take` has seen."""
        return []

    def take(self, items: Ints, counts: Ints, emit: Emit) -> None:
        """Take in a block of listed items, which is not empty. Each item comes once, in increasing order."""
        self.listed_sum += self.weigh(*np.unique(counts, return_counts=True))

    def weigh(self, counts: Ints, times: Ints) -> int:
        """The weight of so many items with each count."""
        return sum(map(int.__mul__, times.tolist(), map(self.weight, counts.tolist())))

    def conclude(self, proof: Checks, unlisted_sum: int) -> Answer:
        return self.listed_sum + unlisted_sum


class ByRule:
    """Mixed into a scheme that proves every count, and so serves any of these problems: a subclass names one.

    A threshold that is a share of the total must be known before the counts come. The proof then states the
    `total` first, and the counts must add up to it.
    """

    rule: ClassVar[type[AnswerRule]]
    problem: ClassVar[Problem]
    task: Task

    def __init_subclass__(cls, rule: type[AnswerRule] | None = None, **others: Any) -> None:
        super().__init_subclass__(**others)
        if rule is not None:
            cls.rule, cls.problem = rule, rule.problem

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if getattr(task.parameters, "max_norm", None) is not None:
            return "takes no --max-norm, which is for --scheme count-median"
        return cls.rule.unsuitable(task)

    @cached_property
    def total(self) -> Table | None:
        if not self.rule.needs_total(self.task):
            return None
        return Table("total", (self.task.size.mass + 1,), columns=("total",))


def for_each_rule(base: Any, suffix: str, *rules: type[AnswerRule]) -> Iterator[Any]:
    """Subclasses of a scheme that reads its counts by a `rule`. They join its module, where pickle looks for them."""
    for rule in rules:
        same = {"__module__": base.__module__, "__doc__": base.__doc__}
        scheme = type(base)(rule.__name__ + suffix, (base,), {"rule": rule, "problem": rule.problem} | same)
        setattr(sys.modules[base.__module__], scheme.__name__, scheme)
        yield scheme
