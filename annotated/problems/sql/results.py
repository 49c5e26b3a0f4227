"""The rows of a result, for Python, Arrow, JSON, a terminal and a notebook."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

import pyarrow as pa

from annotated.display import Block, Shown, TextTable
from annotated.problems.sql.expressions.cells import (
    Computed,
    arrow_type,
    as_texts,
    from_arrow,
    rescaled,
    to_arrow,
)
from annotated.problems.sql.expressions.nodes import SqlType, time_type
from annotated.problems.sql.finishing import Batch
from annotated.problems.sql.statements import Heading
from annotated.values.zones import zone_named

SHOWN_ROWS, SHOWN_CHARACTERS = 40, 200


def unique_names(names: Sequence[str]) -> list[str]:
    """For the forms that go by name. A second x becomes x_1."""
    found: dict[str, str] = {}
    given = {name.lower() for name in names}
    for name in names:
        new, number = name, 0
        while new.lower() in found or (number and new.lower() in given):
            number += 1
            new = f"{name}_{number}"
        found[new.lower()] = new
    return list(found.values())


def has_nanoseconds(type: SqlType) -> bool:
    return type.kind == "time" and type.places > 6


def in_nanoseconds(column: Any, type: SqlType, zone: str) -> Any:
    """A column of such times as Arrow's timestamps, or None if they have no room for one of its years."""
    values, valid = from_arrow(column, type)
    values = rescaled(values, 9 - type.places)
    if abs(values).max(initial=0) >= 2**63:
        return None
    return pa.array(values.astype("int64"), pa.timestamp("ns", None if zone == "UTC" else zone), mask=~valid)


def _python(column: Any, type: SqlType, zone: str) -> list[Any]:
    if type.kind == "time":
        values, valid = from_arrow(column, type)
        times = to_arrow(Computed(rescaled(values, 6 - type.places), valid), time_type(6), zone)
        if zone == "UTC":
            return list(times.to_pylist())
        return [time and _zoned(time, zone) for time in as_texts(times, time_type(6), zone).to_pylist()]
    if type.kind in ("integer", "decimal") and column.type != pa.int64():
        kind = int if type.kind == "integer" else Decimal
        return [text and kind(text) for text in as_texts(column, type, zone).to_pylist()]
    return list(column.to_pylist())


def _zoned(text: str, zone: str) -> datetime:
    """By way of its own clock, since in UTC it may lie outside Python's years."""
    time = datetime.fromisoformat(text)
    first = time.replace(tzinfo=zone_named(zone))
    return first if first.utcoffset() == time.utcoffset() else first.replace(fold=1)


def _json(column: Any, type: SqlType, zone: str) -> list[Any]:
    if type.kind in ("decimal", "date", "time"):
        return list(as_texts(column, type, zone).to_pylist())
    values = _python(column, type, zone)
    if type.kind == "double":  # JSON has no word for these
        return [value if value is None or math.isfinite(value) else str(value) for value in values]
    return values


def _rows(heading: Heading, batch: Batch, form: Any) -> list[tuple[Any, ...]]:
    pairs = zip(batch.columns, heading.types, strict=True)
    return list(
        zip(*(form(column.combine_chunks(), type, heading.zone) for column, type in pairs), strict=True)
    )


def json_rows(heading: Heading, batch: Batch) -> list[tuple[Any, ...]]:
    """A decimal or a time is text, and so are inf, -inf and nan."""
    return _rows(heading, batch, _json)


def cell_text(value: object) -> str:
    return "NULL" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _shown(value: object) -> str:
    text = cell_text(value)
    return (
        text if len(text) <= SHOWN_CHARACTERS else f"{text[:SHOWN_CHARACTERS]}... ({len(text):,} characters)"
    )


class ResultTable(Shown):
    """A whole result."""

    def __init__(self, heading: Heading, batches: Iterable[Batch]) -> None:
        self._heading = heading
        schema = pa.schema(
            [(str(at), arrow_type(type, heading.zone)) for at, type in enumerate(heading.types)]
        )
        self._table = pa.concat_tables([schema.empty_table(), *batches])

    def __len__(self) -> int:
        return len(self._table)

    @property
    def columns(self) -> list[str]:
        return list(self._heading.columns)

    @cached_property
    def rows(self) -> list[tuple[Any, ...]]:
        """Of int, Decimal, float, str, bool, date, datetime and None. A datetime has no nanoseconds."""
        return _rows(self._heading, self._table, _python)

    def json_rows(self) -> list[tuple[Any, ...]]:
        return json_rows(self._heading, self._table)

    def to_arrow(self) -> Any:
        """Whole numbers are int64 if all of a column's fit. Values that no Arrow type holds are text."""
        columns, zone = [], self._heading.zone
        for column, type in zip(self._table.columns, self._heading.types, strict=True):
            if has_nanoseconds(type):
                times = in_nanoseconds(column, type, zone)
                column = as_texts(column, type, zone) if times is None else times
            elif type.kind == "integer":
                with suppress(pa.ArrowInvalid):
                    column = column.cast(pa.int64())
            columns.append(column)
        return pa.table(columns, unique_names(self.columns))

    def to_pandas(self) -> Any:
        """Whole numbers with a NULL among them stay whole."""
        import pandas as pd

        table = self.to_arrow()
        frame = table.to_pandas(integer_object_nulls=True)
        gaps = [
            name
            for name, column in zip(table.column_names, table.columns, strict=True)
            if column.type == pa.int64() and column.null_count
        ]
        return frame.astype(dict.fromkeys(gaps, pd.Int64Dtype()))

    def blocks(self, most: int = SHOWN_ROWS, total: int | None = None) -> list[Block]:
        """The first rows, and a note if there are more. `total` counts those too that were not kept."""
        rows = [list(map(_shown, row)) for row in json_rows(self._heading, self._table.slice(0, most))]
        total = len(self) if total is None else total
        note = (
            f"the first {len(rows):,} of {total:,} rows" if total > len(rows) else "" if rows else "no rows"
        )
        return [TextTable([self.columns, *rows]), [note and f"({note})"]]

    def _blocks(self) -> list[Block]:
        return self.blocks()
