"""A table from the client's side: its options, its first sketch and its updates."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from annotated.api.options import NOT_FOR_TABLES, Options, flag, split_options
from annotated.api.sketching.job import Job
from annotated.api.sketching.passes import Pass, checked_labels
from annotated.api.steps.inputs import total_of
from annotated.api.steps.queries import plan_of
from annotated.api.tables.contents import Holding
from annotated.api.tables.pieces import Manner, Seen
from annotated.api.tables.questions import table_question
from annotated.api.tables.sketching import (
    NO_LABELS,
    Sketching,
    contents_of,
    empty_secret,
    no_contents,
    secret_for,
    sketching_bytes,
)
from annotated.errors import InputError
from annotated.fields.primes import prime_field
from annotated.problems.base import Problem
from annotated.problems.sql.reports import SQL, TABLE, Report
from annotated.problems.task import Task
from annotated.protocols.core.data import Data
from annotated.protocols.core.plan import Plan, all_plans
from annotated.protocols.core.registry import find_problem, find_scheme
from annotated.protocols.core.scheme import Scheme
from annotated.protocols.core.verifier import Verifier
from annotated.streams import Reading
from annotated.transcripts import Secret, Size
from annotated.transcripts.headers import History, Pieces
from annotated.transcripts.spending import refuse_spent

_SETTLED = {"columns", "zone", "tokens", "statement", *Options.model_fields} - {"chunk_size"}
# The query's summary says what became of these, and a server's files need not have the columns that they name.
_CLIENTS_OWN = {"type", "columns"}

Sketcher = Callable[[Secret, Sequence[Any], Manner], tuple[Secret, Seen]]


def _split(problem: Problem, given: Mapping[str, Any]) -> tuple[Options, Reading, dict[str, Any]]:
    """The options, and those of them that a secret remembers."""
    given = {name: value for name, value in given.items() if value is not None}
    for name in NOT_FOR_TABLES:
        if given.get(name, False) is not False:
            raise InputError(f"{flag(name)} means nothing for a table")
    options, reading, own = split_options(problem, given)
    return options, reading, reading.model_dump(mode="json", exclude_defaults=True) | own


def sketched_here(start: Secret, sources: Sequence[Any], manner: Manner) -> tuple[Secret, Seen]:
    sketching = Sketching(start)
    seen = manner.read_all(sources, sketching)
    return sketching.secret(), seen


def _continued(start: Secret, sources: Sequence[Any], manner: Manner, sketcher: Sketcher) -> Secret:
    secret, seen = manner.settled(
        partial(sketcher, start, sources), sources, contents_of(start.query).readings
    )
    _tell(seen)
    return _described(secret, seen, manner)


def _tell(seen: Seen) -> None:
    for note in seen.notes:
        logging.getLogger("annotated").info("%s", note)


def _described(secret: Secret, seen: Seen, manner: Manner) -> Secret:
    """With what is known of the files. The query lists each way of reading once, so that it does not grow."""
    (described,) = secret.query.inputs
    told = manner.reading.model_dump(mode="json", exclude_defaults=True, exclude=_CLIENTS_OWN)
    run = Pieces(reading=told | ({"columns": []} if manner.reading.columns else {}))
    facts = {
        "pieces": described.pieces + (run,) * (run not in described.pieces),
        "size_bytes": total_of([described.size_bytes, seen.size_bytes]),
    }
    return replace(
        secret,
        query=secret.query.model_copy(update={"inputs": (described.model_copy(update=facts),)}),
        history=secret.history.followed_by(seen.history),
        buffer_bytes=max(secret.buffer_bytes, seen.buffer_bytes + sketching_bytes(secret, manner.chunk_size)),
    )


def updated_table(secret: Secret, sources: Sequence[Any], given: Mapping[str, Any], delete: bool) -> Secret:
    """Further pieces are read with the options of the first sketch, but for those that are given anew."""
    checked_labels(secret, plan_of(secret.query))
    refuse_spent(secret)
    if not sources:
        raise InputError("an update takes an input")
    first = {name: value for name, value in (secret.history.options or {}).items() if name != "statement"}
    options, reading, told = _split(TABLE, first | dict(given))
    settled = {"zone": "UTC"} | first
    for name in _SETTLED & given.keys():
        if name not in settled or told.get(name) != settled[name]:
            raise InputError(f"{flag(name)} was settled by the first sketch, and cannot be changed now")
    return _continued(
        secret, sources, Manner(reading, options.chunk_size, -1 if delete else 1), sketched_here
    )


class TableJob(Job):
    """A table has no labels and one shape, so nothing is planned before it is read."""

    def __init__(self, problem: str, sources: Sequence[Any], options: Mapping[str, Any]) -> None:
        self.problem, self.sources = find_problem(problem), sources
        self.options, reading, self._told = _split(self.problem, options)
        self.wishes, self.schemes = (
            self.options.wishes,
            [find_scheme(problem, self.options.scheme or "interactive")],
        )
        prime_field(self.options.prime)
        if not sources:
            raise InputError(f"{problem} takes an input")
        if self.problem is TABLE and options.get("max_seconds") is not None:
            raise InputError(
                "--max-seconds means nothing until there is a statement; give it to sql and to serve"
            )
        if self.problem is SQL:
            Report.check(self._told.get("statement"))
        self._manner = Manner(reading, self.options.chunk_size)
        self._contents = no_contents(self.options.security, reading.zone or "UTC")
        self.data, self._stack = None, ExitStack()

    def secret(self, sketcher: Sketcher = sketched_here) -> Secret:
        """In one pass that holds no rows. It is that of a table, and remembers a statement if there is one."""
        empty = empty_secret(self.options, self._contents.summary.zone, History.before_reading(self._told))
        secret = _continued(empty, self.sources, self._manner, sketcher)
        if self.problem is SQL:
            table_question(secret, self._told["statement"])
        return secret

    def load(self) -> list[Data]:
        def attempt(manner: Manner) -> tuple[Holding, Seen]:
            held = Holding(self._contents)
            return held, manner.read_all(self.sources, held)

        if self.data is None:
            held, self._seen = self._manner.settled(attempt, self.sources, {})
            self._contents = held.contents
            _tell(self._seen)
            first, *others = (str(each["file"]) for each in self._seen.history.readings)
            self.data = [Data(first + f" and {len(others)} more" * bool(others), NO_LABELS, held.chunks, 0)]
        return self.data

    def compressed_bytes(self) -> int:
        return max(1, self._seen.history.compressed_bytes or 0)

    def task(self, scheme: type[Scheme] | None = None) -> Task:
        self.load()
        rows, table, options = self._contents.rows, self._contents.summary, self.options
        size = Size(updates=rows, mass=rows)
        task = Task(TABLE, rows, (size,), security=options.security, questions=options.questions, table=table)
        if self.problem is TABLE:
            return task
        report = Report.of(self._told["statement"], table, tokens=self._manner.reading.tokens)
        return replace(task, problem=SQL, parameters=report)

    def plans(self) -> list[Plan]:
        return all_plans(self.task(), self.schemes, self.options.prime)

    def plan(self) -> Plan:
        return self.plans()[0]

    def lanes(self, plan: Plan) -> tuple[int, ...]:
        return plan.lanes

    def final_plan(self, secret: Secret) -> Plan:
        task = replace(self.task(), security=secret.query.security)
        return Plan(self.schemes[0](task, secret.query.shape), secret.query.primes)

    def sketch(self, plan: Plan, seed: int | None = None) -> Secret:
        history = History.before_reading(self._told)
        secret = secret_for(plan, seed, history, self._contents.content, self.passes)
        return self._paced(_described(secret, self._seen, self._manner))

    def passes(self, verifier: Verifier[Any]) -> list[Pass]:
        for chunk in self.load()[0].chunks:
            verifier.update(chunk, 0)
        return []
