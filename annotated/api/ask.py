"""One sketch, many questions: from a general secret to the secret and query of one question."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Unpack

from annotated.api.keywords import AskOptions
from annotated.api.options import chosen_labels, flag, parameters_of, split_options
from annotated.api.steps.inputs import Feed, Piece, impose_labels, streams_of, tell_understood
from annotated.api.steps.passes import (
    Pass,
    checked_labels,
    finished_secret,
    planned_size,
    random_source,
    resumed,
    sketch_pass,
    with_weights,
)
from annotated.api.steps.queries import plan_of, readings_of
from annotated.api.steps.sketch_files import sketch_files, stem_of
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.protocols import Memory, Problem, Task, find_problem, find_scheme, schemes
from annotated.protocols.core.planner import Plan, all_plans, choose
from annotated.protocols.open_questions.schemes import OpenScheme
from annotated.streams import Reading
from annotated.streams.labels import UNLISTED
from annotated.streams.weights import WeightRange
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike
from annotated.transcripts.headers import History, Input
from annotated.transcripts.overwriting import same_file
from annotated.transcripts.secret import changing

_SETTLED = {"space", "rows", "prime", "seed", "lasting", "max_weight", *Reading.model_fields} - {"directed"}


@taking(AskOptions)
def ask(
    secret: Secret | PathLike,
    problem: str,
    *sets: Any,
    output: PathLike | None = None,
    force: bool = False,
    **options: Unpack[AskOptions],
) -> Secret:
    """Choose a question for a secret from `sketch("graph", ...)` or `sketch("items", ...)`.

    Returns that question's own secret, to be used as if `sketch` had made it. The questions share their secret
    points, so the general secret, in memory or in its file, adds up their errors, and each reports the sum so far.
    """
    with sketch_files(output, sets, force) as save:
        if isinstance(secret, Secret):
            question, secret.earlier_error = _question(secret, find_problem(problem), sets, options)
        else:
            if output is not None and same_file(f"{stem_of(output)}.secret", secret):
                raise InputError("the question's secret would replace the general one; choose another name")
            with changing(secret) as (unasked, put):
                question, error = _question(unasked, find_problem(problem), sets, options)
                put(replace(unasked, earlier_error=error))
        save(question)
    return question


def _question(
    unasked: Secret, problem: Problem, sets: Sequence[Any], given: Mapping[str, Any]
) -> tuple[Secret, float]:
    """The question's secret, and the error of all questions up to this one."""
    sketched = plan_of(unasked.query)
    held, labels = sketched.scheme, checked_labels(unasked, sketched)
    if not isinstance(held, OpenScheme):
        raise InputError(
            f"this secret is for {held.problem.name} alone; `sketch graph` or `sketch items` makes a general one"
        )
    if problem.asked_later or problem.inputs not in (held.problem.inputs, (*held.problem.inputs, "sets")):
        raise InputError(f"a sketch of {held.problem.name} cannot answer {problem.name}")
    if len(sets) != len(problem.inputs) - 1:
        raise InputError(
            f"{problem.name} takes {'a file of sets' if len(problem.inputs) > 1 else 'no input'} here"
        )
    for name in _SETTLED & {name for name, value in given.items() if value is not None}:
        raise InputError(f"{flag(name)} was settled by the sketch, and cannot be given now")
    options, _, own = split_options(problem, given)
    arcs = held.task.directed or (unasked.history.arcs and "directed" not in (unasked.history.options or ()))
    directed = next(d for d in (problem.directed, given.get("directed"), arcs) if d is not None)
    multigraph, signed = options.multigraph or held.task.multigraph, options.signed or held.task.signed
    first = _as_seen(unasked.query.inputs[0], held.task, problem, directed, multigraph)
    reading = Reading(tokens=readings_of(first)[0][0].tokens)
    with ExitStack() as stack:
        feeds = [
            Feed(stack, problem, "sets", [Piece(source, reading)], options.chunk_size) for source in sets
        ]
        problem.check_inputs(streams_of(feeds))
        impose_labels(feeds, labels)
        sizes = first.size, *(planned_size(feed, labels.n, options) for feed in feeds)
        security = given.get("security") or unasked.query.security
        names = unasked.query.names
        names = names and names.model_copy(update={"chosen": chosen_labels(problem, own)})
        task = Task(
            problem,
            unasked.query.n,
            sizes,
            parameters_of(problem, own, UNLISTED if names else labels),
            directed,
            multigraph,
            signed,
            security,
            names=names,
            version=unasked.query.version,
        )
        plan = choose(_possible_plans(unasked, held, task, options.scheme), options.wishes)
        scheme = plan.scheme
        fresh = scheme.verifier(
            scheme, Memory(Ring(unasked.lanes), random_source(unasked.seed, 2))
        ).memory.arrays
        question = replace(
            unasked,
            query=unasked.query.model_copy(update={"names": names}),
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


def _possible_plans(unasked: Secret, held: OpenScheme, task: Task, name: str | None) -> list[Plan]:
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
