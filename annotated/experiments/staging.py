"""The input, the shape and the field in which a cheat has a chance."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from math import lcm
from typing import Any

from annotated import progress
from annotated.adversaries.instances import MIN_SIZE, instance, on_graph
from annotated.api.jobs import job_for
from annotated.api.sketching.job import Job
from annotated.errors import InputError
from annotated.fields import Polynomial
from annotated.fields.primes import SMALLEST_PRIME
from annotated.protocols import Example, Problem
from annotated.protocols.core.plan import Plan
from annotated.protocols.planning.choice import choose

# n - 1 then divides p - 1, which suits the cheat against a fingerprint, and the grid has padding.
_USUAL_SIZE = 9
# A prime above a wider span would make every error too rare to count, so a large prime joins a small one.
_WIDEST_SPAN = 1 << 13


def _opened(problem: Problem, example: Example) -> Job:
    """With one secret point, unless `security` asks for more."""
    return job_for(problem.name, example.sources, {"security": 0} | example.options)


def loaded(problem: Problem, example: Example) -> Job:
    """A generated input, which needs no description and no open file."""
    with progress.without_notes(logging.ERROR), _opened(problem, example) as job:
        job.load()
    return job


def _is_free(options: Mapping[str, Any]) -> bool:
    """Whether the field is the experiment's to choose."""
    return options.get("prime") is None and options.get("security") is None


@contextmanager
def staged(
    problem: Problem,
    sources: Sequence[Any],
    options: Mapping[str, Any],
    size: int = _USUAL_SIZE,
    *,
    telling: bool = True,
) -> Iterator[tuple[Job, Plan]]:
    """The user's input, or else the largest small example that the first prime carries alone.

    A `telling` shape has high degrees, whose errors are easy to count. The usual one is easier to read.
    """
    if problem.asked_later:
        raise InputError(
            f"{problem.name} is a sketch with no question yet; name a problem that `annotated list` shows"
        )
    if not sources and options.get("n") is None and (small := _small(problem, options, size, telling)):
        yield small
        return
    with _opened(problem, instance(problem, sources, options, 16 if on_graph(problem) else 64)) as job:
        job.load()
        yield job, in_field(job, usual_plan(job), options)


def _small(problem: Problem, options: Mapping[str, Any], size: int, telling: bool) -> tuple[Job, Plan] | None:
    for n in range(size, MIN_SIZE - 1, -1):
        with suppress(InputError):
            job = loaded(problem, instance(problem, (), options, n))
            plan = in_field(
                job, _most_telling(job, _is_free(options)) if telling else usual_plan(job), options
            )
            if len(plan.primes) == 1 or _is_free(options):
                return job, plan
    return None


def _has_roots(plan: Plan) -> bool:
    return any(isinstance(sent.form, Polynomial) and sent.form.size > 1 for sent in plan.costs.sent)


def usual_plan(job: Job) -> Plan:
    """The planner's choice, unless that sends no polynomial with roots for the algebraic cheat to place."""
    usual = job.plan()
    if not _has_roots(usual) and (others := list(filter(_has_roots, job.plans()))):
        with suppress(InputError):  # the options allow none of them
            return choose(others, job.wishes)
    return usual


def _most_telling(job: Job, free: bool) -> Plan:
    """The shape of the usual scheme in which the rarest error of a polynomial is the least rare."""
    usual, wishes = usual_plan(job), job.wishes
    if wishes.space is not None:
        return usual

    def merit(plan: Plan) -> tuple[bool, float]:
        forms = [sent.form for sent in plan.costs.sent if isinstance(sent.form, Polynomial)]
        prime = least_prime(plan) if free else plan.primes[0]
        measurable = sum(degree for _, degree in plan.costs.checks) < prime
        return measurable and len(plan.primes) == 1, min(
            (sum(form.degrees) for form in forms), default=0
        ) / prime

    shapes = [
        plan
        for plan in job.plans()
        if type(plan.scheme) is type(usual.scheme)
        and wishes.rows in (None, plan.scheme.grid.t)
        and not plan.obstacle(1)
    ]
    return max([usual, *shapes], key=merit)


def in_field(job: Job, plan: Plan, options: Mapping[str, Any]) -> Plan:
    """The plan in the smallest field that suits it, unless the options fix the field."""
    if not _is_free(options):
        return plan
    final = job.final_plan(job.sketch(plan, 0))  # some schemes settle their shape after the stream
    return Plan(plan.scheme, [least_prime(plan, final)], plan.costs)


def least_prime(*plans: Plan, above: int = 0) -> int:
    """The least prime that keeps the error below a half, and that holds a small span alone."""
    from galois import is_prime

    costs, n = [plan.costs for plan in plans], plans[0].scheme.task.n
    spans = [each.span for each in costs if each.span <= _WIDEST_SPAN]
    least = 1 + max(
        SMALLEST_PRIME - 1, above, *spans, *(2 * sum(d for _, d in each.checks) for each in costs)
    )
    step = max(each.order for each in costs)
    if (
        step <= 2 < n <= _USUAL_SIZE
    ):  # with no transform to suit, the farthest moves of an id get all their roots
        step = lcm(n - 1, n - 2)
    return int(next(filter(is_prime, count(least + (1 - least) % step, step))))
