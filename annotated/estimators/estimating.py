"""From a problem's name, sources and options to an `Estimate`."""

import secrets
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, Unpack

import numpy as np
from pydantic import ValidationError

from annotated.api.keywords import EstimateOptions
from annotated.api.options import explained, flag
from annotated.api.steps.inputs import refuse_shared_input, tell_understood
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.estimators.catalog import Entry, problem_named
from annotated.estimators.coloring.base import Unlucky
from annotated.estimators.context import Algorithm, NeedsInsertions, Outcome, Run
from annotated.estimators.labelling import number
from annotated.estimators.result import Estimate
from annotated.estimators.settings import READING, Settings
from annotated.streams import Reading, Stream, open_stream
from annotated.streams.formats.colorings import open_coloring
from annotated.transcripts.answers import AnswerFile, long_answer
from annotated.transcripts.files import PathLike

MAX_VERTICES = 2**31 - 1
_COMMON = {"algorithm", "seed", "space", "chunk_size"}
_PLANNING = {"scheme", "space", "rows", "security", "prime", "max_seconds"}
_BOUNDS = {"max_updates", "max_weight", "max_norm"}
_SAME_QUESTION = {
    "moment": ("k", "signed"),
    "distinct": ("signed",),
    "max-frequency": (),
    "heavy-hitters": ("fraction",),
    "triangles": (),
    "matching": (),
    "toposort": ("directed",),
    "acyclic": ("directed",),
    "caro-wei": ("multigraph",),
    "conflicts": ("multigraph",),
}
"""The verified problems that an estimator answers too, and the options under which it still does."""


@taking(EstimateOptions)
def estimate(
    problem: str,
    *sources: Any,
    output: PathLike | None = None,
    escape_formulas: bool = False,
    **options: Unpack[EstimateOptions],
) -> Estimate:
    """Run a streaming algorithm with no prover. Sources are those of `annotated.run`.

    `output` is a file for the long answer, in which `escape_formulas` puts ' before a label that a spreadsheet
    would run.

    >>> result = estimate("distinct", np.arange(100_000) % 30_000, n=30_000, seed=1)
    >>> abs(result.answer - 30_000) < 1_000, result.guarantee, result.passes, result.space_bytes
    (True, 'within 3.5%', 1, 2202)
    """
    chosen = problem_named(problem)
    if output is not None and not chosen.output:
        raise InputError(f"{problem} has no long answer to write to --output")
    settings, reading = _split(chosen, options)
    with ExitStack() as stack:
        file = stack.enter_context(long_answer(output, escape_formulas, sources))
        streams = _open(stack, chosen, sources, reading, settings.chunk_size)
        algorithm = chosen.algorithm(settings, streams[0].has_deltas)
        _refuse_misuse(chosen, algorithm, settings, streams[0])
        seed = secrets.randbits(53) if settings.seed is None else settings.seed
        run = Run(f"{problem} --algorithm {algorithm.name}", streams, settings, seed)
        if surveyed := streams[0].labels is None and chosen.inputs[0] != "items":
            _number(run)
        elif streams[0].labels is not None:
            run.hold_beside("labels", run.labels.nbytes)
        if chosen.inputs[0] != "items" and run.n > MAX_VERTICES:
            raise InputError(f"the estimators take at most 2^31 - 1 vertices, not {run.n:,}")
        try:
            outcome = algorithm(run)
        except Unlucky as error:
            outcome = Outcome(None, f"{error}: a promise is broken, or the run was unlucky", "none")
        _refuse_lone_labels(streams[0])
        tell_understood(streams[:1])
        result = _result(chosen, algorithm, run, outcome, seed, surveyed)
        if output is not None and not outcome.labelled and outcome.names is None:
            result.warnings.append("this answer has no long form, so no --output was written")
        elif isinstance(file, AnswerFile):
            file.extend(result.records)
            file.publish()
    return result


def baseline(problem: str, *sources: Any, **options: Any) -> Estimate | None:
    """The default estimator's answer to the question that `annotated.run` answers with these arguments.

    Options that concern only a proof are ignored. The result is None where no estimator answers that question.
    """
    options = {
        name: value
        for name, value in options.items()
        if name not in _PLANNING | _BOUNDS and value is not None and (value is not False or name in READING)
    }
    own = options.keys() - {"seed", "chunk_size", *READING}
    if problem not in _SAME_QUESTION or not own.issubset(_SAME_QUESTION[problem]):
        return None
    if problem == "moment" and options.get("k", 2) not in ((2,) if "signed" in own else (1, 2)):
        return None
    try:
        return estimate("toposort" if problem == "acyclic" else problem, *sources, **options)
    except NeedsInsertions:
        return None


def _split(problem: Entry, options: Mapping[str, Any]) -> tuple[Settings, Reading]:
    options = dict(options)
    directed = problem.inputs[0] == "arcs"
    if directed:
        options.pop("directed", None)
    if problem.inputs[0] == "items":
        options.pop("signed", None)
    if options.get("weight_column") is not None:
        options["weighted"] = True
    try:
        reading = Reading.model_validate(
            {name: options.pop(name) for name in READING.keys() & options.keys()}
        )
        settings = Settings.model_validate(
            {name: value for name, value in options.items() if value is not False}
        )
    except ValidationError as error:
        raise explained(error, problem.name, [*Settings.model_fields, *READING]) from None
    if problem.inputs[0] == "sets" and (
        unused := reading.model_fields_set - {"n", "tokens", "encoding", "comments"}
    ):
        raise InputError(f"{problem.name} reads lines of labels, and takes no {flag(min(unused))}")
    return settings, reading.model_copy(update={"directed": directed, "weighted": settings.weighted})


def _open(
    stack: ExitStack, problem: Entry, sources: Sequence[Any], reading: Reading, chunk_size: int
) -> list[Stream]:
    if len(sources) != len(problem.inputs):
        count = "one input" if len(problem.inputs) == 1 else "two inputs"
        raise InputError(
            f"{problem.name} takes {count} ({', then '.join(problem.inputs)}), not {len(sources)}"
        )
    refuse_shared_input(sources)
    return [
        stack.enter_context(
            open_coloring(source, reading)
            if kind == "colouring"
            else open_stream(source, "edges" if kind == "arcs" else kind, reading, chunk_size=chunk_size)
        )
        for source, kind in zip(sources, problem.inputs, strict=True)
    ]


def _refuse_misuse(problem: Entry, algorithm: Algorithm, settings: Settings, stream: Stream) -> None:
    name = f"{problem.name} --algorithm {algorithm.name}"
    if unused := settings.model_fields_set - _COMMON - set(algorithm.options):
        takes = ", ".join(map(flag, algorithm.options)) or "no options of its own"
        raise InputError(f"{name} takes no {flag(min(unused))}; it takes {takes}")
    if problem.name == "moment" and settings.k is not None and not algorithm.default_if(settings, False):
        raise InputError(f"{name} does not estimate the moment {settings.k}")
    passes = 1 if settings.arrange else settings.passes or algorithm.passes
    if passes != 1 and not stream.repeatable:
        raise InputError(
            f"{name} makes {passes or 'several'} passes, and {stream.name} can be read only once; save it to a file"
        )


def _number(run: Run) -> None:
    if not run.stream.repeatable:
        run.warnings.append(
            f"{run.stream.name} was copied to a temporary file, to find its labels; ids from 0 with --n need no copy"
        )
    number(run.stream, partial(run.hold_beside, "labels"))


def _refuse_lone_labels(stream: Stream) -> None:
    """The reader takes a file with one label on every line for a single set."""
    has_several = stream.kind == "sets" and stream.totals and stream.totals.updates > 1
    if has_several and any("every line holds one label" in note for note in stream.notes()):
        raise InputError(
            f"{stream.name}: every line holds one label; put a whole set or ranking on each line"
        )


def _result(
    problem: Entry, algorithm: Algorithm, run: Run, outcome: Outcome, seed: int, surveyed: bool
) -> Estimate:
    stream = run.stream
    updates = stream.totals.updates if stream.totals else 0
    packed = 8 * updates
    if run.peak_bytes >= min(packed, stream.size_bytes or packed) and updates:
        run.warnings.append("the space used is as large as the input: keeping all of it would cost no more")
    failure = {"certain": 0.0, "none": None}.get(outcome.basis, outcome.failure or run.settings.failure)
    return Estimate(
        problem=problem.name,
        algorithm=algorithm.name,
        answer=outcome.answer,
        guarantee=f"none: {outcome.claim}" if outcome.basis == "none" else outcome.claim,
        basis=outcome.basis,
        failure=failure,
        passes=run.passes,
        space_bytes=run.peak_bytes,
        beside_bytes={name: size for name, size in run.beside.items() if size},
        input_bytes=stream.size_bytes or packed * (2 if stream.kind == "edges" else 1),
        updates=updates,
        seed=seed,
        details=outcome.details | ({"label_passes": 1} if surveyed else {}),
        warnings=run.warnings,
        records=_records(run, outcome),
    )


def _records(run: Run, outcome: Outcome) -> list[tuple[Any, ...]]:
    named = (run.labels.names(ids.clip(0)) for ids in outcome.labelled)
    columns: list[Sequence[Any]] = [*named] if outcome.names is None else [outcome.names]
    columns += [values.tolist() for values in outcome.plain]
    records = list(zip(*columns, strict=True))
    if any((ids < 0).any() for ids in outcome.labelled):
        lengths = np.count_nonzero(np.stack(outcome.labelled) >= 0, axis=0)
        return [record[:length] for record, length in zip(records, lengths, strict=True)]
    return records
