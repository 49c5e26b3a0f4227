"""The client's pass in a renewal. `annotated.renew` has the argument for its soundness."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, cast

import numpy as np

from annotated import progress
from annotated.api.lasting.frames import LONGEST_INTEGER, Unpacker, require
from annotated.api.lasting.pieces import unnamed
from annotated.api.lasting.shares import (
    Parted,
    Share,
    agreement,
    scheme_of,
    tallies_of,
    with_questions,
    with_tallies,
)
from annotated.api.lasting.turns import folded
from annotated.api.sketching import passes
from annotated.api.sketching.passes import concatenated, finished_secret, random_source, resumed, sketch_pass
from annotated.api.steps.inputs import Feed
from annotated.api.steps.notes import notes_of, with_notes
from annotated.api.steps.queries import plan_of
from annotated.api.tables.sketching import Sketching, contents_of
from annotated.errors import InputError, Rejected
from annotated.fields import Ring
from annotated.protocols import Combining, Takes
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.name_summary import unread
from annotated.protocols.core.updates import mentions_of
from annotated.protocols.core.verifier import Verifier
from annotated.protocols.planning.facts import with_weights
from annotated.streams import CHUNK_SIZE, Chunk
from annotated.streams.chunk import exact_sum
from annotated.streams.labels.names import collision_chance
from annotated.streams.limits import shown
from annotated.streams.tables.chunks import TableChunk
from annotated.streams.weights import WeightRange
from annotated.transcripts import Secret
from annotated.transcripts.secret import new_shard

# A fingerprint's degree in each of its variables, which stands for a byte.
_BYTE_DEGREE = 255
# Of the files as the client had them, which a renewal does not show.
_OF_FILES = ("size_bytes", "compressed_bytes")


def has_cancelled(secret: Secret) -> bool:
    """Whether some label may occur only in records that cancel, which a server need not keep."""
    return bool(secret.query.names) and scheme_of(secret).may_be_negative(secret.history)


def error_of_renewing(secret: Secret) -> float:
    """The chance that other data passes. It is an `InputError` if the secret cannot be renewed."""
    plan, query = plan_of(secret.query), secret.query
    scheme, memory = plan.scheme, resumed(secret, plan.scheme).memory
    if scheme.combining < Combining.WITHIN_A_PASS:
        raise InputError(f"a sketch by the scheme {scheme.name} is not linear, so it cannot be renewed")
    variables = sum(
        memory.arrays[name][0].size for name in memory.drawn if memory.arrays[name].dtype == np.uint64
    )
    degree = variables // query.shape.get("questions", 1)
    if not scheme.interactive:
        degree = max(_BYTE_DEGREE * degree, sum(own for _, own in plan.costs.checks))
    error = max(min(1, degree / prime) ** secret.lanes.count(prime) for prime in secret.lanes)
    mass, names = sum(size.mass for size in scheme.task.sizes), query.names
    weight = max(1, scheme.task.size.max_weight) if Takes.SUMMED_WEIGHTS in scheme.takes else 1
    if error == 1 or math.prod(set(secret.lanes)) <= max(2 * mass * weight, names.mentions if names else 0):
        raise InputError("this secret's primes are too small to check a renewal")
    if names:
        error += 4 * names.mentions * collision_chance(max(LONGEST_INTEGER, names.longest), names.words)
    if table := query.table:
        error += (
            2 * mass * sum(collision_chance(own.longest, table.words) for own in table.columns if own.longest)
        )
    return error * (1 + len(query.inputs[0].named) if has_cancelled(secret) else 1)


def _blank(old: Secret, questions: int) -> Secret:
    """A sketch of nothing at fresh points, under a new name, which keeps how the stream is read."""
    tallies = dict.fromkeys(tallies_of(old), 0)
    seed = None if old.seed is None else int.from_bytes(random_source(old.seed, 5)(8))
    secret = replace(with_tallies(old, tallies), seed=seed, shards=(new_shard(),), sketch_bytes=0)
    query, takes = with_questions(secret.query, questions), scheme_of(old).takes
    inputs = [folded(described, ordered=False) for described in query.inputs]
    if Takes.ANY_WEIGHTS in takes:
        inputs = [own.model_copy(update={"size": with_weights(own.size, WeightRange())}) for own in inputs]
    facts: dict[str, Any] = {"inputs": tuple(inputs), "names": query.names and unread(query.names)}
    if query.table:
        facts["table"] = contents_of(query).without_rows().summary
    query = query.model_copy(update=facts)
    scheme = plan_of(query if query.table else with_questions(old.query, questions)).scheme
    memory = scheme.verifier(scheme, Memory(Ring(old.lanes), random_source(seed, 0))).memory
    return with_notes(replace(secret, query=query, arrays=memory.arrays), ())


class _Renewal:
    """The client's pass. Each piece goes into the reserve's points, and into fresh ones that count only at the end."""

    def __init__(self, old: Parted, questions: int, heard: Unpacker) -> None:
        self._old, self._heard, self._questions = old, heard, questions + old.reserved
        self._scheme = plan_of(with_questions(old.whole.query, self._questions)).scheme
        self.new = Parted(_blank(old.whole, self._questions), {}, old.reserved)
        self.shows_mentions = True

    def take(self, apart: Sequence[str]) -> None:
        # Deletions are now those that come. All the other notes are of the client's files.
        notes = [(at * (at in apart), own) for at, own in notes_of(self._old.whole) if own != "deleted"]
        for name in apart:
            share = self._take(self._old.shares[name], f"the piece {shown(name)}")
            notes += [(name, own) for _, own in notes_of(self.new.whole)]
            self.new = replace(self.new, whole=with_notes(self.new.whole, ())).naming(name, share)
        self._take(self._old.rest(apart), "the data besides the named pieces" if apart else "the data")
        for name in sorted(self._old.shares.keys() - set(apart)):
            self.new = unnamed(self.new, self._old.shares[name])
        old, new = self._old.whole, self.new.whole
        kept = {key: own for key, own in tallies_of(old).items() if key.startswith(_OF_FILES)}
        self.new = replace(self.new, whole=with_notes(with_tallies(new, kept), notes + notes_of(new)))

    def _take(self, due: Share, subject: str) -> Share:
        check = self._old.holding({name: np.zeros_like(a) for name, a in due.sums.items()})
        whole, room = self.new.whole, dict(due.tallies)
        inputs = [self._checked(check, step, room, subject) for step in range(len(whole.query.inputs))]
        try:
            if whole.query.table:
                sketching = Sketching(whole)
                for chunk in inputs[0]:
                    sketching.add(cast(TableChunk, chunk))
            else:
                verifier, problem = resumed(whole, self._scheme), self._scheme.problem
                feeds = (Feed(ExitStack(), problem, kind, [], CHUNK_SIZE) for kind in problem.inputs)
                done = [sketch_pass(verifier, step, feed, inputs[step]) for step, feed in enumerate(feeds)]
        except InputError as error:  # which the sketched stream did not cause
            raise Rejected("range", f"{subject} cannot be sketched: {str(error).lstrip(': ')}") from None
        same_counts, same_mentions = agreement(check, self._old.holding(due.sums))
        may_lack = has_cancelled(self._old.whole)
        require(same_counts and (same_mentions or may_lack), "renewal", f"{subject} is not what was sketched")
        if whole.query.table:
            whole = sketching.secret()
        else:
            pairs = zip(whole.query.inputs, done, strict=True)
            done = [own._replace(described=concatenated(earlier, own.described)) for earlier, own in pairs]
            whole = finished_secret(whole, verifier, done)
            whole = whole if same_mentions else self._without_mentions(whole, verifier)
        self.new, share = self.new.grown(whole)
        files = {key: own for key, own in due.tallies.items() if key.startswith(_OF_FILES)}
        return share._replace(tallies=share.tallies | files)

    def _checked(
        self, check: Verifier[Any], step: int, room: dict[str, int], subject: str
    ) -> Iterator[Chunk]:
        """An input's part of a piece. It is no heavier than was sketched, so no count can wrap round the primes."""
        mass, updates = f"mass.{step}", f"updates.{step}"
        room[updates] += room[mass]  # a delta may have been written out as so many records
        for chunk in self._heard.chunks(step, 1 + (self._scheme.problem.inputs[step] == "edges")):
            room[updates] -= len(chunk)
            room[mass] -= len(chunk) if chunk.deltas is None else exact_sum(np.abs(chunk.deltas))
            if "mentions" in room:
                times = mentions_of(chunk)
                room["mentions"] -= len(chunk.names) * (len(chunk) if times is None else exact_sum(times))
                room["mentions"] -= len(chunk.lone or ())
            require(min(room.values()) >= 0, "mass", f"{subject} has more records than were sketched")
            check.update(chunk, step)
            yield chunk
            progress.report(f"renewing: {self._heard.size:,} bytes")
        check.finish(step)

    def _without_mentions(self, whole: Secret, verifier: Verifier[Any]) -> Secret:
        """Mentions that were not checked must count for nothing, so their sketch and checksum are spoilt."""
        self.shows_mentions, memory = False, verifier.memory
        for sketch in memory.mentions:
            sketch.words[...] = memory.fresh(sketch.words[0].size).words.reshape(sketch.words.shape)
        whole = with_tallies(whole, {"checksum": (tallies_of(whole)["checksum"] + 1) % 2**64})
        return replace(whole, history=whole.history.model_copy(update={"deleted": True}))


def renewed(secret: Secret, questions: int | None, heard: Unpacker, apart: Sequence[str]) -> Secret:
    """From these pieces and then the rest, as they are heard. Other data is `Rejected`."""
    renewal = _Renewal(Parted.of(secret), questions or secret.query.shape.get("questions", 1), heard)
    renewal.take(apart)
    if not renewal.shows_mentions:
        logging.getLogger("annotated").warning(
            "warning: the server lacks the deleted records, so questions that depend on which labels ever occurred "
            "stay without a proof; --piece and --forget avoid that"
        )
    new, query = renewal.new.secret(), renewal.new.whole.query
    frames = heard.most_bytes * (
        10 if query.table else 3
    )  # a table's codes become keys, and those wider ones
    buffer = frames + passes.scratch_bytes(CHUNK_SIZE, len(new.lanes), query.shape.get("questions", 1))
    return replace(new, buffer_bytes=max(new.buffer_bytes, buffer))
