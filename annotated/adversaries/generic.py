"""Cheats that need to know nothing about the problem."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from annotated.adversaries.target import Message, Target
from annotated.api.proving import new_prover
from annotated.errors import InputError
from annotated.fields import Polynomial
from annotated.streams import Chunk
from annotated.transcripts import Table


def _with_last_changed(target: Target, name: str, alter: Callable[[Message], Message]) -> bytes | None:
    messages = list(target.honest)
    for index in reversed(range(len(messages))):
        if messages[index].section.name == name and messages[index].section.columns.size:
            messages[index] = alter(messages[index])
            return target.encode(messages)
    return None


def change(form: Table | Polynomial, target: Target) -> bytes | None:
    """Add 1 to the first value of a section's last record."""
    bound = form.bounds[0] if isinstance(form, Table) else target.plan.primes[0]

    def alter(message: Message) -> Message:
        columns = message.section.columns.copy()
        columns[0, -1] = (int(columns[0, -1]) + 1) % bound
        return message.with_columns(columns)

    return _with_last_changed(target, form.name, alter) if bound > 1 else None


def shift(form: Polynomial, target: Target) -> bytes | None:
    """The best algebraic cheat: raise the total by 1 in the first prime, by an error with the most roots."""
    amount = target.ring.constant(lambda field: field.prime == target.plan.primes[0])
    return _with_last_changed(target, form.name, lambda message: target.shifted(message, amount))


def empty(target: Target) -> bytes:
    return target.encode([])


def short(target: Target) -> bytes:
    return target.encode(target.honest)[:-1]


def long(target: Target) -> bytes:
    return target.encode(target.honest) + b"\0"


def non_canonical(target: Target) -> bytes | None:
    """Write a coefficient c as c + p where that fits in its bytes, and otherwise as p."""
    prime = target.plan.primes[0]

    def alter(message: Message) -> Message:
        columns = message.section.columns.copy()
        index = np.argmin(columns[0])
        raised = int(columns[0, index]) + prime
        columns[0, index] = prime if raised >> (8 * message.section.widths[0]) else raised
        return message.with_columns(columns)

    names = [message.section.name for message in target.honest if message.form]
    return _with_last_changed(target, names[-1], alter) if names else None


def other_query(target: Target) -> bytes:
    query = target.query.model_copy(update={"labels": "other"})
    return Target(query, target.plan, target.data).encode(target.honest)


def other_stream(target: Target) -> bytes | None:
    """Prove honestly, but as if the first input had lost its last update."""
    first, *others = target.data
    if not first.chunks:
        return None
    *chunks, last = first.chunks
    deltas, weights = (None if column is None else column[:-1] for column in (last.deltas, last.weights))
    if len(last) > 1:
        chunks.append(Chunk(tuple(column[:-1] for column in last.ids), deltas, weights))
    try:
        proof = target.encode(
            target.record(new_prover(target.plan, [replace(first, chunks=chunks), *others]))
        )
    except InputError:  # the shorter stream breaks a promise
        return None
    return None if proof == target.encode(target.honest) else proof


ON_WHOLE_PROOFS = (empty, short, long, non_canonical, other_query, other_stream)
