"""The client's bill, the proof and all that it keeps, against keeping the data."""

from collections.abc import Iterable
from dataclasses import replace

from annotated.errors import InputError
from annotated.problems.task import Task
from annotated.protocols import Picked, Takes, schemes
from annotated.protocols.core.name_summary import most_labels, planned_summary
from annotated.protocols.core.plan import Plan, all_plans
from annotated.protocols.core.settling import SettlingScheme
from annotated.streams import Kind
from annotated.transcripts import Size

# No scheme's query and secret come to less.
_LEAST_BILL = 2048


def stored_bytes(task: Task, kind: Kind, size: Size) -> int:
    """What it takes to keep an input of ids: a packed list of updates or, if smaller, a table of counts."""
    return -(-_stored_bits(task, kind, size) // 8)


def _stored_bits(task: Task, kind: str, size: Size) -> int:
    keys = task.n if kind != "edges" else task.n**2 if task.directed else task.n * (task.n + 1) // 2
    weight = size.max_weight.bit_length()
    delta = 1 + (size.mass // max(size.updates, 1)).bit_length() if size.deletions else 0
    listed = size.updates * (max(keys - 1, 1).bit_length() + weight + delta)
    if kind == "sets":  # a bit to end a set, and a bit for the side of a pair
        return listed + 2 * size.updates
    is_flag = kind == "edges" and not (task.multigraph or size.deletions)
    return min(listed, keys * (max(weight, 1) if is_flag else weight + size.mass.bit_length()))


def cheaper_scheme(used: Plan, label_bytes: int, limit: int) -> str | None:
    """The scheme with the least predicted bill for the same question, if that is below `limit` bytes."""
    if limit < _LEAST_BILL:
        return None
    bills = ((plan.bill, plan.scheme.name) for plan in _other_plans(used, label_bytes) if not plan.obstacle())
    bill, name = min(bills, default=(limit, None))
    return name if bill < limit else None


def _other_plans(used: Plan, label_bytes: int) -> Iterable[Plan]:
    task = replace(used.scheme.task, questions=1, version=2)
    numbered = named = task
    if names := task.names:
        numbered = replace(
            task, names=None, n=max(1, names.estimate), label_bytes=names.estimate * (16 + names.mean_bytes)
        )
    elif label_bytes:
        names = planned_summary(task.security, {}, task.n)
        facts = {
            "mentions": 2 * sum(size.mass for size in task.sizes),
            "longest": 32,
            "mean_bytes": max(0, label_bytes // max(1, task.n) - 16),
        }
        names = names.model_copy(update=facts)
        numbered, named = (
            replace(task, label_bytes=label_bytes),
            replace(task, names=names, n=most_labels(names)),
        )
    for scheme in schemes(task.problem.name):
        # Such a scheme needs a promise, or more passes.
        unasked = scheme.picked is Picked.ON_REQUEST and not scheme.interactive
        if scheme.name != used.scheme.name and not unasked and not issubclass(scheme, SettlingScheme):
            try:
                yield from all_plans(named if Takes.NAMES in scheme.takes else numbered, [scheme])
            except InputError:
                continue
