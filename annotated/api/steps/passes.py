"""Running a verifier over its inputs, from nothing or from where a secret left off."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from annotated.api.options import MAX_MASS, Options
from annotated.api.steps.inputs import Feed, joined_runs, total_of
from annotated.api.steps.queries import query_of
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.fields.extension import BLOCK
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.planner import MAX_VERIFIER_BYTES, REASONABLE_SECONDS, Plan
from annotated.protocols.core.repeats import Repeats
from annotated.protocols.core.scheme import Scheme
from annotated.protocols.core.settling import SettlingScheme
from annotated.protocols.core.updates import Checksums, Tally, WeightCeiling
from annotated.protocols.core.verifier import Verifier
from annotated.streams import Chunk, Labels
from annotated.transcripts import Secret, Size
from annotated.transcripts.headers import History, Input

# The primes are chosen before a stream is read, so its mass needs a bound. The first keeps squares below
# the default prime. Primes that turn out not to be needed are dropped afterwards.
_ASSUMED_MASS = 2**31
_ASSUMED_MASS_WITH_DELTAS = 2**48
ASSUMED_UPDATES_PER_ID = 16
# A universe of addresses or hashes says nothing of a stream's length.
_SPARSE_UNIVERSE = 2**32
_ASSUMED_SPARSE_UPDATES = 2**24
# A sketch that is to last has room for this many times its first mass.
_ROOM_TO_GROW = 16

_log = logging.getLogger("annotated")

# An experiment verifies thousands of times over the same few labels.
_SHORT_TABLE_BYTES = 256
_short_labels = lru_cache(1)(Labels.from_bytes)


def random_source(seed: int | None, purpose: int) -> Callable[[int], bytes]:
    return os.urandom if seed is None else np.random.default_rng([seed, purpose]).bytes


def scratch_bytes(records: int, lanes: int) -> int:
    """A bound on the temporaries with which a verifier handles one chunk or one block of a proof."""
    return 8 * max(records, BLOCK) * (32 + 20 * lanes)


def planned_size(feed: Feed, n: int, options: Options) -> Size:
    """Exact if the stream has been read, and otherwise a bound on its mass and a guess at its length."""
    if feed.has_weights and options.max_weight is None and feed.totals is None:
        for stream in feed.streams:
            stream.keep()
        for _ in feed.chunks():  # a pass for the largest weight, which --max-weight spares
            pass
    totals = feed.totals
    guess = n * ASSUMED_UPDATES_PER_ID if n < _SPARSE_UNIVERSE else _ASSUMED_SPARSE_UPDATES
    if totals is not None:
        updates, mass = totals.updates, totals.mass
    else:
        deltas = any(stream.has_deltas for stream in feed.streams)
        bounds = options.max_updates, None if deltas else feed.max_records
        mass = next(
            (b for b in bounds if b is not None), _ASSUMED_MASS_WITH_DELTAS if deltas else _ASSUMED_MASS
        )
        # A bound on the mass may be far above the number of records, and is never taken for it.
        updates = min(mass, feed.max_records or guess)
    if mass > MAX_MASS:
        raise InputError(f"{feed.name}: the deltas add up to {mass:,} in absolute value; the limit is 2^62")
    if options.lasting:
        mass = max(mass, options.max_updates or min(MAX_MASS, max(_ASSUMED_MASS, _ROOM_TO_GROW * updates)))
        updates = max(updates, min(mass, guess))  # the scheme must suit the stream to come
    seen_weight = max(1, totals.max_weight) if totals is not None and feed.has_weights else 0
    max_weight = (options.max_weight or seen_weight) if feed.kind == "edges" else 0
    return Size(
        updates=updates, mass=mass, deletions=feed.has_deltas or options.lasting, max_weight=max_weight
    )


def checked_labels(secret: Secret, plan: Plan) -> Labels:
    """The secret's labels, once it is safe to resume its verifier, which allocates and indexes by the query."""
    short = len(secret.labels) <= _SHORT_TABLE_BYTES
    labels = _short_labels(secret.labels) if short else Labels.from_bytes(secret.labels)
    too_large = plan.costs.vcost(len(secret.lanes)) > MAX_VERIFIER_BYTES
    has_primes = set(plan.primes) <= set(secret.lanes)
    if labels.n != secret.query.n or too_large or not has_primes or plan.field_obstacle():
        raise InputError("the secret does not fit its own query")
    return labels


def resumed(secret: Secret, scheme: Scheme, purpose: int = 0) -> Verifier[Any]:
    """The verifier that a secret holds."""
    return scheme.verifier(
        scheme, Memory(Ring(secret.lanes), random_source(secret.seed, purpose), secret.arrays)
    )


class Pass(NamedTuple):
    """One input after a pass: its description for the prover, and what only the client keeps."""

    described: Input
    noticed: History


def sketch_pass(
    verifier: Verifier[Any], step: int, feed: Feed, chunks: Iterable[Chunk], earlier: Input | None = None
) -> Pass:
    """Give the verifier one pass over an input, and describe that input with whatever came `earlier` in it."""
    planned = verifier.task.sizes[verifier.scheme.schedule[step]]
    tally = Tally(feed.kind, directed=verifier.task.directed)
    room = planned.mass - (earlier.size.mass if earlier else 0)
    ceiling = WeightCeiling(directed=verifier.task.directed) if verifier.scheme.sums_weights else None
    undirected = feed.kind == "edges" and not verifier.task.directed
    lists_repeats = verifier.task.version > 1 and feed.kind != "sets" and verifier.scheme.lists_repeats
    repeats = Repeats(undirected=undirected) if lists_repeats else None
    for chunk in chunks:
        tally.add(chunk)
        if repeats:
            repeats.add(chunk)
        if ceiling:
            ceiling.add(chunk)
        if tally.mass > room:
            raise InputError(
                f"{feed.name} has more than the {room:,} unit updates that were planned for, so an answer could "
                "wrap round the modulus; pass a larger --max-updates"
            )
        if tally.max_weight > planned.max_weight:
            raise InputError(f"{feed.name} has a weight of {tally.max_weight:,}; pass a larger --max-weight")
        try:
            verifier.update(chunk, step)
        except InputError as error:  # a verifier does not know what it is reading
            raise InputError(f"{feed.name}: {error}") from None
    verifier.finish(step)
    described = Input(
        pieces=feed.runs,
        size=planned.model_copy(
            update={
                "updates": tally.sums.updates,
                "mass": tally.mass,
                "repeats": repeats.estimate if repeats else None,
            }
        ),
        size_bytes=feed.size_bytes,
        undirected="undirected" in feed.directions,
        content=tally.sums.content,
        detail=tally.sums.detail,
        order=tally.sums.order if verifier.scheme.ordered or feed.kind == "sets" else None,
        arcs=tally.sums.arcs if repeats and undirected else None,
    )
    noticed = History(
        deleted=tally.deleted,
        heaviest=ceiling.bound if ceiling else None,
        arcs="arcs" in feed.directions,
        reader_bytes=feed.reader_bytes,
        readings=tuple(stream.understood() for stream in feed.streams),
    )
    return Pass(concatenated(earlier, described) if earlier else described, noticed)


def combined_size(a: Size, b: Size) -> Size:
    if a.mass + b.mass > MAX_MASS:
        raise InputError("together the deltas add up to more than 2^62 in absolute value, which is the limit")
    return Size(
        updates=a.updates + b.updates,
        mass=a.mass + b.mass,
        deletions=a.deletions or b.deletions,
        max_weight=max(a.max_weight, b.max_weight),
        repeats=None if a.repeats is None and b.repeats is None else (a.repeats or 0) + (b.repeats or 0),
    )


def checksums_of(described: Input) -> Checksums:
    return Checksums(
        described.size.updates, described.content, described.detail, described.order, described.arcs
    )


def concatenated(first: Input, second: Input) -> Input:
    """The description of one stream followed by another."""
    sums = checksums_of(first).followed_by(checksums_of(second))
    return Input(
        pieces=joined_runs(first.pieces + second.pieces),
        size=combined_size(first.size, second.size),
        size_bytes=total_of([first.size_bytes, second.size_bytes]),
        undirected=first.undirected or second.undirected,
        content=sums.content,
        detail=sums.detail,
        order=sums.order,
        arcs=sums.arcs,
    )


def empty_pass(size: Size) -> Pass:
    """The pass over an empty piece of an input."""
    size = size.model_copy(update={"updates": 0, "mass": 0, "repeats": None})
    return Pass(
        Input(pieces=(), size=size, size_bytes=0, content=0, detail=0, arcs=0), History.before_reading(None)
    )


def finished_secret(secret: Secret, verifier: Verifier[Any], passes: Sequence[Pass]) -> Secret:
    """`secret` with the verifier's state, and with the query for the inputs as they turned out to be."""
    inputs = [described for described, _ in passes]
    history = reduce(History.followed_by, (noticed for _, noticed in passes), secret.history)
    if verifier.scheme.sums_weights:
        inputs = [_with_certain_weight(verifier.scheme, inputs[0], history, secret.lanes)]
    scheme, lanes = verifier.scheme, secret.lanes
    task = replace(scheme.task, sizes=tuple(described.size for described in inputs), forecast=None)
    known = type(scheme)(task, scheme.shape)
    shape = known.settled(verifier) if isinstance(known, SettlingScheme) else scheme.shape
    held = tuple(dict.fromkeys(lanes))
    final = Plan(type(scheme)(task, shape), held[:1])
    if len(final.primes) > len(held) or (
        task.security and final.soundness_error(lanes) > 2.0**-task.security
    ):
        raise InputError(
            "the stream needs more primes or points than the sketch has; sketch it with its whole length as "
            "--max-updates, and with --lasting if it is to grow"
        )
    if obstacle := final.field_obstacle():
        raise InputError(f"no proof could be made for this stream: {obstacle}")
    if shape != scheme.shape and (obstacle := final.obstacle()):
        _log.warning("the stream is longer than was planned for (see --max-updates): %s", obstacle)
    return replace(
        secret,
        query=query_of(final, inputs, secret.query.labels),
        arrays=verifier.memory.arrays,
        sketch_bytes=max(secret.sketch_bytes, verifier.memory.size),
        history=history,
    )


def _with_certain_weight(scheme: Scheme, described: Input, history: History, lanes: Sequence[int]) -> Input:
    """The input with a bound on its weights that needs no promise, unless the user gave one or it costs too much."""
    if history.options is None or "max_weight" in history.options:
        return described
    if (history.heaviest or 0) <= max(1, described.size.max_weight):
        return described
    size = described.size.model_copy(update={"max_weight": history.heaviest})
    task = replace(scheme.task, sizes=(size,))
    if scheme.refusal(task):
        return described
    plan = Plan(type(scheme)(task, scheme.shape), lanes[:1])
    affordable = not plan.obstacle(REASONABLE_SECONDS) and not Counter(plan.lanes) - Counter(lanes)
    return described.model_copy(update={"size": size}) if affordable else described
