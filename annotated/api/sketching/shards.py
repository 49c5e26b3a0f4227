"""Shards: sketches at the same secret points, which add up."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from annotated.api.sketching.continuing import continued_as_first, resumed_for
from annotated.api.sketching.passes import (
    Pass,
    checked_labels,
    concatenated,
    empty_pass,
    finished_secret,
    resumed,
)
from annotated.api.steps.meanings import as_sketched
from annotated.api.steps.queries import plan_of
from annotated.errors import InputError
from annotated.fields import Residues
from annotated.protocols import Combining, Scheme
from annotated.protocols.core.name_summary import joined_summary, unread
from annotated.streams.reading import Meaning
from annotated.transcripts import Query, Secret
from annotated.transcripts.headers import History
from annotated.transcripts.secret import new_shard


def _linear_scheme(secret: Secret, *, within_a_pass: bool = False) -> Scheme:
    plan = plan_of(secret.query)
    checked_labels(secret, plan)
    scheme = plan.scheme
    if scheme.combining >= Combining.WITHIN_A_PASS and within_a_pass:
        return scheme
    if scheme.interactive:
        raise InputError(
            "an interactive sketch cannot be shared out, since each shard could spend the same points; "
            "add the pieces to one secret with `annotated update`"
        )
    if scheme.combining < Combining.LINEAR:
        raise InputError(
            f"sketches by the scheme {scheme.name} are not linear, so those of shards cannot be merged; sketch with "
            "--lasting for one that is"
        )
    return scheme


def empty_shard(secret: Secret) -> Secret:
    """A sketch of nothing, at the same secret points."""
    verifier = resumed(secret, _linear_scheme(secret))
    for name in verifier.memory.arrays.keys() - verifier.memory.drawn:
        verifier.memory.arrays[name][...] = 0
    passes = [empty_pass(described.size) for described in secret.query.inputs]
    history = History.before_reading(secret.history.options)
    names = secret.query.names and unread(secret.query.names)
    query = secret.query.model_copy(update={"names": names})
    return finished_secret(
        replace(
            secret, query=query, shards=(new_shard(),), history=history, seen=(), forgotten=(), causes={}
        ),
        verifier,
        passes,
    )


def shard_like(model: Secret, problem: str, sources: Sequence[Any], options: dict[str, Any]) -> Secret:
    if problem != model.query.problem:
        raise InputError(
            f"--like names a sketch for {model.query.problem}, so this one cannot be for {problem}"
        )
    return continued_as_first(model, sources, options, start=empty_shard(model))


def _units(query: Query) -> tuple[object, ...]:
    meaning = as_sketched(query).meaning or Meaning()
    return [column.type for column in meaning.labels], meaning.order == "number", meaning.places


def merged(first: Secret, second: Secret, *, within_a_pass: bool = False) -> Secret:
    schemes = [_linear_scheme(secret, within_a_pass=within_a_pass) for secret in (first, second)]
    a, b = first.query, second.query
    apart = "these secrets do not belong together: their {} differ; sketch each further shard with --like the first"
    if (a.names and unread(a.names)) != (b.names and unread(b.names)):
        raise InputError(apart.format("values of n or options"))
    for name in ("problem", "scheme", "parameters", "n", "labels", "directed", "multigraph", "signed"):
        if getattr(a, name) != getattr(b, name) and not (a.names and name == "n"):
            raise InputError(apart.format(f"values of {name}"))
    if a.inputs[0].pieces and b.inputs[0].pieces and _units(a) != _units(b):
        raise InputError(apart.format("types or decimal places"))
    first_layout, second_layout = (
        {k: v.shape for k, v in secret.arrays.items()} for secret in (first, second)
    )
    if (first.lanes, first_layout) != (second.lanes, second_layout) or (
        a.shape["t"] != b.shape["t"] and not a.names
    ):
        raise InputError(apart.format("shapes or primes"))
    inputs = list(map(concatenated, a.inputs, b.inputs))
    sizes = [described.size for described in inputs]
    verifier, other = map(resumed_for, (first, second), schemes, [sizes] * 2)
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
        query=a.model_copy(update={"names": a.names and b.names and joined_summary(a.names, b.names)}),
        earlier_error=first.earlier_error + second.earlier_error,
        buffer_bytes=max(first.buffer_bytes, second.buffer_bytes),
        history=first.history.followed_by(second.history),
    )
    return finished_secret(both, verifier, list(map(Pass, inputs)))
