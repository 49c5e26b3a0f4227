"""The total count of the keys in an interval, which may be chosen after the stream."""

from typing import Any, Self

from pydantic import Field

from annotated.errors import InputError
from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.examples import item_example
from annotated.problems.options import Option
from annotated.streams import Labels
from annotated.streams.labels import integer_of
from annotated.streams.limits import shown


class Interval(Parameters):
    """The ids start..stop-1. A user gives `low` and `high`, which are labels and are both included."""

    late = ("low", "high")

    start: int = Field(default=0, ge=0)
    stop: int | None = Field(default=None, ge=0)
    """None until the interval is chosen."""

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {
            "low": Option("low", int | str, "The least key of the interval.", "A"),
            "high": Option("high", int | str, "The greatest key of the interval.", "B"),
        }

    @classmethod
    def option_names(cls) -> set[str]:
        return set(cls.late)

    @classmethod
    def from_options(cls, options: dict[str, Any], labels: Labels) -> Self:
        if not labels.numerical:
            raise InputError(
                f"range-sum compares keys as integers, and {shown(labels.names([labels.n - 1])[0])} is text; "
                "with --n, a key such as 007 is read as a number, and with --n 2^32 so is an IPv4 address"
            )
        if not options:
            return cls()
        low, high = (_bound(name, options[name]) if name in options else None for name in cls.late)
        if low is not None and high is not None and low > high:
            raise InputError("--low is above --high")
        return cls(
            start=0 if low is None else labels.rank(low),
            stop=labels.n if high is None else labels.rank(high + 1),
        )

    @property
    def chosen(self) -> bool:
        return self.stop is not None

    @property
    def ends(self) -> tuple[int, int]:
        return self.start, self.stop or 0


def _bound(name: str, value: object) -> int:
    bound = integer_of(value)
    if bound is None:
        raise InputError(f"--{name} must be an integer or an IPv4 address, not {shown(value)}")
    return bound


def _example(n: int, seed: int) -> Example:
    return item_example(1, low=n // 4, high=n // 2)(n, seed)


RANGE_SUM = Problem("range-sum", "the total count of the keys in an interval", ("items",), _example, Interval)
