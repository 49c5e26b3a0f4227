"""How many round trips a conversation is to take."""

from collections.abc import Iterator, Mapping
from typing import Any

from annotated.errors import InputError
from annotated.fields.sumcheck.pace import PRICES, Pace
from annotated.protocols.core.plan import Plan

# Up to this price no message costs the prover much more than its variables would one by one.
_CHEAP_PRICE = 64
# By default the bill may grow by this share, or as it does at this price, if that saves so many round trips.
_SHARE, _LEAST_PRICE, _LEAST_SAVED = 1 / 5, 5, 4


def paces(plan: Plan, *, capped: bool, most_price: int = PRICES[-1]) -> Iterator[Plan]:
    """The plan with ever fewer round trips. A wider tree has a higher degree, for which the same points must do."""
    yield plan
    fewest = plan.costs.most_rounds + 1 if capped else plan.costs.rounds
    for price in (price for price in PRICES if price <= most_price and plan.scheme.interactive):
        faster = plan.at(Pace(price, capped))
        if faster.costs.rounds < fewest and faster.lanes == plan.lanes:
            fewest = faster.costs.rounds
            yield faster


def paced(plan: Plan, rounds: int | None = None, arrays: Mapping[str, Any] | None = None) -> Plan:
    """The shortest proof within so many round trips, given the secret's arrays. By default, as few as cost little."""
    plan = plan.at(Pace())
    if rounds is None:
        cheap, most = paces(plan, capped=False, most_price=_CHEAP_PRICE), (1 + _SHARE) * plan.bill
        *_, best = (own for own in cheap if own.bill <= most or own.pace.price <= _LEAST_PRICE)
        return best if best.costs.rounds + _LEAST_SAVED <= plan.costs.rounds else plan
    if not plan.scheme.interactive or plan.costs.most_rounds <= rounds:
        return plan  # in a form that a server of any release knows
    least = plan.costs.most_rounds
    for own in (own for own in paces(plan, capped=True) if own.pace.price):
        least = min(least, own.costs.rounds + plan.scheme.unforeseen_trips(arrays or {}, own.pace))
        if least <= rounds:
            return own
    raise InputError(f"--rounds: this question takes at least {least} round trips")
