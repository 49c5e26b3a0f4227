"""The problems on the counts of all items, each with its rule."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from annotated.errors import InputError
from annotated.fields.columns import Vector
from annotated.jit import Ints
from annotated.problems.base import Answer, Parameters, Problem, Unstored
from annotated.problems.examples import item_example
from annotated.problems.items.functions import Function, function_of, stored_form
from annotated.problems.items.rules import MAX_WEIGHT_BITS, AnswerRule, Checks, Emit
from annotated.problems.options import Option
from annotated.problems.task import Task
from annotated.streams.reading import Meaning, Reading

DEFAULT_FRACTION = 0.01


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
