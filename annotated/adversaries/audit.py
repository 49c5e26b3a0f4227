"""Flaws that no cheat shows, since the prover that exploits one must be written for it.

These are found by watching the verifier. In the default field a random element is met again only as a copy, and a
value that stays the same when some secrets are drawn anew does not depend on them.
"""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count
from typing import Any

from annotated import progress
from annotated.adversaries.awkward import awkward_examples
from annotated.adversaries.instances import instance, on_graph
from annotated.adversaries.watching import Log, Watched
from annotated.api.jobs import job_for
from annotated.api.sketching.job import Job
from annotated.errors import InputError
from annotated.fields.primes import primes_beyond
from annotated.protocols import Example, Scheme
from annotated.protocols.core.phases import OutOfOrderError
from annotated.protocols.core.plan import Plan
from annotated.protocols.interactive.base import InteractiveScheme

QUESTIONS = 3
_SIZE, _MOST_SECONDS = 9, 1
# These bring out steps that the example lacks: hash keys, and the guards against negative counts.
_FURTHER = ("text labels", "an odd cycle with deletions", "one within the other")
# Smaller integers may be sent for what they say, such as a length.
_LEAST_KEY = 2**32
# What the user chose for an experiment, and would blunt this one.
_OWN_CHOICES = ("n", "prime", "security", "space", "seed", "questions")


def audit(scheme: type[Scheme], options: Mapping[str, Any], *own: Example, awkward: bool = True) -> list[str]:
    """A sentence for each flaw, on the problem's example, on your `own`, and on a few `awkward` ones."""
    options = {name: value for name, value in options.items() if name not in _OWN_CHOICES}
    options |= {"scheme": scheme.name}
    asked = {"questions": QUESTIONS} if issubclass(scheme, InteractiveScheme) else {}
    flaws: list[str] = []
    with progress.without_notes(logging.ERROR), progress.listening(lambda activity: None):
        try:
            others = (
                each for name, each in awkward_examples(scheme, options) if awkward and name in _FURTHER
            )
            for example in (instance(scheme.problem, (), options, _SIZE), *own, *others):
                for job, plan in _plans(scheme, example, asked):
                    with suppress(InputError):  # the prover refuses this input
                        flaws += _secrecy(Watched(job, plan), asked.get("questions", 1))
            for name, example in awkward_examples(scheme, options, huge=True):
                repeats = {"multigraph": True} if on_graph(scheme.problem) and "delta" in name else {}
                for job, plan in list(_plans(scheme, example, repeats)) or _plans(scheme, example, {}):
                    flaws = flaws or list(_wrapping(job, plan, name))
        except OutOfOrderError as error:
            flaws.append(str(error))
    return list(dict.fromkeys(flaws))


def _plans(scheme: type[Scheme], example: Example, more: Mapping[str, Any]) -> Iterator[tuple[Job, Plan]]:
    """For each protocol under the scheme's name, its cheapest shape with several rows. None for a refused input."""
    options = example.options | {"scheme": scheme.name, **more}
    try:
        with job_for(scheme.problem.name, example.sources, options) as job:
            job.load()
        plans = [plan for plan in job.plans() if options.get("rows") in (None, plan.scheme.grid.t)]
    except InputError:
        return
    plans.sort(key=lambda plan: (plan.scheme.grid.t == 1, plan.seconds), reverse=True)
    for plan in {type(plan.scheme): plan for plan in plans if not plan.obstacle(_MOST_SECONDS)}.values():
        yield job, plan


def _secrecy(watched: Watched, questions: int) -> Iterator[str]:
    known: set[int] = set()
    for question in range(questions):
        log, earlier = watched.run(question), frozenset(known)
        if not log.result.accepted:
            if question:  # or else the scheme is at fault in a way that its callers report
                yield f"the honest prover is rejected in question {question + 1}: `add` must serve all `questions`"
            return
        yield from _misused(log, earlier)
        known |= {value for value in log.left if value >= _LEAST_KEY}
    yield from _predictable(watched, question, log)
    yield from _fitted(watched, question, log, earlier)


def _misused(log: Log, earlier: frozenset[int]) -> Iterator[str]:
    """Every challenge, and every coordinate of a point, is a draw of its own that no earlier question revealed."""
    for step, values, sent in log.relied_on:
        if not log.drawn.issuperset(values):
            yield (
                f"{step} uses a value that was not drawn at random: take points from `memory.random`, and "
                "challenges from `memory.fresh`, as they are. A sketch must never leave"
            )
        elif len(set(values)) < len(values):
            yield f"{step} uses one secret for two variables: draw one for each"
        elif not set(values).isdisjoint(log.left[:sent]):
            yield f"{step} uses a secret that has been revealed"
    if not earlier.isdisjoint([*log.left, *(value for _, values, _ in log.relied_on for value in values)]):
        yield "a question uses a secret that an earlier one revealed: index every point and hash key by `question`"


def _changes(watched: Watched, question: int, log: Log, number: int) -> Iterator[tuple[tuple[int, int], Log]]:
    """The runs with one list changed, a column at a time."""
    for column in range(len(log.lists[number].table.bounds)):
        with suppress(IndexError, ValueError, ZeroDivisionError):  # it relied on a check that was let pass
            yield (number, column), watched.run(question, changed=(number, column))


def _predictable(watched: Watched, question: int, log: Log) -> Iterator[str]:
    """A check that has a degree must compare something that changes with the secret, and its message must not."""
    other, plan = watched.run(question, lambda value: True), watched.plan
    pairs = list(zip(log.checks, other.checks, strict=False))
    for one, two in pairs:
        if one.name == two.name and one.detail != two.detail:
            yield f"the detail of the check {one.name!r} depends on the secret, and a rejection would show it"
    varying = {one.name for one, two in pairs if one.sides != two.sides}
    suspects = {name for name, degree in plan.costs.checks if degree} - varying
    if log.lists and plan.scheme.grid.t > 1 and not (varying or suspects or plan.costs.error):
        yield "no check depends on a secret, so the verifier either stores its input or can be fooled at will"
    for number in range(len(log.lists) if suspects & {check.name for check in log.checks} else 0):
        for changed, run in _changes(watched, question, log, number):
            for check in (check for check in run.checks if check.name in suspects and not check.holds):
                if check in watched.run(question, lambda value: True, changed).checks:
                    yield f"the check {check.name!r} does not depend on the secret, so a prover can fit a list to it"


def _fitted(watched: Watched, question: int, log: Log, earlier: frozenset[int]) -> Iterator[str]:
    """What a false list does to the checks must not follow from what the prover knew when it sent that list.

    Only a reply may meet earlier challenges at all, and then a secret must test it too.
    """

    def gaps(run: Log) -> list[Any]:
        return [check.gaps for check in run.checks if not check.holds]

    firsts = {read.table.name: number for number, read in reversed(list(enumerate(log.lists)))}
    for number in firsts.values():
        read = log.lists[number]
        if not (known := (read.known | earlier) & log.drawn):
            continue
        for changed, run in _changes(watched, question, log, number):
            if not any(gaps(run)):
                continue
            if gaps(other := watched.run(question, known.__contains__, changed)) == gaps(run):
                continue
            is_reply = read.is_reply or other.lists[number].values != read.values
            if not is_reply or gaps(watched.run(question, lambda v: v not in known, changed)) == gaps(run):
                yield (
                    f"the list {read.table.name!r} is tested with a secret that was revealed before it was read: "
                    "read it first, or test it with a secret of its own"
                )
            break


def _wrapping(job: Job, plan: Plan, name: str) -> Iterator[str]:
    """The honest result is the same in the least field that the span allows and in a far larger one."""
    from galois import is_prime

    span, step = plan.costs.span, max(16, plan.costs.order)
    least = max(span, 2**8, 4 * sum(degree for _, degree in plan.costs.checks)) // step * step + step + 1
    primes = [int(next(filter(is_prime, count(least, step))))] if least < 2**63 else plan.primes
    roomy = Plan(plan.scheme, primes_beyond(span << 128))
    with suppress(InputError):  # the prover refuses this input
        tight, true = (Watched(job, each).run().result for each in (Plan(plan.scheme, primes), roomy))
        if true.accepted and (tight.accepted, tight.answer) != (True, true.answer):
            yield (
                f"the span {span:,} in costs() is too small, or `integer(least)` lacks its bound: on an input with "
                f"{name}, the answer {true.answer} becomes {tight.answer if tight.accepted else 'a rejection'} "
                f"modulo {', '.join(map(str, tight.primes))}"
            )
