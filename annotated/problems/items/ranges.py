"""The total count of the keys in an interval, which may be chosen after the stream."""

from datetime import date
from typing import Any, Self

from pydantic import Field

from annotated.errors import InputError
from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.examples import item_example
from annotated.problems.options import Option
from annotated.streams import Labels
from annotated.streams.column import encoded
from annotated.streams.labels.table import UNLISTED, integer_of
from annotated.streams.limits import shown
from annotated.transcripts.headers import NameSummary
from annotated.values.instants import EPOCH, UNORDERED, period_of

_INSTANTS, _ALL_KEYS = EPOCH << 64, 2**128


def require_numerical(problem: str, labels: Labels) -> None:
    if not labels.numerical:
        raise InputError(
            f"{problem} compares its keys, and {shown(labels.names([labels.n - 1])[0])} {UNORDERED}"
        )


def unfit_for_order(names: NameSummary) -> str | None:
    if "texts" in names.kinds or len(names.kinds) > 1:
        return "compares keys, so all must be integers of up to 64 bits, or all ISO dates and times"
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
            "low": Option(
                "low", int | str, "The least key of the interval: an integer, a date or a time.", "A"
            ),
            "high": Option(
                "high", int | str, "The greatest key of the interval. A date includes its whole day.", "B"
            ),
        }

    @classmethod
    def option_names(cls) -> set[str]:
        return set(cls.late)

    @classmethod
    def from_options(cls, options: dict[str, Any], labels: Labels) -> Self:
        require_numerical("range-sum", labels)
        if not options:
            return cls()
        if labels is UNLISTED:
            return cls._of_keys(options)
        low, high = (_bound(name, options[name]) if name in options else None for name in cls.late)
        if low is not None and high is not None and low > high:
            raise InputError("--low is above --high")
        return cls(
            start=0 if low is None else labels.rank(low),
            stop=labels.n if high is None else labels.rank(high + 1),
        )

    @classmethod
    def _of_keys(cls, options: dict[str, Any]) -> Self:
        """Without a table the ids are keys: that of an integer is 2^64 more, and those of instants come later."""
        ends = {name: _keys_of(name, value) for name, value in options.items()}
        if len({start >= _INSTANTS for start, _ in ends.values()}) > 1:
            raise InputError("--low and --high must both be integers, or both dates or times")
        if len(ends) > 1 and ends["low"][0] >= ends["high"][1]:
            raise InputError("--low is above --high")
        return cls(start=ends.get("low", (0, 0))[0], stop=ends.get("high", (0, _ALL_KEYS))[1])

    def unfit_for(self, names: NameSummary) -> str | None:
        """Why the interval cannot be compared with these labels, if it cannot."""
        asked = {"instants" if end >= _INSTANTS else "integers" for end in self.ends if 0 < end < _ALL_KEYS}
        if not self.start <= self.ends[1] <= _ALL_KEYS:
            return "needs an interval within the keys"
        if asked and names.kinds and asked != set(names.kinds):
            kind = "integers" if "integers" in names.kinds else "dates or times"
            return f"needs {kind} for --low and --high, as the keys are"
        return None

    @property
    def chosen(self) -> bool:
        return self.stop is not None

    @property
    def ends(self) -> tuple[int, int]:
        return self.start, self.stop or 0


def _keys_of(name: str, value: object) -> tuple[int, int]:
    """The first key that a bound stands for, and the one after the last. A date stands for its whole day."""
    if period := period_of(encoded(value.isoformat() if isinstance(value, date) else value)):
        return period
    key = min(max(_bound(name, value), -(2**63) - 1), 2**64) + 2**64
    return key, key + 1


def _bound(name: str, value: object) -> int:
    bound = integer_of(value)
    if bound is None:
        raise InputError(
            f"--{name} must be an integer, an IPv4 address or, without --n, an ISO date or time, not {shown(value)}"
        )
    return bound


def _example(n: int, seed: int) -> Example:
    return item_example(1, low=n // 4, high=n // 2)(n, seed)


RANGE_SUM = Problem(
    "range-sum", "the total count of the keys in an interval", ("items",), _example, Interval, ordered=True
)
