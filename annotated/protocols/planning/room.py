"""The primes and points that a sketch needs for all that may be asked of it, and what it still cannot answer."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import filterfalse

from annotated.errors import InputError
from annotated.problems.base import Parameters
from annotated.problems.graphs.triangles import TRIANGLES
from annotated.protocols import Takes, Task, find_problem, schemes
from annotated.protocols.core.plan import Plan
from annotated.protocols.general.schemes import OpenScheme
from annotated.protocols.interactive.vertex_lists.paths import MOST_UNITS
from annotated.protocols.planning.facts import ASSUMED_MASS, Facts, UnknownError, Wishes, with_weights
from annotated.protocols.planning.sketched import Sketched
from annotated.streams.labels.table import UNLISTED
from annotated.streams.limits import AMOUNT_BOUND, MAX_PLACES
from annotated.streams.weights import WeightRange
from annotated.transcripts import Size

# With more rows, a polynomial in two variables is beyond the limit on proofs.
_MOST_ROWS = 2**13
# To add up the deltas of so many records beforehand takes no time to speak of.
_FEW_RECORDS = 2**18


@cache
def _usual_parameters(name: str) -> Parameters:
    problem = find_problem(name)
    own = problem.parameters.option_names() - set(problem.parameters.late)
    options = {key: value for key, value in problem.example(8, 0).options.items() if key in own}
    return problem.parameters.from_options(options, UNLISTED)


def _questions(sketch: Sketched) -> Iterator[Sketched]:
    """All that the sketch is for. Vertex sets are taken to have each vertex once."""
    held, task = sketch.held, sketch.task
    if not isinstance(held, OpenScheme):
        yield sketch
        return
    for problem in {kind.problem.name: kind.problem for kind in schemes()}.values():
        directed = task.directed if problem.directed is None else problem.directed
        question = sketch._replace(task=replace(task, problem=problem, directed=directed, questions=1))
        takes_these = problem.inputs in (task.problem.inputs, (*task.problem.inputs, "sets"))
        if not (takes_these and question.schemes()):
            continue
        sets = [Size(updates=task.n, mass=task.n) for _ in problem.inputs[1:]]
        chosen = dict.fromkeys(problem.parameters.vertices, "0")
        asked = replace(
            question.task,
            sizes=(task.size if problem.weighted else with_weights(task.size, WeightRange()), *sets),
            parameters=_usual_parameters(problem.name),
            names=task.names and task.names.model_copy(update={"chosen": chosen}),
        )
        yield sketch._replace(task=asked)
        if (sets or problem is TRIANGLES) and not task.multigraph:
            yield sketch._replace(task=replace(asked, multigraph=True))


def _hardest(planned: Plan, task: Task, primes: tuple[int, ...]) -> Iterator[Plan]:
    """For each question and scheme, the shape with the most rows, whose checks have the highest degree."""
    for question in _questions(Sketched(planned.scheme, primes, task)):
        for kind in question.schemes():
            shapes = [] if kind.refusal(question.task) else question.shapes(kind)
            for shape in [shape for shape in shapes if shape["t"] <= _MOST_ROWS][-1:] or shapes[:1]:
                yield Plan(kind.at(question.task, shape), primes)


def _widest(planned: Plan) -> Task:
    """The task if all that was guessed, or left open, turns out for the worst."""
    held, sizes = planned.scheme, []
    for size in held.task.sizes:
        if held.problem.weighted and Takes.ANY_WEIGHTS in held.takes:
            bound = MOST_UNITS if held.interactive else AMOUNT_BOUND
            size = with_weights(size, WeightRange(bound - 1, MAX_PLACES, has_zero=True))
        updates = max(size.updates, min(size.mass, ASSUMED_MASS))
        deletions = size.deletions or held.problem.general
        sizes.append(size.model_copy(update={"updates": updates, "deletions": deletions}))
    return replace(held.task, sizes=tuple(sizes))


def _foreseen_mass(planned: Plan, facts: Facts, wishes: Wishes) -> int:
    """A further prime makes sketching several times slower, so a mass that is only possible does not get one."""
    task, (extent,) = planned.scheme.task, (facts.surveyed or facts).inputs
    if extent.totals is not None or wishes.max_updates is not None:
        return max(extent.totals.mass if extent.totals else 0, wishes.max_updates or 0)
    if extent.has_deltas and extent.repeatable and 0 < (extent.max_records or 0) <= _FEW_RECORDS:
        raise UnknownError("totals")
    return (task.size.mass if extent.has_deltas else extent.max_records or task.size.mass) * task.multigraph


def lanes_with_room(planned: Plan, facts: Facts, wishes: Wishes) -> tuple[int, ...]:
    """Those of the plan, and any more that its questions may turn out to need, unless --space forbids them."""
    task, primes = planned.scheme.task, planned.primes
    is_general_graph = task.problem.general and "edges" in task.problem.inputs
    if is_general_graph and (mass := _foreseen_mass(planned, facts, wishes)):
        size = task.size.model_copy(update={"mass": mass, "updates": min(mass, task.size.updates)})
        for each in _hardest(planned, replace(task, sizes=(size,)), primes):
            primes = max(primes, each.primes, key=len)
    points = Counter(Plan(planned.scheme, primes, planned.costs).lanes)
    for each in _hardest(planned, _widest(planned), primes) if task.security else ():
        points |= Counter(each.lanes)
    lanes = tuple(prime for prime in primes for _ in range(points[prime]))
    return lanes if wishes.space is None or planned.costs.vcost(len(lanes)) <= wishes.space else planned.lanes


def _is_plainly_answered(question: Sketched) -> bool:
    """Whether the middle shape of some scheme will do, which spares pricing all the others."""
    for kind in () if question.misread else question.schemes():
        if shapes := not kind.refusal(question.task) and question.shapes(kind):
            plan = Plan(kind.at(question.task, shapes[len(shapes) // 2]), question.lanes[:1])
            if plan.is_served_by(question.lanes) and not plan.obstacle(math.inf):
                return True
    return False


def unanswerable(sketch: Sketched) -> dict[str, list[Sketched]]:
    """The questions that a general sketch is for and cannot answer, by the reason."""
    found = defaultdict(list)
    for question in filterfalse(_is_plainly_answered, _questions(sketch)):
        try:
            reasons = [plan.obstacle(math.inf) for plan in question.plans()]
        except InputError as error:
            reasons = [str(error)]
        if all(reasons):
            found[str(reasons[0])].append(question)
    return found
