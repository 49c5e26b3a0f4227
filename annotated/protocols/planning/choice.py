"""Which of some plans is best."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from annotated.errors import InputError
from annotated.protocols import Picked, Takes, schemes
from annotated.protocols.core.name_summary import most_labels, planned_summary
from annotated.protocols.core.plan import REASONABLE_SECONDS, Plan, all_plans
from annotated.protocols.core.scheme import SettlingScheme
from annotated.protocols.planning.facts import Wishes
from annotated.units import format_size

# A verifier is small if it takes at most this much in all, or for each update.
_ALWAYS_SMALL, _BYTES_PER_UPDATE = 2**14, 2
_DETOUR = 4
# No scheme's query and secret come to less.
_LEAST_BILL = 2048


def choose(plans: Sequence[Plan], wishes: Wishes) -> Plan:
    """With a cap on space, the shortest proof under it; otherwise the best balance that is quick to prove."""
    usual = [plan for plan in plans if plan.scheme.picked is not Picked.AS_LAST_RESORT]
    if 0 < len(usual) < len(plans):
        with suppress(InputError):
            return choose(usual, wishes)
    reachable = [plan for plan in plans if plan.obstacle(wishes.max_seconds) is None]
    if not reachable:
        nearest = min(plans, key=lambda plan: (plan.field_obstacle() is not None, plan.seconds))
        raise InputError(
            f"no shape is within reach. The quickest is {nearest}, but {nearest.obstacle(wishes.max_seconds)}"
        )
    allowed = _with_rows(plans, reachable, wishes)
    if wishes.space is None:
        quick = [plan for plan in allowed if plan.seconds <= REASONABLE_SECONDS]
        if not quick:
            fastest = min(plan.seconds for plan in allowed)
            quick = [plan for plan in allowed if plan.seconds <= 2 * fastest]
        return _best_balance(quick)
    fitting = [plan for plan in allowed if plan.vcost <= wishes.space]
    if not fitting:
        raise InputError(_no_room(plans, allowed, wishes.space, wishes.max_seconds))
    return min(fitting, key=lambda plan: (plan.hcost, plan.seconds))


def _best_balance(plans: list[Plan]) -> Plan:
    """The least bill; but a verifier as large as the input is worth a longer proof to avoid."""
    least = min(plan.bill for plan in plans)
    room = max(_ALWAYS_SMALL, _BYTES_PER_UPDATE * sum(size.updates for size in plans[0].scheme.task.sizes))
    small = [plan for plan in plans if plan.kept <= room and plan.bill <= _DETOUR * least]
    return min(small or plans, key=lambda plan: (plan.bill, plan.seconds))


def _with_rows(plans: Sequence[Plan], reachable: list[Plan], wishes: Wishes) -> list[Plan]:
    allowed = [plan for plan in reachable if wishes.rows in (None, plan.scheme.grid.t)]
    if allowed:
        return allowed
    asked = [plan for plan in plans if plan.scheme.grid.t == wishes.rows]
    why: str | None = "there is no such shape"
    if asked:
        why = min(asked, key=lambda plan: plan.seconds).obstacle(wishes.max_seconds)
    choices = ", ".join(map(str, sorted({plan.scheme.grid.t for plan in reachable})))
    raise InputError(f"--rows {wishes.rows} will not do: {why}. These would: {choices}")


def _no_room(plans: Sequence[Plan], allowed: list[Plan], space: int, max_seconds: float) -> str:
    smallest = min(allowed, key=lambda plan: plan.vcost)
    message = (
        f"nothing within reach fits in {format_size(space)}. --space {smallest.vcost} would do: {smallest}"
    )
    small = (plan for plan in plans if not plan.field_obstacle() and plan.vcost <= space)
    blocked = [plan for plan in small if plan.obstacle(max_seconds)]
    if blocked:
        nearest = min(blocked, key=lambda plan: plan.seconds)
        message += f". {nearest} would fit, but {nearest.obstacle(max_seconds)}"
    return message


def cheaper_scheme(used: Plan, label_bytes: int, limit: int) -> str | None:
    """The scheme with the least predicted bill for the same question, if that is below `limit` bytes."""
    if limit < _LEAST_BILL:
        return None
    numbered = named = task = replace(used.scheme.task, questions=1, version=2)
    if names := task.names:
        numbered = replace(
            task, names=None, n=max(1, names.estimate), label_bytes=names.estimate * (16 + names.mean_bytes)
        )
    elif label_bytes:
        mentions, mean = 2 * sum(size.mass for size in task.sizes), max(0, label_bytes // max(1, task.n) - 16)
        facts = {"mentions": mentions, "longest": 32, "mean_bytes": mean}
        names = planned_summary(task.security, {}, task.n).model_copy(update=facts)
        numbered = replace(task, label_bytes=label_bytes)
        named = replace(task, names=names, n=most_labels(names))
    plans: list[Plan] = []
    for scheme in schemes(task.problem.name):
        # Such a scheme needs a promise, or more passes.
        unasked = scheme.picked is Picked.ON_REQUEST and not scheme.interactive
        if scheme.name != used.scheme.name and not unasked and not issubclass(scheme, SettlingScheme):
            with suppress(InputError):
                plans += all_plans(named if Takes.NAMES in scheme.takes else numbered, [scheme])
    bills = ((plan.bill, plan.scheme.name) for plan in plans if plan.bill < limit and not plan.obstacle())
    return min(bills, default=(limit, None))[1]
