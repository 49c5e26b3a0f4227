"""From the text of a report to its statements. Only this package imports sqlglot, and a server never imports it."""

from collections.abc import Sequence
from typing import Any

from annotated.errors import InputError
from annotated.problems.sql.language import functions, limits
from annotated.problems.sql.language.clauses import statement_of
from annotated.problems.sql.language.conditions import Conditions
from annotated.problems.sql.language.parsing import parsed
from annotated.problems.sql.statements import Statement
from annotated.values.types import Extent


def trees_of(text: str) -> list[Any]:
    try:
        return list(parsed(text, {*functions.SCALARS, *functions.AGGREGATES}))
    except RecursionError:  # sqlglot's parser recurses where there are no parentheses too
        raise limits.DEPTH.error() from None


def compiled(text: str, columns: Sequence[Extent], zone: str, *, tokens: bool = False) -> list[Statement]:
    """The statements of a text, with DuckDB's meaning in that time zone. Whatever cannot be proved is refused.

    Constant texts are normalised as the cells were, which is not at all with `tokens`.
    """
    conditions, statements, trees = Conditions(columns), [], trees_of(text)
    try:
        for number, each in enumerate(trees, 1):
            try:
                statements.append(statement_of(each, conditions, zone, tokens))
            except InputError as error:
                raise InputError(f"statement {number}: " * (len(trees) > 1) + error.args[0]) from None
    except RecursionError:
        raise limits.DEPTH.error() from None
    return statements
