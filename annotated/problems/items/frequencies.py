"""What each problem makes of the items' counts, however a scheme proves them.

A scheme proves the exact counts of some items, which it hands to `take` in blocks, and the sum of `weight` over
the counts of all other items, which it hands to `conclude`. One that lists every count but 0 has the sum
weight(0) times the number of items left.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import Annotated, Any, ClassVar, Protocol, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from annotated.errors import InputError
from annotated.fields.columns import Vector
from annotated.jit import Ints
from annotated.problems.base import Answer, Parameters, Problem, Unstored
from annotated.problems.examples import item_example
from annotated.problems.items.functions import Function, function_of, stored_form
from annotated.problems.options import Option
from annotated.problems.task import Task
from annotated.streams.reading import Meaning, Reading
from annotated.transcripts import Table

DEFAULT_FRACTION = 0.01
MAX_WEIGHT_BITS = 1 << 15

Emit = Callable[..., None]


class Checks(Protocol):
    """What a rule needs of the proof that is being read."""

    details: dict[str, Any]
    emit: Emit

    def require(self, check: str, holds: bool, detail: str) -> None: ...


class CountParameters(Parameters):
    max_norm: int | None = Field(
        None,
        ge=0,
        le=2**62,
        title="L",
        description="For count-median, a bound on the sum of |net count| over the items.",
    )


class FrequencyParameters(CountParameters):
    function: Annotated[str | Unstored, BeforeValidator(stored_form)] = Field(
        title="G",
        description="A name, such as square, pairs or at-least:5, or a table, such as 1=5,2=7,else=0.",
    )

    @classmethod
    def options(cls) -> dict[str, Option]:
        options, kinds = super().options(), str | Callable[[int], int] | Mapping[int, int] | Sequence[int]
        return options | {"function": replace(options["function"], annotation=kinds)}


class HeavyParameters(CountParameters):
    fraction: float | None = Field(
        None,
        gt=0,
        le=1,
        title="PHI",
        description=f"The least share of the total count. [default: {DEFAULT_FRACTION}]",
    )
    min_count: int | None = Field(
        None, ge=1, le=2**62, title="C", description="The least count, in place of a share."
    )

    @classmethod
    def as_read(cls, options: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
        least, unit = options.get("min_count"), 10 ** (reading.meaning or Meaning()).places
        return {**options, "min_count": least * unit} if isinstance(least, int) else dict(options)

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        if self.fraction is not None and self.min_count is not None:
            raise ValueError("give --fraction or --min-count, not both")
        return self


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
        members = {
            "rule": rule,
            "problem": rule.problem,
            "__module__": base.__module__,
            "__doc__": base.__doc__,
        }
        scheme = type(base)(rule.__name__ + suffix, (base,), members)
        setattr(sys.modules[base.__module__], scheme.__name__, scheme)
        yield scheme


class Frequency(AnswerRule):
    problem = Problem(
        "frequency",
        "the sum over all items of a function of their counts",
        ("items",),
        item_example(1, function="bits"),
        FrequencyParameters,
    )
    bounded = False
    _fault: InputError | None = None

    @cached_property
    def _function(self) -> Function:
        return function_of(self.task.parameters.function)

    def weight(self, count: int) -> int:
        return int(self._function(count))

    @classmethod
    def may_weigh_zero(cls, task: Task) -> bool:
        function = task.parameters.function
        return isinstance(function, Unstored) or function_of(function)(0) != 0

    def weigh(self, counts: Ints, times: Ints) -> int:
        """These counts are not checked yet, so a failure on one is the user's only if the proof holds."""
        try:
            return super().weigh(counts, times)
        except InputError as fault:
            self._fault = self._fault or fault
            return 0

    def conclude(self, proof: Checks, unlisted_sum: int) -> Answer:
        if self._fault:
            raise self._fault
        return super().conclude(proof, unlisted_sum)

    @property
    def weighs_negatives(self) -> bool:
        return self.task.signed

    def bits(self, low: int, high: int) -> int:
        bits = 0
        for count in range(low if self.weighs_negatives else 0, high + 1):
            bits = max(bits, self.weight(count).bit_length())
            if bits > MAX_WEIGHT_BITS:
                break
        return bits


class Distinct(AnswerRule):
    problem = Problem(
        "distinct",
        "the number of items whose count is not zero",
        ("items",),
        item_example(1),
        CountParameters,
        degree=0,
    )

    def weight(self, count: int) -> int:
        return int(count != 0)


class Inclusion(AnswerRule):
    problem = Problem(
        "inclusion",
        "whether every item occurs in the second input at least as often as in the first",
        ("items", "items"),
        item_example(2),
        CountParameters,
        degree=0,
    )
    signs = (-1, 1)

    def weight(self, count: int) -> int:
        return int(count < 0)

    def conclude(self, proof: Checks, unlisted_sum: int) -> bool:
        proof.details["items_in_excess"] = self.listed_sum + unlisted_sum
        return self.listed_sum + unlisted_sum == 0


class MaxFrequency(AnswerRule):
    problem = Problem(
        "max-frequency",
        "the largest count, and an item that has it",
        ("items",),
        item_example(1),
        CountParameters,
        degree=1,
    )
    check = "maximum"
    best: tuple[int, int] | None = None
    """The largest count listed, and the first item with it."""

    def weight(self, count: int) -> int:
        return int(self.best is None or count > self.best[0])

    def kept_items(self) -> list[int]:
        return [] if self.best is None else [self.best[1]]

    def witnesses(self, counts: Vector) -> Ints:
        items, values = counts.entries()
        if self.needs_absent(values) and len(items) < self.task.n:
            return np.setdiff1d(np.arange(len(items) + 1), items)[:1]
        return items[self.listed_among(values)]

    def listed_among(self, counts: Ints) -> Ints:
        return np.array([counts.argmax()] if len(counts) else [], np.int64)

    def needs_absent(self, listed: Ints) -> bool:
        return bool(listed.max(initial=0) <= 0)

    @classmethod
    def most_listed(cls, task: Task) -> int:
        return 1

    @classmethod
    def may_weigh_zero(cls, task: Task) -> bool:
        return task.signed

    def take(self, items: Ints, counts: Ints, emit: Emit) -> None:
        if self.weight(int(counts.max())):
            self.best = int(counts.max()), int(items[counts.argmax()])

    def conclude(self, proof: Checks, unlisted_sum: int) -> int:
        proof.require("maximum", unlisted_sum == 0, "some item has a larger count than any that is listed")
        if self.best is None:
            return 0
        count, proof.details["item"] = self.best
        return count


class HeavyHitters(AnswerRule):
    problem = Problem(
        "heavy-hitters",
        "how many items reach a share of the total, or a count; the output has each with its count",
        ("items",),
        item_example(1),
        HeavyParameters,
        output=("label", "number"),
        degree=0,
    )
    check = "hitters"

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.signed and task.parameters.min_count is None:
            return "needs --min-count with --signed, since a share of signed counts means nothing"
        return None

    @cached_property
    def threshold(self) -> int:
        # By way of its decimal digits, so that 0.07 of 100 is 7 and not a little more.
        share = Fraction(str(self.task.parameters.fraction or DEFAULT_FRACTION))
        return int(self.task.parameters.min_count or max(1, ceil(share * self.total)))

    def weight(self, count: int) -> int:
        return int(abs(count) >= self.threshold)

    def is_flat(self, low: int, high: int) -> bool:
        return max(-low, high) < self.threshold

    def listed_among(self, counts: Ints) -> Ints:
        return np.flatnonzero(np.abs(counts) >= self.threshold)

    @classmethod
    def needs_total(cls, task: Task) -> bool:
        return task.parameters.min_count is None

    @classmethod
    def most_listed(cls, task: Task) -> int:
        share = Fraction(str(task.parameters.fraction or DEFAULT_FRACTION))
        return (
            min(task.size.mass, int(1 / share))
            if cls.needs_total(task)
            else int(task.size.mass // task.parameters.min_count)
        )

    @property
    def most_witnesses(self) -> int:
        return (self.task.size.mass if self.task.signed else self.total) // self.threshold

    def take(self, items: Ints, counts: Ints, emit: Emit) -> None:
        heavy = np.abs(counts) >= self.threshold
        self.listed_sum += int(heavy.sum())
        emit(items[heavy], counts[heavy])

    def conclude(self, proof: Checks, unlisted_sum: int) -> int:
        proof.require("hitters", unlisted_sum == 0, "an item that reaches the threshold is not listed")
        proof.details["threshold"] = self.threshold
        return self.listed_sum


RULES = Frequency, Distinct, MaxFrequency, Inclusion, HeavyHitters
