"""The cost experiment: hcost against vcost, over the shapes of a problem's schemes."""

import math
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any, Unpack

from annotated import progress
from annotated.adversaries.instances import MAX_SIZE, checked_size, instance, on_graph
from annotated.api.jobs import job_for
from annotated.api.keywords import TradeoffOptions
from annotated.api.options import checked_rounds
from annotated.api.run import run
from annotated.api.sketching.job import Job
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.estimators import baseline
from annotated.experiments import plots
from annotated.experiments.points import Point, point_of
from annotated.experiments.reports.costs import Tradeoff
from annotated.fields.ntt import power_of_two
from annotated.problems.examples import AVERAGE_DEGREE, DENSITY
from annotated.protocols import Example, Picked, Scheme, Task, find_problem, find_scheme, schemes
from annotated.protocols.core.plan import Plan, all_plans
from annotated.protocols.planning.pacing import paces

# A point whose proof is predicted to take longer is not run, unless `max_seconds` says otherwise.
POINT_SECONDS = 1.0
# The problems to which INDEX on n or on n² bits reduces. A spanning forest settles `components` in n words.
_LINEAR = (
    "moment inner-product intersection subset inclusion distinct max-frequency heavy-hitters frequency "
    "range-sum components"
)
_QUADRATIC = (
    "triangles subgraphs rooted-triangles induced-edges cross-edges independent-set matching mis toposort "
    "acyclic sssp st-path conflicts"
)
_POWERS = dict.fromkeys(_LINEAR.split(), 1) | dict.fromkeys(_QUADRATIC.split(), 2)
_USUAL_EDGES = 1 << 22
_POINT_OPTIONS = ("space", "rows", "max_seconds")


@taking(TradeoffOptions)
@progress.in_notebook()
def tradeoff(
    problem: str,
    *sources: Any,
    scheme: str | Sequence[str] | None = None,
    plot: plots.Plot = None,
    width: float = plots.WIDTH,
    density: float | None = None,
    **options: Unpack[TradeoffOptions],
) -> Tradeoff:
    """Run one or several schemes, by default the planner's and the interactive one, at each of their shapes.

    By default the problem's estimator, if it has one, is the last point.
    Without sources the input is generated, with size `n` and, for a graph, this `density`. `max_seconds` limits each
    point, and `space` and `rows` pick among the points. `plot` is matplotlib axes, or a path for `width` inches.
    With `rounds`, the points are the interactive scheme's at each number of round trips up to that, and the plot
    shows the proof's length against them.

    >>> report = tradeoff("moment", n=8, scheme="sumcheck")
    >>> [(point.shape["t"], point.vcost_bytes) for point in report.points]
    [(1, 336), (2, 312), (4, 280), (8, 272)]
    """
    size = 256 if on_graph(find_problem(problem)) else 1 << 16
    is_own = "rounds" in find_problem(problem).parameters.option_names()
    rounds = None if is_own else checked_rounds(options.pop("rounds", None))
    chosen, skipped = chosen_schemes(problem, scheme or (rounds and "interactive") or None)
    groups: dict[str, list[type[Scheme]]] = {}
    for kind in chosen:
        groups.setdefault(repr(dict(kind.reading)), []).append(kind)
    if len(groups) > 1 and any(map(_comes_once, sources)):
        raise InputError(
            "these schemes read the input in different ways, so it must be a file and not a pipe"
        )
    points: list[Point] = []
    with (
        plots.axes_at(plot, sources, width) as axes,
        generating(problem, density, sources, options.get("n") or size),
    ):
        for group in groups.values():
            with loaded_job(group, sources, options, size) as job:
                task = job.task()
                kept = job.compressed_bytes()
                for kind in group:
                    plans = possible_plans(job, kind)
                    if rounds and not isinstance(plans, str):
                        plans = _at_each_pace(plans, rounds)
                    if isinstance(plans, str):
                        skipped[kind.name] = plans
                    else:
                        points.extend(point_of(job, plan) for plan in plans)
        if not points:
            raise nothing_to_run(skipped)
        points = [
            replace(p, shape=p.shape | {"rounds": p.rounds}) if rounds else p for p in with_front(points)
        ]
        if scheme is None and not rounds and not any(map(_comes_once, sources)):
            unaided = estimator_point(
                problem, instance(find_problem(problem), sources, options, size), task.n
            )
            if isinstance(unaided, str):
                skipped["estimate"] = unaided
            elif unaided:
                points.append(unaided)
        updates = sum(size.updates for size in task.sizes)
        name = " and ".join(dict.fromkeys(os.path.basename(data.name) for data in job.load()))
        baselines = kept, lower_bound_power(task)
        report = Tradeoff(problem, task.n, updates, job.options.seed, *baselines, points, skipped, name)
        if axes is not None:
            (plots.draw_round_trips if rounds else plots.draw_tradeoff)(axes[0], report)
    return report


@contextmanager
def generating(problem: str, density: float | None, sources: Sequence[Any], n: int) -> Iterator[None]:
    """By default a graph is dense, as the thesis's schemes need to beat a replay, unless it is then too large."""
    if sources or not on_graph(find_problem(problem)):
        if density is not None:
            raise InputError("--density is for a generated graph")
        yield
        return
    pairs = math.comb(checked_size(n), 2)
    if density is None:
        density = min(0.5, _USUAL_EDGES / pairs) if AVERAGE_DEGREE * n < _USUAL_EDGES else 0
    if not (
        isinstance(density, int | float)
        and 0 <= density <= 1
        and density * pairs <= MAX_SIZE * AVERAGE_DEGREE / 2
    ):
        raise InputError("--density must be from 0 to 1, and give at most 2^26 edges")
    token = DENSITY.set(density)
    try:
        yield
    finally:
        DENSITY.reset(token)


def _at_each_pace(plans: list[Plan], rounds: int) -> list[Plan] | str:
    every = (own for plan in plans if plan.scheme.interactive for own in paces(plan, capped=False))
    return [own for own in every if own.costs.rounds <= rounds] or "has no conversation within --rounds"


@contextmanager
def loaded_job(
    group: list[type[Scheme]], sources: Sequence[Any], options: Mapping[str, Any], size: int
) -> Iterator[Job]:
    """The input, read once for several schemes that read it in the same way."""
    problem = group[0].problem
    example = instance(problem, sources, {**options} | {"scheme": group[0].name}, size)
    with job_for(problem.name, example.sources, {"max_seconds": POINT_SECONDS} | example.options) as job:
        job.schemes = group
        job.load()
        yield job


def chosen_schemes(
    problem: str, names: str | Sequence[str] | None
) -> tuple[list[type[Scheme]], dict[str, str]]:
    """The schemes to run, and a reason for each that the default leaves out."""
    if names:
        listed = [names] if isinstance(names, str) else names
        return [find_scheme(problem, name) for name in dict.fromkeys(listed)], {}
    known = schemes(problem)
    usual = [
        scheme for scheme in known if scheme.interactive or scheme.picked is not Picked.ON_REQUEST
    ] or known[:1]
    return usual, {
        scheme.name: "runs only when named with --scheme" for scheme in known if scheme not in usual
    }


def possible_plans(job: Job, scheme: type[Scheme]) -> list[Plan] | str:
    """The scheme's shapes that the field can carry and the options allow, or why there is none."""
    task, wishes = job.task(scheme), job.wishes
    if reason := scheme.refusal(task):
        return reason
    plans = all_plans(task, [scheme], job.options.prime)
    if task.names and len(plans) > 1:  # its n is a generous bound, and rows beyond the labels would be empty
        plans = [plan for plan in plans if plan.scheme.grid.t <= power_of_two(task.names.estimate)]
    carried = [plan for plan in plans if plan.field_obstacle() is None]
    if not carried:
        return f"has no shape in this field: {plans[0].field_obstacle()}"
    allowed = [
        plan
        for plan in carried
        if wishes.rows in (None, plan.scheme.grid.t) and (wishes.space is None or plan.vcost <= wishes.space)
    ]
    return allowed or "has no shape within --rows and --space"


def nothing_to_run(skipped: dict[str, str]) -> InputError:
    return InputError("; ".join(f"the scheme {name} {why}" for name, why in skipped.items()))


def with_front(points: Sequence[Point]) -> list[Point]:
    """An interactive point would hide the whole tradeoff of the others, so they keep a front of their own."""
    fronts = _front([point for point in points if not point.rounds]), _front(points)
    return [replace(p, pareto=(p.vcost_bytes, p.hcost_bytes) in fronts[p.rounds > 0]) for p in points]


def _front(points: Sequence[Point]) -> set[tuple[int, int]]:
    front, shortest = set(), math.inf
    for vcost, hcost in sorted({(point.vcost_bytes, point.hcost_bytes) for point in points}):
        if hcost < shortest:
            front.add((vcost, hcost))
            shortest = hcost
    return front


def _comes_once(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        return source == "-" or (os.path.exists(source) and not os.path.isfile(source))
    return isinstance(source, Iterator)


def lower_bound_power(task: Task) -> int | None:
    """The e for which one pass and one message need h·v = Ω(n^e) bits² in the worst case, if one is known."""
    name, longest = task.problem.name, getattr(task.parameters, "max_length", None)
    if (name == "moment" and task.parameters.k == 1) or (name == "st-path" and longest in (0, 1, 2)):
        return None
    return _POWERS.get(name)


def estimator_point(problem: str, example: Example, n: int) -> Point | str | None:
    """The estimator's space and its error against the verified answer; or why it did not run; or None."""
    options = {name: value for name, value in example.options.items() if name not in _POINT_OPTIONS}
    try:
        with progress.without_notes():  # the input has been described once already
            start = time.perf_counter()
            estimate = baseline(problem, *example.sources, **options)
            seconds = time.perf_counter() - start
            if estimate is None or not isinstance(estimate.answer, int | float):
                return None
            exact = Fraction(run(problem, *example.sources, **options).answer or 0)
    except InputError as error:
        return f"did not run: {error}"
    error_share = float(abs(Fraction(estimate.answer) - exact) / max(Fraction(1), abs(exact)))
    costs = 0, estimate.space_bytes
    return Point(
        f"estimate ({estimate.algorithm})",
        n,
        {"passes": estimate.passes},
        True,
        *costs,
        *costs,
        soundness_error=0,
        sketch_seconds=seconds,
        relative_error=error_share,
    )
