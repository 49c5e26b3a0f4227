"""Running a verifier over its inputs, from nothing or from where a secret left off."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from annotated.api.options import Options
from annotated.api.steps.inputs import Feed, joined_runs, total_of
from annotated.api.steps.queries import query_of
from annotated.errors import InputError
from annotated.fields import Ring
from annotated.fields.extension import BLOCK
from annotated.jit import thread_count
from annotated.progress import log
from annotated.protocols import Memory, Scheme, Takes, Task, Verifier
from annotated.protocols.core.name_summary import NameSurvey, joined_summary, most_labels
from annotated.protocols.core.plan import DEFAULT_MAX_SECONDS, MAX_VERIFIER_BYTES, REASONABLE_SECONDS, Plan
from annotated.protocols.core.repeats import Repeats
from annotated.protocols.core.scheme import SettlingScheme
from annotated.protocols.core.updates import Checksums, Tally, WeightCeiling
from annotated.protocols.planning import planner
from annotated.protocols.planning.facts import Wishes, weights_of, with_weights
from annotated.protocols.planning.sketched import OutgrownError, Sketched
from annotated.streams import Chunk, Kind, Labels
from annotated.streams.chunking import in_places
from annotated.streams.limits import MAX_MASS
from annotated.streams.weights import WeightRange, exact_number
from annotated.transcripts import Secret, Size
from annotated.transcripts.headers import History, Input

# An experiment verifies thousands of times over the same few labels.
_SHORT_TABLE_BYTES = 256
_short_labels = lru_cache(1)(Labels.from_bytes)


class NeedsTableError(OutgrownError):
    """The labels turned out not to suit a scheme that keeps no table."""


def random_source(seed: int | None, purpose: int) -> Callable[[int], bytes]:
    return os.urandom if seed is None else np.random.default_rng([seed, purpose]).bytes


def scratch_bytes(records: int, lanes: int, questions: int = 1) -> int:
    """A bound on the temporaries for one chunk or one block of a proof, in all the threads that share the questions."""
    return 8 * max(records, BLOCK) * (32 + 20 * lanes) * min(thread_count(), questions)


def buffer_of(secret: Secret, plan: Plan) -> int:
    """For reading the stream or for checking a proof, whichever takes more."""
    return max(secret.buffer_bytes, plan.costs.buffer + scratch_bytes(BLOCK, len(secret.lanes)))


def checked_labels(secret: Secret, plan: Plan) -> Labels:
    """The secret's labels, once it is safe to resume its verifier, which allocates and indexes by the query."""
    short = len(secret.labels) <= _SHORT_TABLE_BYTES
    labels = _short_labels(secret.labels) if short else Labels.from_bytes(secret.labels)
    too_large = plan.costs.vcost(len(secret.lanes)) > MAX_VERIFIER_BYTES
    has_primes = set(plan.primes) <= set(secret.lanes)
    if (
        (labels.n != secret.query.n and not (secret.query.names or secret.query.table))
        or too_large
        or not has_primes
        or plan.field_obstacle()
    ):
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
    noticed: History = History.before_reading(None)
    survey: NameSurvey | None = None
    buffer_bytes: int = 0


def sketch_pass(
    verifier: Verifier[Any], step: int, feed: Feed, chunks: Iterable[Chunk], room: int | None = None
) -> Pass:
    """Give the verifier one pass over an input, whose mass must be within `room` or else what was planned."""
    scheme, task = verifier.scheme, verifier.task
    planned, any_weights = task.sizes[scheme.schedule[step]], Takes.ANY_WEIGHTS in scheme.takes
    room = planned.mass if room is None else room
    tally = Tally(feed.kind, directed=task.directed)
    ceiling = WeightCeiling(directed=task.directed) if Takes.SUMMED_WEIGHTS in scheme.takes else None
    undirected = feed.kind == "edges" and not task.directed
    lists_repeats = task.version > 1 and feed.kind != "sets" and scheme.lists_repeats
    repeats = Repeats(undirected=undirected) if lists_repeats else None
    survey = NameSurvey(task.names) if task.names else None
    observers = [each for each in (tally, repeats, ceiling) if each is not None]
    for chunk in chunks:
        if survey:
            survey.add(chunk)
        if chunk.lone is not None:
            verifier.update(chunk, step)
            continue
        for observer in observers:
            observer.add(chunk)
        if tally.mass > room:
            remedy = "pass a larger --max-updates" if room < MAX_MASS else "that is the limit"
            raise OutgrownError(
                f"{feed.name} has more than the {room:,} unit updates that were planned for, so an answer could "
                f"wrap round the modulus; {remedy}"
            )
        if not any_weights:
            _require_planned_weights(feed.name, tally.weights, weights_of(planned))
            chunk = in_places(chunk, planned.places)
        try:
            verifier.update(chunk, step)
        except InputError as error:  # a verifier does not know what it is reading
            raise InputError(f"{feed.name}: {error}") from None
    verifier.finish(step)
    if any_weights:
        planned = with_weights(
            planned, tally.weights if tally.weights.largest else WeightRange(int(feed.has_weights))
        )
    seen = {"updates": tally.sums.updates, "mass": tally.mass, "repeats": repeats and repeats.estimate}
    described = Input(
        pieces=feed.runs,
        size=planned.model_copy(update=seen),
        size_bytes=feed.size_bytes,
        undirected="undirected" in feed.directions,
        content=tally.sums.content,
        detail=tally.sums.detail,
        order=tally.sums.order if Takes.IN_ORDER in scheme.takes or feed.kind == "sets" else None,
        arcs=tally.sums.arcs if undirected and (repeats or task.version > 2) else None,
    )
    noticed = History(
        deleted=tally.deleted,
        heaviest=ceiling.bound if ceiling else None,
        arcs="arcs" in feed.directions,
        reader_bytes=feed.reader_bytes,
        compressed_bytes=feed.compressed_bytes or _packed_bytes(task, feed.kind, described.size, survey),
        readings=tuple(stream.understood() for stream in feed.streams),
    )
    scratch = scratch_bytes(feed.chunk_size, len(verifier.ring.fields), scheme.shape.get("questions", 1))
    return Pass(described, noticed, survey, feed.buffer_bytes + scratch)


def _require_planned_weights(name: str, seen: WeightRange, planned: WeightRange) -> None:
    if seen.places > planned.places or seen.has_zero > planned.has_zero:
        raise InputError(
            f"{name} has a weight of 0 or with decimal places, which was not planned for; leave out --max-weight, "
            "or use --scheme replay"
        )
    if seen.joined(planned).largest > planned.largest:
        raise InputError(
            f"{name} has a weight of {exact_number(seen.largest, seen.places):,}; pass a larger --max-weight"
        )


def stored_bytes(task: Task, kind: Kind, size: Size) -> int:
    """What it takes to keep an input of ids: a packed list of updates or, if smaller, a table of counts."""
    keys = task.n if kind != "edges" else task.n**2 if task.directed else task.n * (task.n + 1) // 2
    weight = size.max_weight.bit_length()
    delta = 1 + (size.mass // max(size.updates, 1)).bit_length() if size.deletions else 0
    listed = size.updates * (max(keys - 1, 1).bit_length() + weight + delta)
    if kind == "sets":  # a bit to end a set, and a bit for the side of a pair
        return -(-(listed + 2 * size.updates) // 8)
    is_flag = kind == "edges" and not (task.multigraph or size.deletions)
    return -(-min(listed, keys * (max(weight, 1) if is_flag else weight + size.mass.bit_length())) // 8)


def _packed_bytes(task: Task, kind: Kind, size: Size, survey: NameSurvey | None) -> int:
    """What a stream that is no file would take to keep: its labels once, and a packed list of its updates."""
    n, spelt = (survey.summary.estimate, survey.summary.mean_bytes) if survey else (task.n, 0)
    return (task.label_bytes + n * spelt) // 2 + stored_bytes(replace(task, n=n), kind, size)


def combined_size(a: Size, b: Size) -> Size:
    if a.mass + b.mass > MAX_MASS:
        raise InputError("together the deltas add up to more than 2^62 in absolute value, which is the limit")
    size = Size(
        updates=a.updates + b.updates,
        mass=a.mass + b.mass,
        deletions=a.deletions or b.deletions,
        repeats=None if a.repeats is None and b.repeats is None else (a.repeats or 0) + (b.repeats or 0),
    )
    # Beside a piece with weights, the edges of one without have the weight 1.
    weights = (
        weights_of(each)
        if each.max_weight or not each.updates
        else WeightRange(int(bool(a.max_weight or b.max_weight)))
        for each in (a, b)
    )
    return with_weights(size, reduce(WeightRange.joined, weights))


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
    return Pass(Input(pieces=(), size=size, size_bytes=0, content=0, detail=0, arcs=0))


def finished_secret(secret: Secret, verifier: Verifier[Any], passes: Sequence[Pass]) -> Secret:
    """`secret` with the verifier's state, and with the query for the inputs as they turned out to be."""
    inputs = [each.described for each in passes]
    history = reduce(History.followed_by, (each.noticed for each in passes), secret.history)
    if Takes.SUMMED_WEIGHTS in verifier.scheme.takes:
        inputs = [_with_certain_weight(verifier.scheme, inputs[0], history, secret.lanes)]
    scheme, lanes = verifier.scheme, secret.lanes
    task = replace(scheme.task, sizes=tuple(described.size for described in inputs), forecast=None)
    if secret.query.names:
        names = reduce(
            joined_summary, (each.survey.summary for each in passes if each.survey), secret.query.names
        )
        task = replace(task, names=names, n=min(most_labels(names), scheme.most_ids(task)))
    if (task.names or Takes.ANY_WEIGHTS in scheme.takes) and (reason := scheme.unsuitable(task)):
        fault = NeedsTableError if task.names and task.problem.ordered else InputError
        raise fault(f"the scheme {scheme.name} {reason}")
    known = type(scheme)(task, scheme.shape)
    shape = known.settled(verifier) if isinstance(known, SettlingScheme) else scheme.shape
    final = Plan(type(scheme)(task, shape), lanes[:1])
    if task.names and len(list(known.shapes(task))) > 1:
        final = _best_shape(Sketched(known, lanes, task), history)
    if not final.is_served_by(lanes):
        raise OutgrownError(
            "the stream needs more primes or points than the sketch has; sketch it with its whole length as "
            "--max-updates, and with --lasting if it is to grow"
        )
    if obstacle := final.field_obstacle():
        raise InputError(f"no proof could be made for this stream: {obstacle}")
    patience = max(DEFAULT_MAX_SECONDS, _wishes(history).max_seconds)
    if not task.problem.general and (obstacle := final.obstacle(patience)):
        log.warning("the stream is longer than was planned for (see --max-updates): %s", obstacle)
    return replace(
        secret,
        query=query_of(final, inputs, secret.query.labels),
        arrays=verifier.memory.arrays,
        sketch_bytes=max(secret.sketch_bytes, verifier.memory.size),
        buffer_bytes=max(secret.buffer_bytes, *(each.buffer_bytes for each in passes)),
        history=history,
    )


def _wishes(history: History) -> Wishes:
    told = history.options or {}
    return Options.model_validate(
        {name: told[name] for name in told.keys() & {"space", "rows", "max_seconds"}}
    ).wishes


def _best_shape(sketch: Sketched, history: History) -> Plan:
    """A sketch of names serves any shape, so that is chosen once it is known about how many there are."""
    try:
        return planner.plan(sketch, _wishes(history))
    except InputError as error:  # the pass must not be lost
        quickest = min(sketch.plans(), key=lambda plan: plan.seconds)
        log.warning("warning: %s", error)
        return quickest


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
    affordable = not plan.obstacle(REASONABLE_SECONDS) and plan.is_served_by(lanes)
    return described.model_copy(update={"size": size}) if affordable else described
