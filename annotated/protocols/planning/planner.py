"""The planner: a pure function from facts and wishes to a plan."""

from contextlib import suppress
from dataclasses import replace

from annotated.errors import InputError
from annotated.protocols.core.plan import Plan, all_plans
from annotated.protocols.core.scheme import SettlingScheme
from annotated.protocols.planning.choice import choose
from annotated.protocols.planning.facts import UPDATES_PER_ID, Facts, UnknownError, Wishes
from annotated.protocols.planning.sketched import Sketched
from annotated.streams import Labels, Totals
from annotated.units import format_size

_SHORT_STREAM = 2**10
_USUAL_IDS = 2**16


def plan(facts: Facts | Sketched, wishes: Wishes) -> Plan:
    """It reads nothing. Where the choice depends on a fact that it lacks, it raises `UnknownError`."""
    if isinstance(facts, Sketched):
        return choose(facts.plans(), wishes)
    plans = possible_plans(facts, wishes)
    try:
        return choose(plans, wishes)
    except InputError as error:
        refusal = error
    if (wishes.rows, wishes.space) != (None, None) and any(map(facts.hashes, facts.schemes)):
        # With a label table, the same schemes have other shapes and smaller verifiers.
        plans += possible_plans(replace(facts, numbered=True), wishes)
        try:
            return _with_unwished_table(choose(plans, wishes), wishes)
        except InputError as error:
            refusal = error
    if all(each.obstacle(wishes.max_seconds) for each in plans):
        with suppress(InputError):  # a length that is a mere guess is no reason to refuse a stream
            return choose(possible_plans(_if_short(facts), wishes), wishes)
    raise refusal


def _with_unwished_table(chosen: Plan, wishes: Wishes) -> Plan:
    chosen.warning = (
        "only a sketch with a label table has that shape or size. The table takes "
        f"{format_size(chosen.scheme.task.label_bytes)} more{', and an update can bring no new label' * wishes.lasting}"
    )
    return chosen


def _if_short(facts: Facts) -> Facts:
    inputs = [each._replace(usual_length=_SHORT_STREAM) for each in facts.inputs]
    return replace(facts, inputs=inputs, surveyed=facts.surveyed and _if_short(facts.surveyed))


def possible_plans(facts: Facts, wishes: Wishes) -> list[Plan]:
    """A scheme that needs a table competes while that is small, and otherwise serves only if no other can."""
    hashing = list(filter(facts.hashes, facts.schemes))
    numbered = [scheme for scheme in facts.schemes if scheme not in hashing]
    competes = bool(numbered) and (not hashing or _table_competes(facts, wishes))
    plans: list[Plan] = []
    for scheme in hashing:
        with suppress(*[InputError] * bool(numbered)):
            plans += all_plans(facts.task(wishes, scheme), [scheme], wishes.prime)
    if numbered and (competes or all(each.obstacle(wishes.max_seconds) for each in plans)):
        with suppress(*[InputError] * bool(plans)):
            plans += all_plans(facts.task(wishes), numbered, wishes.prime)
    if possible := [each for each in plans if _reread(facts, each) is None]:
        return possible
    raise InputError(
        f"the scheme {plans[0].scheme.name} makes several passes, and {_reread(facts, plans[0])} can be "
        "read only once; give it a file"
    )


def _table_competes(facts: Facts, wishes: Wishes) -> bool:
    if wishes.rows is not None or wishes.lasting:
        return wishes.rows is not None
    # What a graph's replay holds depends on the number of labels.
    at_any_size = wishes.space is not None and "edges" in facts.question.problem.inputs
    if facts.table is not None:
        return at_any_size or facts.table.is_small
    if at_any_size or (not facts.table_is_large and all(each.repeatable for each in facts.inputs)):
        raise UnknownError("table" if at_any_size else "small table", for_all=True)
    return False


def _reread(facts: Facts, candidate: Plan) -> str | None:
    """The name of a one-shot input that the plan would read twice."""
    schedule = candidate.scheme.schedule
    twice = (facts.inputs[index] for index in schedule if schedule.count(index) > 1)
    return next((each.name for each in twice if not each.repeatable), None)


def wins_with(table: Labels, facts: Facts, wishes: Wishes) -> bool:
    """Whether a scheme that needs a table would be chosen, if this were the table."""
    return plan(replace(facts, table=table), wishes).scheme.task.names is None


def seldom_takes_a_table(facts: Facts, wishes: Wishes) -> bool:
    """Whether to hash the labels first, and look for a table only if what that pass shows is in its favour.

    That is so for a question on counts for which a table does not pay even on a usual stream of ids without gaps.
    """
    is_open = wishes == Wishes() and facts.table is None and all(each.repeatable for each in facts.inputs)
    settles = any(issubclass(scheme, SettlingScheme) for scheme in facts.schemes)
    if not (is_open and settles and any(map(facts.hashes, facts.schemes))):
        return False
    length = _USUAL_IDS * UPDATES_PER_ID
    usual = [each._replace(totals=Totals(length, length, 0, net=length)) for each in facts.inputs]
    return not wins_with(Labels(range(_USUAL_IDS)), replace(facts, inputs=usual), wishes)
