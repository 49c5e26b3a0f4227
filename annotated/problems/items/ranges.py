"""The total count of the keys in an interval, which may be chosen after the stream."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple, Self

from pydantic import Field

from annotated.errors import InputError
from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.examples import item_example
from annotated.problems.options import Option
from annotated.streams import Labels, Reading
from annotated.streams.labels.table import UNLISTED, integer_of
from annotated.streams.limits import shown
from annotated.streams.reading import Meaning
from annotated.transcripts.headers import NameSummary
from annotated.values.ordering import UNORDERED, Kind, decimal_key, instant_key, kind_of_key
from annotated.values.single import read_span
from annotated.values.spelling import number_in, tidied

_ALL_KEYS = 2**128
_COUNTED = "a first sketch reads numbers as times with --time-format epoch or --time-format serial"
_BOUND = int | float | str


def require_numerical(problem: str, labels: Labels) -> None:
    if not labels.numerical:
        raise InputError(
            f"{problem} compares its keys, and {shown(labels.names([labels.n - 1])[0])} {UNORDERED}"
        )


def unfit_for_order(names: NameSummary) -> str | None:
    if "texts" in names.kinds or len(names.kinds) > 1:
        return (
            "compares keys, so all must be integers of up to 64 bits, all decimals, or all dates and times; "
            "a first sketch takes --type number or --type time"
        )
    return None


class Interval(Parameters):
    """The ids start..stop-1. A user gives `low` and `high`, which are labels and are both included."""

    late = ("low", "high")

    start: int = Field(default=0, ge=0)
    stop: int | None = Field(default=None, ge=0)
    """None until the interval is chosen."""

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {
            "low": Option("low", _BOUND, "The least key of the interval: a number, a date or a time.", "A"),
            "high": Option(
                "high", _BOUND, "The greatest key of the interval. A year, month or day counts whole.", "B"
            ),
        }

    @classmethod
    def as_read(cls, options: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
        return {name: _span(name, value, reading) for name, value in options.items()}

    @classmethod
    def from_options(cls, options: dict[str, Any], labels: Labels) -> Self:
        require_numerical("range-sum", labels)
        if not options:
            return cls()
        spans = cls.as_read(options, Reading())
        low, high = spans.get("low"), spans.get("high")
        if low and high and low.kind != high.kind:
            raise InputError("--low and --high must both be integers or decimals, or both dates or times")
        if low and high and low.least > high.most:
            raise InputError("--low is above --high")
        if labels is UNLISTED:
            return cls(start=low.keys[0] if low else 0, stop=high.keys[1] if high else _ALL_KEYS)
        for name in (name for name, span in spans.items() if span.kind != "integers"):
            raise InputError(f"--{name} must be an integer or an IPv4 address, as the ids are; {_COUNTED}")
        return cls(
            start=labels.rank(ceil(low.least)) if low else 0,
            stop=labels.rank(floor(high.most) + 1) if high else labels.n,
        )

    def unfit_for(self, names: NameSummary) -> str | None:
        """Why the interval cannot be compared with these labels, if it cannot."""
        asked = {kind_of_key(end) for end in self.ends if 0 < end < _ALL_KEYS}
        if not self.start <= self.ends[1] <= _ALL_KEYS:
            return "needs an interval within the keys"
        if asked and names.kinds and asked != set(names.kinds):
            kind = "dates or times" if "instants" in names.kinds else names.kinds[0]
            return f"needs {kind} for --low and --high, as the keys are" + f"; {_COUNTED}" * (
                "instants" in asked
            )
        return None

    @property
    def chosen(self) -> bool:
        return self.stop is not None

    @property
    def ends(self) -> tuple[int, int]:
        return self.start, self.stop or 0


class _Span(NamedTuple):
    """The values that a bound stands for: a number, or the nanoseconds of a year, a day or less."""

    kind: Kind
    least: Fraction
    most: Fraction

    @property
    def keys(self) -> tuple[int, int]:
        """The first, and the one after the last. That of an integer is 2^64 more than the integer."""
        if self.kind == "instants":
            return instant_key(int(self.least)), instant_key(int(self.most) + 1)
        if self.kind == "decimals":
            return decimal_key(self.least, above=False), decimal_key(self.most, above=True)
        first, after = (
            min(max(end, -(2**63) - 1), 2**64) + 2**64 for end in (ceil(self.least), floor(self.most) + 1)
        )
        return first, after


def _span(name: str, value: object, reading: Reading) -> _Span:
    if isinstance(value, _Span):
        return value
    meaning = reading.meaning or Meaning()
    column = meaning.label(0)
    number: int | Decimal | None = None
    if meaning.order != "time":
        mark = (column.decimal_mark if isinstance(value, str) else None) or "point"
        number = None if meaning.order else integer_of(value)
        number = number_in(tidied(str(value)).strip(), mark) if number is None else number
    if number is not None:
        return _Span("decimals" if meaning.order else "integers", Fraction(number), Fraction(number))
    try:
        first, after = read_span(value, column, reading.zone)
    except InputError as fault:
        wanted = (
            "a date or a time"
            if meaning.order == "time"
            else "an integer, a decimal, an IPv4 address or a time"
        )
        raise InputError(f"--{name} must be {wanted}: {fault}") from None
    return _Span("instants", Fraction(first), Fraction(after - 1))


def _example(n: int, seed: int) -> Example:
    return item_example(1, low=n // 4, high=n // 2)(n, seed)


RANGE_SUM = Problem(
    "range-sum",
    "the total count of the keys in an interval",
    ("items",),
    _example,
    Interval,
    ordered=True,
    degree=1,
)
