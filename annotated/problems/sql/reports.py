"""The problem `sql`, whose question is a report of one or more statements, and the sketch that it is put to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, Self

import numpy as np
from pydantic import Field, PrivateAttr

from annotated.errors import InputError
from annotated.problems.base import Example, Parameters, Problem
from annotated.problems.options import Option
from annotated.problems.sql.selections import Selection
from annotated.problems.sql.statements import Heading, Statement
from annotated.transcripts.headers import TableSummary

EXAMPLE_REPORT = (
    "SELECT country, sum(price) FROM log WHERE time < '2026-03-03' GROUP BY country; "
    "SELECT count(DISTINCT item), max(price) FROM log; "
    "SELECT item, count(*) FROM log GROUP BY item ORDER BY count(*) DESC LIMIT 2"
)


class Report(Parameters):
    """A query has only the selections. What the client does with their groups stays with it."""

    selections: tuple[Selection, ...] = Field(min_length=1)
    _statements: Sequence[Statement] = PrivateAttr(())

    @classmethod
    def of(cls, text: str, table: TableSummary, *, tokens: bool = False) -> Self:
        from annotated.problems.sql.language import compiled

        try:
            return cls.of_compiled(compiled(text, table.columns, table.zone, tokens=tokens))
        except InputError as error:
            raise InputError(error.args[0] + " [the table has no columns]" * (not table.columns)) from None

    @staticmethod
    def check(text: object) -> int:
        """Refuse what no table could answer, before one is read. Returns the number of statements."""
        from annotated.problems.sql.language import trees_of

        if text is None:
            raise InputError("sql needs --statement")
        if not isinstance(text, str):
            raise InputError("SQL is given as one string, with ; between statements")
        return len(trees_of(text))

    @classmethod
    def of_compiled(cls, statements: Sequence[Statement]) -> Self:
        report = cls(selections=tuple(statement.selection for statement in statements))
        report._statements = statements
        return report

    @property
    def statements(self) -> Sequence[Statement]:
        return self._statements

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {"statement": Option("statement", str, "A statement, or several with ; between them.")}


@dataclass(frozen=True)
class ResultRows:
    """Some rows of one statement's result. As records of a long answer, each begins with that statement's number."""

    statement: int
    heading: Heading
    batch: Any

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        from annotated.problems.sql.results import ResultTable

        return ((self.statement + 1, *row) for row in ResultTable(self.heading, [self.batch]).rows)


def example_log(n: int, seed: int) -> Any:
    """Of n sales."""
    import pyarrow as pa

    rng = np.random.default_rng(seed)
    hours, cents = rng.integers(72, size=n).tolist(), rng.integers(-9, 100, n).tolist()
    return pa.table(
        {
            "time": [datetime(2026, 3, 1) + timedelta(hours=hour) for hour in hours],
            "country": rng.choice(["de", "fr", "no"], n),
            "item": rng.zipf(1.5, n) % max(2, n // 2),
            "price": [Decimal(own) / 10 for own in cents],
        }
    )


TABLE = Problem(
    "table",
    "any SQL on a table, asked later",
    ("table",),
    lambda n, seed: Example((example_log(n, seed),)),
    general=True,
)
SQL = Problem(
    "sql",
    "the number of rows that some statements on a table give",
    ("table",),
    lambda n, seed: Example((example_log(n, seed),), {"statement": EXAMPLE_REPORT}),
    Report,
    output=("rows",),
)
