"""How much of the proof a round trip is worth.

Every choice between a longer message and a further round trip follows from one number, the price of a round trip in
field elements, which the query states. Each step takes the form with the least elements + price · trips, so no other
choice of forms has as few round trips in a shorter proof. The price 0 stands for one variable in each round.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

PRICES = tuple(sorted({int(2 ** (step / 2)) for step in range(4, 41)}))
"""Those that a client tries."""
MOST_ELEMENTS = 1 << 13
"""Of a message with several variables."""


class Traffic(NamedTuple):
    elements: int
    """What the prover sends in each lane."""
    trips: int
    degree: int = 0
    """Over p, it bounds the chance that a false claim gets through."""

    def cost(self, price: int) -> int:
        return self.elements + price * self.trips


Priced: TypeAlias = Callable[[int], Traffic]


def in_turn(*parts: Traffic) -> Traffic:
    return Traffic(*map(sum, zip(Traffic(0, 0), *parts, strict=True)))


class Pace(NamedTuple):
    price: int = 0
    capped: bool = False
    """Whether the round trips that were planned are a promise."""

    @property
    def highest(self) -> int:
        return PRICES[-1] if self.capped else self.price

    def price_for(self, actual: Priced, planned: Priced) -> int:
        """For a step whose size the query could only foresee. Under a cap, the least that keeps to the plan."""
        if not self.capped:
            return self.price
        trips = planned(self.price).trips
        return next((price for price in PRICES if actual(price).trips <= trips), self.highest)


@cache
def _within_a_byte(variables: int, degree: int, price: int) -> tuple[int, ...]:
    even = [tuple((variables + i) // count for i in range(count)) for count in range(variables, 0, -1)]
    fitting = [own for own in even if own[-1] == 1 or (degree + 1) ** own[-1] <= MOST_ELEMENTS]
    return min(fitting, key=lambda own: sum((degree + 1) ** count - 1 + price for count in own))


def message_widths(variables: int, degree: int, price: int) -> list[int]:
    """The variables of each message. None runs past a multiple of 8, since provers take keys by bytes."""
    lengths = (min(8, variables - start) for start in range(0, variables, 8))
    return [count for length in lengths for count in _within_a_byte(length, degree, price)]


@cache
def rounds_traffic(variables: int, degree: int, price: int) -> Traffic:
    widths = message_widths(variables, degree, price)
    return Traffic(sum((degree + 1) ** count - 1 for count in widths), len(widths), variables * degree)
