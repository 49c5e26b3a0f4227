"""SQL on a table: from its secret and a live prover, or from its files with both parties here."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Unpack

from annotated.api.keywords import SqlOptions
from annotated.api.options import checked_rounds, flag, general_names, split_options, unknown_option
from annotated.api.prove import new_prover
from annotated.api.serve import Server
from annotated.api.steps.queries import refuse_out_of_reach
from annotated.api.tables.delivery import Delivery, paths_of
from annotated.api.tables.job import TableJob
from annotated.api.tables.questions import table_question
from annotated.api.verbs import taking
from annotated.api.verifying.live import LiveProver, converse, refuse_clashes
from annotated.api.verifying.sql_result import SqlResult
from annotated.errors import InputError
from annotated.problems.base import SQL_COMMAND
from annotated.problems.sql.reports import TABLE, Report
from annotated.protocols.core.plan import Plan
from annotated.protocols.core.prover import Prover
from annotated.transcripts import Query, Secret
from annotated.transcripts.files import PathLike


class _Loaded(Server):
    """It has the rows that the client has just read. Like any server, it knows of the report only the query."""

    def __init__(self, job: TableJob, max_seconds: float) -> None:
        super().__init__(max_seconds=max_seconds)
        self._data = job.load()

    def _prover(self, stack: ExitStack, query: Query, plan: Plan) -> Prover[Any]:
        return new_prover(plan, self._data)


@taking(SqlOptions)
def sql(
    statement: str,
    *sources: Any,
    prover: LiveProver | None = None,
    output: PathLike | None = None,
    timeout: float | None = None,
    record: PathLike | None = None,
    **options: Unpack[SqlOptions],
) -> SqlResult | list[SqlResult]:
    """Answer a statement, or give a list of results for several with ; between them.

    With a `prover`, as for `verify`, the source is a secret from `sketch("table", ...)`, and all the statements
    together spend one of its questions. Otherwise the sources are the table's pieces, and both parties are here.

    If the proof is accepted, `output` is written as CSV, JSON Lines or Parquet, by its suffix. Several statements
    get a file each: NAME-1.csv, NAME-2.csv and so on.

    >>> sales = [{"country": "no", "price": 2}, {"country": "de", "price": 3}, {"country": "no", "price": 5}]
    >>> sql("SELECT country, sum(price) FROM sales GROUP BY country ORDER BY country", sales).rows
    [('de', 3), ('no', 7)]
    """
    paths = paths_of(output, Report.check(statement))
    rounds = checked_rounds(options.pop("rounds", None))
    patience = split_options(TABLE, {"max_seconds": options.pop("max_seconds", None)})[0].max_seconds
    _refuse_misplaced(sources, prover, timeout, options)
    refuse_clashes([*paths, record], sources, prover or ())
    asked: list[tuple[Secret, Plan]] = []

    def question(secret: Secret) -> tuple[Secret, Plan]:
        own, plan = table_question(secret, statement)
        refuse_out_of_reach(plan, patience)
        delivery.begin([each.heading for each in plan.scheme.task.parameters.statements])
        asked.append((own, plan))
        return own, plan

    with Delivery(paths) as delivery:
        source = sources[0]
        if prover is None:
            job = TableJob("table", sources, options)
            source, prover = job.sketch(job.plan(), job.options.seed), _Loaded(job, patience)
        whole = converse(
            source, question, prover, rounds=rounds, timeout=timeout, record=record, output=delivery
        )
    ((secret, plan),), results = asked, []
    for each, spool in zip(plan.scheme.task.parameters.statements, delivery.spools, strict=True):
        alone = replace(plan.scheme.task, parameters=Report.of_compiled([each]))
        own: dict[str, Any] = {
            "answer": spool.rows if whole.accepted else None,
            "promises": type(plan.scheme)(alone, plan.scheme.shape).promises(secret.history),
            "details": {
                k: v for k, v in whole.details.items() if k != "questions_left" or source is sources[0]
            },
        }
        rows = spool if whole.accepted else None
        results.append(
            SqlResult(**vars(whole) | own, statement=each.text, columns=list(each.columns), spool=rows)
        )
    return results if len(results) > 1 else results[0]


def _refuse_misplaced(
    sources: Sequence[Any], prover: LiveProver | None, timeout: float | None, options: Mapping[str, Any]
) -> None:
    if not sources or (prover is not None and len(sources) > 1):
        raise InputError("sql takes one secret and a --prover, or else the table's files")
    for name in options.keys() - SqlOptions.__annotations__.keys() - general_names():
        raise unknown_option(
            "sql", name, [*SqlOptions.__annotations__, "prover", "output", "timeout", "record"]
        )
    if prover is not None:
        for name in options:
            raise InputError(f"{flag(name)} was settled by the sketch, and cannot be given now")
        return
    for source in sources:
        if isinstance(source, Secret) or (
            isinstance(source, str | os.PathLike) and os.fsdecode(source).endswith(".secret")
        ):
            raise InputError(f"a secret has no rows, so it needs a --prover: {SQL_COMMAND}")
    if timeout is not None:
        raise InputError("--timeout is for a --prover")
