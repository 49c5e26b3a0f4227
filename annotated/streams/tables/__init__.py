"""Whole rows of typed values, from any table."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from annotated.streams.reading import Reading
from annotated.values.readings import ColumnReading

if TYPE_CHECKING:
    from annotated.streams.tables.table import OpenedTable


def open_table(
    source: Any,
    reading: Reading = Reading(),  # noqa: B008
    known: Mapping[str, ColumnReading] | None = None,
    *,
    last: bool = True,
) -> "OpenedTable":
    """Open one piece of a table. `known` is the `columns` of the piece before, and gives those their types.

    Unless it is the `last`, an option may name a column that only a later piece has.

    `source` is a path, a folder, "-" for standard input, a binary file object, anything with Arrow's stream interface,
    a data frame, lazy or not, or an iterable of dictionaries, frames or batches.

    >>> with open_table([{"user": "ann", "price": 1.5}, {"user": "bob"}]) as table:
    ...     [batch.length for batch in table.batches()], table.columns["price"].type
    ([2], 'number')
    """
    from annotated.streams.tables.table import OpenedTable  # and so pyarrow

    return OpenedTable(source, reading, known or {}, last)
