"""From a general secret to the secret and the query of one question."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from annotated.api.options import Options, chosen_labels, flag, parameters_of, require_chosen, split_options
from annotated.api.sketching.passes import (
    Pass,
    checked_labels,
    finished_secret,
    planned_size,
    random_source,
    resumed,
    sketch_pass,
    with_weights,
)
from annotated.api.steps.inputs import Feed, Piece, impose_labels, streams_of, tell_understood
from annotated.api.steps.queries import plan_of, query_of, readings_of, refuse_out_of_reach
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.protocols import Memory, Problem, Scheme, Task, find_scheme, schemes
from annotated.protocols.core.plan import Plan, all_plans, choose
from annotated.protocols.general.schemes import GeneralScheme, LiveScheme
from annotated.streams import Labels, Reading
from annotated.streams.labels.table import UNLISTED
from annotated.streams.weights import WeightRange
from annotated.transcripts import Secret
from annotated.transcripts.headers import History, Input

_SETTLED = {"space", "rows", "prime", "seed", "lasting", "max_weight", *Reading.model_fields} - {"directed"}


def written_question(
    unasked: Secret, problem: Problem, sets: Sequence[Any], given: Mapping[str, Any]
) -> tuple[Secret, float]:
    """The question's secret, and the error of all questions up to this one."""
    sketched = plan_of(unasked.query)
    held, labels = sketched.scheme, checked_labels(unasked, sketched)
    if isinstance(held, LiveScheme):
        raise InputError("an interactive secret is asked live: add --prover 'annotated serve INPUT'")
    task, first, options = _asked_task(unasked, held, labels, problem, sets, given)
    assert isinstance(held, GeneralScheme)
    reading = Reading(tokens=readings_of(first)[0][0].tokens)
    with ExitStack() as stack:
        feeds = [
            Feed(stack, problem, "sets", [Piece(source, reading)], options.chunk_size) for source in sets
        ]
        problem.check_inputs(streams_of(feeds))
        impose_labels(feeds, labels)
        task = replace(task, sizes=(first.size, *(planned_size(feed, labels.n, options) for feed in feeds)))
        plan = choose(_possible_plans(unasked, held, task, options.scheme), options.wishes)
        scheme = plan.scheme
        fresh = scheme.verifier(
            scheme, Memory(Ring(unasked.lanes), random_source(unasked.seed, 2))
        ).memory.arrays
        question = replace(
            unasked,
            query=unasked.query.model_copy(update={"names": task.names}),
            arrays={name: unasked.arrays.get(name, array) for name, array in fresh.items()},
        )
        verifier = resumed(question, scheme)
        passes = [
            Pass(first, History.before_reading(None)),
            *(sketch_pass(verifier, 1, feed, feed.chunks()) for feed in feeds),
        ]
        tell_understood(streams_of(feeds))
    question = finished_secret(question, verifier, passes).without_spare_primes()
    return question, unasked.earlier_error + plan_of(question.query).soundness_error(question.lanes)


def _asked_task(
    unasked: Secret,
    held: Scheme,
    labels: Labels,
    problem: Problem,
    sets: Sequence[Any],
    given: Mapping[str, Any],
) -> tuple[Task, Input, Options]:
    """The question on the sketched input alone, that input as it sees it, and its options."""
    if not held.problem.asked_later:
        raise InputError(
            f"this secret is for {held.problem.name} alone; `sketch graph` or `sketch items` makes a general one"
        )
    if problem.asked_later or problem.inputs not in (held.problem.inputs, (*held.problem.inputs, "sets")):
        raise InputError(f"a sketch of {held.problem.name} cannot answer {problem.name}")
    if len(sets) != len(problem.inputs) - 1:
        raise InputError(
            f"{problem.name} takes {'a file of sets' if len(problem.inputs) > 1 else 'no input'} here"
        )
    for name in _SETTLED & given.keys():
        raise InputError(f"{flag(name)} was settled by the sketch, and cannot be given now")
    options, _, own = split_options(problem, given)
    query, history = unasked.query, unasked.history
    arcs = held.task.directed or (history.arcs and "directed" not in (history.options or ()))
    directed = next(d for d in (problem.directed, given.get("directed"), arcs) if d is not None)
    multigraph, signed = options.multigraph or held.task.multigraph, options.signed or held.task.signed
    first = _as_seen(query.inputs[0], held.task, problem, directed, multigraph)
    chosen = chosen_labels(problem, own, tokens=readings_of(first)[0][0].tokens)
    names = query.names and query.names.model_copy(update={"chosen": chosen})
    parameters = parameters_of(problem, own, UNLISTED if names else labels)
    flags = directed, multigraph, signed, given.get("security") or query.security
    return (
        Task(problem, query.n, (first.size,), parameters, *flags, names=names, version=query.version),
        first,
        options,
    )


def live_question(
    unasked: Secret, problem: Problem, sets: Sequence[Any], given: Mapping[str, Any]
) -> tuple[Secret, Plan]:
    """The secret with the query of this question. It has the same points, and the same count of those spent."""
    sketched = plan_of(unasked.query)
    held = sketched.scheme
    task, first, options = _asked_task(unasked, held, checked_labels(unasked, sketched), problem, sets, given)
    assert isinstance(held, LiveScheme)
    if options.scheme not in (None, held.name):
        raise InputError(f"this sketch serves only --scheme {held.name}")
    kind = find_scheme(problem.name, held.name)
    if reason := kind.refusal(task):
        raise InputError(f"the scheme {held.name} {reason}")
    if (scheme := held.serving(kind, task)) is None:
        raise InputError(f"this sketch cannot answer {problem.name}")
    require_chosen(problem, task.parameters)
    plan = Plan(scheme, unasked.lanes[:1])
    if plan.field_obstacle() or Counter(plan.lanes) - Counter(unasked.lanes):
        raise InputError("this sketch has too few primes or points for that; less --security may do")
    refuse_out_of_reach(plan, options.max_seconds)
    return replace(unasked, query=query_of(plan, [first], unasked.query.labels)), plan


def _as_seen(described: Input, sketched: Task, problem: Problem, directed: bool, multigraph: bool) -> Input:
    """The sketched input as this question sees it."""
    if described.undirected and directed != sketched.directed and (directed or multigraph):
        # Its edges were read as one arc each or as two, and the question needs the other.
        raise InputError(
            f"the input's format is undirected: sketch it {'with' if directed else 'without'} --directed for this"
        )
    size = described.size if problem.weighted else with_weights(described.size, WeightRange())
    same_view = directed == sketched.directed and size == described.size
    return described.model_copy(update={"size": size, "detail": described.detail if same_view else None})


def _possible_plans(unasked: Secret, held: GeneralScheme, task: Task, name: str | None) -> list[Plan]:
    asked = schemes(task.problem.name) if name is None else [find_scheme(task.problem.name, name)]
    served = [scheme for scheme in asked if held.serves(scheme, task)]
    plans = (
        [plan for plan in all_plans(task, served, unasked.lanes[0]) if held.fits(plan.scheme)]
        if served
        else []
    )
    if not plans:
        by = f" by the scheme {name}" if name else ""
        raise InputError(
            f"this sketch cannot answer {task.problem.name}{by}; it serves the replay schemes and, if taken with "
            "--scheme sumcheck, the witness schemes, the edge counts and moments"
        )
    error = 2.0**-task.security if task.security else 1
    strong = [
        p for p in plans if set(p.primes) <= set(unasked.lanes) and p.soundness_error(unasked.lanes) <= error
    ]
    if not strong:
        raise InputError(
            "this sketch has too few primes or points for that; --scheme replay or less --security may do"
        )
    return strong
