"""Cheats that need to know nothing about the problem."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import BinaryIO

import numpy as np

from annotated.adversaries.adaptive import overstated, with_change
from annotated.adversaries.target import Message, Target, turns_of
from annotated.api.prove import new_prover
from annotated.api.verifying.checking import Proof
from annotated.fields import Polynomial, SumCheck
from annotated.streams import Chunk
from annotated.streams.chunking import taken
from annotated.transcripts import Table
from annotated.transcripts.channel import challenge_bytes


def _with_last_changed(target: Target, name: str, alter: Callable[[Message], Message]) -> Proof | None:
    messages = list(target.honest)
    for index in reversed(range(len(messages))):
        message = messages[index]
        if message.section.name == name and (message.rounds or message.section.columns.size):
            messages[index] = alter(message)
            return target.encode(messages)
    return None


def change(form: Table | Polynomial | SumCheck, target: Target) -> Proof | None:
    """Add 1 to the first value of a section's last record, or to the total of a sum-check in rounds."""
    *before, last = target.honest
    if (
        last.conversation
        and last.draws
        and isinstance(form, Table)
        and all(each.section.name != form.name for each in before)
    ):
        proof = target.encode([*before, replace(last, conversation=with_change(last.conversation, form))])
        return None if target.transcript(proof) == target.honest_transcript else proof
    bound = form.bounds[0] if isinstance(form, Table) else target.plan.primes[0]

    def alter(message: Message) -> Message:
        if message.conversation:
            return replace(message, conversation=overstated(message.conversation, 1, roots=0))
        columns = message.section.columns.copy()
        columns[0, -1] = (int(columns[0, -1]) + 1) % bound
        return message.with_columns(columns)

    return _with_last_changed(target, form.name, alter) if bound > 1 else None


def shift(form: Polynomial | SumCheck, target: Target) -> Proof | None:
    """The best algebraic cheat: raise the total by 1 in the first prime, by an error with the most roots."""
    amount = target.ring.constant(lambda field: field.prime == target.plan.primes[0])
    return _with_last_changed(target, form.name, lambda message: target.shifted(message, amount))


def empty(target: Target) -> Proof:
    return target.encode([])


def short(target: Target) -> Proof:
    proof = target.encode(target.honest)
    if isinstance(proof, bytes):
        return proof[:-1]
    # Counted in turns, the place is the same for any lanes. With challenges, their number is not known before.
    last = int(np.flatnonzero(list(map(len, turns_of(target, proof))))[-1]) // (
        4 if target.honest[-1].draws else 1
    )

    def stopping(heard: BinaryIO) -> Iterator[bytes]:
        yield from islice(said := proof(heard), last)
        yield next(said, b"")[:-1]

    return stopping


def long(target: Target) -> Proof:
    proof = target.encode(target.honest)
    if isinstance(proof, bytes):
        return proof + b"\0"

    def going_on(heard: BinaryIO) -> Iterator[bytes]:
        yield from proof(heard)
        yield b"\0"

    return going_on


def recording(target: Target) -> Proof:
    """Repeat what the honest prover said to other challenges."""
    return target.honest_transcript


def non_canonical(target: Target) -> Proof | None:
    """Write a coefficient c as c + p where that fits in its bytes, and otherwise as p."""
    prime = target.plan.primes[0]
    if target.plan.scheme.interactive:  # the last coefficient of the first round, which no challenge precedes
        return None if target.honest[-1].draws else partial(_ending_in_a_prime, target)

    def alter(message: Message) -> Message:
        columns = message.section.columns.copy()
        index = np.argmin(columns[0])
        raised = int(columns[0, index]) + prime
        columns[0, index] = prime if raised >> (8 * message.section.widths[0]) else raised
        return message.with_columns(columns)

    names = [message.section.name for message in target.honest if message.form]
    return _with_last_changed(target, names[-1], alter) if names else None


def _ending_in_a_prime(target: Target, heard: BinaryIO) -> Iterator[bytes]:
    proof, last = target.encode(target.honest), target.plan.lanes[-1:]
    assert not isinstance(proof, bytes)
    said, element = proof(heard), challenge_bytes(last, last)
    yield next(said)[: -len(element)] + element
    yield from said


def other_query(target: Target) -> Proof:
    query = target.query.model_copy(update={"labels": "other"})
    return Target(query, target.plan, target.data).encode(target.honest)


def other_stream(target: Target, index: int = 0) -> Proof | None:
    """Prove honestly, but as if an input had lost its last update."""
    if not target.data[index].chunks or target.query.table:  # which has a lie of its own for that
        return None
    *chunks, last = target.data[index].chunks
    if len(last) > 1:
        chunks.append(taken(last, slice(-1)))
    return as_if(target, chunks, index)


def as_if(target: Target, chunks: Sequence[Chunk], index: int = 0) -> Proof | None:
    """The honest proof for these updates in the place of an input's, unless it is the true one."""
    data = list(target.data)
    data[index] = replace(data[index], chunks=chunks)
    try:
        proof = target.encode(target.record(new_prover(target.plan, data)))
        said = target.transcript(proof)
    except ValueError:  # the other stream breaks a promise, or leaves a label with no mention
        return None
    return None if said == target.honest_transcript else proof


ON_WHOLE_PROOFS = (empty, short, long, non_canonical, other_query, other_stream)
