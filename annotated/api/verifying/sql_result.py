"""The verdict on a report, with the rows of one of its statements."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from annotated.api.tables.delivery import Spool
from annotated.api.verifying.result import Result
from annotated.display import Block, plain
from annotated.docstrings import with_field_docs
from annotated.errors import InputError
from annotated.problems.sql.results import SHOWN_ROWS, ResultTable


@with_field_docs
@dataclass(frozen=True, kw_only=True)
class SqlResult(Result):
    """Its `answer` is the number of its rows, and its costs are those of the whole conversation."""

    statement: str
    """The statement's text."""
    columns: list[str]
    """The names of its columns."""
    spool: Spool | None = field(repr=False, compare=False)
    """Where the rows wait until they are asked for."""

    @cached_property
    def rows(self) -> list[tuple[Any, ...]] | None:
        """Tuples of int, Decimal, float, str, bool, date, datetime and None; or None after a rejection."""
        return self._table().rows if self.accepted else None

    def to_arrow(self) -> Any:
        """The rows as a `pyarrow.Table`."""
        return self._table().to_arrow()

    def to_pandas(self) -> Any:
        """The rows as a `pandas.DataFrame`."""
        return self._table().to_pandas()

    def _table(self) -> ResultTable:
        if self.spool is None:
            raise InputError(f"a result that was rejected has no rows ({self.reason})")
        return ResultTable(self.spool.heading, self.spool)

    def _blocks(self) -> list[Block]:
        if self.spool is None:
            return super()._blocks()
        first = []
        for batch in self.spool:
            first.append(batch)
            if sum(map(len, first)) >= SHOWN_ROWS:
                break
        return [*ResultTable(self.spool.heading, first).blocks(total=self.spool.rows), *super()._blocks()]

    def __str__(self) -> str:
        return plain(self._blocks())
