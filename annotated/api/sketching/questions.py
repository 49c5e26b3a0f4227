"""From a general secret to the secret and the query of one question."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from annotated.api.options import Options, chosen_labels, flag, parameters_of, require_chosen, split_options
from annotated.api.sketching.passes import (
    Pass,
    checked_labels,
    finished_secret,
    random_source,
    resumed,
    sketch_pass,
)
from annotated.api.steps.inputs import Feed, Piece, numbering_of, streams_of, tell_understood
from annotated.api.steps.meanings import as_sketched
from annotated.api.steps.notes import has_lost_arcs
from annotated.api.steps.queries import plan_of, query_of, readings_of, refuse_out_of_reach
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.problems.base import ASK_IN_SQL
from annotated.progress import log
from annotated.protocols import Memory, Problem, Task
from annotated.protocols.core.plan import Plan
from annotated.protocols.planning import planner
from annotated.protocols.planning.facts import with_weights
from annotated.protocols.planning.room import unanswerable
from annotated.protocols.planning.sketched import Sketched
from annotated.streams import Reading
from annotated.streams.labels.numbering import Numbering
from annotated.streams.reading import Meaning
from annotated.streams.weights import WeightRange
from annotated.transcripts import Secret
from annotated.transcripts.headers import Input

_SETTLED = {"space", "rows", "prime", "seed", "lasting", "max_weight", *Reading.model_fields} - {"directed"}


def written_question(
    unasked: Secret, problem: Problem, sets: Sequence[Any], given: Mapping[str, Any]
) -> tuple[Secret, float]:
    """The question's secret, and the error of all questions up to this one."""
    if unasked.query.table:
        raise InputError(ASK_IN_SQL)
    if unasked.questions_left is not None and plan_of(unasked.query).scheme.problem.general:
        raise InputError("an interactive secret is asked live: add --prover 'annotated serve INPUT'")
    sketch, numbering, first, options = _asked(unasked, problem, sets, given)
    reading = Reading(tokens=readings_of(first)[0][0].tokens)
    with ExitStack() as stack:
        feeds = [
            Feed(stack, problem, "sets", [Piece(source, reading)], options.chunk_size) for source in sets
        ]
        problem.check_inputs(streams_of(feeds))
        sizes = (feed.extent.size(numbering.labels.n, options.wishes) for feed in feeds)
        task = replace(sketch.task, sizes=(first.size, *sizes))
        scheme = planner.plan(sketch._replace(task=task), options.wishes).scheme
        fresh = scheme.verifier(
            scheme, Memory(Ring(unasked.lanes), random_source(unasked.seed, 2))
        ).memory.arrays
        question = replace(
            unasked,
            query=unasked.query.model_copy(update={"names": task.names}),
            arrays={name: unasked.arrays.get(name, array) for name, array in fresh.items()},
            kept={},
            seen=(),
            forgotten=(),
            causes={},
        )
        verifier = resumed(question, scheme)
        passes = [Pass(first), *(sketch_pass(verifier, 1, feed, feed.chunks(numbering)) for feed in feeds)]
        tell_understood(streams_of(feeds))
    question = finished_secret(question, verifier, passes).without_spare_primes()
    return question, unasked.earlier_error + plan_of(question.query).soundness_error(question.lanes)


def _asked(
    unasked: Secret, problem: Problem, sets: Sequence[Any], given: Mapping[str, Any]
) -> tuple[Sketched, Numbering, Input, Options]:
    """The question on the sketched input alone, the numbering, that input as it sees it, and its options."""
    if unasked.query.table:
        raise InputError(ASK_IN_SQL)
    sketched = plan_of(unasked.query)
    held, numbering = sketched.scheme, numbering_of(sketched.scheme.task, checked_labels(unasked, sketched))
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
    arcs = held.task.directed and not has_lost_arcs(unasked)
    arcs |= history.arcs and "directed" not in (history.options or ())
    directed = next(d for d in (problem.directed, given.get("directed"), arcs) if d is not None)
    multigraph, signed = options.multigraph or held.task.multigraph, options.signed or held.task.signed
    first = query.inputs[0]
    size = first.size if problem.weighted else with_weights(first.size, WeightRange())
    same_view = directed == held.task.directed and size == first.size
    first = first.model_copy(update={"size": size, "detail": first.detail if same_view else None})
    reading = as_sketched(query)
    problem.check_places((reading.meaning or Meaning()).places)
    own = problem.parameters.as_read(own, reading)
    chosen = chosen_labels(problem, own, reading)
    names = query.names and query.names.model_copy(update={"chosen": chosen})
    parameters = parameters_of(problem, own, numbering.labels)
    flags = directed, multigraph, signed, given.get("security") or query.security
    task = Task(problem, query.n, (size,), parameters, *flags, names=names, version=query.version)
    return Sketched(held, unasked.lanes, task, options.scheme, first.undirected), numbering, first, options


def live_question(
    unasked: Secret, problem: Problem, sets: Sequence[Any], given: Mapping[str, Any]
) -> tuple[Secret, Plan]:
    """The secret with the query of this question. It has the same points, and the same count of those spent."""
    sketch, _, first, options = _asked(unasked, problem, sets, given)
    if options.scheme not in (None, sketch.held.name):
        raise InputError(f"this sketch serves only --scheme {sketch.held.name}")
    (plan,) = sketch.plans()
    require_chosen(problem, sketch.task.parameters)
    refuse_out_of_reach(plan, options.max_seconds)
    return replace(unasked, query=query_of(plan, [first], unasked.query.labels)), plan


def tell_unanswerable(secret: Secret) -> None:
    """Say which questions a general secret cannot answer, while the data may still be at hand."""
    held = plan_of(secret.query).scheme
    sketch = Sketched(held, secret.lanes, held.task, undirected=secret.query.inputs[0].undirected)
    for reason, questions in unanswerable(sketch).items() if held.problem.general else ():
        tasks = (each.task for each in questions)
        names = ", ".join(
            t.problem.name + " --multigraph" * (t.multigraph > held.task.multigraph) for t in tasks
        )
        # Order and direction make no sense of some data, and then nobody will miss those questions.
        if all(each.misread or each.task.problem.ordered for each in questions):
            log.info("this sketch cannot answer %s: %s", names, reason)
        else:
            log.warning("warning: this sketch cannot answer %s: %s", names, reason)
