"""Going on with a sketch, so that later pieces mean what they would have meant in the first pass."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from annotated.api.options import IMPOSED, Options, flag, general_names, split_options, unknown_option
from annotated.api.sketching.passes import (
    checked_labels,
    combined_size,
    concatenated,
    finished_secret,
    resumed,
    sketch_pass,
)
from annotated.api.steps.inputs import (
    Feed,
    Piece,
    as_pieces,
    numbering_of,
    open_feeds,
    streams_of,
    tell_understood,
)
from annotated.api.steps.matching import following
from annotated.api.steps.meanings import as_sketched
from annotated.api.steps.queries import plan_of, readings_of
from annotated.errors import InputError
from annotated.problems.base import Unstored
from annotated.progress import log
from annotated.protocols import Combining, Scheme, Takes, Verifier, schemes
from annotated.streams import Reading
from annotated.transcripts import Secret, Size
from annotated.transcripts.spending import refuse_spent

# What a piece means must not depend on whether an option was repeated, so it inherits all that the first sketch
# was told. Of a secret of version 1 only the resolved reading is known, in which these are never guesses.
_NEVER_GUESSED = {"columns", "delta_column", "weight_column", "comments"}
_SETTLED = {"n", "tokens", "directed"}
_OPTIONS_OF_A_PIECE = {"max_updates", "max_weight", "chunk_size", *Reading.model_fields} - _SETTLED - IMPOSED


def continued_as_first(
    secret: Secret,
    sources: Sequence[Any],
    given: Mapping[str, Any],
    delete: bool = False,
    start: Secret | None = None,
) -> Secret:
    """Read the sources as the secret's first input was read, into `start` or else into the secret."""
    problem = plan_of(secret.query).scheme.problem
    given = {name: value for name, value in given.items() if value is not None}
    for name in given.keys() - _OPTIONS_OF_A_PIECE:
        if name not in {"cluster", *general_names(), *problem.parameters.option_names()}:
            raise unknown_option("a further piece", name, {"delete", *_OPTIONS_OF_A_PIECE})
        raise InputError(f"{flag(name)} was settled by the first sketch, and cannot be given now")
    first, told = readings_of(secret.query.inputs[0])[0][0], secret.history.options
    inherited = first.model_dump(include=_NEVER_GUESSED) if told is None else told
    inherited = {
        name: value for name, value in inherited.items() if name in Reading.model_fields.keys() - _SETTLED
    }
    options, reading, _ = split_options(problem, inherited | given)
    settled = first.model_dump(include=_SETTLED if "weight_column" in given else {*_SETTLED, "weighted"})
    for name in ("type", "zone", "places"):
        if name in given and getattr(reading, name) != getattr(first, name):
            raise InputError(f"{flag(name)} was settled by the first sketch, and cannot be changed now")
    pieces = as_pieces(
        problem, sources, as_sketched(secret.query, reading.model_copy(update=settled)), delete
    )
    for of_input, described in zip(pieces, secret.query.inputs, strict=True):
        later = following(of_input[0].reading, [earlier for earlier, _ in readings_of(described)])
        of_input[:] = [piece._replace(reading=later) for piece in of_input]
    unsure = first if told is None and "header" not in given else None
    return continued(start or secret, pieces, options, unsure)


def _refuse_other_meaning(
    secret: Secret, scheme: Scheme, feeds: Sequence[Feed], first: Reading | None
) -> None:
    """Refuse pieces that would not mean what they would beside the earlier ones in a single run.

    `first` is the reading of the first piece, if it is not known whether its header was found or was given.
    """
    told = secret.history.options
    for stream in streams_of(feeds):
        if stream.direction == "arcs" and not (scheme.task.directed or scheme.problem.asked_later):
            fault = f"{stream.name} has arcs, but the secret was sketched without directions"
            if scheme.problem.directed is None and told is None:
                log.warning("warning: %s, so they were read as edges", fault)
            elif scheme.problem.directed is None and told is not None and "directed" not in told:
                raise InputError(f"{fault}; sketch all the pieces again, with --directed or --undirected")
        ours = stream.reading
        if first and ours.format == first.format and {ours.header, first.header} == {True, False}:
            raise InputError(
                f"{stream.name} seems to have {'a' if ours.header else 'no'} header, unlike the first piece; "
                "say which is so with --header or --no-header"
            )


def continued(
    secret: Secret, pieces: Sequence[Sequence[Piece]], options: Options, first: Reading | None = None
) -> Secret:
    """The secret after these pieces of each of its inputs."""
    plan = plan_of(secret.query)
    scheme, numbering = plan.scheme, numbering_of(plan.scheme.task, checked_labels(secret, plan))
    refuse_spent(secret)
    if scheme.combining < Combining.RESUMABLE:
        lasts = any(other.combining >= Combining.WITHIN_A_PASS for other in schemes(scheme.problem.name))
        remedy = "sketch with --lasting for one that can" if lasts else "sketch all of the stream again"
        raise InputError(f"a sketch by the scheme {scheme.name} cannot be continued; {remedy}")
    with ExitStack() as stack:
        feeds = open_feeds(stack, scheme.problem, pieces, options.chunk_size)
        _refuse_other_meaning(secret, scheme, feeds, first)
        for feed in feeds:
            if Takes.ANY_WEIGHTS not in scheme.takes and feed.extent.lacks_weights(options.wishes):
                feed.measure(numbering)
        added = [feed.extent.size(secret.query.n, options.wishes) for feed in feeds]
        verifier, passes = resumed_for(secret, scheme, list(map(combined_size, scheme.task.sizes, added))), []
        for step, (feed, earlier) in enumerate(zip(feeds, secret.query.inputs, strict=True)):
            done = sketch_pass(verifier, step, feed, feed.chunks(numbering), added[step].mass)
            passes.append(done._replace(described=concatenated(earlier, done.described)))
        tell_understood(streams_of(feeds))
    return finished_secret(secret, verifier, passes)


def resumed_for(secret: Secret, scheme: Scheme, sizes: Sequence[Size]) -> Verifier[Any]:
    """The secret's verifier, for a stream that has grown to these sizes."""
    task = replace(scheme.task, sizes=tuple(sizes))
    if any(isinstance(value, Unstored) for _, value in task.parameters):
        raise InputError(
            "a sketch made for a Python function cannot be added to; sketch `items`, and ask later"
        )
    if task.size.places != scheme.task.size.places and Takes.ANY_WEIGHTS not in scheme.takes:
        raise InputError("this sketch has no room for more decimal places; one by --scheme replay has")
    if reason := scheme.unsuitable(task):
        raise InputError(f"the scheme {scheme.name} {reason}")
    try:
        return resumed(secret, type(scheme)(task, scheme.shape))
    except InputError:
        raise InputError(
            "this sketch has no room for deletions or for larger weights; sketch with --lasting and --max-weight"
        ) from None
