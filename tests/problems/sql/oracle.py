"""What a `Selection` means, a row at a time. A table is an Arrow table of typed columns."""

import math
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pyarrow as pa

from annotated.problems.sql.language import compiled
from annotated.problems.sql.pages import Page
from annotated.problems.sql.results import ResultTable
from annotated.values.types import Extent
from annotated.values.zones import zone_named

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
FIELDS = {"year": None, "month": 1, "day": 1, "hour": 0, "minute": 0, "second": 0}


def cells_of(column):
    """In the units of `Allowed`."""
    if pa.types.is_timestamp(column.type):
        unit = NANOSECONDS[column.type.unit]
        return [cell and cell * unit for cell in column.cast(pa.int64()).to_pylist()]
    if pa.types.is_integer(column.type) or pa.types.is_decimal(column.type):
        return [None if cell is None else int(Fraction(cell) * 10**18) for cell in column.to_pylist()]
    return column.to_pylist()


def array_of(cells, type):
    if pa.types.is_timestamp(type):
        cells = [cell and cell // NANOSECONDS[type.unit] for cell in cells]
    elif pa.types.is_integer(type):
        cells = [cell and cell // 10**18 for cell in cells]
    elif pa.types.is_decimal(type):
        cells = [cell and Decimal(f"{cell // 10 ** (18 - type.scale)}e-{type.scale}") for cell in cells]
    return pa.array(cells, type)


def part_of(cell, part, zone):
    if cell is None or part.unit is None:
        return cell
    time = (EPOCH + timedelta(microseconds=cell // 1000)).astimezone(zone_named(zone))
    if part.alone:
        return getattr(time, part.unit) * 10**18
    below = list(FIELDS)[list(FIELDS).index(part.unit) + 1 :]
    start = time.replace(
        microsecond=0, fold=0 if "hour" in below else time.fold, **{name: FIELDS[name] for name in below}
    )
    return (start - EPOCH) // timedelta(seconds=1) * 10**9


def extent_of(name, column, zone):
    cells = [cell for cell in cells_of(column) if cell is not None]
    known = {"name": name, "nulls": len(cells) < len(column)}
    if not cells:
        return Extent(**known)
    if isinstance(cells[0], bool):
        return Extent(type="boolean", **known)
    if isinstance(cells[0], str):
        return Extent(type="text", longest=max(len(cell.encode()) for cell in cells), **known)
    most = 9 if pa.types.is_timestamp(column.type) else 18
    places = next(places for places in range(19) if not any(cell % 10 ** (most - places) for cell in cells))
    if most == 9:
        times = [
            (EPOCH + timedelta(microseconds=cell // 1000)).astimezone(zone_named(zone)) for cell in cells
        ]
        clock = places > 0 or any(time.time() != datetime.min.time() for time in times)
        return Extent(type="time", places=places, clock=clock, **known)
    return Extent(
        type="number", places=places, digits=len(str(max(map(abs, cells)) // 10**18).lstrip("0")), **known
    )


def extents_of(table, zone="UTC"):
    return [extent_of(name, table[name], zone) for name in table.column_names]


def allows(allowed, cell):
    if cell is None:
        return allowed.null
    if isinstance(cell, str):
        return (cell in allowed.texts) != allowed.others
    return any((low is None or low <= cell) and (high is None or cell < high) for low, high in allowed.ranges)


def passes(filter, row):
    boxes = sum(all(allows(allowed, row[allowed.column]) for allowed in box) for box in filter)
    assert boxes <= 1, "a row is in two boxes"
    return boxes == 1


def aggregated(aggregate, rows, places, zone):
    rows = [row for row in rows if passes(aggregate.where, row)]
    if aggregate.kind == "sum":
        return sum(
            math.prod((row[name] or 0) // 10 ** (18 - places[name]) for name in aggregate.factors)
            for row in rows
        )
    if aggregate.kind == "distinct":
        return len({part_of(row[aggregate.of.column], aggregate.of, zone) for row in rows})
    values = sorted(row[aggregate.column] for row in rows)
    return values[max(1, math.ceil(aggregate.share * len(values))) - 1] if values else None


def groups_of(selection, table, zone="UTC"):
    """A list of (the parts' cells, the count, the aggregates), with cells in the units of `Allowed`."""
    places = {extent.name: extent.places for extent in extents_of(table, zone)}
    groups = defaultdict(list, {} if selection.groups else {(): []})
    for cells in zip(*map(cells_of, table.columns), strict=True):
        row = dict(zip(table.column_names, cells, strict=True))
        if passes(selection.where, row):
            groups[tuple(part_of(row[part.column], part, zone) for part in selection.groups)].append(row)
        else:
            assert not any(passes(each.where, row) for each in selection.aggregates), (
                "an aggregate lacks WHERE"
            )
    if top := selection.top:
        counts = Counter({key: len(rows) for key, rows in groups.items()})
        first = dict(counts.most_common(top.k))
        last = min(first.values(), default=0)
        groups = {
            key: rows for key, rows in groups.items() if key in first or (top.ties and len(rows) == last)
        }
    return [
        (key, len(rows), tuple(aggregated(each, rows, places, zone) for each in selection.aggregates))
        for key, rows in groups.items()
    ]


def pages(selection, table, zone="UTC", size=7):
    groups = groups_of(selection, table, zone)
    types = [pa.int64() if part.alone else table[part.column].type for part in selection.groups]
    for start in range(0, len(groups), size):
        keys, counts, values = zip(*groups[start : start + size], strict=True)
        yield Page(
            tuple(array_of(cells, type) for cells, type in zip(zip(*keys, strict=True), types, strict=True)),
            np.array(counts, np.int64),
            tuple(
                array_of(cells, table[each.column].type) if each.kind == "rank" else np.array(cells, object)
                for cells, each in zip(zip(*values, strict=True), selection.aggregates, strict=True)
            ),
        )


def finished(statement, pages, hold=lambda name, size: None):
    finisher = statement.finisher(hold)
    return ResultTable(
        statement.heading, [*(batch for page in pages for batch in finisher.add(page)), *finisher.end()]
    )


def answer(text, table, zone="UTC"):
    """The result of one statement, with this oracle in place of the protocol."""
    (statement,) = compiled(text, extents_of(table, zone), zone)
    return finished(statement, pages(statement.selection, table, zone))
