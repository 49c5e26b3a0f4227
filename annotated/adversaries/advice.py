"""What to tell the author of a scheme that does not conform."""

from typing import Any

from annotated.protocols.core.plan import Plan
from annotated.transcripts import Table
from annotated.transcripts.proof import FORMAT_CHECKS


def wrong(check: str | None, plan: Plan) -> str:
    """Why the honest prover's result may be false, or be rejected by this check."""
    if check is None:
        return ", which the judge calls false: see whether the prover, the judge or the `span` in costs() is wrong"
    if check in FORMAT_CHECKS:
        return ": the prover must send what the verifier reads, in its order, and with the bounds and degrees stated"
    if any(sent.form.name == check and not isinstance(sent.form, Table) for sent in plan.costs.sent):
        return (
            f": either the degree of {check!r} is stated too low, or the two parties sum different things. "
            "`annotated explain` shows both sides"
        )
    return ": `annotated explain` shows both sides of that check"


def miscounted(form: Any, count: int, expected: int, most: int) -> str:
    stated = f"{'exactly' if expected == most else 'at most'} {most}"
    if isinstance(form, Table):
        return (
            f"the list {form.name!r} had {count} records, and costs() say {stated}: if its length varies, write "
            "`Costs.of_records(table, expected, most)` with `expected` below `most`"
        )
    return (
        f"the polynomial {form.name!r} was sent {count} times, and costs() say {stated}: send it in every proof, "
        "even where it counts nothing, or write `Costs.of_polynomial(form, expected, most)`"
    )


def idle_check(name: str, plan: Plan) -> str:
    opening = f"No cheat is stopped by the check {name!r} alone, so nothing shows that it works."
    if name in inherited_checks(plan):
        return (
            f"{opening} It belongs to the step of `GraphScheme` that removes repeated edges. Add a case in which "
            "two edges repeat, one of them four times, or call `check_scheme`, which needs none."
        )
    if any(sent.form.name == name and not isinstance(sent.form, Table) for sent in plan.costs.sent):
        return (
            f"{opening} Send that polynomial with the `total=` that the verifier insists on, and write a @lie "
            "whose witness makes the total wrong."
        )
    return (
        f"{opening} Write a @lie({plan.scheme.prover.__name__}) whose witness breaks this check and no other, "
        "or take the check out if none can."
    )


def inherited_checks(plan: Plan) -> set[str]:
    """Those of the simple-graph step, which a graph scheme has without writing them."""
    support = getattr(plan.scheme, "support", None)
    return set(dict(support.costs().checks)) if support else set()
