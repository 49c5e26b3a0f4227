"""Sketches that last: adding to a secret, sketching a shard to match it, and merging shards."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from annotated.api.inputs import (
    Feed,
    Piece,
    as_pieces,
    impose_labels,
    open_feeds,
    streams_of,
    tell_understood,
)
from annotated.api.options import Options, flag, split_options
from annotated.api.queries import plan_of, readings_of
from annotated.api.sketch_files import drafted_pair, sketch_files
from annotated.api.sketching import (
    Pass,
    checked_labels,
    concatenated,
    nothing_of,
    planned_size,
    resumed,
    scratch_bytes,
    sealed,
    take_in,
    together,
)
from annotated.errors import InputError
from annotated.fields import Residues
from annotated.protocols.problem import Unstored
from annotated.protocols.scheme import Scheme
from annotated.protocols.verifier import Verifier
from annotated.streams import Reading
from annotated.transcripts import Secret, Size
from annotated.transcripts.files import PathLike, shown
from annotated.transcripts.headers import History
from annotated.transcripts.locking import locked
from annotated.transcripts.secret import new_shard
from annotated.transcripts.spending import refuse_spent

# What a piece means must not depend on whether an option was repeated, so it inherits all that the first sketch
# was told. Of a secret of version 1 only the resolved reading is known, in which these are never guesses.
_NEVER_GUESSED = {"columns", "delta_column", "weight_column", "comments"}
_SETTLED = {"n", "tokens", "directed"}
_OPTIONS_OF_A_PIECE = {"max_updates", "max_weight", "chunk_size", *Reading.model_fields} - _SETTLED

_log = logging.getLogger("annotated")


def update(secret: Secret | PathLike, *sources: Any, delete: bool = False, **options: Any) -> Secret:
    """Add more of the stream to a secret or, with `delete`, take it away. Returns the new secret.

    A path is changed in place, under a lock and all at once, and the query beside it is renewed. If this raises
    `InputError`, the file is as it was.
    """
    if isinstance(secret, Secret):
        return with_more(secret, sources, options, delete)
    with locked(secret):
        old = Secret.load(secret)
        try:
            with drafted_pair(secret, sources, force=True) as publish:
                new = with_more(old, sources, options, delete)
                publish(new)
        except InputError as error:
            raise InputError(f"{error} [{shown(secret)} is unchanged]") from None
    _log.info("%s has been updated", shown(secret))
    return new


def with_more(
    secret: Secret,
    sources: Sequence[Any],
    given: dict[str, Any],
    delete: bool = False,
    start: Secret | None = None,
) -> Secret:
    """Read the sources as the secret's first input was read, into `start` or else into the secret."""
    problem = plan_of(secret.query).scheme.problem
    given = {name: value for name, value in given.items() if value is not None}
    for name in given.keys() - _OPTIONS_OF_A_PIECE:
        raise InputError(f"{flag(name)} was settled by the first sketch, and cannot be given now")
    first, told = readings_of(secret.query.inputs[0])[0][0], secret.history.options
    inherited = first.model_dump(include=_NEVER_GUESSED) if told is None else told
    inherited = {
        name: value for name, value in inherited.items() if name in Reading.model_fields.keys() - _SETTLED
    }
    options, reading, _ = split_options(problem, inherited | given)
    settled = first.model_dump(include=_SETTLED if "weight_column" in given else {*_SETTLED, "weighted"})
    pieces = as_pieces(problem, sources, reading.model_copy(update=settled), delete)
    unsure = first if told is None and "header" not in given else None
    return extended(start or secret, pieces, options, unsure)


def _refuse_other_meaning(
    secret: Secret, scheme: Scheme, feeds: Sequence[Feed], first: Reading | None
) -> None:
    """Refuse pieces that would not mean what they would beside the earlier ones in a single run.

    `first` is the reading of the first piece, if it is not known whether its header was found or was given.
    """
    told = secret.history.options
    for stream in streams_of(feeds):
        if stream.direction == "arcs" and not (scheme.task.directed or scheme.problem.general):
            fault = f"{stream.name} has arcs, but the secret was sketched without directions"
            if scheme.problem.directed is None and told is None:
                _log.warning("warning: %s, so they were read as edges", fault)
            elif scheme.problem.directed is None and told is not None and "directed" not in told:
                raise InputError(f"{fault}; sketch all the pieces again, with --directed or --undirected")
        ours = stream.reading
        if first and ours.format == first.format and {ours.header, first.header} == {True, False}:
            raise InputError(
                f"{stream.name} seems to have {'a' if ours.header else 'no'} header, unlike the first piece; "
                "say which is so with --header or --no-header"
            )


def extended(
    secret: Secret, pieces: Sequence[Sequence[Piece]], options: Options, first: Reading | None = None
) -> Secret:
    """The secret after these pieces of each of its inputs."""
    plan = plan_of(secret.query)
    scheme, labels = plan.scheme, checked_labels(secret, plan)
    refuse_spent(secret)
    if not (scheme.linear or scheme.resumable):
        raise InputError(
            f"a sketch by the scheme {scheme.name} cannot be continued; sketch with --lasting for one that can"
        )
    with ExitStack() as stack:
        feeds = open_feeds(stack, scheme.problem, pieces, options.chunk_size)
        _refuse_other_meaning(secret, scheme, feeds, first)
        impose_labels(feeds, labels)
        sizes = [
            together(old, planned_size(feed, labels.n, options))
            for feed, old in zip(feeds, scheme.task.sizes, strict=True)
        ]
        verifier = _resumed_for(secret, scheme, sizes)
        passes = [
            take_in(verifier, step, feed, feed.chunks(), earlier)
            for step, (feed, earlier) in enumerate(zip(feeds, secret.query.inputs, strict=True))
        ]
        tell_understood(streams_of(feeds))
        buffer = max(feed.buffer_bytes for feed in feeds) + scratch_bytes(
            options.chunk_size, len(secret.lanes)
        )
    return sealed(replace(secret, buffer_bytes=max(secret.buffer_bytes, buffer)), verifier, passes)


def _resumed_for(secret: Secret, scheme: Scheme, sizes: Sequence[Size]) -> Verifier[Any]:
    """The secret's verifier, for a stream that has grown to these sizes."""
    task = replace(scheme.task, sizes=tuple(sizes))
    if any(isinstance(value, Unstored) for _, value in task.parameters):
        raise InputError(
            "a sketch made for a Python function cannot be added to; sketch `items`, and ask later"
        )
    if reason := scheme.unsuitable(task):
        raise InputError(f"the scheme {scheme.name} {reason}")
    try:
        return resumed(secret, type(scheme)(task, scheme.shape))
    except InputError:
        raise InputError(
            "this sketch has no room for deletions or for larger weights; sketch with --lasting and --max-weight"
        ) from None


def _linear_scheme(secret: Secret) -> Scheme:
    plan = plan_of(secret.query)
    checked_labels(secret, plan)
    scheme = plan.scheme
    if scheme.interactive:
        raise InputError(
            "an interactive sketch cannot be shared out, since each shard could spend the same points; "
            "add the pieces to one secret with `annotated update`"
        )
    if not scheme.linear:
        raise InputError(
            f"sketches by the scheme {scheme.name} are not linear, so those of shards cannot be merged; sketch with "
            "--lasting for one that is"
        )
    return scheme


def blank(secret: Secret) -> Secret:
    """A sketch of nothing, at the same secret points."""
    verifier = resumed(secret, _linear_scheme(secret))
    for name in verifier.memory.arrays.keys() - verifier.memory.drawn:
        verifier.memory.arrays[name][...] = 0
    passes = [nothing_of(described.size) for described in secret.query.inputs]
    history = History.before_reading(secret.history.options)
    return sealed(replace(secret, shards=(new_shard(),), history=history), verifier, passes)


def shard_like(model: Secret, problem: str, sources: Sequence[Any], options: dict[str, Any]) -> Secret:
    if problem != model.query.problem:
        raise InputError(
            f"--like names a sketch for {model.query.problem}, so this one cannot be for {problem}"
        )
    return with_more(model, sources, options, start=blank(model))


def merge(*secrets: Secret | PathLike, output: PathLike | None = None, force: bool = False) -> Secret:
    """The secret of several shards together. Each but the first was sketched with `like=` one of them."""
    if len(secrets) < 2:
        raise InputError("merging takes at least two secrets")
    with sketch_files(output, (), force, lock_first=True) as save:
        whole, *others = (secret if isinstance(secret, Secret) else Secret.load(secret) for secret in secrets)
        for other in others:
            if set(whole.shards) & set(other.shards):
                raise InputError("two of these secrets hold the same shard, which would be counted twice")
            whole = replace(added(whole, other), shards=whole.shards + other.shards)
        save(whole)
    return whole


def added(first: Secret, second: Secret) -> Secret:
    schemes = _linear_scheme(first), _linear_scheme(second)
    a, b = first.query, second.query
    apart = "these secrets do not belong together: their {} differ; sketch each further shard with --like the first"
    for name in ("problem", "scheme", "parameters", "n", "labels", "directed", "multigraph", "signed"):
        if getattr(a, name) != getattr(b, name):
            raise InputError(apart.format(f"values of {name}"))
    first_layout, second_layout = (
        {k: v.shape for k, v in secret.arrays.items()} for secret in (first, second)
    )
    if (first.lanes, a.shape["t"], first_layout) != (second.lanes, b.shape["t"], second_layout):
        raise InputError(apart.format("shapes or primes"))
    inputs = list(map(concatenated, a.inputs, b.inputs))
    sizes = [described.size for described in inputs]
    verifier, other = map(_resumed_for, (first, second), schemes, [sizes] * 2)
    for name, array in verifier.memory.arrays.items():
        addend = other.memory.arrays[name]
        if name in verifier.memory.drawn:
            if not np.array_equal(array, addend):
                raise InputError(apart.format("secret points"))
        elif array.dtype == np.uint64:
            array[...] = (Residues(verifier.ring, array) + Residues(verifier.ring, addend)).words
        else:
            array += addend
    both = replace(
        first,
        earlier_error=first.earlier_error + second.earlier_error,
        buffer_bytes=max(first.buffer_bytes, second.buffer_bytes),
        history=first.history.followed_by(second.history),
    )
    return sealed(both, verifier, [Pass(described, History.before_reading(None)) for described in inputs])
